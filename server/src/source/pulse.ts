/** Ends an analysis whose result is no longer wanted. Nothing that recovers from a fault may catch it. */
export class Interrupted extends Error {}

const BEATS = 512;
let left = BEATS;
let isUnwanted = (): boolean => false;

/** An analysis cannot be stopped from outside its thread, so it asks this as it goes. */
export function watchWith(ask: () => boolean): void {
  isUnwanted = ask;
}

/** Marks one small step of a long job. It throws `Interrupted`. */
export function pulse(): void {
  if (--left > 0) return;
  left = BEATS;
  if (isUnwanted()) throw new Interrupted();
}

/** Why a function is unchecked, when asm64 itself has failed on it. */
export function internalFault(thrown: unknown): string {
  if (thrown instanceof Interrupted) throw thrown;
  return `asm64 failed on it, which is a bug in asm64 (${thrown instanceof Error ? thrown.message : String(thrown)})`;
}
