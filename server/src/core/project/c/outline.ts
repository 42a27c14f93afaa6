// Cuts a C or C++ file into its declarations, without parsing them.
import { checkCancelled } from '../../source/cancellation';
import { append } from '../../source/collections';
import { memo } from '../../source/memo';
import type { SourceFile } from '../../source/text';
import { type CToken, cTokens, isDirective, isName } from './tokens';

/** Stands for braces and all that is in them. */
export const BRACES = '{}';

export interface Declaration {
  readonly file: SourceFile;
  readonly tokens: readonly string[];
  readonly start: number;
  /** Before its `;` or its body. */
  readonly end: number;
  readonly hasBody: boolean;
  /** The innermost block around it that bears on its symbol. */
  readonly scope: 'file' | 'extern-c' | 'c++';
  /** A conditional chooses among its tokens. */
  readonly isConditional: boolean;
}

export interface Outline {
  /** By each name that has `(` after it, and by the symbol in `asm("…")`. */
  readonly functions: ReadonlyMap<string, readonly Declaration[]>;
  /** The declarations with `typedef`, `using` or `enum`, by each name in them. */
  readonly types: ReadonlyMap<string, readonly Declaration[]>;
  /** The body of each definition of a macro. */
  readonly macros: ReadonlyMap<string, readonly { readonly body: string; readonly hasParameters: boolean }[]>;
  readonly includes: readonly string[];
}

const isTypeWord = (token: string): boolean => token === 'typedef' || token === 'using' || token === 'enum';

/** Whether braces after these tokens hold members or an initialiser, so that the declaration goes on after them. */
function goesOn(tokens: readonly string[]): boolean {
  const open = tokens.findIndex(
    (token, at) => token === '(' && !/^(?:__attr|__declspec|alignas)|^\($/.test(tokens[at - 1] ?? ''),
  );
  return open < 0 || tokens[0] === 'typedef' || tokens.slice(0, open).includes('=');
}

class Outliner implements Outline {
  readonly functions = new Map<string, Declaration[]>();
  readonly types = new Map<string, Declaration[]>();
  readonly macros = new Map<string, { body: string; hasParameters: boolean }[]>();
  readonly includes: string[] = [];
  private readonly scopes: Declaration['scope'][] = [];
  private head: CToken[] = [];
  private isConditional = false;
  private braces = 0;
  /** The number of conditionals that are open since `#if 0`. */
  private skipped = 0;

  constructor(private readonly file: SourceFile) {
    for (const token of cTokens(file.text)) {
      checkCancelled();
      if (isDirective(token.text)) this.directive(token.text);
      else if (this.skipped) continue;
      else if (this.braces) this.braces += token.text === '{' ? 1 : token.text === '}' ? -1 : 0;
      else this.take(token);
    }
  }

  private directive(text: string): void {
    const [, word = '', rest = ''] = /^#\s*(\w*)\s*([^]*)/.exec(text)!;
    const isAlternative = word.startsWith('el');
    if (this.skipped) {
      if (word.startsWith('if')) this.skipped++;
      else if (word === 'endif' || (isAlternative && this.skipped === 1)) this.skipped--;
    } else if (word === 'if' && /^0\s*(?:$|\/[/*])/.test(rest)) this.skipped = 1;
    else if (word === 'include') this.includes.push(...(/^["<]([^">]+)/.exec(rest)?.slice(1) ?? []));
    else if (word === 'define') {
      const [, name, parameters, body = ''] = /^(\w+)(\([^)]*\))?([^]*)/.exec(rest) ?? [];
      if (name) append(this.macros, name, { body: body.replace(/\\\r?\n/g, ' '), hasParameters: !!parameters });
    } else if (!this.braces && this.head.length && (isAlternative || word.startsWith('if'))) this.isConditional = true;
  }

  private take(token: CToken): void {
    const { text } = token;
    if (text === ';') this.finish(false);
    else if (text === '{') this.open(token);
    else if (text === '}') {
      this.scopes.pop();
      this.clear();
    } else if (this.head.length || !/^[A-Z_]*(?:BEGIN|END)_(?:C_)?(?:DECLS|EXTERN_C)$/.test(text))
      this.head.push(token);
  }

  private open({ start }: CToken): void {
    const tokens = this.head.map(({ text }) => text);
    const outer = this.scopes.at(-1);
    if (tokens.at(-2) === 'extern' && tokens.at(-1)![0] === '"')
      this.scopes.push(tokens.at(-1) === '"C"' ? 'extern-c' : 'c++');
    else if (tokens.includes('namespace')) this.scopes.push(outer === 'extern-c' ? outer : 'c++');
    else {
      this.braces = 1;
      return goesOn(tokens) ? void this.head.push({ text: BRACES, start }) : this.finish(true);
    }
    this.clear();
  }

  private finish(hasBody: boolean): void {
    const { file, head, isConditional } = this;
    const last = head.at(-1);
    if (!last) return;
    const tokens = head.map(({ text }) => text);
    const [start, end] = [head[0]!.start, last.start + last.text.length];
    const declaration = { file, tokens, start, end, hasBody, scope: this.scopes.at(-1) ?? 'file', isConditional };
    if (tokens.some(isTypeWord)) for (const name of new Set(tokens)) append(this.types, name, declaration);
    const names = tokens.flatMap((token, at) =>
      token[0] === '"' ? token.slice(1, -1) : tokens[at + 1] === '(' && isName(token) ? token : [],
    );
    for (const name of new Set(names)) append(this.functions, name, declaration);
    this.clear();
  }

  private clear(): void {
    this.head = [];
    this.isConditional = false;
  }
}

export const outlineOf = memo((file: SourceFile): Outline => new Outliner(file));
