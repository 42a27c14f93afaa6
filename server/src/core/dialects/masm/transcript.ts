import type { Item, Name, Operand, Operation, Section } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { Token } from '../../syntax/lexer';
import { add, addressOf, integer, type Quantity, type Run, scale } from '../shared/quantity';

export interface WrittenOperand {
  readonly value: Quantity;
  readonly operand: Operand;
  /** Its expression, as positions among the statement's tokens. */
  readonly from: number;
  readonly to: number;
}

export interface WrittenInstruction {
  readonly kind: 'instruction';
  /** From the first prefix on. What lies between the operands is commas and AVX-512's braces. */
  readonly tokens: readonly Token[];
  /** The position of the mnemonic. Absent for a prefix on a line of its own. */
  readonly mnemonic: number | undefined;
  readonly operands: readonly WrittenOperand[];
  /** Absent where asm64 knows no such form. */
  readonly operation: Operation | undefined;
}

export type Written = (WrittenInstruction | { readonly kind: 'data'; readonly runs: readonly Run[] }) & {
  readonly origin: Origin;
};

export interface Segment {
  readonly alignment: number;
  readonly isReadOnly: boolean;
  readonly isWritable: boolean;
}

/** Something that the items do not express. `what` names it as the source does. */
export interface Omission {
  readonly what: string;
  readonly origin: Origin;
}

const MAX_ALIASES = 64;
const RELOCATIONS = /^(?:imagerel|sectionrel|lroffset|seg)$/i;

/** What a Program leaves out and an assembler needs: exact numbers, all data, prefixes and masks. */
export class Transcript {
  omissions: Omission[] = [];
  readonly segments = new Map<Section, Segment>();
  /** The names that stand for the memory which they label. */
  readonly variables = new Set<Name>();
  private readonly written = new Map<Section, Map<number, Written[]>>();
  private readonly covered = new Set<Item>();
  private builder!: Builder;

  /** Starts a pass over the file. */
  begin(builder: Builder): void {
    this.builder = builder;
    this.omissions = [];
  }

  /** Records the statement that has just been read. `hasItem` says that the last item stands for it. */
  note(statement: Written, hasItem = true): void {
    const { section } = this.builder;
    const { items } = section;
    if (hasItem) this.covered.add(items.at(-1)!);
    const byPosition = this.written.get(section) ?? new Map<number, Written[]>();
    this.written.set(section, byPosition.set(items.length, [...(byPosition.get(items.length) ?? []), statement]));
  }

  omit(what: string, origin: Origin): void {
    this.omissions.push({ what, origin });
  }

  /** The evaluator reads these operators as `OFFSET`, which is enough to check a function and not to assemble it. */
  watch(tokens: readonly Token[], origin: Origin): void {
    const operator = tokens.find(({ text }) => RELOCATIONS.test(text));
    if (operator) this.omit(`\`${operator.text.toUpperCase()}\``, origin);
  }

  /** The items of a section, with what was written in place of each that has a record. */
  *contents(section: Section): Generator<Item | { readonly kind: 'written'; readonly statement: Written }> {
    for (let position = 0; position <= section.items.length; position++) {
      for (const statement of this.written.get(section)?.get(position) ?? []) yield { kind: 'written', statement };
      const item = section.items[position];
      if (item && !this.covered.has(item)) yield item;
    }
  }

  /** A value with what the rest of the file has told of its names. */
  settled(value: Quantity, depth = 0): Quantity {
    let total: Quantity = { ...value, terms: [] };
    for (const { symbol, factor } of value.terms) {
      const meaning = symbol.kind === 'constant' ? symbol.value : undefined;
      const isKnown = meaning && depth < MAX_ALIASES && Number.isSafeInteger(meaning.constant);
      const part = isKnown
        ? this.settled({ ...integer(BigInt(meaning.constant)), terms: meaning.terms }, depth + 1)
        : meaning
          ? integer(undefined)
          : addressOf(symbol);
      total = add(total, scale(part, BigInt(factor)));
    }
    return this.builder.symbols.settle(total);
  }
}
