import type { Collector, Role } from './collector';
import type { Mention } from './model';
import type { Token } from '../../../core/syntax/lexer';
import { colonOfLabel, splitAtCommas } from '../../../core/syntax/tokens';
import { DATA, FUNCTION_END, FUNCTION_START, setOf } from './words';

const EQUATES = setOf('.set .equ .equiv .eqv');
const SECTIONS = setOf('.text .data .bss .section');
/** Their operands are no symbols. */
const OPAQUE = setOf('.section .pushsection .file .loc .intel_syntax .att_syntax .arch');

function defineParameters(into: Collector, names: readonly Token[]): void {
  for (const name of names)
    into.define(name, 'variable', { scope: into.scope, key: `\\${name.text}`, isParameter: true });
}

/** Blanks separate a macro's parameters as commas do. */
function openMacro(into: Collector, [name, ...rest]: readonly Token[]): void {
  const items: Token[][] = [];
  rest.forEach((token, index) => {
    const before = rest[index - 1];
    const isNew = !before || before.text === ',' || (before.end < token.start && !/^[:=]$/.test(before.text));
    if (token.kind === 'name' && isNew) items.push([token]);
    else if (token.text !== ',') items.at(-1)?.push(token);
  });
  const parameters = items.flatMap((item) => into.written(item));
  into.open('macro', into.define(name, 'macro', { parameters, ignoresCase: true }));
  defineParameters(
    into,
    items.map(([first]) => first!),
  );
}

/** The name that operands start with, which may be inside a macro that decorates it: `C_FUNC(name)`. */
function nameIn(tokens: readonly Token[]): Token | undefined {
  if (tokens[0]?.text === '(') return tokens[1];
  return tokens[1]?.text === '(' && tokens[3]?.text === ')' ? tokens[2] : tokens[0];
}

function readDirective(into: Collector, word: string, rest: readonly Token[]): Role {
  if (DATA.gas.has(word)) return 'data';
  if (SECTIONS.has(word)) return 'section';
  if (FUNCTION_END.test(word)) return 'end';
  if (FUNCTION_START.test(word)) {
    const entry = into.define(nameIn(rest), 'function');
    if (entry && !word.includes('local')) into.declare(into.globals, entry.name);
    into.step(entry);
  }
  if (word[0] !== '.') return 'code';
  if (EQUATES.has(word)) into.define(rest[0], 'constant');
  else if (word === '.macro') openMacro(into, rest);
  else if (word === '.endm' || word === '.endmacro') into.close(into.nearest('macro'));
  else if (/^\.(?:rept|irpc?)$/.test(word)) {
    into.open('repeat');
    if (word !== '.rept') defineParameters(into, rest.slice(0, 1));
  } else if (word === '.endr') into.closeInnermost('repeat');
  else if (word === '.extern') into.defineEach(rest, 'external');
  else if (/^\.(?:globa?l|weak)$/.test(word))
    for (const item of splitAtCommas(rest)) into.declare(into.globals, nameIn(item)?.text ?? '');
  else if (word === '.comm' || word === '.lcomm') {
    const entry = into.define(rest[0], 'data');
    if (entry && word === '.comm') into.declare(into.globals, entry.name);
  } else if (word === '.seh_proc' || (word === '.type' && /func/i.test(rest.at(-1)?.text ?? '')))
    into.declare(into.functions, nameIn(rest)?.text ?? '');
  else into.conditional(word.slice(1));
  return 'aside';
}

export function readGas(into: Collector, tokens: readonly Token[]): void {
  let position = 0;
  for (let colon; (colon = colonOfLabel(tokens, position)) >= 0; position = colon + 1) {
    const label = tokens.slice(position, colon);
    if (label.length === 1 && /^\d+$/.test(label[0]!.text)) into.defineAnonymous(label[0]!);
    else if (label.length === 1 || (label.length === 4 && label[1]!.text === '('))
      into.step(into.define(nameIn(label), 'label'));
  }
  const word = tokens[position]?.text.toLowerCase() ?? '';
  const rest = tokens.slice(position + 1);
  if (word[0] === '#') {
    const directive = word.slice(1).trim();
    if (directive === 'define') into.defineText(rest[0], rest.slice(1));
    else into.conditional(directive);
  } else if (/^==?$/.test(rest[0]?.text ?? '')) {
    if (word !== '.') into.define(tokens[position], 'constant');
  } else if (word) into.operation(tokens, position, readDirective(into, word, rest));
  let head: Mention | undefined;
  for (const [index, token] of (OPAQUE.has(word) ? tokens.slice(0, position) : tokens).entries()) {
    if (token.kind === 'string') into.mentionParameters(token, /\\\w+/g);
    const isNumbered = token.kind === 'number' && (index < position ? /^\d+$/ : /^\d+[fb]$/).test(token.text);
    const isKeyword = index > position && tokens[index + 1]?.text === '=' && word[0] !== '.' && word[0] !== '#';
    if (isKeyword && token.kind === 'name') into.mention(token, token.text, 0, head);
    else if (token.kind === 'name' && index === position)
      head = into.mention(token, token.text, Number(token.text[0] === '\\'));
    else if (token.kind === 'name' || isNumbered) into.mention(token, token.text, Number(token.text[0] === '\\'));
  }
}
