import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { mistakeIn } from '../../syntax/lexer';
import { MAX_DEPTH, Overrun } from '../shared/limits';
import { definitionsOf, Kind, type Lexicon, skipSpace, textOf, trimmed, unbraced, type Word } from './words';

export interface Parameter {
  readonly name: Word;
  /** `=` evaluates the argument, `&` quotes it, and `+` takes all the rest. */
  readonly flags: string;
}

/** A single-line macro. */
export interface Definition {
  readonly name: Word;
  /** Undefined when it takes no parentheses. */
  readonly parameters: readonly Parameter[] | undefined;
  readonly body: readonly Word[];
  /** Stands in for the body of one that is built in. It takes any number of arguments. */
  readonly compute: ((args: Word[][]) => readonly Word[]) | undefined;
  readonly uncertainty: string | undefined;
  busy: boolean;
}

export interface Context {
  readonly name: string;
  readonly id: string;
}

const MAX_PLAIN = 64;

const isJoinable = (kind: Kind): boolean => kind === Kind.Name || kind === Kind.Number;

/** Single-line macros and the context stack: everything that expands within a line. */
export class Definitions {
  readonly contexts: Context[] = [];
  /** The line being expanded. */
  origin!: Origin;
  private depth = 0;
  private changed = false;
  /** While a test is watched: the names that it has looked up. It is dropped if the test rests on anything else. */
  private read: Set<Word> | undefined = undefined;

  constructor(
    private readonly builder: Builder,
    private readonly lexicon: Lexicon,
    private readonly evaluate: (words: readonly Word[]) => readonly Word[],
  ) {}

  define(
    name: Word,
    body: readonly Word[],
    anyCase = false,
    parameters?: readonly Parameter[],
    compute?: Definition['compute'],
  ): void {
    const uncertainty = this.builder.uncertainty.statement ?? this.builder.uncertainty.branch;
    const isPlain = body.length === 1 && !anyCase && !parameters && !compute && !uncertainty;
    const earlier = isPlain ? name.plainDefinitions?.get(body[0]!) : undefined;
    if (earlier) return void (name.definitions = earlier);
    const definition = { name, parameters, body, compute, uncertainty, busy: false };
    const known = anyCase ? name.folded.anyCaseDefinitions : name.definitions;
    const list =
      known && parameters
        ? [definition, ...known.filter((other) => other.parameters && other.parameters.length !== parameters.length)]
        : [definition];
    // Most names are defined only once.
    if (isPlain && known && (name.plainDefinitions ??= new Map()).size < MAX_PLAIN)
      name.plainDefinitions.set(body[0]!, list);
    if (anyCase) name.folded.anyCaseDefinitions = list;
    else name.definitions = list;
  }

  undefine(name: Word): void {
    name.definitions = name.folded.anyCaseDefinitions = undefined;
  }

  /** Runs a test, and gives the names on whose definitions alone its result rests, if it does. */
  watching(test: () => boolean): [result: boolean, read: Word[] | undefined] {
    this.read = new Set();
    try {
      return [test(), this.read && [...this.read]];
    } finally {
      this.read = undefined;
    }
  }

  private note(words: readonly Word[]): void {
    for (let position = 0; position < words.length; position++) {
      const word = words[position]!;
      if (word.kind === Kind.Name || word.kind === Kind.Directive) this.read!.add(word);
    }
  }

  isDefined(name: Word): boolean {
    this.read?.add(name);
    const known = definitionsOf(name);
    this.builder.uncertainty.statement ??= known?.[0]!.uncertainty;
    return known !== undefined;
  }

  /** `%$name` stands for a name that is unique to a context. */
  inContext(word: Word): Word {
    if (word.kind !== Kind.Context) return word;
    this.read = undefined;
    const name = word.text.replace(/^%\$+/, '');
    const context = this.contexts[this.contexts.length - (word.text.length - name.length - 1)];
    if (!context) throw mistakeIn('', `no context is open for \`${word.text}\`.`);
    return this.lexicon.get(`..@${context.id}.${name}`);
  }

  /** Expands every macro. It returns `words` itself when there is none. */
  expand(words: readonly Word[]): readonly Word[] {
    let current = words;
    for (let round = 0; ; round++) {
      if (this.read) this.note(current);
      const first = firstLive(current);
      if (first < 0) return current;
      const { changed } = this;
      this.changed = false;
      const out = current.slice(0, first);
      this.expandInto(current, first, out);
      const again = this.changed || !round;
      this.changed = changed;
      const pasted = again ? this.paste(out, true) : out;
      if (pasted === out) return out;
      this.builder.limits.spend(1, this.origin);
      current = pasted;
    }
  }

  /** Joins names that touch what follows them, and if `explicit`, the two sides of `%+`. */
  paste(words: Word[], explicit: boolean): Word[] {
    let out: Word[] | undefined;
    for (let position = 0; position < words.length; position++) {
      const word = words[position]!;
      let text: string;
      if (explicit && word.kind === Kind.Paste) {
        out ??= words.slice(0, position);
        while (out[out.length - 1]?.kind === Kind.Space) out.pop();
        do position++;
        while (words[position]?.kind === Kind.Space || words[position]?.kind === Kind.Paste);
        text = (out.pop()?.text ?? '') + (words[position]?.text ?? '');
      } else {
        const next = words[position + 1];
        const joins =
          next &&
          (word.kind === Kind.Name ? isJoinable(next.kind) : word.kind === Kind.Number && next.kind === Kind.Number);
        if (!joins) {
          out?.push(word);
          continue;
        }
        out ??= words.slice(0, position);
        text = word.text;
        while (position + 1 < words.length && isJoinable(words[position + 1]!.kind)) text += words[++position]!.text;
      }
      this.builder.limits.checkLength(text.length, this.origin);
      for (const piece of this.lexicon.splitOnce(text)) out.push(piece);
    }
    return out ?? words;
  }

  private expandInto(words: readonly Word[], from: number, out: Word[]): void {
    for (let position = from; position < words.length;) {
      const word = this.inContext(words[position++]!);
      out.push(word);
      // What a macro leaves last may take its arguments from the text that follows.
      for (let last = word; last.definitions || last.folded.anyCaseDefinitions;) {
        const next = this.call(last, words, position, out);
        if (next < 0) break;
        position = next;
        if (!out.length || words[skipSpace(words, position)]?.text !== '(') break;
        last = out[out.length - 1]!;
        if (!definitionsOf(last)?.[0]!.parameters) break;
      }
    }
  }

  /** Replaces the name at the end of `out`. Returns where its arguments end, or -1 if it is left as it is. */
  private call(name: Word, words: readonly Word[], after: number, out: Word[]): number {
    const known = definitionsOf(name)!;
    let definition: Definition | undefined = known[0]!;
    let body = definition.body;
    let end = after;
    if (definition.parameters) {
      const list = readArguments(words, after);
      if (!list) return -1;
      const count = list.args.length;
      definition = known.find(
        ({ parameters, compute }) =>
          compute ||
          parameters!.length === count ||
          (count > parameters!.length && parameters!.at(-1)!.flags.includes('+')),
      );
      if (!definition || definition.busy) return -1;
      body = definition.compute?.(list.args) ?? this.substitute(definition, list.args);
      end = list.end;
    } else if (definition.busy) return -1;
    else if (definition.compute) body = definition.compute([]);
    const { builder } = this;
    if (definition.compute) this.read = undefined;
    if (this.read) this.note(body);
    builder.uncertainty.statement ??= definition.uncertainty;
    this.changed = true;
    out.pop();
    const only = body.length === 1 ? body[0]! : undefined;
    if (only && only.kind <= Kind.Name && !only.definitions && !only.folded.anyCaseDefinitions) {
      out.push(only);
      return end;
    }
    if (this.depth >= MAX_DEPTH) throw new Overrun(`\`${name.text}\` is nested over ${MAX_DEPTH} deep.`, this.origin);
    builder.limits.spend(1, this.origin);
    if (out.length > 1024) builder.limits.checkLength(out.length, this.origin);
    const defined = definition.name;
    if (body.some(({ kind }) => kind === Kind.Self))
      body = body.map((word) => (word.kind !== Kind.Self ? word : word.text.endsWith('??') ? defined : name));
    definition.busy = true;
    this.depth++;
    try {
      this.expandInto(body, 0, out);
    } finally {
      definition.busy = false;
      this.depth--;
    }
    return end;
  }

  private substitute({ name, parameters, body }: Definition, args: Word[][]): Word[] {
    const values = parameters!.map(({ flags }, index) => {
      const rest = flags.includes('+') ? args.slice(index + 1).flatMap((more) => [this.lexicon.comma, ...more]) : [];
      const value = [...args[index]!, ...rest];
      if (flags.includes('=')) return this.evaluate(this.expand(value));
      if (flags.includes('&')) return [this.lexicon.quoted(textOf(this.expand(value)))];
      // The macro is switched off while its body expands, so a use of it in an argument goes first.
      return value.includes(name) ? this.builder.limits.nest(name.text, this.origin, () => this.expand(value)) : value;
    });
    const result: Word[] = [];
    for (const word of body) {
      const index = word.kind === Kind.Name ? parameters!.findIndex((parameter) => parameter.name === word) : -1;
      if (index < 0) result.push(word);
      else for (const piece of values[index]!) result.push(piece);
    }
    this.builder.limits.checkLength(result.length, this.origin);
    return result;
  }
}

function firstLive(words: readonly Word[]): number {
  for (let position = 0; position < words.length; position++) {
    const { kind, definitions, folded } = words[position]!;
    if (definitions || folded.anyCaseDefinitions || kind === Kind.Context || kind === Kind.Paste) return position;
  }
  return -1;
}

function readArguments(words: readonly Word[], from: number): { args: Word[][]; end: number } | undefined {
  let start = skipSpace(words, from);
  if (words[start++]?.text !== '(') return undefined;
  const args: Word[][] = [];
  let parentheses = 1;
  let braces = 0;
  for (let position = start; position < words.length; position++) {
    const { text, kind } = words[position]!;
    if (kind !== Kind.Other) continue;
    if (text === '{' || text === '}') braces += text === '{' ? 1 : -1;
    else if (braces) continue;
    else if (text === '(' || text === ')') parentheses += text === '(' ? 1 : -1;
    if (parentheses && (text !== ',' || parentheses > 1)) continue;
    args.push(unbraced(trimmed(words, start, position)));
    start = position + 1;
    if (!parentheses) return { args, end: start };
  }
  return undefined;
}
