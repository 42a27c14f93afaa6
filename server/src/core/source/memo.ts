/**
 * Works something out once for each object, and keeps it on that object, unseen by a spread. A WeakMap would do, but V8's
 * young collections copy its values even when their keys are dead, and a value may hold a whole analysis.
 */
export function memo<Key extends object, T>(make: (key: Key) => T): (key: Key) => T {
  const slot = Symbol();
  return (key: Key & { [slot]?: T }) => {
    if (!(slot in key)) Object.defineProperty(key, slot, { value: make(key) });
    return key[slot] as T;
  };
}
