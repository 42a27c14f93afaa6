import { at, line, OWNED, VECTORS } from './generate';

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
const before = (make) => (each, random, lines) => [...make(random, lines), each];

/** Each picks a line that the test accepts, and gives what stands in its place, or a distance to move it by. */
const MUTATIONS = {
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
  'stray store': [role('shared'), before((random) => [line('work', 'mov', at('rsp', 8 * random.below(16)), 'rax')])],
  'early exit': [
    role('allocate'),
    before((_random, lines) => [
      line('work', 'cmp', 'ecx', 3),
      line('branch', 'je', lines.find(role('shared')).args[0]),
    ]),
  ],
  'early return': [role('call'), before(() => [line('exit', 'ret')])],
};

/** Changes the frame's size everywhere, so that the data is true to the code and only the convention is broken. */
function resize(lines, random) {
  const allocation = lines.find(role('allocate'));
  const size = lines[lines.indexOf(allocation) + 1].args[0];
  const by = random.pick([8, -8, -32]);
  const scaled = (arg) => (Math.abs(arg.offset ?? arg) === size ? bump(arg, Math.sign(arg.offset ?? arg) * by) : arg);
  return lines.map((each) =>
    role('allocate', 'free')(each) || each.op === '.allocate' ? { ...each, args: each.args.map(scaled) } : each,
  );
}

/** Breaks a function in one place. The oracle decides whether that made it faulty. */
export function mutate(lines, random) {
  if (random.chance(3)) return { mutation: 'no unwind data', lines: lines.filter(({ op }) => op[0] !== '.') };
  if (random.chance(6)) return { mutation: 'frame resized', lines: resize(lines, random) };
  for (;;) {
    const [mutation, [accepts, change]] = random.pick(Object.entries(MUTATIONS));
    const chosen = lines.some(accepts) && random.pick(lines.filter(accepts));
    if (!chosen) continue;
    const index = lines.indexOf(chosen);
    if (typeof change === 'number')
      return { mutation, lines: lines.toSpliced(index, 1).toSpliced(index + change, 0, chosen) };
    return { mutation, lines: lines.toSpliced(index, 1, ...change(chosen, random, lines)) };
  }
}
