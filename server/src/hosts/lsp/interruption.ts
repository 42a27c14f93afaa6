import { setTimeout as sleep } from 'node:timers/promises';
import { Interrupted, checkCancelled } from '../../core/source/cancellation';
import type { Signals } from './signals';

/** Long enough for the document that is being edited to go first. */
const RETRY_MS = 10;
const PATIENCE_MS = 30;

let waiting: Promise<void> | undefined;
/** Says whether the work that is running is to be interrupted, though no edit has come. */
let mustStop: ((signals: Signals) => boolean) | undefined;

export const isToStop = (signals: Signals): boolean => !!mustStop?.(signals);

/** Runs an analysis, and may interrupt it. What it has read and judged by then is kept. */
export type Pace = <T>(work: () => T) => T;

function until<T>(isOver: (signals: Signals) => boolean, work: () => T): T {
  const outer = mustStop;
  mustStop = isOver;
  try {
    checkCancelled(Infinity);
    return work();
  } finally {
    mustStop = outer;
  }
}

/** For the analysis that hints and findings wait for. A request that the text can answer goes first. */
export const givingWayToText: Pace = (work) => until(({ forText }) => forText > 0, work);

/** For work that no request waits for. */
export const givingWay: Pace = (work) => until(({ forText, forChosen }) => forText + forChosen > 0, work);

/** For a request that has another way to its answer. */
export const briefly: Pace = (work) => {
  const end = performance.now() + PATIENCE_MS;
  return until(() => performance.now() > end, work);
};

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
