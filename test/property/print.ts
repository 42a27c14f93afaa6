const MASM = {
  '.push': 'pushreg',
  '.allocate': 'allocstack',
  '.frame': 'setframe',
  '.save': 'savereg',
  '.saveVector': 'savexmm128',
  '.end': 'endprolog',
};
const GAS = { ...MASM, '.allocate': 'stackalloc', '.saveVector': 'savexmm', '.end': 'endprologue' };
const YASM_MACROS = { 'push .push': 'push_reg', 'sub .allocate': 'alloc_stack' };

function intel(arg, number) {
  if (typeof arg === 'string') return arg;
  if (typeof arg === 'number') return arg < 0 ? `-${number(-arg)}` : number(arg);
  return `[${arg.base}${arg.offset < 0 ? '-' : '+'}${number(Math.abs(arg.offset))}]`;
}

function att(arg) {
  if (typeof arg === 'string') return /^(?:ext|block)/.test(arg) ? arg : `%${arg}`;
  return typeof arg === 'number' ? `$${arg}` : `${arg.offset}(%${arg.base})`;
}

function body(lines, operands, directive) {
  return lines.map(({ op, args }) =>
    op === ':' ? `${args[0]}:` : `    ${op[0] === '.' ? directive(op, args) : `${op} ${operands(args)}`}`,
  );
}

function gas(lines, framed, head, operands, directiveArguments) {
  const code = body(lines, operands, (op, args) => `.seh_${GAS[op]} ${directiveArguments(args)}`);
  return [...head, '.text', '.globl f', framed ? '.seh_proc f' : '', 'f:', ...code, framed ? '.seh_endproc' : ''].map(
    (text) => text.replace(/\bblock/, '.Lblock'),
  );
}

/** Joins an instruction and its directive into one of Yasm's macros, where they agree. */
function withMacros(lines) {
  const macroAt = (index) => {
    const [first, second] = [lines[index], lines[index + 1]];
    return (
      first &&
      second &&
      first.args.at(-1) === second.args[0] &&
      first.role !== 'work' &&
      YASM_MACROS[`${first.op} ${second.op}`]
    );
  };
  return lines.flatMap((each, index) =>
    macroAt(index - 1) ? [] : macroAt(index) ? [{ op: macroAt(index), args: each.args.slice(-1) }] : [each],
  );
}

/** Each gives the ending of the file's name, which tells the oracle the assembler, and the text. */
export const PRINTERS = {
  masm(lines, framed, random) {
    const number = random.pick([String, (value) => `0${value.toString(16)}h`]);
    const operands = (args) => args.map((arg) => intel(arg, number)).join(', ');
    return [
      '.masm.asm',
      [
        'EXTERN ext:PROC',
        '.code',
        `f PROC${framed ? ' FRAME' : ''}`,
        ...body(lines, operands, (op, args) => `.${MASM[op]} ${operands(args)}`),
        'f ENDP',
        'END',
      ],
    ];
  },
  att(lines, framed) {
    const directiveArguments = (args) => args.map((arg) => (typeof arg === 'number' ? arg : att(arg))).join(', ');
    return ['.seh.s', gas(lines, framed, [], (args) => args.map(att).reverse().join(', '), directiveArguments)];
  },
  'gas-intel'(lines, framed) {
    const operands = (args) => args.map((arg) => intel(arg, (value) => `0x${value.toString(16)}`)).join(', ');
    return ['.seh.s', gas(lines, framed, ['.intel_syntax noprefix'], operands, operands)];
  },
  yasm(lines, framed, random) {
    const operands = (args) => args.map((arg) => intel(arg, String)).join(', ');
    const code = body(
      random.chance(50) ? withMacros(lines) : lines,
      operands,
      (op, args) => `[${`${MASM[op]} ${operands(args)}`.trim()}]`,
    );
    return [
      '.yasm.asm',
      [
        'extern ext',
        'global f',
        'section .text',
        framed ? 'PROC_FRAME f' : 'f:',
        ...code,
        framed ? 'ENDPROC_FRAME' : '',
      ].map((text) => text.replace(/\bblock/, '.block')),
    ];
  },
};
