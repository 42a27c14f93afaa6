import type { CfiOperation } from '../../program/cfi';
import { roundUp } from '../../source/numbers';
import type { SourceFile } from '../../source/text';
import { Branches } from './branches';
import { Limits, Overrun } from './limits';
import type {
  CpuLimit,
  Directive,
  EpilogDirective,
  Item,
  Name,
  Operation,
  Problem,
  Procedure,
  Section,
  Sum,
  Unread,
  UnwindOperation,
  Lack,
} from '../../program/program';
import { lineName, type Origin } from '../../source/origin';
import { Mistake } from '../../syntax/lexer';
import { addressOf, integer, type Quantity, UNKNOWN } from './quantity';
import { originWithin, type Statement } from '../../syntax/statement';
import type { Symbols } from './symbols';
import type { Uncertainty } from './uncertainty';
import type { Flawed } from '../flaws/flawed';
import { type Meter, Table } from '../history/cells';
import type { History } from '../history/history';
import { OpenSection } from './open-section';

export interface Setup {
  readonly bits: 16 | 32 | 64;
  readonly alignsByPower: boolean;
  readonly keepsExpansions: boolean;
  readonly keepsStatements: boolean;
}

/** The lists that the reading only adds to. */
const LOGS = [
  'procedures',
  'strayDirectives',
  'problems',
  'flaws',
  'absolutes',
  'indirect',
  'cpuLimits',
  'expansions',
  'statements',
  'includes',
  'sections',
] as const;

export const unencoded = (origin: Origin): Unread => ({
  kind: 'unread',
  code: 'not-understood',
  reason: `${lineName(origin)} has an instruction that asm64 cannot encode`,
  origin,
});

/** Collects the items of a Program as a front end reads them. */
export class Builder {
  readonly procedures: Procedure[] = [];
  readonly strayDirectives: (Directive | EpilogDirective)[] = [];
  readonly problems: Problem[] = [];
  /** The instructions that the assembler would reject or warn of, if their names mean what they seem to. */
  readonly flaws: { readonly flawed: Flawed; readonly item: Unread | undefined; readonly isCertain: boolean }[] = [];
  private current: OpenSection;
  bits: 16 | 32 | 64;
  /** Why the file may hold code and definitions that were not read. */
  incomplete: string | undefined = undefined;
  lacks: Lack | undefined = undefined;
  readonly uncertainty: Uncertainty = {
    definitions: undefined,
    branch: undefined,
    statement: undefined,
    lastMarked: undefined,
  };
  /** Counts the statements other than a missing include that were not understood. */
  readonly unreadCode: Meter = { count: 0 };
  lacksInclude = false;
  changesRadix = false;
  /** An address with no register is relative to rip, unless its operand says otherwise. */
  isRelativeByDefault = false;
  readonly absolutes: Operation[] = [];
  readonly indirect: Operation[] = [];
  isCompiled = false;
  /** It sets its own address, so no linker will see it. */
  isFlat = false;
  /** `.align` takes an exponent, as in Mach-O. */
  readonly alignsByPower: boolean;
  cpuLimit: CpuLimit | undefined = undefined;
  readonly cpuLimits: [Origin, CpuLimit][] = [];
  /** In a structure, labels are constants and data only counts. This is the offset reached. */
  absolute: number | undefined = undefined;
  readonly expansions: Statement[] | undefined;
  /** Receives the text of every statement that passes the preprocessor. */
  readonly statements: string[] | undefined;
  readonly limits: Limits;
  readonly branches = new Branches();
  /** Each time that a file is included, with the name that the source gives it. */
  readonly includes: [name: string, file: SourceFile][] = [];
  start: string | undefined = undefined;
  /** The directive in the file that ends the reading. */
  ending: Origin | undefined = undefined;
  readonly sections: OpenSection[] = [];
  private readonly macroList: string[] = [];
  private readonly macroNames: Table<string, true>;
  private readonly sectionsByName = new Map<string, OpenSection>();
  private readonly open: { procedure: Procedure; section: Section }[] = [];

  /** With a history, the reading can be taken up again after an edit. */
  constructor(
    readonly symbols: Symbols,
    { bits, alignsByPower, keepsExpansions, keepsStatements }: Setup,
    readonly history: History | undefined,
  ) {
    this.bits = bits;
    this.alignsByPower = alignsByPower;
    this.expansions = keepsExpansions ? [] : undefined;
    this.statements = keepsStatements ? [] : undefined;
    this.limits = new Limits(history);
    this.macroNames = this.table();
    this.current = this.enter('.text', true);
    if (!history) return;
    this.current.cell!.value = this.current.cell!.loaded = this.current.cell!.save();
    for (const key of LOGS) history.log<unknown>(this[key] ?? []);
    history.log(this.macroList);
    history.log(this.branches.notes);
    history.meter(this.unreadCode);
    history.watch(this, [...LOGS, 'macroList', 'sectionsByName', 'unreadCode', 'uncertainty']);
    history.watch(this.uncertainty);
    history.onChunk(() => history.touch(this.current.cell!));
    history.restsWhen(() => !this.open.length);
  }

  /** A map that is part of the state. */
  table<Key, Value>(): Table<Key, Value> {
    return new Table(this.history);
  }

  /** Gives what `find` does, which looks at something outside the reading. */
  input<T>(find: () => T): T {
    return this.history ? this.history.input(find) : find();
  }

  get section(): OpenSection {
    return this.current;
  }

  set section(section: OpenSection) {
    if (section.cell) this.history!.touch(section.cell);
    this.current = section;
  }

  isMacro(name: string): boolean {
    return this.macroNames.has(name);
  }

  noteMacro(name: string): void {
    if (!this.isMacro(name)) this.macroList.push(name);
    this.macroNames.set(name, true);
  }

  allMacros(): readonly string[] {
    this.history?.assumeLog(this.macroList);
    return this.macroList;
  }

  hasFewerProblemsThan(count: number): boolean {
    const hasFewer = this.problems.length < count;
    const own = this.history ? this.history.addedTo(this.problems) : 0;
    this.history?.assume(() => this.problems.length + own < count === hasFewer);
    return hasFewer;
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
    if (!section) this.sectionsByName.set(name, (section = new OpenSection(name, this.history)));
    this.section = section;
    if (!section.isOpen) {
      section.isOpen = true;
      section.executable = executable;
      this.sections.push(section);
    }
    return section;
  }

  /** Notes the attributes of the current section. Where two of its directives differ, the more generous one holds. */
  describeSection(isWritable: boolean | undefined, alignment?: number): void {
    const { section } = this;
    if (isWritable !== undefined) section.isWritable ||= isWritable;
    if (alignment !== undefined) section.alignment = Math.max(section.alignment ?? 1, alignment);
  }

  /** Defines a constant. */
  assign(key: string, value: Quantity, origin: Origin, spelling = key): void {
    if (!this.symbols.find(key)) this.limits.wrote();
    this.symbols.assign(
      key,
      (this.uncertainty.statement ?? this.uncertainty.branch) ? UNKNOWN : value,
      origin,
      spelling,
    );
  }

  label(symbol: Name, origin: Origin): void {
    if (this.absolute !== undefined) return this.assign(symbol.name, this.here(origin), origin);
    if (symbol.kind === 'label' && symbol.definition) return this.duplicate(symbol, origin);
    symbol.kind = 'label';
    symbol.definition ??= origin;
    // Only data has a known size, so a label that follows an instruction is placed when data follows it.
    if (this.section.offset || this.section.fromStart) this.symbols.place(symbol, this.section.place);
    this.add({ kind: 'label', symbol, origin });
  }

  /** The value of `$` or `.`. */
  here(origin: Origin): Quantity {
    this.symbols.uses++;
    if (this.absolute !== undefined)
      return Number.isSafeInteger(this.absolute) ? integer(BigInt(this.absolute)) : UNKNOWN;
    this.section.usesHere = true;
    const symbol = this.symbols.anonymous('$');
    this.label(symbol, origin);
    return addressOf(symbol);
  }

  instruction(operation: Operation, origin: Origin): void {
    const { section } = this;
    // This is `append`, without the calls: most of a file is instructions.
    section.items.push({ kind: 'instruction', operation, bits: this.bits, origin });
    section.run = undefined;
    section.offset = 0;
    section.fromStart = false;
    if (this.cpuLimit) this.cpuLimits.push([origin, this.cpuLimit]);
    this.limits.wrote();
  }

  /** A directive that may not be assembled leaves the level open. */
  limitCpu(limit: CpuLimit | undefined): void {
    this.cpuLimit = (this.uncertainty.statement ?? this.uncertainty.branch) ? undefined : limit;
  }

  data(unit: number, values: readonly Sum[], length: number, origin: Origin, text?: readonly number[]): void {
    if (this.absolute !== undefined) return void (this.absolute += length);
    const { items, offset } = this.section;
    for (let position = items.length - 1; !offset; position--) {
      const item = items[position];
      if (item?.kind !== 'label') break;
      this.symbols.place(item.symbol, this.section.place);
    }
    // A count of unwind codes is often worked out from labels below it.
    if (unit === 1 && /[xr]data/i.test(this.section.name) && values.some(({ constant }) => Number.isNaN(constant)))
      this.symbols.wantsLayout = true;
    this.append({ kind: 'data', unit, values, text, length, origin }, length);
  }

  align(boundary: number, origin: Origin, isFilled = false): void {
    if (this.absolute !== undefined) return void (this.absolute = roundUp(this.absolute, boundary));
    const { fromStart, offset } = this.section;
    this.append(
      { kind: 'align', boundary, isFilled, origin },
      fromStart ? (boundary - (offset % boundary)) % boundary : NaN,
    );
  }

  directive(operation: UnwindOperation, origin: Origin): void {
    this.record({ kind: 'directive', operation, procedure: this.describedProcedure(), origin });
  }

  epilog(operation: EpilogDirective['operation'], origin: Origin): void {
    this.record({ kind: 'epilog', operation, procedure: this.describedProcedure(), origin });
  }

  cfi(operation: CfiOperation, origin: Origin): void {
    this.add({ kind: 'cfi', operation, origin });
  }

  private describedProcedure(): Procedure | undefined {
    const { procedure } = this;
    return procedure?.unwind === 'windows'
      ? procedure
      : (this.findOpen(({ unwind }) => unwind === 'windows') ?? procedure);
  }

  private record(directive: Directive | EpilogDirective): void {
    this.add(directive);
    if (directive.procedure?.unwind !== 'windows') this.strayDirectives.push(directive);
  }

  /** Marks a statement that may have been any code. `what` follows "line N". */
  unread(what: string, origin: Origin, code: Unread['code'] = 'not-understood'): void {
    this.unreadCode.count++;
    this.append({ kind: 'unread', code, reason: `${lineName(origin)} ${what}`, origin }, NaN);
  }

  /** Marks a statement that may also have defined names and macros. */
  unreadDefinitions(what: string, origin: Origin): void {
    this.incomplete ??= `${lineName(origin)} ${what}`;
    this.unread(what, origin);
  }

  /** Marks the place of text that could not be found. */
  missed(reason: string, origin: Origin): void {
    this.incomplete ??= reason;
    this.lacksInclude = true;
    this.append({ kind: 'unread', code: 'missing-include', reason, origin }, NaN);
  }

  /** Marks the current statement, if it rests on an uncertain definition. */
  markUncertainStatement(origin: Origin): void {
    const { uncertainty } = this;
    const { statement } = uncertainty;
    uncertainty.statement = undefined;
    uncertainty.lastMarked = statement ?? uncertainty.lastMarked;
    if (statement)
      this.append(
        {
          kind: 'unread',
          code: 'undecided-conditional',
          reason: `${lineName(origin)} may be assembled otherwise, since ${statement}`,
          origin,
        },
        NaN,
      );
  }

  /** Runs the statements of a macro in the middle of another, which then rests on whatever they rest on. */
  inheritingUncertainty<T>(run: () => T): T {
    const { uncertainty } = this;
    const { statement, lastMarked } = uncertainty;
    uncertainty.lastMarked = undefined;
    const result = run();
    uncertainty.statement = statement ?? uncertainty.lastMarked ?? uncertainty.statement;
    uncertainty.lastMarked ??= lastMarked;
    return result;
  }

  /** Reports a plain mistake, unless something unread could explain it. `what` follows "line N". */
  mistake(problem: Problem, what: string, origin = problem.origin): void {
    const excuse = this.incomplete ?? this.uncertainty.definitions;
    if (!excuse) this.problems.push(problem);
    this.unread(
      excuse ? `${what}, perhaps because ${excuse}` : what,
      origin,
      !excuse ? 'source-error' : this.lacksInclude ? 'missing-include' : 'not-understood',
    );
  }

  /** Changes whenever a statement's meaning rests on more than its text: on a symbol, or on a flaw that must be reported again. */
  get dependencies(): number {
    return this.symbols.uses + this.flaws.length + this.problems.length;
  }

  /** Notes a flaw. Whether it is reported is settled at the end of the file, when every name is known. */
  flawed(flawed: Flawed, isUnread: boolean): void {
    const { origin } = flawed;
    const item: Unread | undefined = isUnread ? unencoded(origin) : undefined;
    if (item) this.append(item, NaN);
    const isCertain = !this.uncertainty.statement && !this.uncertainty.branch;
    this.flaws.push({ flawed, item, isCertain });
  }

  unclosed(closer: string, origin: Origin): void {
    this.problems.push({
      rule: 'unclosed-block',
      message: `this block is never closed. Write \`${closer}\` at its end.`,
      origin,
    });
    this.unreadDefinitions('opens a block that is never closed', origin);
  }

  openProcedure(symbol: Name | undefined, unwind: Procedure['unwind'], origin: Origin): Procedure {
    const procedure: Procedure = { symbol, unwind, origin, hasHandler: false, unreadUnwind: undefined, end: undefined };
    if (symbol) symbol.isFunction = true;
    this.procedures.push(procedure);
    this.open.push({ procedure, section: this.section });
    this.add({ kind: 'open', procedure, origin });
    return procedure;
  }

  /** `end` is absent where the source leaves the procedure open, and something else shows that it is over. */
  closeProcedure(procedure: Procedure, end: Origin | undefined): void {
    const index = this.open.findLastIndex((entry) => entry.procedure === procedure);
    const [entry] = this.open.splice(index, 1);
    procedure.end = end;
    entry!.section.items.push({ kind: 'close', procedure, origin: end ?? procedure.origin });
  }

  /** A statement has passed the preprocessor. */
  expanded(statement: Statement): void {
    this.statements?.push(statement.text);
    if (this.expansions && (!statement.verbatim || statement.origin.via?.kind === 'macro'))
      this.expansions.push(statement);
  }

  /** Runs `read`, and recovers from a mistake in the statement. */
  attempt(statement: Statement, read: () => void): void {
    try {
      read();
    } catch (thrown) {
      this.recover(thrown, statement);
    }
  }

  recover(thrown: unknown, statement: Statement): void {
    if (thrown instanceof Overrun && !this.limits.depth) {
      this.problems.push({ rule: 'limit', message: thrown.message, origin: thrown.origin });
      return this.unreadDefinitions('expands past a limit', statement.origin);
    }
    if (!(thrown instanceof Mistake)) throw thrown;
    const origin = originWithin(statement, thrown.token.start, thrown.token.end);
    const what = (this.incomplete ?? this.uncertainty.definitions) ? 'is not understood' : 'has a syntax error';
    this.mistake({ rule: 'syntax', message: thrown.message, origin }, what, statement.origin);
  }

  finish(): void {
    while (this.procedure) this.closeProcedure(this.procedure, undefined);
  }

  private duplicate(symbol: Name, origin: Origin): void {
    // Assemblers let a label be defined again at the same address.
    if (this.section.labelsAtEnd().includes(symbol)) return;
    const message = `\`${symbol.name}\` is already defined, on ${lineName(symbol.definition!)}. Give one of them another name.`;
    const related = [{ origin: symbol.definition!, message: 'It is first defined here.' }];
    this.mistake({ rule: 'duplicate-label', message, origin, related }, `defines \`${symbol.name}\` again`);
    symbol.isAmbiguous = true;
  }

  private add(item: Item): void {
    this.section.items.push(item);
    this.limits.wrote(item.kind === 'data' ? item.values.length : 0);
  }

  private append(item: Item, length: number): void {
    const { section } = this;
    this.add(item);
    if (Number.isSafeInteger(length)) {
      section.offset += length;
    } else {
      section.run = undefined;
      section.offset = 0;
      section.fromStart = false;
    }
  }
}
