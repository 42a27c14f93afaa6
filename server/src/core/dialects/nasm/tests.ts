import { mistakeIn } from '../../syntax/lexer';
import { readArity } from './calls';
import type { State } from './state';
import { Kind, skipSpace, textOf, withoutSpace, type Word } from './words';

type Test = (state: State, words: readonly Word[]) => boolean;

export const PACKAGES = /^(?:altreg|smartalign|fp|ifunc|masm)$/;

function expanded(test: (words: Word[], state: State) => boolean): Test {
  return (state, words) => test(withoutSpace(state.definitions.expand(words)), state);
}

function identical(anyCase: boolean): Test {
  return expanded((words, state) => {
    const comma = words.indexOf(state.lexicon.comma);
    if (comma < 0) throw mistakeIn('', 'this test takes two texts, with a comma between them.');
    if (words.length !== 2 * comma + 1) return false;
    const spell = (word: Word): string => {
      const text = word.kind === Kind.Text ? `'${state.string([word])}` : word.text;
      return anyCase ? text.toLowerCase() : text;
    };
    for (let position = 0; position < comma; position++) {
      const a = words[position]!;
      const b = words[comma + 1 + position]!;
      if (a !== b && (a.kind !== b.kind || spell(a) !== spell(b))) return false;
    }
    return true;
  });
}

const isDefined: Test = ({ definitions, conditionals }, words) =>
  withoutSpace(words).some((word) =>
    conditionals.isDefined(word.text, definitions.isDefined(definitions.inContext(word))),
  );

const isMacro: Test = (state, words) => {
  const { name, rest } = state.subject(words);
  const { least, most } = readArity(state.definitions.expand(rest))?.arity ?? { least: 0, most: Infinity };
  const known = [...(name.macros ?? []), ...(name.folded.anyCaseMacros ?? [])];
  return state.conditionals.isDefined(
    name.text,
    known.some((macro) => macro.least <= most && (macro.greedy || least <= macro.most)),
  );
};

const packageName = (words: readonly Word[]): string =>
  textOf(words)
    .replace(/["'\s]/g, '')
    .toLowerCase();

/** By what follows `%if`, `%ifn`, `%elif` or `%is`. */
export const TESTS: ReadonlyMap<string, Test> = new Map<string, Test>([
  ['', (state, words) => state.number(state.definitions.expand(words)) !== 0n],
  ['def', isDefined],
  ['defalias', () => false],
  ['macro', isMacro],
  ['ctx', ({ definitions }, words) => words.some(({ folded }) => folded.text === definitions.contexts.at(-1)?.name)],
  ['idn', identical(false)],
  ['idni', identical(true)],
  ['id', expanded(([first]) => first?.kind === Kind.Name)],
  ['str', expanded(([first]) => first?.kind === Kind.Text)],
  ['num', expanded((words) => isInteger(words.find(({ text }) => text !== '-' && text !== '+')))],
  ['token', expanded((words) => words.length === 1)],
  ['empty', expanded((words) => words.length === 0)],
  ['env', () => false],
  ['difi', () => false],
  ['usable', (_state, words) => PACKAGES.test(packageName(words))],
  ['using', ({ packages }, words) => packages.has(packageName(words))],
]);

function isInteger(word: Word | undefined): boolean {
  return word?.kind === Kind.Number && !word.text.includes('.');
}

const byDirective = new Map<string, { test: Test; negated: boolean }>();

/** Whether a line that starts with `%if…` or `%elif…` holds. */
export function holds(state: State, words: readonly Word[]): boolean {
  const directive = words[0]!.folded.text;
  let entry = byDirective.get(directive);
  if (!entry) {
    const suffix = directive.replace(/^%(?:el)?if/, '');
    const negated = !TESTS.has(suffix) && suffix[0] === 'n';
    const test = TESTS.get(negated ? suffix.slice(1) : suffix);
    if (!test) throw mistakeIn('', `\`${directive}\` is no directive of the preprocessor.`);
    byDirective.set(directive, (entry = { test, negated }));
  }
  return entry.test(state, words.slice(skipSpace(words, 1))) !== entry.negated;
}
