// The names that macros paste from a word that only the build defines, such as `mix_\w*` from `CAT(mix_, IMPL)`.
import { checkCancelled } from '../../source/cancellation';
import { append } from '../../source/collections';
import type { Macro } from './pastes';

const ANY = String.raw`\w*`;
const MAX_TOKENS = 4_000_000;
const MAX_DEPTH = 200;

const tokensOf = (text: string): string[] => text.match(/"(?:\\.|[^"\\\n])*"|\w+|##|[^\s\\]/g) ?? [];
/** A word, or a pattern for words. */
const isWord = (token: string | undefined): token is string => /^(?:\w|\\[wd]|\(\?:)/.test(token ?? '');

/** The arguments of the call whose parenthesis is at `open`, and the position of the one that closes it. */
function callAt(tokens: readonly string[], open: number): [given: string[][], end: number] {
  const given: string[][] = [[]];
  let end = open + 1;
  for (let depth = 0; end < tokens.length && (depth || tokens[end] !== ')'); end++) {
    const token = tokens[end]!;
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    if (token === ',' && !depth) given.push([]);
    else given.at(-1)!.push(token);
  }
  return [given, end];
}

/** What several definitions of a macro give. Single words become a choice. */
function merged(forms: readonly string[][]): string[] {
  const distinct = [...new Map(forms.map((form) => [form.join(' '), form])).values()];
  if (distinct.length < 2 || distinct.some((form) => form.length && (form.length > 1 || !isWord(form[0]))))
    return distinct.flat();
  const words = distinct.map(([word = '']) => word);
  return [words.includes(ANY) ? ANY : `(?:${words.join('|')})`];
}

/** Expands macros as the preprocessor does, with every definition of each. A token is the source of a regular expression. */
export class OpenNames {
  readonly patterns = new Set<string>();
  private readonly definitions = new Map<string, (Macro & { readonly tokens: readonly string[] })[]>();
  private readonly seen = new Set<string>();
  private readonly active = new Set<string>();
  private tokensLeft = MAX_TOKENS;

  constructor(macros: readonly Macro[]) {
    const distinct = new Map(macros.map((macro) => [`${macro.name} ${macro.parameters?.join()} ${macro.body}`, macro]));
    for (const macro of distinct.values())
      append(this.definitions, macro.name, { ...macro, tokens: tokensOf(macro.body) });
  }

  /** `use` is a macro's name, with its arguments if it has any. */
  add(use: string): void {
    if (this.seen.has(use)) return;
    this.seen.add(use);
    this.expand(tokensOf(use), 0);
    checkCancelled();
  }

  private expand(tokens: readonly string[], depth: number): string[] {
    if ((this.tokensLeft -= tokens.length + 1) < 0 || depth > MAX_DEPTH) return (this.patterns.add(ANY), []);
    const result: string[] = [];
    for (let at = 0; at < tokens.length; at++) {
      const name = tokens[at]!;
      const all = this.definitions.get(name);
      const fitting = all?.filter(({ parameters }) => !parameters || tokens[at + 1] === '(');
      if (!fitting?.length || this.active.has(name)) {
        const isOpen = !all && /^_*[A-Z][A-Z\d_]*$/.test(name);
        result.push(!isOpen ? name : /^__(?:LINE|COUNTER)__$/.test(name) ? String.raw`\d+` : ANY);
        continue;
      }
      const [given, end] = fitting.some(({ parameters }) => parameters) ? callAt(tokens, at + 1) : [[], at];
      const expanded: string[][] = [];
      const expandedAt = (index: number): string[] => (expanded[index] ??= this.expand(given[index] ?? [], depth + 1));
      const bodies = fitting.map((macro) => this.substitute(macro, given, expandedAt));
      this.active.add(name);
      const forms = bodies.map((body) => this.expand(body, depth + 1));
      this.active.delete(name);
      for (const token of merged(forms)) result.push(token);
      at = end;
    }
    return result;
  }

  /** An operand of `##` is not expanded, so it is open only if it came through another macro. */
  private substitute(
    { parameters = [], tokens }: Macro & { readonly tokens: readonly string[] },
    given: readonly string[][],
    expandedAt: (index: number) => string[],
  ): string[] {
    const result: string[] = [];
    let isLeftEmpty = false;
    for (const [at, token] of tokens.entries()) {
      if (token === '##' || this.tokensLeft < 0) continue;
      const index = parameters.indexOf(token);
      const isJoined: boolean = tokens[at - 1] === '##' && !isLeftEmpty;
      const isOperand = tokens[at - 1] === '##' || tokens[at + 1] === '##';
      const argument = (each: number): string[] => (isOperand ? (given[each] ?? []) : expandedAt(each));
      const rest = (): string[] => given.slice(index).flatMap((_, each) => [',', ...argument(index + each)]);
      const pieces = index < 0 ? [token] : token === '__VA_ARGS__' ? rest().slice(1) : argument(index);
      this.tokensLeft -= pieces.length;
      for (const [position, piece] of pieces.entries())
        result.push(!position && isJoined && isWord(piece) && isWord(result.at(-1)) ? result.pop()! + piece : piece);
      isLeftEmpty = !pieces.length && !isJoined;
      if (tokens[at - 1] === '##' && tokens[at + 1] !== '##') this.note(result[result.length - (pieces.length || 1)]);
    }
    return result;
  }

  /** A paste of nothing but open words says nothing of any name. The build's values stand in for those. */
  private note(word: string | undefined): void {
    if (!isWord(word)) return;
    this.tokensLeft -= word.length;
    if (word.includes(ANY) && /[a-z\d]/i.test(word.replace(/\\[wd]/g, '')))
      this.patterns.add(word.replace(/(?:\\w\*)+/g, ANY));
  }
}
