import { cTokens, isDirective } from '../../core/project/c/tokens';
import { words } from '../../core/syntax/lexer';
import { memo } from '../../core/source/memo';
import type { SourceFile } from '../../core/source/text';

/** What a C or C++ file means to a linker, as far as its text shows with no preprocessing. */
export interface CNames {
  /** The functions and variables that it defines for other files. */
  readonly defined: ReadonlySet<string>;
  /** The same for itself alone. */
  readonly internal: ReadonlySet<string>;
  /** Those that it only declares. */
  readonly declared: ReadonlySet<string>;
  /** The offset of each name's first use in a body, an initialiser or a macro. */
  readonly used: ReadonlyMap<string, number>;
  /** The used names that have `(` after them. */
  readonly called: ReadonlySet<string>;
  /** Its includes in quotes. */
  readonly headers: readonly string[];
}

const NAME = /^[A-Za-z_$]/;
/** A parenthesis after one of these holds no parameters. */
const ATTRIBUTES = words('__attribute__ __declspec alignas _Alignas asm __asm__ decltype typeof noexcept throw');
const TYPES = words('struct union enum class');

/** The names that a declaration introduces: of each declarator, the last before its parameters, size or initialiser. */
function declarators(tokens: readonly string[]): { name: string; isFunction: boolean }[] {
  const found: { name: string; isFunction: boolean }[] = [];
  let [depth, last, isOver] = [0, '', false];
  const finish = (isFunction: boolean): void => {
    if (last && !isOver) found.push({ name: last, isFunction });
    isOver = true;
  };
  tokens.forEach((token, position) => {
    const before = tokens[position - 1] ?? '';
    if (token === '(' && !depth && !ATTRIBUTES.has(before)) {
      const isPointer = tokens[position + 1] === '*';
      if (isPointer) last = tokens[position + 2] ?? '';
      finish(!isPointer);
    } else if (!depth && (token === '=' || token === '[')) finish(false);
    else if (!depth && token === ',') {
      finish(false);
      [last, isOver] = ['', false];
    } else if (!depth && NAME.test(token) && !ATTRIBUTES.has(token))
      last = TYPES.has(before) || TYPES.has(token) ? '' : token;
    depth += '([<'.includes(token) ? 1 : ')]>'.includes(token) && depth ? -1 : 0;
  });
  finish(false);
  return found;
}

export const cNames = memo(({ text }: SourceFile): CNames => {
  const [defined, internal, declared, called] = [0, 1, 2, 3].map(() => new Set<string>()) as [
    Set<string>,
    Set<string>,
    Set<string>,
    Set<string>,
  ];
  const used = new Map<string, number>();
  const headers: string[] = [];
  /** The tokens of the declaration being read, without what is in braces. */
  let head: string[] = [];
  let [depth, previous] = [0, ''];
  const use = (name: string, at: number): void => void (used.has(name) || used.set(name, at));
  const declare = (hasBody: boolean): void => {
    const isInternal = head.some((token) => /^(?:static|inline|template|typedef|using)$/.test(token));
    const isExternal = head.includes('extern') && !head.includes('=');
    for (const { name, isFunction } of declarators(head))
      (isInternal ? internal : !hasBody && (isFunction || isExternal) ? declared : defined).add(name);
    head = [];
  };
  for (const { text: token, start: index } of cTokens(text)) {
    if (isDirective(token)) {
      const header = /^\s*#\s*include\s*"([^"]+)"/.exec(token)?.[1];
      if (header) headers.push(header);
      else if (/^\s*#\s*define/.test(token)) for (const [name] of token.matchAll(/\w+/g)) use(name, index);
      continue;
    }
    if (NAME.test(token) && (depth || head.includes('='))) use(token, index);
    if (token === '(' && depth) called.add(previous);
    // A prototype may stand in a body too.
    if (depth && previous === 'extern')
      for (const [name] of /^[^;{]*/.exec(text.slice(index, index + 400))![0].matchAll(/\w+/g)) declared.add(name);
    if (depth) depth += token === '{' ? 1 : token === '}' ? -1 : 0;
    else if (token === ';') declare(false);
    else if (token === '}') head = [];
    else if (token !== '{') head.push(token);
    else if (head.includes('namespace') || (head.at(-2) === 'extern' && previous[0] === '"')) head = [];
    else {
      depth = 1;
      if (!head.includes('=') && declarators(head)[0]?.isFunction) declare(true);
    }
    previous = token;
  }
  return { defined, internal, declared, used, called, headers };
});
