// Writes the code of a function around a frame.
import { withCfi } from './cfi';
import { at, isVector, line } from './model';

const move = (register, random) => (isVector(register) ? random.pick(['movaps', 'movdqa', 'movups']) : 'mov');
const slotAt = ({ frame, frameOffset }, offset) => (frame ? at(frame, offset - frameOffset) : at('rsp', offset));

function adjustStack(role, by, random) {
  const [usual, opposite] = by < 0 ? ['sub', 'add'] : ['add', 'sub'];
  const size = Math.abs(by);
  const [op, amount] = random.pick([
    [usual, size],
    [usual, size],
    [opposite, -size],
    ['lea', at('rsp', by)],
  ]);
  return line(role, op, 'rsp', amount);
}

function prolog(plan, random) {
  const { pushes, frame, frameOffset, classic, scratch, size, slots, homeSlots } = plan;
  const lines = homeSlots.map(({ register }, index) => line('save', 'mov', at('rsp', 8 + 8 * index), register));
  const setFrame = (offset) => [
    offset ? line('frame', 'lea', frame, at('rsp', offset)) : line('frame', 'mov', frame, 'rsp'),
    line('directive', '.frame', frame, offset),
  ];
  for (const register of pushes) lines.push(line('push', 'push', register), line('directive', '.push', register));
  if (scratch)
    lines.push(line('push', scratch, ...(scratch === 'push' ? ['rax'] : [])), line('directive', '.allocate', 8));
  if (classic) lines.push(...setFrame(0));
  if (size) lines.push(adjustStack('allocate', -size, random), line('directive', '.allocate', size));
  if (frame && !classic) lines.push(...setFrame(frameOffset));
  for (const { register, offset } of slots) {
    lines.push(
      line('save', move(register, random), random.chance(50) ? at('rsp', offset) : slotAt(plan, offset), register),
      line('directive', isVector(register) ? '.saveVector' : '.save', register, offset),
    );
  }
  // Saves count from rsp as it was when the frame register was set.
  const base = classic ? size : 0;
  for (const { register, offset } of homeSlots) lines.push(line('directive', '.save', register, offset - base));
  return [...lines, line('end', '.end')];
}

// A hypervisor emulates cpuid and loses the single step after it, so that step falls on a nop.
export const cpuid = () => [line('work', 'xor', 'eax', 'eax'), line('cpuid', 'cpuid'), line('cpuid', 'nop')];

/** Changes every register that the prolog saved. */
function clobbers(plan, random) {
  const free = [
    ...plan.pushes.filter((register) => register !== plan.frame),
    ...[...plan.slots, ...plan.homeSlots].map(({ register }) => register),
  ];
  const lines = free.map((register) =>
    isVector(register)
      ? line('work', 'pcmpeqd', register, register)
      : line('work', 'mov', register, 1 + random.below(99)),
  );
  if (free.includes('rbx') && random.chance(30)) lines.push(...cpuid());
  if (free.includes('rdi') && plan.allocates && random.chance(40)) {
    const [op, count] = random.pick([
      ['rep stosq', 2],
      ['rep stosb', 3],
    ]);
    lines.push(
      line('fill', 'lea', 'rdi', slotAt(plan, plan.local)),
      line('fill', 'mov', 'ecx', count),
      line('fill', op),
    );
  }
  return lines;
}

function work(plan, random, label) {
  const lines = clobbers(plan, random);
  if (plan.allocates && !plan.calls) lines.push(line('work', 'movaps', slotAt(plan, plan.local), 'xmm0'));
  const step = plan.calls ? line('call', 'call', 'ext') : line('work', 'add', 'eax', 1);
  if (random.chance(60)) return [...lines, step];
  // With no allocation, the counter goes in the last slot of the function's own home space, or in the red zone.
  const counter = plan.allocates
    ? slotAt(plan, plan.local + 8)
    : at('rsp', plan.isLinux ? -8 : 8 * plan.pushes.length + 32);
  const again = label();
  return [
    ...lines,
    line('loop', 'mov', 'eax', 2),
    line('loop', 'mov', counter, 'rax'),
    line('label', ':', again),
    step,
    line('loop', 'mov', 'rax', counter),
    line('loop', 'sub', 'rax', 1),
    line('loop', 'mov', counter, 'rax'),
    line('loop', 'jg', again),
  ];
}

function release({ frame, frameOffset, size, scratch, moves }, random) {
  const freed = size + (scratch ? 8 : 0);
  if (!frame || (!moves && random.chance(50))) return freed ? [adjustStack('free', freed, random)] : [];
  const rest = freed - frameOffset;
  if ((frameOffset && rest) || random.chance(50)) return [line('free', 'lea', 'rsp', at(frame, rest))];
  return [line('free', 'mov', 'rsp', frame), ...(rest ? [line('free', 'add', 'rsp', rest)] : [])];
}

function epilog(plan, random) {
  const restores = random
    .shuffled([...plan.slots, ...plan.homeSlots])
    .map(({ register, offset }) => line('restore', move(register, random), register, slotAt(plan, offset)));
  const pops = plan.pushes.toReversed().map((register) => line('pop', 'pop', register));
  const teardown =
    plan.classic && random.chance(60) ? [line('free', 'leave'), ...pops.slice(1)] : [...release(plan, random), ...pops];
  return [...restores, ...teardown, random.chance(25) ? line('exit', 'jmp', 'ext') : line('exit', 'ret')];
}

/** The function is correct if the plan is. Arguments 0 to 3 take every path. */
export function generate(plan, random) {
  let labels = 0;
  const label = () => `block${++labels}`;
  const lines = plan.leaf ? [] : prolog(plan, random);
  if (plan.moves) {
    const realign = [line('move', 'sub', 'rsp', 64), line('move', 'and', 'rsp', -random.pick([16, 32, 64]))];
    const alloca = [
      line('work', 'lea', 'rax', at('rcx', 3)),
      line('work', 'shl', 'rax', 4),
      line('move', 'sub', 'rsp', 'rax'),
    ];
    lines.push(...random.pick([realign, alloca]));
  }
  const others = Array.from({ length: random.below(3) }, label);
  others.forEach((target, index) => lines.push(line('work', 'cmp', 'ecx', index + 1), line('branch', 'je', target)));
  const shared = label();
  lines.push(...work(plan, random, label), line('shared', ':', shared), ...epilog(plan, random));
  for (const target of others) {
    lines.push(line('label', ':', target), ...work(plan, random, label));
    lines.push(...(random.chance(35) ? [line('branch', 'jmp', shared)] : epilog(plan, random)));
  }
  return plan.isLinux ? [line('argument', 'mov', 'rcx', 'rdi'), ...withCfi(lines, random)] : lines;
}
