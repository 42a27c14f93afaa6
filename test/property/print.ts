import { FAULT, RELIES } from './blame';
import { functionsIn, isDirective } from './model';
import { withTables } from './tables';

const MASM = {
  '.push': 'pushreg',
  '.allocate': 'allocstack',
  '.frame': 'setframe',
  '.save': 'savereg',
  '.saveVector': 'savexmm128',
  '.end': 'endprolog',
};
const GAS = { ...MASM, '.allocate': 'stackalloc', '.saveVector': 'savexmm', '.end': 'endprologue' };

const radix = (prefix, base, suffix) => (value) => `${prefix}${value.toString(base)}${suffix}`;
const product = (value) => `(8*${value >> 3}+${value & 7})`;
const MASM_NUMBERS = [String, String, radix('0', 16, 'h'), radix('', 8, 'o'), radix('', 2, 'y'), product];
const GAS_NUMBERS = [String, String, radix('0x', 16, ''), radix('0', 8, ''), radix('0b', 2, ''), product];
const YASM_NUMBERS = [String, String, radix('0x', 16, ''), radix('0', 16, 'h'), radix('', 8, 'q'), product];

const signed = (value, number) => (value < 0 ? `-${number(-value)}` : number(value));
const isLabel = (arg) => /^(?:ext|block|helper|f$)/.test(arg);
const isQuadword = ({ op, args }) =>
  /^(?:mov|lea|add|sub|and|shl|push|pop)$/.test(op) && args.some((arg) => /^r/.test(arg));

function intel(arg, number, size = '') {
  if (typeof arg === 'string') return arg;
  if (typeof arg === 'number') return signed(arg, number);
  return `${size}[${arg.base}${arg.offset < 0 ? '' : '+'}${signed(arg.offset, number)}]`;
}

function att(arg, number) {
  if (typeof arg === 'string') return isLabel(arg) ? arg : `%${arg}`;
  return typeof arg === 'number' ? `$${signed(arg, number)}` : `${signed(arg.offset, number)}(%${arg.base})`;
}

const attOperands = ({ args }, number) =>
  args
    .map((arg) => att(arg, number))
    .reverse()
    .join(', ');
const withLocalLabels = (prefix, text) => text.map((each) => each.replace(/\bblock/, `${prefix}block`));

/** `sizes` holds the words that may stand before a memory operand, by instruction. */
function intelSpelling(numbers, sizes, random) {
  const number = random.pick(numbers);
  const sized = random.chance(50);
  const operands = ({ op, args }) => args.map((arg) => intel(arg, number, sized ? sizes[op] : '')).join(', ');
  return { operands, instruction: (each) => `${each.op} ${operands(each)}` };
}
const POINTERS = { mov: 'qword ptr ', movaps: 'xmmword ptr ', movdqa: 'xmmword ptr ', movups: 'xmmword ptr ' };

const marked = (text, { isBlamed, isRelying }, comment) =>
  isBlamed || isRelying ? `${text} ${comment} ${isBlamed ? FAULT : RELIES}` : text;

function body(lines, comment, instruction, directive) {
  return lines.map((each) =>
    marked(
      each.op === ':' ? `${each.args[0]}:` : `    ${(isDirective(each) ? directive : instruction)(each).trim()}`,
      each,
      comment,
    ),
  );
}

/** Prints each function. On Windows a leaf has no unwind data, even in a file that has some. */
const eachFunction = (lines, framed, print) =>
  functionsIn(lines).flatMap((each) => print(each, framed && !each.isLeaf));

function gas(all, framed, head, instruction, directiveArguments) {
  const code = eachFunction(all, framed, ({ name, lines }, hasData) => [
    hasData ? `.seh_proc ${name}` : '',
    `${name}:`,
    ...body(lines, '#', instruction, (each) => `.seh_${GAS[each.op]} ${directiveArguments(each)}`),
    hasData ? '.seh_endproc' : '',
  ]);
  return withLocalLabels('.L', [...head, '.text', '.globl f', ...code]);
}

/** For each directive: Yasm's macro, and the instruction that the macro writes before the directive. */
const YASM_MACROS = {
  '.push': (register) => ['push_reg', 'push', register],
  '.allocate': (size) => ['alloc_stack', 'sub', 'rsp', size],
  '.frame': (register, offset) => ['set_frame', 'lea', register, { base: 'rsp', offset }],
  '.save': (register, offset) => ['save_reg', 'mov', { base: 'rsp', offset }, register],
  '.saveVector': (register, offset) => ['save_xmm128', 'movdqa', { base: 'rsp', offset }, register],
};

/** Joins an instruction and its directive into one of Yasm's macros, where they agree. */
function withMacros(lines) {
  const joined = [];
  for (const each of lines) {
    const [macro, ...written] = YASM_MACROS[each.op]?.(...each.args) ?? [];
    const previous = joined.at(-1);
    if (previous && JSON.stringify([previous.op, ...previous.args]) === JSON.stringify(written))
      joined.splice(-1, 1, {
        ...each,
        op: macro,
        isBlamed: each.isBlamed || previous.isBlamed,
        isRelying: previous.isRelying,
      });
    else joined.push(each.op === '.end' ? { ...each, op: 'END_PROLOGUE' } : each);
  }
  return joined;
}

/** Each gives the ending of the file's name, which tells the oracle the assembler, and the text. */
export const PRINTERS = {
  masm(all, framed, random) {
    const { operands, instruction } = intelSpelling(MASM_NUMBERS, POINTERS, random);
    // llvm-ml 22 rejects an upper-case mnemonic after `rep`.
    const keepsCase = (word) => isLabel(word) || word.startsWith('stos');
    const isUpper = random.chance(25);
    const cased = (text) =>
      isUpper ? text.replace(/\w+/g, (word) => (keepsCase(word) ? word : word.toUpperCase())) : text;
    const code = eachFunction(all, framed, ({ name, lines }, hasData) => [
      `${name} PROC${name === 'f' ? '' : ' PRIVATE'}${hasData ? ' FRAME' : ''}`,
      ...body(lines, ';', instruction, (each) => `.${MASM[each.op]} ${operands(each)}`).map(cased),
      `${name} ENDP`,
    ]);
    return ['.masm.asm', ['EXTERN ext:PROC', '.code', ...code, 'END']];
  },
  att(lines, framed, random) {
    const number = random.pick(GAS_NUMBERS);
    const suffixed = random.chance(50);
    const instruction = (each) => `${each.op}${suffixed && isQuadword(each) ? 'q' : ''} ${attOperands(each, number)}`;
    const directiveArguments = ({ args }) =>
      args.map((arg) => (typeof arg === 'number' ? signed(arg, number) : `%${arg}`)).join(', ');
    return ['.seh.s', gas(lines, framed, [], instruction, directiveArguments)];
  },
  'gas-intel'(lines, framed, random) {
    const { operands, instruction } = intelSpelling(GAS_NUMBERS, POINTERS, random);
    return ['.seh.s', gas(lines, framed, ['.intel_syntax noprefix'], instruction, operands)];
  },
  nasm(all, framed, random, mutation) {
    const { instruction } = intelSpelling(YASM_NUMBERS, { mov: 'qword ' }, random);
    const tables = [];
    const code = eachFunction(all, framed, (each, hasData) => {
      const { labelled, rows } = hasData ? withTables(each, mutation, random) : { labelled: each.lines, rows: [] };
      tables.push(...rows.map((row) => marked(row.text, row, ';')));
      return [`${each.name}:`, ...body(labelled, ';', instruction)];
    });
    return ['.nasm.asm', withLocalLabels('.', ['extern ext', 'global f', 'section .text', ...code, ...tables])];
  },
  cfi(all, framed, random) {
    const number = random.pick(GAS_NUMBERS);
    const columns = 'rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15'.split(' ');
    const register = random.pick([(name) => `%${name}`, (name) => name, (name) => columns.indexOf(name)]);
    const code = functionsIn(all).flatMap(({ name, lines }) => [
      `${name}:`,
      framed ? '.cfi_startproc' : '',
      ...body(
        lines,
        '#',
        (each) => `${each.op} ${attOperands(each, number)}`,
        ({ op, args }) => `${op} ${args.map((arg) => (typeof arg === 'number' ? arg : register(arg))).join(', ')}`,
      ),
      framed ? '.cfi_endproc' : '',
    ]);
    const text = ['.text', '.globl f', ...code, '.section .note.GNU-stack, "", @progbits'];
    return ['.cfi.s', withLocalLabels('.L', text)];
  },
  yasm(all, framed, random) {
    const { operands, instruction } = intelSpelling(YASM_NUMBERS, { mov: 'qword ' }, random);
    const code = eachFunction(all, framed, ({ name, lines }, hasData) => [
      hasData ? `PROC_FRAME ${name}` : `${name}:`,
      ...body(
        random.chance(50) ? withMacros(lines) : lines,
        ';',
        instruction,
        (each) => `[${`${MASM[each.op]} ${operands(each)}`.trim()}]`,
      ),
      hasData ? 'ENDPROC_FRAME' : '',
    ]);
    return ['.yasm.asm', withLocalLabels('.', ['extern ext', 'global f', 'section .text', ...code])];
  },
};
