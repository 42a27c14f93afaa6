import type {
  Directive,
  Item,
  Name,
  Operation,
  Problem,
  Procedure,
  Section,
  Sum,
  UnwindOperation,
} from '../../program/program';
import { lineOf, type Origin } from '../../source/origin';
import { Mistake } from './lexer';
import { addressOf, type Quantity } from './quantity';
import { originWithin, type Statement } from './statement';
import { newName, type Place, type Symbols } from './symbols';

/** A section, and how far its layout is known. */
export interface OpenSection extends Section {
  run: object;
  offset: number;
  /** The run began at the section's start, so alignment in it can be worked out. */
  fromStart: boolean;
}

/** Collects the items of a Program as a front end reads them. */
export class Builder {
  readonly procedures: Procedure[] = [];
  readonly strayDirectives: Directive[] = [];
  readonly problems: Problem[] = [];
  section: OpenSection;
  bits: 16 | 32 | 64 = 64;
  incomplete: string | undefined;
  private readonly sectionsByName = new Map<string, OpenSection>();
  private readonly open: { procedure: Procedure; section: Section }[] = [];

  constructor(readonly symbols: Symbols) {
    this.section = this.enter('.text', true);
  }

  get sections(): Section[] {
    return [...this.sectionsByName.values()];
  }

  /** The innermost open procedure. */
  get procedure(): Procedure | undefined {
    return this.open[this.open.length - 1]?.procedure;
  }

  findOpen(matches: (procedure: Procedure) => boolean): Procedure | undefined {
    return this.open.findLast(({ procedure }) => matches(procedure))?.procedure;
  }

  enter(name: string, executable: boolean): OpenSection {
    let section = this.sectionsByName.get(name);
    if (!section) {
      section = { name, executable, items: [], run: {}, offset: 0, fromStart: true };
      this.sectionsByName.set(name, section);
    }
    return (this.section = section);
  }

  label(symbol: Name, origin: Origin): void {
    symbol.kind = 'label';
    symbol.definition ??= origin;
    // Only data has a known size, so a label that follows an instruction is placed when data follows it.
    if (this.section.offset || this.section.fromStart) this.symbols.place(symbol, this.place());
    this.section.items.push({ kind: 'label', symbol, origin });
  }

  /** The value of `$` or `.`. */
  here(origin: Origin): Quantity {
    const symbol = newName('$', true);
    this.symbols.uses++;
    this.label(symbol, origin);
    return addressOf(symbol);
  }

  instruction(operation: Operation, origin: Origin): void {
    this.append({ kind: 'instruction', operation, bits: this.bits, origin }, NaN);
  }

  data(unit: number, values: readonly Sum[], length: number, origin: Origin): void {
    const { items, offset } = this.section;
    for (let position = items.length - 1; !offset; position--) {
      const item = items[position];
      if (item?.kind !== 'label') break;
      this.symbols.place(item.symbol, this.place());
    }
    this.append({ kind: 'data', unit, values, length, origin }, length);
  }

  align(boundary: number, origin: Origin): void {
    const { fromStart, offset } = this.section;
    this.append({ kind: 'align', boundary, origin }, fromStart ? (boundary - (offset % boundary)) % boundary : NaN);
  }

  directive(operation: UnwindOperation, origin: Origin): void {
    let { procedure } = this;
    if (procedure?.unwind !== 'windows') procedure = this.findOpen(({ unwind }) => unwind === 'windows') ?? procedure;
    const directive: Directive = { kind: 'directive', operation, procedure, origin };
    this.section.items.push(directive);
    if (procedure?.unwind !== 'windows') this.strayDirectives.push(directive);
  }

  /** Marks a statement that may have been any code. `what` follows "line N". */
  unread(what: string, origin: Origin): void {
    this.append({ kind: 'unread', reason: `line ${lineOf(origin)} ${what}`, origin }, NaN);
  }

  /** Marks a statement that may also have defined names and macros. */
  unreadDefinitions(what: string, origin: Origin): void {
    this.incomplete ??= `line ${lineOf(origin)} ${what}`;
    this.unread(what, origin);
  }

  openProcedure(symbol: Name | undefined, unwind: Procedure['unwind'], origin: Origin): Procedure {
    const procedure: Procedure = { symbol, unwind, origin, hasHandler: false, unreadUnwind: undefined, end: undefined };
    if (symbol) symbol.isFunction = true;
    this.procedures.push(procedure);
    this.open.push({ procedure, section: this.section });
    this.section.items.push({ kind: 'open', procedure, origin });
    return procedure;
  }

  /** `end` is absent where the source leaves the procedure open, and something else shows that it is over. */
  closeProcedure(procedure: Procedure, end: Origin | undefined): void {
    const index = this.open.findLastIndex((entry) => entry.procedure === procedure);
    const [entry] = this.open.splice(index, 1);
    procedure.end = end;
    entry!.section.items.push({ kind: 'close', procedure, origin: end ?? procedure.origin });
  }

  /** Runs `read`, and recovers from a mistake in the statement. */
  attempt(statement: Statement, read: () => void): void {
    try {
      read();
    } catch (thrown) {
      if (!(thrown instanceof Mistake)) throw thrown;
      if (this.incomplete)
        return this.unread(`is not understood, perhaps because ${this.incomplete}`, statement.origin);
      const origin = originWithin(statement, thrown.token.start, thrown.token.end);
      this.problems.push({ rule: 'syntax', message: thrown.message, origin });
      this.unread('has a syntax error', statement.origin);
    }
  }

  finish(): void {
    while (this.procedure) this.closeProcedure(this.procedure, undefined);
  }

  private place(): Place {
    return { run: this.section.run, offset: this.section.offset };
  }

  private append(item: Item, length: number): void {
    const { section } = this;
    section.items.push(item);
    if (Number.isSafeInteger(length)) {
      section.offset += length;
    } else {
      section.run = item;
      section.offset = 0;
      section.fromStart = false;
    }
  }
}
