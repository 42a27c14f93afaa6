// What a function keeps on the stack, and where.
import { at, LINUX_OWNED, OWNED, VECTORS } from './model';

const LEAF = { pushes: [], homed: [], saves: [], vectors: [], leaf: true };

/** A helper that needs neither alignment nor home space. */
export function lightened(shape) {
  return { ...shape, homed: [], vectors: [], calls: false, moves: false, homeSpace: 0, isLight: true };
}

/** System V has no home space, and no nonvolatile vector register. */
export function chooseLinuxShape(random) {
  const shape = chooseShape(random, LINUX_OWNED);
  return { ...shape, homed: [], vectors: [], homeSpace: 0, isLinux: true };
}

export function chooseShape(random, owned = OWNED) {
  if (random.chance(8)) return LEAF;
  const registers = random.shuffled(owned);
  const some = (from, percent, most) => from.splice(0, random.chance(percent) ? 1 + random.below(most) : 0);
  const pushes = some(registers, 80, 4);
  const homed = some(registers, 25, 2);
  if (pushes.length && random.chance(8)) return { pushes, homed, saves: [], vectors: [] };
  const calls = random.chance(75);
  const common = {
    homed,
    calls,
    allocates: true,
    homeSpace: calls ? 32 : 0,
    padding: random.pick([0, 0, 16, 128, 1024]),
  };
  if (random.chance(12)) {
    // `push rbp; mov rbp, rsp` comes before the allocation. Save offsets cannot be negative, so it holds no saves.
    const others = (list) => list.filter((register) => register !== 'rbp');
    return {
      ...common,
      pushes: [...others(pushes), 'rbp'],
      homed: others(homed),
      saves: [],
      vectors: [],
      frame: 'rbp',
      classic: true,
      moves: random.chance(50),
    };
  }
  const frame = pushes.length && random.chance(45) ? random.pick(pushes) : undefined;
  return {
    ...common,
    pushes,
    saves: some(registers, 35, 2),
    vectors: some(random.shuffled(VECTORS), 45, 3),
    scratch: random.chance(10) ? random.pick(['pushfq', 'push']) : undefined,
    frame,
    moves: frame && random.chance(60),
  };
}

/** Offsets count from rsp at the prolog's end. From there up: home space, 16 bytes of locals, vectors, registers. */
export function layOut(shape, random) {
  const { pushes, homed, saves, vectors, scratch, allocates, homeSpace = 0, padding, classic } = shape;
  const vectorsAt = homeSpace + 16;
  const savesAt = vectorsAt + 16 * vectors.length;
  const pushed = 8 * (pushes.length + (scratch ? 1 : 0));
  let size = allocates ? savesAt + 8 * saves.length + padding : 0;
  if (allocates && (shape.isLight ? random.chance(50) : (size + pushed) % 16 === 0)) size += 8;
  const placed = (registers, start, step) =>
    registers.map((register, index) => ({ register, offset: start + step * index }));
  return {
    ...shape,
    size,
    returnAt: size + pushed,
    local: homeSpace,
    frameOffset: classic ? size : 16 * random.below(Math.min(15, size >> 4) + 1),
    slots: [...placed(vectors, vectorsAt, 16), ...placed(saves, savesAt, 8)],
    homeSlots: placed(homed, size + pushed + 8, 8),
  };
}

/** The nonvolatile registers that a function has saved, and may change. */
export const freeRegisters = ({ pushes, frame, slots, homeSlots }) => [
  ...pushes.filter((register) => register !== frame),
  ...[...slots, ...homeSlots].map(({ register }) => register),
];

/** The operand for an offset of the plan, in the body. */
export const slotAt = ({ frame, frameOffset }, offset) => (frame ? at(frame, offset - frameOffset) : at('rsp', offset));
