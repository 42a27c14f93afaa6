import { setTimeout as sleep } from 'node:timers/promises';
import { Interrupted } from '../source/pulse';

/** Long enough for the document that is being edited to go first. */
const RETRY_MS = 40;

/** Starts `work` again each time that an edit interrupts it. */
export async function persevering<T>(work: () => T | Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (thrown) {
      if (!(thrown instanceof Interrupted)) throw thrown;
      await sleep(RETRY_MS);
    }
  }
}
