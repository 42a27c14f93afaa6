// The tests that keep unwind data out of the builds that it is not for, in the words of each preprocessor.
import type { Conditional, Line, Preprocessor } from './conditionals';

/** For the C preprocessor, `tests` are expressions. For an assembler they are the lines that lead into one branch. */
export interface Condition {
  readonly preprocessor: Preprocessor;
  readonly tests: readonly string[];
}

/** The lines around guarded text. */
export interface Guard {
  readonly open: readonly string[];
  /** Absent where conditionals are nested, and no one branch holds all the other builds. */
  readonly otherwise: string | undefined;
  readonly close: readonly string[];
}

const MARKS: Record<Preprocessor, string> = { cpp: '#', gas: '.', nasm: '%', masm: '' };

function directive(preprocessor: Preprocessor, word: string, test = ''): string {
  return `${MARKS[preprocessor]}${preprocessor === 'masm' ? word.toUpperCase() : word} ${test}`.trim();
}

export function isDefined(preprocessor: Preprocessor, name: string, defined = true): Condition {
  const test =
    preprocessor === 'cpp'
      ? `${defined ? '' : '!'}defined(${name})`
      : directive(preprocessor, defined ? 'ifdef' : 'ifndef', name);
  return { preprocessor, tests: [test] };
}

export function isEqual(preprocessor: Preprocessor, name: string, value: string): Condition {
  const test = `${name} ${preprocessor === 'masm' ? 'EQ' : '=='} ${value}`;
  return { preprocessor, tests: [preprocessor === 'cpp' ? test : directive(preprocessor, 'if', test)] };
}

export const IS_WIN64: Condition = { preprocessor: 'nasm', tests: ['%ifidn __OUTPUT_FORMAT__, win64'] };

const isSimple = (expression: string): boolean => /^!?(?:defined\(\w+\)|\w+)$/.test(expression);

function negated(expression: string): string {
  if (!isSimple(expression)) return `!(${expression})`;
  return expression[0] === '!' ? expression.slice(1) : `!${expression}`;
}

function expressionOf({ word, test }: Line): string {
  if (word.endsWith('def')) return `${word.endsWith('ndef') ? '!' : ''}defined(${test.split(' ')[0]})`;
  return test.replace(/\bdefined ?(?:\( ?(\w+) ?\)|(\w+))/g, 'defined($1$2)');
}

/** The condition on which a conditional takes its branch number `taken`, which is past the last where it takes none. */
export function takes({ preprocessor, branches }: Conditional, taken: number): Condition {
  const headers = branches.slice(0, taken + 1).map(({ header }) => header);
  const tested = headers.filter(({ word }) => word !== 'else');
  if (preprocessor === 'cpp')
    return {
      preprocessor,
      tests: tested.map((header, index) => (index < taken ? negated(expressionOf(header)) : expressionOf(header))),
    };
  const { word, test } = tested[0]!;
  if (tested.length === 1 && /^ifn?def$/.test(word))
    return isDefined(preprocessor, test, (word === 'ifdef') === (taken === 0));
  const last = taken < tested.length ? [] : [directive(preprocessor, 'else')];
  return { preprocessor, tests: [...tested.map(({ text }) => text), ...last] };
}

/** A C condition falls into its tests, since each stands alone. */
const partsOf = (condition: Condition): Condition[] =>
  condition.preprocessor === 'cpp' ? condition.tests.map((test) => ({ ...condition, tests: [test] })) : [condition];

const keyOf = ({ tests }: Condition): string => tests.join().replaceAll(' ', '');

/** Those of `wanted` that are not among `given`, each once. */
export function lacking(wanted: readonly Condition[], given: readonly Condition[]): Condition[] {
  const seen = new Set(given.flatMap(partsOf).map(keyOf));
  return wanted.flatMap(partsOf).filter((part) => !seen.has(keyOf(part)) && seen.add(keyOf(part)));
}

function cppOpener(tests: readonly string[]): string {
  if (tests.length > 1) return `#if ${tests.map((test) => (/\|\||\?/.test(test) ? `(${test})` : test)).join(' && ')}`;
  const [, not, name] = /^(!?)defined\((\w+)\)$/.exec(tests[0]!) ?? [];
  return name ? `#if${not && 'n'}def ${name}` : `#if ${tests[0]}`;
}

/** An assembler rejects a test of an undefined name's value, so the test of whether it is defined goes outside. */
function definitionsFirst(conditions: readonly Condition[]): Condition[] {
  const ordered: Condition[] = [];
  for (const condition of conditions) {
    const name = /^\W?ifdef (\w+)$/i.exec(condition.tests.join())?.[1];
    const user = name ? ordered.findIndex(({ tests }) => tests.join().split(/\W+/).includes(name)) : -1;
    ordered.splice(user < 0 ? ordered.length : user, 0, condition);
  }
  return ordered;
}

export function guardFor(conditions: readonly Condition[]): Guard {
  const forC = conditions.filter(({ preprocessor }) => preprocessor === 'cpp').flatMap(({ tests }) => tests);
  const levels: Condition[] = [
    ...(forC.length ? [{ preprocessor: 'cpp' as const, tests: [cppOpener(forC)] }] : []),
    ...definitionsFirst(conditions.filter(({ preprocessor }) => preprocessor !== 'cpp')),
  ];
  const open = levels.flatMap(({ tests }) => tests);
  return {
    open,
    otherwise: open.length === 1 ? directive(levels[0]!.preprocessor, 'else') : undefined,
    close: levels.map(({ preprocessor }) => directive(preprocessor, 'endif')).reverse(),
  };
}
