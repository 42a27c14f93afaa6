import type { Collector, Role } from './collector';
import type { Entry, SymbolKind } from './model';
import type { Token } from '../../../core/syntax/lexer';
import { colonOfLabel, splitAtCommas } from '../../../core/syntax/tokens';
import { DATA, FUNCTION_END, FUNCTION_START, KEYWORDS } from './words';
import { labelIn } from '../../../core/syntax/nasm-labels';

const DEFINE = /^%(i?)(?:x?define|xidefine|assign|defstr|deftok|defalias|strlen|substr|strcat)$/;
const MAX_PARAMETERS = 32;

/** A label that belongs to the plain label above it. */
export const isNasmLocal = (name: string): boolean => name[0] === '.' && name[1] !== '.';

function define(into: Collector, token: Token | undefined, kind: SymbolKind): Entry | undefined {
  if (!token) return undefined;
  const name = token.text.replace(/^\$/, '');
  const scope = (name.startsWith('%%') && into.nearest('macro')) || into.root;
  const isNewOuter = kind !== 'constant' && kind !== 'external' && !/^[.%]/.test(name);
  if (isNewOuter) into.setOuter(name);
  return into.define(token, kind, { scope, key: isNasmLocal(name) ? into.outer + name : name });
}

function openMacro(into: Collector, word: string, [name, ...rest]: readonly Token[]): void {
  const most = rest[1]?.text === '-' && rest[2]?.kind === 'number' ? rest[2] : rest[0];
  const length = Math.min(parseInt(most?.text ?? '') || 0, MAX_PARAMETERS);
  const parameters = Array.from({ length }, (_, index) => `%${index + 1}`);
  into.open('macro', into.define(name, 'macro', { parameters, ignoresCase: word[1] === 'i' }));
  into.setOuter(unnamedOuter(into));
}

/** Stands for a label whose name only an expansion gives. No name has a blank in it. */
function unnamedOuter(into: Collector): string {
  return `${into.file.path}:${into.contexts.length} `;
}

function readPreprocessor(into: Collector, word: string, rest: readonly Token[]): void {
  const definition = DEFINE.exec(word);
  if (definition) {
    const scope = (rest[0]?.text.startsWith('%%') && into.nearest('macro')) || into.root;
    if (rest[1]?.text !== '%+') into.defineText(rest[0], rest.slice(1), { scope, ignoresCase: !!definition[1] });
  } else if (/^%i?r?macro$/.test(word)) openMacro(into, word, rest);
  else if (/^%endm(?:acro)?$/.test(word)) into.close(into.nearest('macro'));
  else if (word === '%rep') into.open('repeat');
  else if (word === '%endrep') into.closeInnermost('repeat');
  else if (word === '%local' || word === '%arg') into.defineEach(rest, 'variable');
  else into.conditional(word.slice(1));
}

function readDirective(into: Collector, word: string, rest: readonly Token[]): Role {
  if (DATA.nasm.has(word)) return 'data';
  if (word === 'struc') into.open('type', define(into, rest[0], 'type'));
  else if (word === 'endstruc') into.closeInnermost('type');
  else if (word === 'extern' || word === 'cextern' || word === 'common')
    for (const [name] of splitAtCommas(rest)) define(into, name, 'external');
  else if (word === 'global' || word === 'mk_global')
    for (const [name] of splitAtCommas(rest)) into.declare(into.globals, name!.text.replace(/^\$/, ''));
  else if (/^(?:section(?:_\w+)?|segment|absolute)$/.test(word)) return 'section';
  else if (word === 'func' && rest[0]?.text === '(') {
    into.step(define(into, rest[1], 'function'));
    return 'code';
  } else if (FUNCTION_START.test(word) && rest[0]) {
    const isPlain = rest[0].kind === 'name' && (rest[1]?.text ?? ',') === ',';
    into.step(isPlain ? define(into, rest[0], 'function') : 'section');
    // x86inc adds the instruction set to the name, so two functions may be written with the same one.
    if (word === 'cglobal' || !isPlain) into.setOuter(unnamedOuter(into));
    return 'code';
  } else if (FUNCTION_END.test(word)) return 'end';
  else if (!KEYWORDS.nasm.has(word) && !/^init_[xyzm]m[mx]$/.test(word)) return 'code';
  return 'aside';
}

/** A word with no colon may be a macro that another file defines. It is a label if it is used or written as one. */
function isBareLabel(into: Collector, tokens: readonly Token[]): boolean {
  const label = labelIn(tokens);
  const { text, start } = tokens[0]!;
  const word = text.toLowerCase();
  if (!label || /^equ$/i.test(tokens[1]?.text ?? '')) return !!label;
  if (into.definedSoFar(word).some(({ kind, isText }) => kind === 'macro' || isText)) return false;
  if (label === 'certain' || /^(?:\.|%%)/.test(word) || /^(?:times|incbin|istruc)$/i.test(tokens[1]?.text ?? ''))
    return true;
  if (FUNCTION_START.test(word) || (FUNCTION_END.test(word) && !into.isOperand(text))) return false;
  return (/[a-z]/.test(text) && /^[\r\n]?$/.test(into.file.text[start - 1] ?? '')) || into.isOperand(text);
}

export function readNasm(into: Collector, tokens: readonly Token[]): void {
  const first = tokens[0]!;
  const colon = colonOfLabel(tokens, 0);
  const isBare = colon < 0 && isBareLabel(into, tokens);
  const position = isBare || first.text === '[' ? 1 : colon + 1;
  const word = tokens[position]?.text.toLowerCase();
  if ((isBare || colon === 1) && first.kind === 'name') {
    const kind = word === 'equ' ? 'constant' : into.scope.kind === 'type' ? 'field' : 'label';
    const entry = define(into, first, kind);
    if (kind === 'label') into.step(entry);
  } else if (colon > 0 && !/^(?:\.|%%)/.test(first.text) && word !== 'equ') into.setOuter(unnamedOuter(into));
  if (word && /^%[a-z]/.test(word)) readPreprocessor(into, word, tokens.slice(position + 1));
  else if (word) {
    const isField = into.scope.kind === 'type';
    const role = readDirective(into, word, tokens.slice(position + 1));
    into.operation(tokens, position, isField ? 'aside' : role);
  }
  for (const token of tokens) {
    const sigil = Number(token.text[0] === '$');
    if (token.kind === 'name') into.mention(token, token.text.slice(sigil), sigil);
  }
}
