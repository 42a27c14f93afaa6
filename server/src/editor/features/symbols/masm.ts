import type { Collector } from './collector';
import type { Entry, Mention, Scope, SymbolKind } from './model';
import type { Token } from '../../../core/syntax/lexer';
import { colonOfLabel, splitAtCommas } from '../../../core/syntax/tokens';
import { DATA, FUNCTION_END, FUNCTION_START, isInstruction, KEYWORDS, setOf } from './words';

const TEXT_EQUATES = setOf('equ textequ catstr substr');
const NUMBER_EQUATES = setOf('= instr sizestr');
const REPEATS = setOf('rept repeat while for forc irp irpc');
const STRUCTURES = setOf('struct struc union');
const LANGUAGES = setOf('c syscall stdcall pascal fortran basic vectorcall');
const CONDITIONAL = /^\.?(?:(?:else)?if(?:e|n?b|n?def|idni?|difi?|[12])?|else|endif)$/;

const lower = (token: Token | undefined): string => token?.text.toLowerCase() ?? '';
const typeIn = (item: readonly Token[]): string | undefined => item.findLast(({ kind }) => kind === 'name')?.text;

/** Defines a name. One that a macro declares as LOCAL stays in the macro, and its parameter defines nothing. */
function define(into: Collector, token: Token | undefined, kind: SymbolKind, home = into.root): Entry | undefined {
  for (let scope: Scope | undefined = into.scope; scope; scope = scope.parent) {
    const declared = scope.kind === 'macro' || scope.kind === 'repeat' ? scope.entries.get(lower(token)) : undefined;
    if (declared) return declared[0]!.isParameter ? undefined : into.define(token, kind, { scope });
  }
  return into.define(token, kind, { scope: home });
}

function openProcedure(into: Collector, name: Token | undefined): Entry | undefined {
  if (into.scope.kind === 'procedure') into.close(into.scope, true);
  const entry = define(into, name, 'function');
  into.open('procedure', entry);
  return entry;
}

/** The parameters of a PROC or a PROTO. The first may follow attributes with no comma between. */
function parametersIn(rest: readonly Token[]): Token[][] {
  return splitAtCommas(rest).flatMap((item, index) => {
    const colon = item.findIndex(({ text }, position) => text === ':' && lower(item[position - 1]) !== 'frame');
    if (colon < 0) return index ? [item] : [];
    return [item.slice(colon && !LANGUAGES.has(lower(item[colon - 1])) ? colon - 1 : colon)];
  });
}

function defineData(into: Collector, name: Token, type: Token): void {
  let home = into.scope.kind === 'type' ? into.scope : undefined;
  // The fields of a nested structure that has no name belong to the one around it.
  while (home && !home.owner && home.parent?.kind === 'type') home = home.parent;
  const entry = define(into, name, home ? 'field' : 'data', home);
  if (entry) entry.type = type.text;
}

/** Reads a statement of the form `name DIRECTIVE …`. Says whether it is one. */
function readNamed(into: Collector, name: Token, directive: Token | undefined, rest: readonly Token[]): boolean {
  const word = lower(directive);
  // `OPTION PROC:PRIVATE` opens no procedure.
  if (lower(name) === 'option') return false;
  if (word === 'proc' || word === 'proto') {
    const items = parametersIn(rest);
    const entry = word === 'proc' ? openProcedure(into, name) : define(into, name, 'external');
    if (entry) entry.parameters = items.flatMap((item) => into.written(item));
    if (word === 'proto') return true;
    if (!rest.some((token) => lower(token) === 'private')) into.declare(into.globals, lower(name));
    for (const item of items)
      into.define(item[0], 'variable', { scope: into.scope, isParameter: true, type: typeIn(item) });
  } else if (word === 'macro') {
    const entry = define(into, name, 'macro');
    if (entry) entry.parameters = into.written(rest);
    into.defineEach(rest, 'variable', { scope: into.open('macro', entry), isParameter: true });
  } else if (STRUCTURES.has(word)) into.open('type', define(into, name, 'type'));
  else if (word === 'endp')
    into.close(into.nearest('procedure', 'macro')?.kind === 'procedure' ? into.nearest('procedure') : undefined);
  else if (word === 'ends') into.closeInnermost('type');
  else if (word === 'typedef' || word === 'record') {
    const entry = define(into, name, 'type');
    if (entry && word === 'typedef') entry.type = typeIn(rest);
  } else if (TEXT_EQUATES.has(word) || NUMBER_EQUATES.has(word)) {
    const entry = define(into, name, 'constant');
    if (entry) entry.isText = TEXT_EQUATES.has(word);
  } else if (word === 'label') define(into, name, /^(?:near|far|proc)$/.test(lower(rest[0])) ? 'label' : 'data');
  else return word === 'segment';
  return true;
}

/** `name TYPE value`, where the type may be a structure from another file. */
function isData(into: Collector, [name, type, value]: readonly (Token | undefined)[]): boolean {
  if (type?.kind !== 'name' || !value || lower(value) === 'ptr') return false;
  const word = lower(name);
  if (KEYWORDS.masm.has(word) && into.scope.kind !== 'type') return false;
  if (DATA.masm.has(lower(type))) return true;
  if (word[0] === '.' || DATA.masm.has(word) || isInstruction(word, 'masm')) return false;
  if (into.definedSoFar(word)[0]?.kind === 'macro') return false;
  return /^[<{?]$/.test(value.text) || into.definedSoFar(lower(type))[0]?.kind === 'type';
}

function readDirective(into: Collector, word: string, rest: readonly Token[]): void {
  const { scope } = into;
  if (CONDITIONAL.test(word)) into.conditional(word.replace('.', ''));
  else if (word === 'endm') into.close(into.nearest('macro', 'repeat'));
  else if (REPEATS.has(word)) {
    into.open('repeat');
    if (/^(?:for|irp)/.test(word)) into.define(rest[0], 'variable', { scope: into.scope, isParameter: true });
  } else if (STRUCTURES.has(word)) into.open('type', into.define(rest[0], 'field', { scope }));
  else if (word === 'ends') into.closeInnermost('type');
  else if (word === 'local' && scope.kind !== 'file')
    for (const item of splitAtCommas(rest))
      into.define(item[0], scope.kind === 'procedure' ? 'variable' : 'label', { scope, type: typeIn(item.slice(1)) });
  else if (/^(?:extern|extrn|externdef|comm|public)$/.test(word))
    for (const item of splitAtCommas(rest)) {
      const name = item[item[1]?.kind === 'name' && LANGUAGES.has(lower(item[0])) ? 1 : 0]!;
      if (!/^exte?rn$/.test(word)) into.declare(into.globals, lower(name));
      const entry = word === 'public' ? undefined : define(into, name, word === 'comm' ? 'data' : 'external');
      if (entry) entry.type = typeIn(item.slice(1));
    }
  else if (word === 'option' && /casemap:none/.test(rest.map(lower).join(''))) into.keepCase();
  else if (FUNCTION_START.test(word) && rest[0]) {
    openProcedure(into, rest[0]);
    into.declare(into.globals, lower(rest[0]));
  } else if (FUNCTION_END.test(word)) into.closeInnermost('procedure');
}

export function readMasm(into: Collector, tokens: readonly Token[]): void {
  const colon = colonOfLabel(tokens, 0);
  if (colon === 1 && tokens[0]!.text === '@@') into.defineAnonymous(tokens[0]!);
  else if (colon === 1)
    define(into, tokens[0], 'label', tokens[1]!.text === ':' ? into.nearest('procedure') : undefined);
  const position = colon + (tokens[colon + 1]?.text === '%' ? 2 : 1);
  const statement = tokens.slice(position);
  // A name that is pasted with `&` defines nothing that can be known here.
  let last = 0;
  while (
    statement[last + 1] &&
    (statement[last]!.text === '&' || statement[last + 1]!.text === '&') &&
    statement[last]!.end === statement[last + 1]!.start
  )
    last++;
  const first = statement[0] && (last ? { ...statement[0], kind: 'fragment' as const } : statement[0]);
  if (first && !readNamed(into, first, statement[last + 1], statement.slice(last + 2))) {
    if (isData(into, statement)) defineData(into, first, statement[1]!);
    else {
      into.operation(tokens, position, 'code');
      readDirective(into, lower(first), statement.slice(1));
    }
  }

  let previous: Mention | undefined;
  let cast: Mention | undefined;
  tokens.forEach((token, index) => {
    if (token.kind === 'string' || token.kind === 'text')
      into.mentionParameters(token, /(?<=&)[\w@$?]+|(?<![\w@$?])[\w@$?]+(?=&)/g);
    if (token.kind !== 'name') return;
    if (lower(token) === 'ptr') cast = previous;
    const dot = tokens[index - 1]?.text === '.' ? tokens[index - 1] : undefined;
    if (token.text[0] === '.' && index > position) previous = into.mention(token, token.text.slice(1), 1, cast ?? null);
    else
      previous = into.mention(token, token.text, 0, dot && (previous?.end === dot.start ? previous : (cast ?? null)));
  });
}
