import type { Operand, Operation } from '../../core/isa/instruction';
import { ternaryExpression } from './ternary-logic';

/** What an immediate selects. */
export interface Selection {
  readonly value: number;
  /** How to read the rows, as in `32-bit lanes`. */
  readonly caption: string | undefined;
  /** Some bits with their value, or nothing where the whole immediate counts, and what they do. */
  readonly rows: readonly Row[];
}

type Row = readonly [bits: string, effect: string];

/** An instruction's immediate and the names of its operands. */
interface Line {
  readonly value: number;
  readonly target: string;
  /** The last two operands before the immediate. In SSE the first is also the target. */
  readonly first: string;
  readonly second: string;
  readonly names: readonly string[];
  /** Of the widest register, in bits. */
  readonly width: number;
  readonly isAvx: boolean;
}

type Explained = [caption: string | undefined, rows: Row[]];

const LANES: Record<string, number> = { b: 8, w: 16, d: 32, q: 64, ps: 32, pd: 64 };
const ROUNDINGS = ['to nearest, ties to even', 'down', 'up', 'toward zero'];
const FLOAT_TESTS = '== < <= unordered != !< !<= ordered == !>= !> false != >= > true'.split(' ');
/** A bit for each of the first 16 predicates. */
const [TRUE_FOR_NAN, SIGNALLING] = [0b1000_0111_0111_1000, 0b0110_0110_0110_0110];
const INTEGER_TESTS = '== < <= false != >= > true'.split(' ');
const XOP_TESTS = '< <= > >= == != false true'.split(' ');
const FLOAT_CLASSES = [
  'quiet NaN',
  '+0',
  '-0',
  '+infinity',
  '-infinity',
  'denormal',
  'finite negative',
  'signalling NaN',
];

const upTo = (count: number): number[] => [...Array(count).keys()];

/** The row for `count` bits from bit `low`. */
function field({ value }: Line, low: number, count: number, effect: (bits: number) => string): Row {
  const bits = (value >> low) & ((1 << count) - 1);
  const place = count === 1 ? `bit ${low}` : `bits ${low + count - 1}:${low}`;
  return [`${place} = ${bits.toString(2).padStart(count, '0')}`, effect(bits)];
}

/** The lanes whose bits are set, as `0, 2`. */
const setIn = (mask: number, count: number): string =>
  upTo(count)
    .filter((lane) => (mask >> lane) & 1)
    .join(', ');

function lanes(size: number, { width }: Line, repeat = width): string {
  return `${size}-bit lanes${width > repeat ? `, alike in each ${repeat} bits` : ''}`;
}

/** Two bits pick each of four lanes, which are counted from `from`. */
function fourOf(line: Line, sourceOf: (lane: number) => string, from = 0): Row[] {
  return upTo(4).map((lane) =>
    field(line, lane * 2, 2, (pick) => `${line.target}[${from + lane}] = ${sourceOf(lane)}[${from + pick}]`),
  );
}

/** One bit picks each double from its own pair. */
function pairs(line: Line, sourceOf: (lane: number) => string): Explained {
  const rows = upTo(line.width / 64).map((lane) =>
    field(line, lane, 1, (pick) => `${line.target}[${lane}] = ${sourceOf(lane)}[${(lane & ~1) + pick}]`),
  );
  return [lanes(64, line), rows];
}

function blocks(line: Line): Explained {
  const { target, first, second, width } = line;
  const count = width / 128;
  const rows = upTo(count).map((lane) =>
    field(
      line,
      (lane * count) / 2,
      count / 2,
      (pick) => `${target}[${lane}] = ${lane < count / 2 ? first : second}[${pick}]`,
    ),
  );
  return [lanes(128, line), rows];
}

function halves(line: Line): Explained {
  const source = (pick: number): string => (pick & 8 ? '0' : `${pick & 2 ? line.second : line.first}[${pick & 1}]`);
  return [
    lanes(128, line),
    upTo(2).map((at) => field(line, at * 4, 4, (pick) => `${line.target}[${at}] = ${source(pick)}`)),
  ];
}

function blend(line: Line, type: string): Explained {
  const size = LANES[type]!;
  const count = Math.min(8, line.width / size);
  const row = (bits: string, mask: number, source: string): Row[] =>
    setIn(mask, count) ? [[bits, `${line.target}[${setIn(mask, count)}] from ${source}`]] : [];
  const rows = [...row('set bits', line.value, line.second), ...row('clear bits', ~line.value, line.first)];
  return [lanes(size, line, count * size), rows];
}

/** The two sources, with the first above the second, shifted down by whole lanes. */
function aligned(line: Line, size: number, span: number, shift: number): Explained {
  const count = span / size;
  const range = (from: number, to: number): string => (to - from > 1 ? `[${from}..${to - 1}]` : `[${from}]`);
  const rows = [line.second, line.first, undefined].flatMap((source, part): Row[] => {
    const start = part * count - shift;
    const [from, to] = [Math.max(0, start), source ? Math.min(count, start + count) : count];
    return from < to
      ? [['', `${line.target}${range(from, to)} = ${source ? source + range(from - start, to - start) : 0}`]]
      : [];
  });
  return [lanes(size, line, span), rows];
}

function insertFloat(line: Line): Explained {
  const { target, second } = line;
  const rows = [
    field(line, 6, 2, (lane) => (second === MEMORY ? 'ignored with memory' : `takes ${second}[${lane}]`)),
    field(line, 4, 2, (lane) => `puts ${second === MEMORY ? 'the float' : 'it'} in ${target}[${lane}]`),
    field(line, 0, 4, (mask) => (mask ? `then clears ${target}[${setIn(mask, 4)}]` : 'clears no lane')),
  ];
  return [lanes(32, line), rows];
}

function oneLane(line: Line, size: number, effect: (lane: number) => string): Explained {
  return [lanes(size, line), [field(line, 0, Math.log2(line.width / size), effect)]];
}

const extract = (line: Line, size: number): Explained =>
  oneLane(line, size, (lane) => `${line.target} = ${line.second}[${lane}]`);
const insert = (line: Line, size: number): Explained =>
  oneLane(line, size, (lane) => `${line.target}[${lane}] = ${line.second}`);

function comparison({ first, second }: Line, test: string): string {
  if (test === 'true' || test === 'false') return `always ${test}`;
  if (test.endsWith('ordered')) return `${test === 'ordered' ? 'neither' : 'either'} is NaN`;
  return /^![<>]/.test(test) ? `not (${first} ${test.slice(1)} ${second})` : `${first} ${test} ${second}`;
}

function floatPredicate(line: Line): Explained {
  const row = field(line, 0, line.isAvx ? 5 : 3, (predicate) => {
    const test = FLOAT_TESTS[predicate & 15]!;
    const ofNaN = /[a-z]/.test(test) ? '' : `; ${!!((TRUE_FOR_NAN >> (predicate & 15)) & 1)} if either is NaN`;
    const signals = ((SIGNALLING >> (predicate & 15)) & 1) !== predicate >> 4;
    return `${comparison(line, test)}${ofNaN}; ${signals ? 'signalling' : 'quiet'}`;
  });
  return [undefined, [row]];
}

function roundingMode(line: Line): Row {
  return line.value & 4
    ? field(line, 2, 1, () => 'rounds as MXCSR says')
    : field(line, 0, 3, (mode) => `rounds ${ROUNDINGS[mode]}`);
}

const rounding = (line: Line): Row[] => [
  roundingMode(line),
  field(line, 3, 1, (bit) => `${bit ? 'does not signal' : 'signals'} an inexact result`),
];

function dotProduct(line: Line, type: string): Explained {
  const count = 128 / LANES[type]!;
  const rows = [
    field(line, 4, count, (mask) => (mask ? `sums the products of lanes ${setIn(mask, count)}` : 'the sum is 0')),
    field(line, 0, count, (mask) =>
      mask ? `${line.target}[${setIn(mask, count)}] = the sum; other lanes are 0` : 'all lanes are 0',
    ),
  ];
  return [lanes(LANES[type]!, line, 128), rows];
}

function stringComparison(line: Line, result: string): Explained {
  const { first, second } = line;
  const formats = ['unsigned bytes', 'unsigned words', 'signed bytes', 'signed words'];
  const modes = [
    `finds the elements of ${second} that are in the set ${first}`,
    `finds the elements of ${second} that are in the ranges in ${first}`,
    `compares ${first} and ${second} element by element`,
    `finds where the substring ${first} starts in ${second}`,
  ];
  const polarities = [
    'keeps the result',
    'inverts the result',
    'keeps the result',
    'inverts the result up to the end of the string',
  ];
  const outputs =
    result === 'i'
      ? ['ecx = the lowest index', 'ecx = the highest index']
      : ['xmm0 = a mask of bits', 'xmm0 = a mask of whole elements'];
  return [
    undefined,
    [formats, modes, polarities, outputs].map((texts, at) =>
      field(line, at * 2, at < 3 ? 2 : 1, (pick) => texts[pick]!),
    ),
  ];
}

const MEMORY = 'mem';

/** A pattern for the mnemonic, and what explains the immediate from the pattern's groups. */
const FAMILIES: readonly (readonly [RegExp, (line: Line, ...groups: string[]) => Explained])[] = [
  [/^v?pshufd$|^vpermilps$/, (line) => [lanes(32, line, 128), fourOf(line, () => line.second)]],
  [/^v?pshuf([lh]?)w$/, (line, half) => [lanes(16, line, 128), fourOf(line, () => line.second, half === 'h' ? 4 : 0)]],
  [/^vperm(?:q|pd)$/, (line) => [lanes(64, line, 256), fourOf(line, () => line.second)]],
  [/^v?shufps$/, (line) => [lanes(32, line, 128), fourOf(line, (lane) => (lane < 2 ? line.first : line.second))]],
  [/^v?shufpd$/, (line) => pairs(line, (lane) => (lane & 1 ? line.second : line.first))],
  [/^vpermilpd$/, (line) => pairs(line, () => line.second)],
  [/^vshuf[fi]\d\dx\d$/, blocks],
  [/^vperm2[fi]128$/, halves],
  [/^v?p?blend(w|d|ps|pd)$/, blend],
  [/^v?palignr$/, (line) => aligned(line, 8, Math.min(line.width, 128), line.value)],
  [/^valign([dq])$/, (line, type) => aligned(line, LANES[type]!, line.width, line.value % (line.width / LANES[type]!))],
  [/^v?insertps$/, insertFloat],
  [/^v?(?:pextr([bwdq])|extract(ps))$/, (line, type, float) => extract(line, LANES[type || float]!)],
  [/^v?pinsr([bwdq])$/, (line, type) => insert(line, LANES[type]!)],
  [/^vextract[fi](\d+)x?(\d?)$/, (line, size, count) => extract(line, Number(size) * Number(count || 1))],
  [/^vinsert[fi](\d+)x?(\d?)$/, (line, size, count) => insert(line, Number(size) * Number(count || 1))],
  [
    /^v?pclmulqdq$/,
    (line) => [
      lanes(64, line, 128),
      [
        field(line, 0, 1, (lane) => `multiplies ${line.first}[${lane}]`),
        field(line, 4, 1, (lane) => `by ${line.second}[${lane}]`),
      ],
    ],
  ],
  [/^v?cmp[ps][sdh]$/, floatPredicate],
  [
    /^vp(cmp|com)(u?)[bwdq]$/,
    (line, stem, unsigned) => [
      unsigned ? 'unsigned' : 'signed',
      [field(line, 0, 3, (test) => comparison(line, (stem === 'cmp' ? INTEGER_TESTS : XOP_TESTS)[test]!))],
    ],
  ],
  [/^v?round[ps][sd]$/, (line) => [undefined, rounding(line)]],
  [
    /^v(?:rndscale|reduce)[ps][sdh]$/,
    (line) => [
      undefined,
      [...rounding(line), field(line, 4, 4, (count) => `rounds to ${count} bits after the binary point`)],
    ],
  ],
  [/^vcvtps2ph$/, (line) => [undefined, [roundingMode(line)]]],
  [/^v?dp(p[sd])$/, dotProduct],
  [/^v?pcmp[ei]str([im])(?:64)?$/, stringComparison],
  [
    /^vfpclass[ps][sdh]$/,
    ({ value }) => [
      undefined,
      [['', `true for: ${FLOAT_CLASSES.filter((_, bit) => (value >> bit) & 1).join(', ') || 'nothing'}`]],
    ],
  ],
  [
    /^vpternlog[dq]$/,
    ({ value, target, names }) => [undefined, [['', `${target} = ${ternaryExpression(value, names)}`]]],
  ],
];

/** What the bits of an instruction's last operand select, in terms of its other operands. `sigil` goes before registers. */
export function selectionOf({ mnemonic, operands }: Operation, sigil: string): Selection | undefined {
  const last = operands.at(-1);
  if (last?.kind !== 'immediate' || last.value.terms.length || !(Math.abs(last.value.constant) < 256)) return undefined;
  const others = operands.slice(0, -1);
  const nameOf = (operand: Operand): string => (operand.kind === 'register' ? sigil + operand.name : MEMORY);
  const names = others.map(nameOf);
  const vectors = others
    .filter((each) => each.kind === 'register')
    .filter((each) => /^(?:vector|mmx)$/.test(each.class));
  const line: Line = {
    value: last.value.constant & 255,
    target: names[0]!,
    first: names.at(-2)!,
    second: names.at(-1)!,
    names,
    width: Math.max(0, ...vectors.map(({ size }) => size * 8)),
    isAvx: mnemonic[0] === 'v',
  };
  for (const [pattern, explain] of FAMILIES) {
    const match = pattern.exec(mnemonic);
    if (!match) continue;
    const [caption, rows] = explain(line, ...match.slice(1).map((group) => group ?? ''));
    return { value: line.value, caption, rows };
  }
  return undefined;
}
