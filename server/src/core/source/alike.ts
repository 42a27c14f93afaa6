interface Comparable {
  isLike(other: unknown): boolean;
}

/** Plain data is compared by its contents. An instance of a class is like only itself, unless it has `isLike`. */
export function alike(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b || a.constructor !== b.constructor) return false;
  if (Array.isArray(a)) {
    const other = b as unknown[];
    if (a.length !== other.length) return false;
    for (let index = 0; index < a.length; index++) if (!alike(a[index], other[index])) return false;
    return true;
  }
  if (a instanceof Map || a instanceof Set) return alike([...a], [...(b as Set<unknown>)]);
  if (a.constructor !== Object) return 'isLike' in a && (a as Comparable).isLike(b);
  const [first, second] = [a, b] as [Record<string, unknown>, Record<string, unknown>];
  for (const key in first) if (!alike(first[key], second[key])) return false;
  for (const key in second) if (!(key in first) && second[key] !== undefined) return false;
  return true;
}
