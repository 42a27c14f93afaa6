// Writes Windows directives as the bytes of a record, as a NASM user has to.
import { isDirective } from './model';

const NUMBERS = 'rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15'.split(' ');
const numberOf = (register) => (register.startsWith('xmm') ? Number(register.slice(3)) : NUMBERS.indexOf(register));

/** Each gives the byte after the offset, then any further slots. */
const CODES = {
  '.push': (register) => [numberOf(register) << 4],
  '.allocate': (size) => (size > 0 && size <= 128 ? [((size / 8 - 1) << 4) | 2] : [1, size / 8]),
  '.frame': () => [3],
  '.save': (register, offset) => [(numberOf(register) << 4) | 4, offset >> 3],
  '.saveVector': (register, offset) => [(numberOf(register) << 4) | 8, offset >> 4],
};

/** Faults that only a table can have. Each changes the list of codes, or gives what to add to the count. */
export const TABLE_MUTATIONS = {
  'codes reversed': (codes) => void codes.reverse(),
  'codes swapped': (codes) => void codes.splice(-2, 2, ...codes.slice(-2).reverse()),
  'count low': () => -1,
};

/** Gives the lines with a label for each directive, and the tables. */
export function withTables(lines, mutation, random) {
  const labelled = lines.map((each, index) => (isDirective(each) ? { op: ':', args: [`.at${index}`] } : each));
  const offset = (each) => `f.at${lines.indexOf(each)} - f`;
  const codes = lines
    .filter(({ op }) => op in CODES)
    .map((each) => [offset(each), ...CODES[each.op](...each.args)])
    .reverse();
  const miscount = TABLE_MUTATIONS[mutation]?.(codes) ?? 0;
  const slots = codes.reduce((total, code) => total + code.length - 1, 0);
  const [register, frameOffset] = lines.find(({ op }) => op === '.frame')?.args ?? ['rax', 0];
  const count = random.chance(50) ? Math.max(0, slots + miscount) : `(codes_end - codes) / 2 + ${slots ? miscount : 0}`;
  const tables = [
    '.end:',
    'section .pdata rdata align=4',
    'dd f wrt ..imagebase, f.end wrt ..imagebase, info wrt ..imagebase',
    'section .xdata rdata align=4',
    `info: db 1, ${offset(lines.find(({ op }) => op === '.end'))}, ${count}, ${numberOf(register) | (frameOffset & 0xf0)}`,
    'codes:',
    ...codes.flatMap(([at, code, extra]) => [
      `db ${at}, ${code}`,
      ...(extra === undefined ? [] : [`dw ${extra & 0xffff}`]),
    ]),
    'codes_end:',
    'align 4, db 0',
  ];
  return { labelled, tables };
}
