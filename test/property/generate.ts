// A function is a list of lines in no dialect: { op, args, role }. An op that starts with a dot is a directive.
// An argument is a register's or a label's name, a number, or { base, offset }.

export const OWNED = ['rbx', 'rbp', 'rsi', 'rdi', 'r12', 'r13', 'r14', 'r15'];
export const VECTORS = Array.from({ length: 10 }, (_, index) => `xmm${index + 6}`);

export const line = (role, op, ...args) => ({ role, op, args });
export const at = (base, offset) => ({ base, offset });

function planFrame(random) {
  const registers = random.shuffled(OWNED);
  const pushes = registers.splice(0, random.below(5));
  const frame = pushes.length && random.chance(45) ? random.pick(pushes) : undefined;
  const homed = frame ? [] : registers.splice(0, random.chance(25) ? 1 + random.below(2) : 0);
  const saves = registers.splice(0, random.chance(35) ? 1 + random.below(2) : 0);
  const vectors = random.shuffled(VECTORS).slice(0, random.chance(45) ? 1 + random.below(3) : 0);
  const scratch = random.chance(10) ? random.pick(['pushfq', 'push']) : undefined;
  const calls = random.chance(75);
  // From rsp up: home space, 16 bytes of locals, vectors, registers, padding.
  const local = calls ? 32 : 0;
  const savesAt = local + 16 + 16 * vectors.length;
  const pushed = 8 * (pushes.length + (scratch ? 1 : 0));
  let size = savesAt + 8 * saves.length + random.pick([0, 0, 16, 128, 1024]);
  if ((size + pushed) % 16 === 0) size += 8;
  const frameOffset = 16 * random.below(Math.min(15, size >> 4) + 1);
  const slots = [
    ...vectors.map((register, index) => ({ register, offset: local + 16 + 16 * index })),
    ...saves.map((register, index) => ({ register, offset: savesAt + 8 * index })),
  ];
  const homeSlots = homed.map((register, index) => ({ register, offset: size + pushed + 8 + 8 * index }));
  return {
    pushes,
    frame,
    frameOffset,
    scratch,
    calls,
    local,
    size,
    slots,
    homeSlots,
    freed: size + (scratch ? 8 : 0),
    moves: frame && random.chance(60),
  };
}

const isVector = (register) => register.startsWith('xmm');
const move = (register, random) => (isVector(register) ? random.pick(['movaps', 'movdqa', 'movups']) : 'mov');
const slotAt = ({ frame, frameOffset }, offset) => (frame ? at(frame, offset - frameOffset) : at('rsp', offset));

function prolog(plan, random) {
  const { pushes, frame, frameOffset, scratch, size, slots, homeSlots } = plan;
  const lines = homeSlots.map(({ register }, index) => line('save', 'mov', at('rsp', 8 + 8 * index), register));
  for (const register of pushes) lines.push(line('push', 'push', register), line('directive', '.push', register));
  if (scratch)
    lines.push(line('push', scratch, ...(scratch === 'push' ? ['rax'] : [])), line('directive', '.allocate', 8));
  lines.push(
    line(
      'allocate',
      ...random.pick([
        ['sub', 'rsp', size],
        ['sub', 'rsp', size],
        ['add', 'rsp', -size],
        ['lea', 'rsp', at('rsp', -size)],
      ]),
    ),
  );
  lines.push(line('directive', '.allocate', size));
  if (frame)
    lines.push(
      frameOffset ? line('frame', 'lea', frame, at('rsp', frameOffset)) : line('frame', 'mov', frame, 'rsp'),
      line('directive', '.frame', frame, frameOffset),
    );
  for (const { register, offset } of slots) {
    lines.push(
      line('save', move(register, random), random.chance(50) ? at('rsp', offset) : slotAt(plan, offset), register),
    );
    lines.push(line('directive', isVector(register) ? '.saveVector' : '.save', register, offset));
  }
  for (const { register, offset } of homeSlots) lines.push(line('directive', '.save', register, offset));
  return [...lines, line('end', '.end')];
}

function work(plan, random, label) {
  const free = [
    ...plan.pushes.filter((register) => register !== plan.frame),
    ...[...plan.slots, ...plan.homeSlots].map(({ register }) => register),
  ];
  const lines = free.map((register) =>
    isVector(register)
      ? line('work', 'pcmpeqd', register, register)
      : line('work', 'mov', register, 1 + random.below(99)),
  );
  // A hypervisor emulates cpuid and loses the single step after it, so that step falls on a nop.
  if (free.includes('rbx') && random.chance(30))
    lines.push(line('work', 'xor', 'eax', 'eax'), line('cpuid', 'cpuid'), line('cpuid', 'nop'));
  if (!plan.calls) lines.push(line('work', 'movaps', slotAt(plan, plan.local), 'xmm0'));
  const call = plan.calls ? [line('call', 'call', 'ext')] : [line('work', 'add', 'eax', 1)];
  if (random.chance(60)) return [...lines, ...call];
  const counter = slotAt(plan, plan.local + 8);
  const again = label();
  const count = [
    line('loop', 'mov', 'rax', counter),
    line('loop', 'sub', 'rax', 1),
    line('loop', 'mov', counter, 'rax'),
    line('loop', 'jg', again),
  ];
  return [
    ...lines,
    line('loop', 'mov', 'eax', 2),
    line('loop', 'mov', counter, 'rax'),
    line('label', ':', again),
    ...call,
    ...count,
  ];
}

function epilog(plan, random) {
  const { frame, frameOffset, freed, moves, pushes, slots, homeSlots } = plan;
  const lines = random
    .shuffled([...slots, ...homeSlots])
    .map(({ register, offset }) => line('restore', move(register, random), register, slotAt(plan, offset)));
  if (frame && (moves || random.chance(50))) {
    if (!frameOffset && random.chance(50))
      lines.push(line('free', 'mov', 'rsp', frame), line('free', 'add', 'rsp', freed));
    else lines.push(line('free', 'lea', 'rsp', at(frame, freed - frameOffset)));
  } else
    lines.push(
      line(
        'free',
        ...random.pick([
          ['add', 'rsp', freed],
          ['add', 'rsp', freed],
          ['sub', 'rsp', -freed],
          ['lea', 'rsp', at('rsp', freed)],
        ]),
      ),
    );
  lines.push(...pushes.toReversed().map((register) => line('pop', 'pop', register)));
  return [...lines, random.chance(25) ? line('exit', 'jmp', 'ext') : line('exit', 'ret')];
}

/** A correct function. Arguments 0 to 3 take every path. */
export function generate(random) {
  const plan = planFrame(random);
  let labels = 0;
  const label = () => `block${++labels}`;
  const lines = prolog(plan, random);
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
  return lines;
}
