// Draws functions from pieces, and prints them in each dialect.
import { randomFrom } from '../random';
import { FIRST_PIECES, FRAME, PIECES } from './pieces';

export const KINDS = [...Object.keys(FIRST_PIECES), ...Object.keys(PIECES)];

/** Puts a piece under a condition or into a loop, or leaves it as it is. */
function wrapped(piece, { random, label }) {
  const place = label();
  return random.pick([
    piece,
    piece,
    `cmp r12d, ${random.below(4)} | jne ${place} | ${piece} | ${place}:`,
    `mov [rbx+120], r12 | ${place}: | ${piece} | mov eax, 1 | sub [rbx+120], rax | jg ${place}`,
  ]);
}

/** Two functions that differ in one piece: the first has a fault there. */
export function drawTwins(seed, index) {
  const random = randomFrom(seed * 1_000_003 + index);
  const kind = KINDS[index % KINDS.length];
  let labels = 0;
  const draw = { random, isWindows: random.chance(50), label: () => `block${++labels}_NUMBER` };
  const drawn = FIRST_PIECES[kind] ?? PIECES[kind];
  if (!drawn(draw)) draw.isWindows = !draw.isWindows;
  const others = () =>
    Array.from({ length: random.below(3) }, () => random.pick(Object.values(PIECES))(draw)?.[1])
      .filter(Boolean)
      .map((piece) => wrapped(piece, draw));
  const isFirst = kind in FIRST_PIECES;
  const [out, n] = draw.isWindows ? ['rcx', 'edx'] : ['rdi', 'esi'];
  const body = [
    `push rbx | push r12 | push r13 | sub rsp, ${FRAME} | mov rbx, ${out} | mov r12d, ${n}`,
    ...(isFirst ? ['PIECE'] : [...others(), wrapped('PIECE', draw)]),
    ...others(),
    `mov rax, [rbx] | add rsp, ${FRAME} | pop r13 | pop r12 | pop rbx | ret`,
  ].join(' | ');
  const dialect = random.pick(draw.isWindows ? ['gas', 'nasm', 'masm'] : ['gas', 'nasm']);
  const isDeclared = random.chance(40);
  return drawn(draw).map((piece, twin) => {
    const number = 2 * index + twin;
    const lines = body.replace('PIECE', piece).replaceAll('NUMBER', number).split(' | ');
    return { name: `f${number}`, kind, isBroken: !twin, isWindows: draw.isWindows, dialect, isDeclared, lines };
  });
}

const HELPER = ['add [rbx+48], r12', 'ret'];

const spelled = (lines, name, format, double) =>
  lines.map((line) => line.replace('FORMAT', format).replace('DOUBLE', double).replace('helper', `${name}_helper`));

/** Each gives the ending of the file's name, and the lines. */
export const PRINTERS = {
  gas: ({ name, lines }) => [
    '.s',
    [
      ...['.intel_syntax noprefix', '.data', `${name}_format: .asciz "%d"`, '.text', `.globl ${name}`, `${name}:`],
      ...spelled(lines, name, `[rip+${name}_format]`, 'qword ptr').map((line) =>
        line.replace(/^block|(?<= )block/, '.Lblock'),
      ),
      ...[`${name}_helper:`, ...HELPER],
    ],
  ],
  nasm: ({ name, lines }) => [
    '.nasm',
    [
      ...[
        'extern ext, llabs, printf',
        'section .data',
        'format: db "%d", 0',
        'section .text',
        `global ${name}`,
        `${name}:`,
      ],
      ...spelled(lines, name, '[rel format]', 'qword').map((line) => line.replace('block', '.block')),
      ...[`${name}_helper:`, ...HELPER],
    ],
  ],
  masm: ({ name, lines }) => [
    '.asm',
    [
      ...['EXTERN ext:PROC, llabs:PROC, printf:PROC', '.data', 'format BYTE "%d", 0', '.code', `${name} PROC`],
      ...spelled(lines, name, 'format', 'QWORD PTR'),
      ...[`${name} ENDP`, `${name}_helper PROC PRIVATE`, ...HELPER, `${name}_helper ENDP`, 'END'],
    ],
  ],
};
