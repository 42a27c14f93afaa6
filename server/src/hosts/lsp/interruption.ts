import { setTimeout as sleep } from 'node:timers/promises';
import { Interrupted, checkCancelled } from '../../core/source/cancellation';

/** Long enough for the document that is being edited to go first. */
const RETRY_MS = 40;

let waiting: Promise<void> | undefined;
let givesWay = false;

/** Whether the work that is running is to be interrupted by a request too. */
export const isGivingWay = (): boolean => givesWay;

/** Does work that must not hold up a hover or the like. Such a request interrupts it, as an edit does. */
export function givingWay<T>(work: () => T): T {
  givesWay = true;
  try {
    checkCancelled(Infinity);
    return work();
  } finally {
    givesWay = false;
  }
}

function hasUnreadEdit(): boolean {
  try {
    checkCancelled(Infinity);
    return false;
  } catch (thrown) {
    return thrown instanceof Interrupted;
  }
}

/** All interrupted work shares one wait. If each piece tried again by itself, no time would be left to read the edits. */
async function untilEditsAreRead(): Promise<void> {
  do await sleep(RETRY_MS);
  while (hasUnreadEdit());
  waiting = undefined;
}

/** Starts `work` again each time that an edit interrupts it. */
export async function retryOnEdit<T>(work: () => T | Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (thrown) {
      if (!(thrown instanceof Interrupted)) throw thrown;
      await (waiting ??= untilEditsAreRead());
    }
  }
}
