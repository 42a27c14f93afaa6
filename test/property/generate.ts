// Writes the code of a function around a frame.
import { withCfi } from './cfi';
import { freeRegisters, slotAt } from './frame';
import { at, isVector, line, partOf } from './model';
import { pointerWork } from './pointers';

const move = (register, random) => (isVector(register) ? random.pick(['movaps', 'movdqa', 'movups']) : 'mov');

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
  const lines = [];
  const add = (part, ...added) => lines.push(...partOf([part], ...added));
  homeSlots.forEach(({ register }, index) => add(register, line('save', 'mov', at('rsp', 8 + 8 * index), register)));
  const setFrame = (offset) =>
    add(
      'frame',
      offset ? line('frame', 'lea', frame, at('rsp', offset)) : line('frame', 'mov', frame, 'rsp'),
      line('directive', '.frame', frame, offset),
    );
  for (const register of pushes) add(register, line('push', 'push', register), line('directive', '.push', register));
  if (scratch)
    add('scratch', line('push', scratch, ...(scratch === 'push' ? ['rax'] : [])), line('directive', '.allocate', 8));
  if (classic) setFrame(0);
  if (size) add('allocation', adjustStack('allocate', -size, random), line('directive', '.allocate', size));
  if (frame && !classic) setFrame(frameOffset);
  for (const { register, offset } of slots) {
    add(
      register,
      line('save', move(register, random), random.chance(50) ? at('rsp', offset) : slotAt(plan, offset), register),
      line('directive', isVector(register) ? '.saveVector' : '.save', register, offset),
    );
  }
  // Saves count from rsp as it was when the frame register was set.
  const base = classic ? size : 0;
  for (const { register, offset } of homeSlots) add(register, line('directive', '.save', register, offset - base));
  return [...lines, line('end', '.end')];
}

// A hypervisor emulates cpuid and loses the single step after it, so that step falls on a nop.
export const cpuid = () => [line('work', 'xor', 'eax', 'eax'), line('cpuid', 'cpuid'), line('cpuid', 'nop')];

/** Changes every register that the prolog saved, and those that a caller has saved for it. */
function clobbers(plan, random) {
  const free = [...freeRegisters(plan), ...(plan.borrowed ?? [])];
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
      line('work', 'xor', 'eax', 'eax'),
      line('fill', op),
    );
  }
  return lines;
}

/** The path that the function takes on `argument`. A callee gets one less, so that recursion ends. */
function work(plan, random, label, argument) {
  const lines = clobbers(plan, random);
  if (plan.callee && argument)
    lines.push(line('argument', 'mov', plan.isLinux ? 'edi' : 'ecx', argument - 1), line('call', 'call', plan.callee));
  if (plan.allocates && !plan.calls && !plan.isLight)
    lines.push(line('work', 'movaps', slotAt(plan, plan.local), 'xmm0'));
  const step = plan.calls ? line('call', 'call', 'ext') : line('work', 'mov', 'eax', 1);
  if (random.chance(60) || (plan.isLight && !plan.allocates)) return [...lines, step];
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
  if (!frame || (!moves && random.chance(50)))
    return freed ? partOf(['allocation', 'scratch'], adjustStack('free', freed, random)) : [];
  const rest = freed - frameOffset;
  const lines =
    (frameOffset && rest) || random.chance(50)
      ? [line('free', 'lea', 'rsp', at(frame, rest))]
      : [line('free', 'mov', 'rsp', frame), ...(rest ? [line('free', 'add', 'rsp', rest)] : [])];
  return partOf(['allocation', 'scratch', 'frame'], ...lines);
}

function epilog(plan, random, argument) {
  const restores = random
    .shuffled([...plan.slots, ...plan.homeSlots])
    .flatMap(({ register, offset }) =>
      partOf([register], line('restore', move(register, random), register, slotAt(plan, offset))),
    );
  const pops = plan.pushes.toReversed().flatMap((register) => partOf([register], line('pop', 'pop', register)));
  const teardown =
    plan.classic && random.chance(60)
      ? [...partOf(['allocation', 'frame', 'rbp'], line('free', 'leave')), ...pops.slice(1)]
      : [...release(plan, random), ...pops];
  const exit = random.chance(25) && !plan.isLight ? line('exit', 'jmp', 'ext') : line('exit', 'ret');
  return [...restores, ...teardown, exit].map((each) => ({ ...each, epilog: argument }));
}

/** The function is correct if the plan is. The arguments from 0 to `lastArgument` take every path. */
export function generate(plan, random) {
  const { name = 'f', lastArgument = 3 } = plan;
  let labels = 0;
  const label = () => `block${++labels}_${name}`;
  const lines = plan.leaf ? [] : prolog(plan, random);
  if (plan.moves) {
    const realign = [line('move', 'sub', 'rsp', 64), line('move', 'and', 'rsp', -random.pick([16, 32, 64]))];
    const alloca = [
      line('work', 'lea', 'eax', at('rcx', 3)),
      line('work', 'shl', 'rax', 4),
      line('move', 'sub', 'rsp', 'rax'),
    ];
    lines.push(...random.pick([realign, alloca]));
  }
  if (plan.pointer) lines.push(...pointerWork(plan, label));
  const others = Array.from(
    { length: plan.callee ? lastArgument : random.below(Math.min(3, lastArgument + 1)) },
    label,
  );
  others.forEach((target, index) => lines.push(line('work', 'cmp', 'ecx', index + 1), line('branch', 'je', target)));
  const shared = label();
  lines.push(...work(plan, random, label, 0), line('shared', ':', shared), ...epilog(plan, random, 0));
  others.forEach((target, index) => {
    lines.push(line('label', ':', target), ...work(plan, random, label, index + 1));
    lines.push(...(random.chance(35) ? [line('branch', 'jmp', shared)] : epilog(plan, random, index + 1)));
  });
  return [
    { ...line('function', ':', name), isLeaf: plan.leaf },
    ...(plan.isLinux ? [line('argument', 'mov', 'rcx', 'rdi'), ...withCfi(lines, random)] : lines),
  ];
}
