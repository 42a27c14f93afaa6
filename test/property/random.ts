/** A small seeded generator, so that any failure can be made again from its seed. */
export function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) ^ 0x5bd1e995;
  const below = (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % limit;
  };
  return {
    below,
    chance: (percent) => below(100) < percent,
    pick: (items) => items[below(items.length)],
    shuffled: (items) =>
      items
        .map((item) => [below(1e6), item])
        .sort((a, b) => a[0] - b[0])
        .map(([, item]) => item),
  };
}
