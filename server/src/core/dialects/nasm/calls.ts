import type { Expansion } from '../../source/origin';
import { mistakeIn } from '../../syntax/lexer';
import type { Definitions } from './definitions';
import type { Line } from './lines';
import { Kind, type Lexicon, skipSpace, textOf, trimmed, unbraced, type Word } from './words';

/** How many arguments a macro takes. */
export interface Arity {
  readonly least: number;
  readonly most: number;
  /** The last parameter takes all the rest. */
  readonly greedy: boolean;
}

/** A multi-line macro. */
export interface Macro extends Arity {
  readonly name: Word;
  readonly defaults: readonly Word[][];
  readonly lines: readonly Line[];
  /** It uses `%00`, so a label before its call is left to it. */
  readonly takesLabel: boolean;
  readonly mayRecurse: boolean;
  readonly uncertainty: string | undefined;
  busy: boolean;
}

/** One expansion of a macro. */
export interface Call {
  readonly macro: Macro;
  readonly name: Word;
  readonly label: readonly Word[];
  readonly args: readonly (readonly Word[])[];
  readonly id: string;
  rotation: number;
}

/** Where lines are being read from. */
export interface Frame {
  readonly call: Call | undefined;
  readonly via: Expansion | undefined;
}

/** Reads `2-4+.nolist`, and gives the words after it. */
export function readArity(words: readonly Word[]): { arity: Arity; rest: Word[] } | undefined {
  const [whole, least, most, greedy] = /^\s*(\d+)(?:\s*-\s*(\d+|\*))?(\+)?(?:\s*\.nolist)?/i.exec(textOf(words)) ?? [];
  if (!whole) return undefined;
  let used = 0;
  for (let length = 0; length < whole.length;) length += words[used++]!.text.length;
  const arity = { least: Number(least), most: most === '*' ? Infinity : Number(most ?? least), greedy: !!greedy };
  return { arity, rest: trimmed(words, used) };
}

/** Splits at commas outside braces. The argument at `greedyAt` takes the rest of the line. */
export function splitArguments(words: readonly Word[], from: number, greedyAt = Infinity): Word[][] {
  const args: Word[][] = [];
  let start = skipSpace(words, from);
  if (start >= words.length) return args;
  let braces = 0;
  for (let position = start; position < words.length && args.length < greedyAt; position++) {
    const { text, kind } = words[position]!;
    if (kind !== Kind.Other) continue;
    if (text === '{') braces++;
    else if (text === '}') braces--;
    else if (text === ',' && braces <= 0) {
      args.push(unbraced(trimmed(words, start, position)));
      start = position + 1;
    }
  }
  args.push(unbraced(trimmed(words, start)));
  return args;
}

/**
 * The overload of `name` for the arguments that start at `from`, and those arguments with the defaults filled in.
 * Unless `isStrict`, NASM bends the count of arguments where the last is empty, as its versions before 2.15 did.
 */
export function matchCall(
  name: Word,
  words: readonly Word[],
  from: number,
  isStrict: boolean,
): { macro: Macro; args: Word[][] } | undefined {
  const { macros, folded } = name;
  const known =
    macros && folded.anyCaseMacros ? [...macros, ...folded.anyCaseMacros] : (macros ?? folded.anyCaseMacros);
  if (!known) return undefined;
  let args = splitArguments(words, from);
  const count = args.length;
  const taking = (given: number): Macro | undefined =>
    known.find(({ least, most, greedy }) => given >= least && (greedy || given <= most));
  const last = isStrict || args[count - 1]?.length !== 0 ? -1 : words.findLastIndex(({ kind }) => kind !== Kind.Space);
  const endsInComma = count > 1 && words[last]?.text === ',';
  const exact = taking(count);
  // Space after the name is what is left of an argument that expanded to nothing.
  const macro = exact ?? (endsInComma ? taking(count - 1) : !isStrict && !count && from < words.length && taking(1));
  if (!macro || (macro.busy && !macro.mayRecurse)) return undefined;
  const { defaults, least, most } = macro;
  if (endsInComma) args.pop();
  if (macro.greedy && args.length > most)
    args = most ? splitArguments(endsInComma ? words.slice(0, last) : words, from, most - 1) : [];
  // `%0` may then be less than the macro asks for.
  if (args.length >= least) while (args.length < least + defaults.length) args.push(defaults[args.length - least]!);
  return { macro, args };
}

const OPPOSITES: Record<string, string> = { pe: 'po', po: 'pe' };

function inverted(condition: string): string {
  return OPPOSITES[condition] ?? (condition[0] === 'n' ? condition.slice(1) : `n${condition}`);
}

/** Replaces what depends on the current call, and `%[…]`. */
export class Parameters {
  constructor(
    private readonly lexicon: Lexicon,
    private readonly definitions: Definitions,
  ) {}

  wordsOf(line: Line, call: Call | undefined): readonly Word[] {
    return line.hasParameters ? this.substitute(line.words, call) : line.words;
  }

  private substitute(words: readonly Word[], call: Call | undefined): Word[] {
    const out: Word[] = [];
    for (let position = 0; position < words.length; position++) {
      const word = words[position]!;
      if (word.kind < Kind.Parameter) {
        out.push(word);
        continue;
      }
      const value = this.valueOf(word, call, words);
      for (let index = 0; index < value.length; index++) out.push(value[index]!);
    }
    return this.definitions.paste(out, false);
  }

  private valueOf(word: Word, call: Call | undefined, line: readonly Word[]): readonly Word[] {
    const { lexicon } = this;
    const { kind, text } = word;
    if (kind === Kind.Indirect)
      return this.definitions.expand(this.substitute(lexicon.splitOnce(text.slice(2, -1)), call));
    if (!call) return [word];
    if (kind === Kind.Local) return [lexicon.get(`..@${call.id}.${text.slice(2)}`)];
    if (kind === Kind.Self) {
      if (text[1] === '*' && line[0]!.text.endsWith('define')) return [word];
      return [text.endsWith('??') ? call.macro.name : call.name];
    }
    if (text.length === 2 && text !== '%0') return argument(call, text.charCodeAt(1) - 48);
    if (text === '%0') return lexicon.number(call.args.length);
    if (text === '%00') return call.label;
    if (text.includes(':')) return this.range(call, text.slice(1).split(':').map(Number));
    const value = argument(call, Math.abs(Number(text.slice(1))));
    return text[1] === '-' ? lexicon.splitOnce(inverted(textOf(value).toLowerCase())) : value;
  }

  private range(call: Call, ends: number[]): Word[] {
    const count = call.args.length;
    const [first, last] = ends.map((end) => (end < 0 ? count + 1 + end : end)) as [number, number];
    if (!(Math.min(first, last) >= 1 && Math.max(first, last) <= count))
      throw mistakeIn('', 'this range of parameters is not in the call.');
    const step = first <= last ? 1 : -1;
    return Array.from({ length: Math.abs(last - first) + 1 }, (_, index) => [
      this.lexicon.comma,
      ...argument(call, first + index * step),
    ])
      .flat()
      .slice(1);
  }
}

export function argument({ args, rotation }: Call, number: number): readonly Word[] {
  return number > args.length || number < 1 ? [] : args[(number - 1 + rotation) % args.length]!;
}
