import { blamed, blamedForLayout, relying, withPartners } from './blame';
import { layOut } from './frame';
import { cpuid, generate } from './generate';
import { at, isInstruction, line, OWNED, VECTORS } from './model';
import { strayPointer } from './pointers';
import { TABLE_MUTATIONS } from './tables';

const bump = (arg, by) => (typeof arg === 'number' ? arg + by : arg.base ? { ...arg, offset: arg.offset + by } : arg);
const hasNumber = ({ args }) => args.some((arg) => typeof arg !== 'string');
const isSaved = (arg) => OWNED.includes(arg) || VECTORS.includes(arg);
const role =
  (...roles) =>
  (each) =>
    roles.includes(each.role);

const renumber = (each, random) => {
  const by = random.pick([-16, -8, 8, 16, 32]);
  return [{ ...each, args: each.args.map((arg) => bump(arg, by)) }];
};
const rename = (each, random) => [
  {
    ...each,
    args: each.args.map((arg) =>
      isSaved(arg) ? random.pick((OWNED.includes(arg) ? OWNED : VECTORS).filter((other) => other !== arg)) : arg,
    ),
  },
];
const drop = () => [];
const before = (make) => (each, random, lines, plan) => [...make(random, lines, plan), each];

/** Each picks a line that the test accepts, and gives what stands in its place, or a distance to move it by. */
const LINE_MUTATIONS = {
  'directive number': [(each) => each.role === 'directive' && hasNumber(each), renumber],
  'directive register': [(each) => each.role === 'directive' && each.args.some(isSaved), rename],
  'directive dropped': [role('directive'), drop],
  'directive repeated': [role('directive'), (each) => [each, each]],
  'directive early': [role('directive'), -1],
  'directive late': [role('directive'), 1],
  'prolog ends early': [role('end'), -2],
  'instruction number': [
    (each) => role('allocate', 'frame', 'save', 'restore', 'free')(each) && hasNumber(each),
    renumber,
  ],
  'instruction register': [(each) => role('push', 'pop', 'save', 'restore')(each) && each.args.some(isSaved), rename],
  'instruction dropped': [role('push', 'allocate', 'frame', 'save', 'restore', 'free', 'pop'), drop],
  'pop early': [role('pop'), -1],
  'restore reversed': [role('restore'), (each) => [{ ...each, args: each.args.toReversed() }]],
  'work in epilog': [role('pop', 'exit'), before(() => [line('work', 'mov', 'eax', 1)])],
  'rsp moved': [role('call', 'work'), (each) => [line('move', 'push', 'rax'), each, line('move', 'pop', 'rax')]],
  realigned: [role('call'), before(() => [line('move', 'and', 'rsp', -32)])],
  clobber: [
    role('call', 'work'),
    before((random) => [
      random.chance(50)
        ? line('work', 'mov', random.pick(OWNED), 5)
        : line('work', 'pxor', ...Array(2).fill(random.pick(VECTORS))),
    ]),
  ],
  'implicit clobber': [role('shared'), before(cpuid)],
  'call added': [role('shared'), before(() => [line('call', 'call', 'ext')])],
  'stray store': [role('shared'), before((random) => [line('work', 'mov', at('rsp', 8 * random.below(16)), 'rax')])],
  'early exit': [
    role('allocate'),
    before((_random, lines, { lastArgument = 3 }) => [
      line('work', 'cmp', 'ecx', lastArgument),
      line('branch', 'je', lines.find(role('shared')).args[0]),
    ]),
  ],
  'pointer at a save': [role('pointer'), (each, random, _lines, plan) => [strayPointer(each, plan, random)]],
  'early return': [role('call'), before(() => [line('exit', 'ret')])],
};

const relocated = (plan, offset) => ({ ...plan, slots: plan.slots.with(-1, { ...plan.slots.at(-1), offset }) });

/** These leave the unwind data true to the code and break only the layout. Each gives a plan, if it applies. */
const PLAN_MUTATIONS = {
  misaligned: (plan) =>
    plan.allocates && {
      ...plan,
      size: plan.size + 8,
      returnAt: plan.returnAt + 8,
      frameOffset: plan.frameOffset + (plan.classic ? 8 : 0),
      homeSlots: plan.homeSlots.map((slot) => ({ ...slot, offset: slot.offset + 8 })),
    },
  'no home space': (plan, random) => plan.calls && layOut({ ...plan, homeSpace: 0, padding: 0 }, random),
  'save in home space': (plan, random) => plan.calls && plan.slots.length && relocated(plan, random.pick([0, 16])),
  'slots overlap': (plan) => plan.slots.length > 1 && relocated(plan, plan.slots[0].offset),
};

function changeLine(lines, [accepts, change], plan, random) {
  if (!lines.some(accepts)) return undefined;
  const chosen = random.pick(lines.filter(accepts));
  const index = lines.indexOf(chosen);
  if (typeof change === 'number') {
    // To move a line past others is also to move them.
    const place = Math.max(1, index + change);
    const moved = lines.slice(Math.min(index, place), Math.max(index, place) + 1);
    return withPartners(lines.toSpliced(index, 1).toSpliced(place, 0, chosen), moved);
  }
  const written = change(chosen, random, lines, plan);
  const added = written.filter((each) => each !== chosen);
  const isUpset = chosen.role === 'call' && added.some(role('move'));
  const replaced = lines.toSpliced(
    index,
    1,
    ...written.map((each) => (each === chosen && isUpset ? relying(each) : each)),
  );
  const changed = withPartners(replaced, added.length ? added : [chosen]);
  // A dropped line leaves a gap, and the instruction below the gap is where it must be written again.
  const below = written.length ? -1 : changed.findIndex((each, at) => at >= index && isInstruction(each));
  return below < 0 ? changed : changed.with(below, blamed(changed[below]));
}

function apply(mutation, plan, random) {
  if (mutation in PLAN_MUTATIONS) {
    const broken = PLAN_MUTATIONS[mutation](plan, random);
    return broken && blamedForLayout(generate(broken, random), plan, broken);
  }
  const lines = generate(plan, random);
  if (mutation in LINE_MUTATIONS) return changeLine(lines, LINE_MUTATIONS[mutation], plan, random);
  if (plan.leaf) return undefined;
  if (mutation in TABLE_MUTATIONS) return lines.with(0, { ...lines[0], hasBrokenTable: true });
  const isDropped = role('directive');
  return withPartners(
    lines.filter((each) => !isDropped(each)),
    lines.filter(isDropped),
  );
}

const ALL_MUTATIONS = [
  ...Object.keys(LINE_MUTATIONS),
  ...Object.keys(PLAN_MUTATIONS),
  ...Object.keys(TABLE_MUTATIONS),
  'all directives dropped',
];

/** Whether a mutation changes only unwind data, and leaves the instructions correct. */
export const keepsCode = (mutation) => /directive|^prolog ends/.test(mutation) || mutation in TABLE_MUTATIONS;

/**
 * Writes the planned function, broken in one place. The oracle decides whether that made it faulty. The lines where a
 * finding belongs have `isBlamed`.
 */
export function mutate(plan, random, hasTables, hasUnwindData = true) {
  const mutations = ALL_MUTATIONS.filter((mutation) =>
    mutation in TABLE_MUTATIONS ? hasTables && hasUnwindData : hasUnwindData || !keepsCode(mutation),
  );
  for (;;) {
    const mutation = plan.pointer && random.chance(25) ? 'pointer at a save' : random.pick(mutations);
    const lines = apply(mutation, plan, random);
    if (lines) return { mutation, lines };
  }
}
