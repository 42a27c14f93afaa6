// Macro libraries test the same few conditions for every instruction, and those tests are most of their expansion.
import { argument, type Call, type Parameters } from './calls';
import type { Definition } from './definitions';
import type { Line } from './lines';
import type { State } from './state';
import { holds } from './tests';
import { definitionsOf, Kind, type Word } from './words';

/** The result of a test, which stands while each word that it looked up means the same. */
interface Outcome {
  readonly words: readonly Word[];
  readonly meanings: readonly (readonly Definition[] | undefined)[];
  readonly holds: boolean;
}

/** A tree over the words of the arguments that a line uses. */
class Branch {
  next: Map<Word, Branch> | undefined = undefined;
  /** The line with those arguments in it. */
  words: readonly Word[] | undefined = undefined;
  readonly outcomes: Outcome[] = [];

  by(word: Word): Branch {
    let branch = (this.next ??= new Map()).get(word);
    if (!branch) this.next.set(word, (branch = new Branch()));
    return branch;
  }
}

/** What is kept of a conditional line. */
export interface Remembered {
  /** The parameters that it uses, with 0 for their count. Undefined if its result may rest on more than definitions. */
  readonly numbers: readonly number[] | undefined;
  readonly root: Branch;
}

const ON_DEFINITIONS_ALONE = /^%(?:el)?ifn?(?:def|idni?|id|str|num|token|empty)?$/;
const MAX_OUTCOMES = 8;
/** A longer argument is seldom seen twice. */
const MAX_ARGUMENT = 3;

function remembered({ words }: Line): Remembered {
  const used = words.filter(({ kind }) => kind >= Kind.Parameter || kind === Kind.Context);
  const isPlain = ON_DEFINITIONS_ALONE.test(words[0]!.folded.text) && used.every(({ text }) => /^%\d$/.test(text));
  return { numbers: isPlain ? [...new Set(used.map(({ text }) => Number(text[1])))] : undefined, root: new Branch() };
}

function stands({ words, meanings }: Outcome): boolean {
  for (let position = 0; position < words.length; position++)
    if (definitionsOf(words[position]!) !== meanings[position]) return false;
  return true;
}

/** Tests the lines that start with `%if…` or `%elif…`. */
export class Conditions {
  constructor(
    private readonly state: State,
    private readonly parameters: Parameters,
  ) {}

  holds(line: Line, call: Call | undefined): boolean {
    const { state } = this;
    const { builder, definitions } = state;
    const branch = call && !builder.incomplete ? this.branchOf(line, call) : undefined;
    if (!branch) return holds(state, this.parameters.wordsOf(line, call));
    const { outcomes } = branch;
    for (let position = 0; position < outcomes.length; position++)
      if (stands(outcomes[position]!)) return outcomes[position]!.holds;
    const words = (branch.words ??= this.parameters.wordsOf(line, call));
    const { uses } = builder.symbols;
    const [result, read] = definitions.watching(() => holds(state, words));
    if (read && builder.symbols.uses === uses && !builder.uncertainty.statement) {
      if (outcomes.length === MAX_OUTCOMES) outcomes.pop();
      outcomes.unshift({ words: read, meanings: read.map(definitionsOf), holds: result });
    }
    return result;
  }

  private branchOf(line: Line, call: Call): Branch | undefined {
    const { numbers, root } = (line.remembered ??= remembered(line));
    if (!numbers) return undefined;
    const { lexicon } = this.state;
    let branch = root;
    for (let position = 0; position < numbers.length; position++) {
      const number = numbers[position]!;
      const words = number ? argument(call, number) : lexicon.number(call.args.length);
      if (words.length > MAX_ARGUMENT) return undefined;
      // A word that no line can hold gives the length of any other argument.
      if (words.length !== 1) branch = branch.by(lexicon.get(`\n${words.length}`));
      for (let index = 0; index < words.length; index++) branch = branch.by(words[index]!);
    }
    return branch;
  }
}
