import { mistakeIn } from '../../syntax/lexer';
import { plainBytes } from '../shared/literals';
import { readArity, splitArguments } from './calls';
import type { Context, Parameter } from './definitions';
import { usePackage } from './standard';
import type { State } from './state';
import { textOf, trimmed, withoutSpace, type Word } from './words';

/** Takes the words after the directive, with parameters replaced and nothing else expanded. */
type Handler = (state: State, words: readonly Word[]) => void;

function readParameters(words: readonly Word[], state: State): { parameters?: Parameter[]; body: Word[] } {
  if (words[0]?.text !== '(') return { body: trimmed(words) };
  const close = words.findIndex(({ text }) => text === ')');
  if (close < 0) throw mistakeIn('', 'the list of parameters has no closing `)`.');
  const parameters = textOf(words.slice(1, close))
    .split(',')
    .map((text) => ({ name: state.lexicon.get(text.replace(/[=&+!\s]/g, '')), flags: text.replace(/[^=&+]/g, '') }));
  return { parameters, body: trimmed(words, close + 1) };
}

function define(anyCase: boolean, expandsNow: boolean): Handler {
  return (state, words) => {
    const { name, rest } = state.subject(words);
    const { parameters, body } = readParameters(rest, state);
    const value = expandsNow ? expandBody(state, body, parameters) : body;
    state.definitions.define(name, value, anyCase, parameters);
  };
}

/** A parameter hides a macro of the same name. */
function expandBody({ definitions }: State, body: Word[], parameters: readonly Parameter[] = []): readonly Word[] {
  const hidden = parameters.map(({ name }) => [name, name.definitions] as const);
  for (const [name] of hidden) name.definitions = undefined;
  try {
    return definitions.expand(body);
  } finally {
    for (const [name, known] of hidden) name.definitions = known;
  }
}

/** Directives that define a name as something worked out from the expanded rest of the line. */
const COMPUTED: Record<string, (state: State, words: Word[]) => readonly Word[]> = {
  assign: (state, words) => state.evaluated(words),
  defstr: ({ lexicon }, words) => [lexicon.quoted(textOf(words))],
  deftok: (state, words) => state.lexicon.split(state.string(words)),
  strcat: (state, words) => [state.lexicon.quoted(state.joined(words))],
  strlen: (state, words) => state.lexicon.number(plainBytes(state.string(words)).length),
  substr: (state, words) => [
    state.substring([words, ...splitArguments(words, words[1]?.text === ',' ? 2 : 1).filter((arg) => arg.length)]),
  ],
  pathsearch: (_state, words) => words,
};

function computed(compute: (typeof COMPUTED)[string], anyCase: boolean): Handler {
  return (state, words) => {
    const { name, rest } = state.subject(words);
    state.definitions.define(name, compute(state, trimmed(state.definitions.expand(rest))), anyCase);
  };
}

function unmacro(anyCase: boolean): Handler {
  return (state, words) => {
    const { name, rest } = state.subject(words);
    const arity = readArity(rest)?.arity;
    const kept = (anyCase ? name.folded.anyCaseMacros : name.macros)?.filter(
      ({ least, most, greedy }) => least !== arity?.least || most !== arity.most || greedy !== arity.greedy,
    );
    if (anyCase) name.folded.anyCaseMacros = kept?.length ? kept : undefined;
    else name.macros = kept?.length ? kept : undefined;
  };
}

const contextName = ({ definitions }: State, words: readonly Word[]): string =>
  withoutSpace(words)[0] ? definitions.inContext(withoutSpace(words)[0]!).folded.text : '';

function topContext({ definitions }: State): Context {
  const context = definitions.contexts.at(-1);
  if (!context) throw mistakeIn('', 'no context is open here.');
  return context;
}

const stops: Handler = ({ builder, origin }, words) =>
  builder.unreadDefinitions(`stops the assembler with ${textOf(words).slice(0, 120) || 'an error'}`, origin);
const notExpanded: Handler = ({ builder, origin }) =>
  builder.unreadDefinitions('has a directive for stack frames that asm64 does not expand', origin);

const pragma: Handler = (state, words) => {
  const [scope, option, ...value] = withoutSpace(state.definitions.expand(words));
  if (scope?.folded.text !== 'preproc' || option?.folded.text !== 'sane_empty_expansion') return;
  const word = value[0]?.folded.text ?? 'on';
  state.hasStrictArguments =
    /^(?:yes|true|on)$/.test(word) || (!/^(?:no|false|off)$/.test(word) && !!state.number(value));
};

/** The directives that fit on a line and do not change which line comes next. */
export const DIRECTIVES: ReadonlyMap<string, Handler> = new Map<string, Handler>([
  ['%define', define(false, false)],
  ['%idefine', define(true, false)],
  ['%xdefine', define(false, true)],
  ['%ixdefine', define(true, true)],
  ['%defalias', define(false, false)],
  ['%idefalias', define(true, false)],
  ...Object.entries(COMPUTED).flatMap(([name, compute]): [string, Handler][] => [
    [`%${name}`, computed(compute, false)],
    [`%i${name}`, computed(compute, true)],
  ]),
  ['%undef', (state, words) => state.definitions.undefine(state.subject(words).name)],
  ['%undefalias', (state, words) => state.definitions.undefine(state.subject(words).name)],
  ['%unmacro', unmacro(false)],
  ['%unimacro', unmacro(true)],
  [
    '%push',
    (state, words) =>
      state.definitions.contexts.push({ name: contextName(state, words), id: state.reader.localIds.next() }),
  ],
  ['%pop', (state) => topContext(state) && state.definitions.contexts.pop()],
  [
    '%repl',
    (state, words) =>
      state.definitions.contexts.splice(-1, 1, { ...topContext(state), name: contextName(state, words) }),
  ],
  ['%use', (state, words) => usePackage(state, textOf(state.definitions.expand(words)).replace(/["'\s]/g, ''))],
  ['%error', stops],
  ['%fatal', stops],
  ['%arg', notExpanded],
  ['%local', notExpanded],
  ['%pragma', pragma],
  ...'warning note line depend stacksize aliases clear'
    .split(' ')
    .map((name): [string, Handler] => [`%${name}`, () => undefined]),
]);
