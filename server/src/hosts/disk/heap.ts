import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Exhausted } from '../../core/source/cancellation';

/** Shares of the heap. The rest is for the work between two pulses, and for the report. */
const [SUSPECT, FULL] = [0.72, 0.62];

/** A watcher for `watchWith`. V8's limit counts the nursery too, where nothing can stay. */
export function watchHeap(nurseryMb = 96): void {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  const room = Math.max(limit - nurseryMb * 2 ** 20, limit / 2);
  if (used < SUSPECT * room) return;
  // What an earlier file left behind must not count against this one.
  setFlagsFromString('--expose-gc');
  (runInNewContext('gc') as () => void)();
  if (getHeapStatistics().used_heap_size < FULL * room) return;
  throw new Exhausted(
    `checking this file takes more memory than Node's heap of ${(limit / 2 ** 30).toFixed(1)} GB allows. Split it, or raise \`--max-old-space-size\` in NODE_OPTIONS.`,
  );
}
