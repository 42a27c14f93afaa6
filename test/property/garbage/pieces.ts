// Pieces of a function's body, each as a fault and as its correct twin. Lines are in Intel's syntax, with ` | ` between them.
// In the body rbx points to the output, r12d holds n, and r13 is free and nonvolatile. The locals are [rsp+32] to [rsp+63].

export const FRAME = 64;
const PUSHED = 24;

const LOW = { rax: ['eax', 'al'], rcx: ['ecx', 'cl'], rdx: ['edx', 'dl'], rsi: ['esi', 'sil'], rdi: ['edi', 'dil'] };
const low32 = (register) => LOW[register]?.[0] ?? `${register}d`;
const low8 = (register) => LOW[register]?.[1] ?? `${register}b`;

/** Each makes the output depend on a register. */
function use(register, { random, label }) {
  const over = label();
  return random.pick([
    `add [rbx], ${register}`,
    `xor [rbx+8], ${low32(register)}`,
    `test ${register}, ${register} | js ${over} | add [rbx], rbx | ${over}:`,
    `mov rax, ${register} | add [rbx+16], rax`,
    `lea rax, [${register}+${register}*2] | sub [rbx], rax`,
    `movzx eax, ${low8(register)} | add [rbx+24], rax`,
    `mov rax, [rbx+${register}*8] | add [rbx], rax`,
  ]);
}

const cleared = (register, { random }) =>
  random.pick([
    `xor ${low32(register)}, ${low32(register)}`,
    `sub ${register}, ${register}`,
    `and ${register}, 0`,
    `mov ${low32(register)}, 2`,
  ]);

/** rdx may hold a result in System V. */
const volatile = ({ random, isWindows }) =>
  random.pick(['rcx', 'r8', 'r9', 'r10', 'r11', ...(isWindows ? ['rdx'] : ['rsi', 'rdi'])]);
const first = ({ isWindows }) => (isWindows ? 'ecx' : 'edi');
const call = (draw) => draw.random.pick(['call ext', `mov ${first(draw)}, r12d | call llabs`]);

/** These stand anywhere in the body. */
export const PIECES = {
  'register over a call'(draw) {
    const register = volatile(draw);
    const [set, called, used] = [cleared(register, draw), call(draw), use(register, draw)];
    const [skip, again] = [draw.label(), draw.label()];
    const twins = [
      `${called} | ${set} | ${used}`,
      `${set} | mov r13, ${register} | ${called} | mov ${register}, r13 | ${used}`,
      `${set} | mov [rsp+40], ${register} | ${called} | mov ${register}, [rsp+40] | ${used}`,
      `${set} | call helper | ${used}`,
      `${called} | cmp r12d, 2 | jb ${skip} | ${set} | ${skip}: | cmp r12d, 2 | jb ${again} | ${used} | ${again}:`,
    ];
    return [`${set} | ${called} | ${used}`, draw.random.pick(twins)];
  },
  'flags over a call'(draw) {
    const over = draw.label();
    const used = draw.random.pick([
      `jz ${over} | add [rbx], rbx | ${over}:`,
      'setc al | add [rbx], al',
      'cmovs rax, rbx | add [rbx], rax',
      'adc [rbx], rax',
    ]);
    const called = call(draw);
    return [`cmp r12d, 1 | ${called} | ${used}`, `${called} | cmp r12d, 1 | ${used}`];
  },
  'vector over a call'(draw) {
    const vector = draw.random.pick(['xmm4', 'xmm5']);
    const set = draw.random.pick([
      `movd ${vector}, r12d`,
      `pcmpeqd ${vector}, ${vector}`,
      `xorps ${vector}, ${vector}`,
    ]);
    const [called, used] = [call(draw), `movups xmm1, [rbx] | paddd xmm1, ${vector} | movups [rbx], xmm1`];
    return [
      `${set} | ${called} | ${used}`,
      `${set} | movups [rsp+32], ${vector} | ${called} | movups ${vector}, [rsp+32] | ${used}`,
    ];
  },
  'part of a register'(draw) {
    const register = volatile(draw);
    const set = `${call(draw)} | test eax, eax | setnz ${low8(register)}`;
    const used = draw.random.pick([`add [rbx], ${register}`, `mov rax, [rbx+${register}*8] | add [rbx], rax`]);
    const widened = draw.random.pick([`movzx ${low32(register)}, ${low8(register)}`, `and ${low32(register)}, 1`]);
    return [`${set} | ${used}`, `${set} | ${widened} | ${used}`];
  },
  'register over a system call'(draw) {
    if (draw.isWindows) return undefined;
    const piece = (register) => `${cleared(register, draw)} | mov eax, 39 | syscall | ${use(register, draw)}`;
    return [piece(draw.random.pick(['rcx', 'r11'])), piece(draw.random.pick(['rdx', 'r8', 'r10']))];
  },
  'unwritten slot'(draw) {
    const piece = (offset) => `mov [rsp+48], r12 | mov r13, [rsp+${offset}] | ${use('r13', draw)}`;
    return [piece(56), piece(48)];
  },
  'return address'({ isWindows }) {
    const piece = (offset) => `mov rax, [rsp+${FRAME + PUSHED + offset}] | add [rbx], rax`;
    return [piece(0), piece(isWindows ? 40 : 8)];
  },
  dividend(draw) {
    const [op, extend] = draw.random.pick([
      ['div r13', 'xor edx, edx'],
      ['idiv r13', 'cqo'],
      ['idiv r13d', 'cdq'],
    ]);
    const start = `mov r13d, 3 | mov ${first(draw)}, r12d | call llabs`;
    return [`${start} | ${op} | add [rbx], eax`, `${start} | ${extend} | ${op} | add [rbx], eax`];
  },
  'missing argument'(draw) {
    const piece = (register) => `call ext | mov ${register}, r12d | call llabs`;
    return [
      piece(draw.isWindows ? draw.random.pick(['edx', 'r8d']) : draw.random.pick(['ecx', 'esi'])),
      piece(first(draw)),
    ];
  },
  'argument of a format'({ isWindows }) {
    const [format, value] = isWindows ? ['rcx', 'edx'] : ['rdi', 'esi'];
    const piece = (register) => `call ext | lea ${format}, FORMAT | mov ${register}, r12d | xor eax, eax | call printf`;
    return [piece('r8d'), piece(value)];
  },
  emms: () => ['', ' | emms'].map((end) => `movd mm1, r12d | paddd mm1, mm1 | movq [rbx+32], mm1${end}`),
  'x87 stack': ({ random }) =>
    [random.pick(['fst DOUBLE [rbx+40]', 'fld1 | fstp DOUBLE [rbx+40]']), 'fstp DOUBLE [rbx+40]'].map(
      (end) => `fld1 | fld1 | faddp | ${end}`,
    ),
  mxcsr: () =>
    ['', ' | ldmxcsr [rsp+32]'].map(
      (end) =>
        `stmxcsr [rsp+32] | mov eax, [rsp+32] | or eax, 24576 | mov [rsp+36], eax | ldmxcsr [rsp+36] | cvtsi2sd xmm1, r12d | sqrtsd xmm1, xmm1 | cvtsd2si rax, xmm1 | add [rbx], rax${end}`,
    ),
  'control word': () =>
    ['', ' | fldcw [rsp+32]'].map(
      (end) =>
        `fnstcw [rsp+32] | mov ax, [rsp+32] | or ax, 3072 | mov [rsp+36], ax | fldcw [rsp+36] | fldpi | frndint | fstp DOUBLE [rbx+40]${end}`,
    ),
  vzeroupper: () =>
    ['', ' | vzeroupper'].map(
      (end) => `vmovups ymm1, [rbx+64] | vaddps ymm1, ymm1, ymm1 | vmovups [rbx+64], ymm1${end}`,
    ),
};

/** These need the registers as the caller left them. */
export const FIRST_PIECES = {
  'sum that is not cleared'(draw) {
    const register = draw.random.pick(['rax', 'r10', 'r11', 'r13']);
    const again = draw.label();
    const added = draw.random.pick([
      `add ${register}, r12`,
      `mov r9d, 3 | ${again}: | add ${register}, r9 | dec r9d | jnz ${again}`,
    ]);
    const sum = `${added} | add [rbx], ${register}`;
    return [sum, `${cleared(register, draw)} | ${sum}`];
  },
  'argument of the other system'({ isWindows }) {
    return isWindows ? ['rdi', 'rcx'].map((register) => `mov rax, [${register}+8] | add [rbx], rax`) : undefined;
  },
  'upper half'(draw) {
    const [n, over] = [draw.isWindows ? 'rdx' : 'rsi', draw.label()];
    const piece = (index) => `cmp ${low32(n)}, 8 | jae ${over} | ${index} | add [rbx], rax | ${over}:`;
    const extended = draw.random.pick([`movsxd rax, ${low32(n)}`, `mov eax, ${low32(n)}`]);
    return [piece(`mov rax, [rbx+${n}*8]`), piece(`${extended} | mov rax, [rbx+rax*8]`)];
  },
  'count of vector arguments'({ isWindows }) {
    const start = 'lea rdi, FORMAT | mov esi, r12d';
    return isWindows ? undefined : [`${start} | call printf`, `${start} | mov al, 0 | call printf`];
  },
};
