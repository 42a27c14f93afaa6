/** The last index whose item `holds`, or -1. Every item that holds comes before every one that does not. */
export function lastWhere<T>(sorted: ArrayLike<T>, holds: (each: T) => boolean): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(sorted[middle]!)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The last of `sorted` whose key is at most `value`, or -1. */
export function floorIndex<T, K extends number | bigint>(sorted: readonly T[], value: K, key: (each: T) => K): number {
  return lastWhere(sorted, (each) => key(each) <= value);
}

export function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  if (!map.get(key)?.push(value)) map.set(key, [value]);
}

/** Cuts a list before each item that `starts` a run. */
export function runsOf<T>(items: readonly T[], starts: (item: T, previous: T) => boolean): T[][] {
  const runs: T[][] = [];
  items.forEach((item, index) =>
    !index || starts(item, items[index - 1]!) ? runs.push([item]) : runs.at(-1)!.push(item),
  );
  return runs;
}
