import { gpr } from '../../isa/registers';
import type { Target } from '../../program/program';
import { lineOf, type Origin, outermost } from '../../source/origin';
import type { ReadOptions } from '../shared/front-end';
import { mistakeIn } from '../../syntax/lexer';
import { plainBytes } from '../shared/literals';
import type { State } from './state';
import { PACKAGES, TESTS } from './tests';
import { textOf, type Word } from './words';

const FORMATS: Record<Target, string> = { windows: 'win', linux: 'elf', macos: 'macho', none: 'elf' };

const CONSTANTS = {
  NASM_MAJOR: '2',
  NASM_MINOR: '16',
  NASM_SUBMINOR: '1',
  NASM_PATCHLEVEL: '0',
  NASM_VERSION_ID: '0x02100100',
  NASM_VER: '"2.16.01"',
  PASS: '2',
  DATE: '"1970-01-01"',
  TIME: '"00:00:00"',
  DATE_NUM: '19700101',
  TIME_NUM: '000000',
  POSIX_TIME: '0',
  FLOAT: 'nodaz, near',
  SECTALIGN_ALIGN_UPDATES_SECTION: '1',
};

type Function = (state: State, args: Word[][]) => readonly Word[];

const numberAt = (state: State, words: Word[] = []): number => Number(state.number(words));

/** These take expanded arguments. */
const FUNCTIONS: Record<string, Function> = {
  eval: (state, args) => args.flatMap((arg) => [state.lexicon.comma, ...state.evaluated(arg)]).slice(1),
  abs: (state, [arg]) => state.lexicon.number(Math.abs(numberAt(state, arg))),
  cond: (state, [test, yes = [], no = []]) => (numberAt(state, test) ? yes : no),
  count: ({ lexicon }, args) => lexicon.number(args.length),
  sel: (state, args) => args[numberAt(state, args[0])] ?? [],
  str: ({ lexicon }, args) => [lexicon.quoted(args.map(textOf).join(','))],
  strcat: (state, args) => [state.lexicon.quoted(state.joined(args.flat()))],
  strlen: (state, [arg = []]) => state.lexicon.number(plainBytes(state.string(arg)).length),
  substr: (state, args) => [state.substring(args.length > 2 ? args : [...args, [...state.lexicon.number(-1)]])],
  tok: (state, [arg = []]) => state.lexicon.split(state.string(arg)),
  num(state, [value = [], digits, base]) {
    const text = state.number(value).toString(base ? Math.min(36, Math.max(2, numberAt(state, base))) : 10);
    const width = digits ? Math.min(256, numberAt(state, digits)) : -1;
    return [state.lexicon.quoted(width > 0 ? text.padStart(width, '0').slice(-width) : text)];
  },
};

/** Defines what NASM does before the first line, then what the command line does. */
export function defineStandard(state: State, { target, defines }: ReadOptions): void {
  const { lexicon, definitions, builder, reader } = state;
  const format = FORMATS[target] + (builder.bits === 64 ? '64' : '32');
  const fileNameAt = (origin: Origin): string => builder.input(() => outermost(origin).file.name);
  const macros: Record<string, () => string> = {
    ...Object.fromEntries(Object.entries(CONSTANTS).map(([name, value]) => [name, () => value])),
    OUTPUT_FORMAT: () => (builder.bits === 16 ? 'bin' : format),
    BITS: () => String(builder.bits),
    LINE: () => String(lineOf(state.origin)),
    FILE: () => lexicon.quoted(fileNameAt(state.origin)).text,
    SECT: () => `[section ${reader.namedSection}]`,
  };
  for (const [name, text] of Object.entries(macros)) {
    for (const spelling of [`__${name}__`, `__?${name}?__`])
      definitions.define(lexicon.get(spelling), [], false, undefined, () => lexicon.splitOnce(text()));
  }
  const defineFunction = (name: string, compute: (args: Word[][]) => readonly Word[]): void =>
    definitions.define(lexicon.get(name), [], true, [], (args) =>
      builder.limits.nest(name, state.origin, () => compute(args)),
    );
  for (const [name, compute] of Object.entries(FUNCTIONS))
    defineFunction(`%${name}`, (args) =>
      compute(
        state,
        args.map((arg) => [...definitions.expand(arg)]),
      ),
    );
  for (const [suffix, test] of TESTS) {
    const holds = (args: Word[][]): boolean => test(state, args.flatMap((arg) => [lexicon.comma, ...arg]).slice(1));
    defineFunction(`%is${suffix}`, (args) => lexicon.number(holds(args) ? 1 : 0));
    defineFunction(`%isn${suffix}`, (args) => lexicon.number(holds(args) ? 0 : 1));
  }
  for (const [name, value] of defines) definitions.define(lexicon.get(name), lexicon.split(value ?? ''));
}

function alternateRegisters(): [string, string][] {
  return Array.from({ length: 16 }, (_, index): [string, string][] => {
    if (index > 7) return [[`r${index}l`, `r${index}b`]];
    const word = gpr(index).name.slice(1);
    const byte = index < 4 ? `${word[0]}l` : `${word}l`;
    const parts = { '': `r${word}`, d: `e${word}`, w: word, b: byte, l: byte, ...(index < 4 && { h: `${word[0]}h` }) };
    return Object.entries(parts).map(([suffix, name]) => [`r${index}${suffix}`, name]);
  }).flat();
}

export function usePackage(state: State, spelling: string): void {
  const { lexicon, definitions, builder } = state;
  const name = spelling.toLowerCase();
  if (!PACKAGES.test(name)) throw mistakeIn('', `NASM has no package \`${spelling}\`.`);
  state.packages.add(name);
  definitions.define(lexicon.get(`__USE_${name.toUpperCase()}__`), []);
  const aliases: Record<string, [string, string][]> = {
    altreg: alternateRegisters(),
    ifunc: [...'ewfc'].map((letter) => [`ilog2${letter}`, `__?ilog2${letter}?__`]),
    fp: [
      ...['8', '16', '32', '64', '80m', '80e', '128l', '128h'].map((size): [string, string] => [
        `float${size}`,
        `__?float${size}?__`,
      ]),
      ...Object.entries({ Inf: '__?Infinity?__', NaN: '__?QNaN?__', QNaN: '__?QNaN?__', SNaN: '__?SNaN?__' }),
    ],
  };
  for (const [alias, text] of aliases[name] ?? [])
    definitions.define(lexicon.get(alias), lexicon.split(text), name !== 'fp');
  if (name === 'masm') builder.unreadDefinitions('uses the package `masm`, which asm64 does not expand', state.origin);
}
