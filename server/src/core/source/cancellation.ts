/** Ends a whole analysis. Nothing that recovers from a fault in one function may catch it. */
class Abandoned extends Error {}
/** The result is no longer wanted. */
export class Interrupted extends Abandoned {}
/** The heap is nearly full. Node would end the process when it is. */
export class Exhausted extends Abandoned {}

const BEATS = 512;
let left = BEATS;
const watchers: (() => void)[] = [];

/** An analysis cannot be stopped from outside its thread, so it calls each watcher as it goes, and that may throw. */
export function watchWith(watcher: () => void): void {
  watchers.push(watcher);
}

/** Marks small steps of a long job. It throws `Interrupted` or `Exhausted`. */
export function checkCancelled(steps = 1): void {
  if ((left -= steps) > 0) return;
  left = BEATS;
  for (const watcher of watchers) watcher();
}

/** The message of a failure in asm64 itself, which spares the other functions. A cancellation is thrown on. */
export function internalFault(thrown: unknown): string {
  if (thrown instanceof Abandoned) throw thrown;
  return thrown instanceof Error ? thrown.message : String(thrown);
}
