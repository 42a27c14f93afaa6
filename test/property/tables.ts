// Writes Windows directives as the bytes of a record, as a NASM user has to.
import { arePartners } from './blame';
import { isDirective, line } from './model';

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

/** Gives a function's lines with a label for each directive, and the rows of its tables. */
export function withTables({ name, lines, hasBrokenTable }, mutation, random) {
  const labelled = lines.map((each, index) => (isDirective(each) ? { ...each, op: ':', args: [`.at${index}`] } : each));
  const offset = (each) => `${name}.at${lines.indexOf(each)} - ${name}`;
  const inOrder = lines.filter(({ op }) => op in CODES).reverse();
  const codes = [...inOrder];
  const miscount = (hasBrokenTable && TABLE_MUTATIONS[mutation](codes)) || 0;
  const encode = ({ op, args }) => CODES[op](...args);
  const slots = codes.reduce((total, code) => total + encode(code).length, 0);
  const [frame, end] = ['.frame', '.end'].map((wanted) => lines.find(({ op }) => op === wanted));
  const [register, frameOffset] = frame?.args ?? ['rax', 0];
  const count = random.chance(50)
    ? Math.max(0, slots + miscount)
    : `(${name}_codes_end - ${name}_codes) / 2 + ${slots ? miscount : 0}`;
  // A count that is too low changes the header, and leaves out the last code.
  const changed = miscount ? codes.slice(-1) : codes.filter((code, index) => code !== inOrder[index]);
  const isBlamed = (each) => each.isBlamed || changed.some((code) => arePartners(code, each));
  const rows = [
    { text: 'section .pdata rdata align=4' },
    { text: `dd ${name} wrt ..imagebase, ${name}.end wrt ..imagebase, ${name}_info wrt ..imagebase` },
    { text: 'section .xdata rdata align=4' },
    {
      text: `${name}_info: db 1, ${offset(end)}, ${count}, ${numberOf(register) | (frameOffset & 0xf0)}`,
      isBlamed: miscount || end.isBlamed || frame?.isBlamed,
    },
    { text: `${name}_codes:` },
    ...codes.flatMap((each) => {
      const [code, extra] = encode(each);
      const texts = [`db ${offset(each)}, ${code}`, ...(extra === undefined ? [] : [`dw ${extra & 0xffff}`])];
      return texts.map((text) => ({ text, isBlamed: isBlamed(each) }));
    }),
    { text: `${name}_codes_end:` },
    { text: 'align 4, db 0' },
  ];
  return {
    labelled: [...labelled.map((each) => ({ ...each, isBlamed: isBlamed(each) })), line('label', ':', '.end')],
    rows,
  };
}
