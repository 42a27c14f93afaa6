import type { Program } from '../program/program';
import { lineName, Origin, written } from '../source/origin';
import type { SourceFile } from '../source/text';
import { branchesAt, guardsItself } from './builds/conditionals';
import { type Condition, type Guard, guardFor, lacking } from './builds/conditions';
import { conditionOf, conditionsBehind } from './builds/guarding';
import { type Edit, Editor, Refusal } from './edits';
import { type Wrapper, wrappersOf } from './wrappers';

const DIRECTIVE = /^(\s*)(\.(?:cfi|seh)_.*?)((?: \/\*.*)?)$/;

/** The further conditions for a line that is added at an offset. It gives none at all if the line is written already. */
export type Sharing = (at: number, line: string) => readonly Condition[] | undefined;

/** Writes unwind data: through the file's own macros where it has them, and only for the builds in which `guard` holds. */
export class DataEditor extends Editor {
  /** The conditions of the branches that the edits are in. */
  readonly places: Condition[] = [];
  /** Those under which the statements that the data refers to are assembled. */
  readonly reliances: Condition[] = [];
  private readonly wrappers: readonly Wrapper[];
  private readonly quoted: string[] = [];
  /** The guarded insertion that was made last at each offset, which the next one there may join. */
  private readonly blocks = new Map<number, { edit: Edit; key: string; lines: readonly string[] }>();

  /** `start` is where the function starts, and a macro that is defined below that is of no use. */
  constructor(
    file: SourceFile,
    readonly program: Program,
    start: number,
    private readonly guard: readonly Condition[],
    private readonly sharing: Sharing = () => [],
  ) {
    super(file, program.dialect === 'gas');
    this.wrappers = wrappersOf(program).filter(({ origin }) => origin.file.path !== file.path || origin.start < start);
  }

  /** The first of these spellings that the file has a macro for, or else the first. */
  preferred(...directives: string[]): string {
    return directives.find((each) => this.wrappers.some((wrapper) => wrapper.call(each))) ?? directives[0]!;
  }

  /** The data is right only where the statement at `origin` is assembled. */
  reliesOn(origin: Origin): void {
    const isWrapped = this.wrappers.some(({ name }) => name === origin.via?.name);
    this.reliances.push(...conditionsBehind(isWrapped ? written(origin) : origin, this.program));
  }

  /** Adds lines that any build can take, such as a label for a table. */
  unguarded(origin: Origin, side: 'before' | 'after', lines: readonly string[]): void {
    const { start, end } = this.place(origin);
    this.places.push(...this.conditionsAt(side === 'after' ? end : start));
    super[side](origin, lines);
  }

  override after(origin: Origin, lines: readonly string[], also: readonly Condition[] = []): void {
    for (const run of this.runsOf(lines, origin, 'end')) this.addAfter(origin, run.lines, [...also, ...run.conditions]);
  }

  override before(origin: Origin, lines: readonly string[]): void {
    for (const run of this.runsOf(lines, origin, 'start')) this.addBefore(origin, run.lines, run.conditions);
  }

  /** Marks an expression as the source's own, so that the names in it keep their case. */
  quote(expression: string): string {
    this.quoted.push(expression);
    return expression;
  }

  override cased(text: string, origin: Origin): string {
    const starts = this.quoted.map((each) => text.lastIndexOf(` ${each}`)).filter((start) => start >= 0);
    const start = Math.min(text.length, ...starts);
    return super.cased(text.slice(0, start), origin) + text.slice(start);
  }

  /** The lines that are still to be written, in runs that have the same conditions. */
  private runsOf(
    lines: readonly string[],
    origin: Origin,
    side: 'start' | 'end',
  ): { lines: string[]; conditions: readonly Condition[] }[] {
    const runs: ReturnType<DataEditor['runsOf']> = [];
    for (const line of lines) {
      const conditions = this.sharing(this.place(origin)[side], line.trim());
      const last = runs.at(-1);
      if (last && JSON.stringify(last.conditions) === JSON.stringify(conditions)) last.lines.push(line);
      else if (conditions) runs.push({ lines: [line], conditions });
    }
    return runs;
  }

  private addAfter(origin: Origin, lines: readonly string[], also: readonly Condition[]): void {
    const spelled = lines.map((line) => this.spelled(line));
    const guard = this.guardAt(this.place(origin).end, [...also, ...this.conditionsForBare(spelled)]);
    if (!guard.open.length) return super.after(origin, spelled);
    const tail = this.sharesLine(origin) ? this.lineEnd : '';
    const at = tail ? this.place(origin).end : this.lineStop(this.place(origin).end);
    this.insertBlock(at, guard, spelled, this.lineEnd, tail);
  }

  private addBefore(origin: Origin, lines: readonly string[], also: readonly Condition[]): void {
    const { start } = this.place(origin);
    const spelled = lines.map((line) => this.spelled(line));
    const guard = this.guardAt(start, [...also, ...this.conditionsForBare(spelled)]);
    if (!guard.open.length) return super.before(origin, spelled);
    const from = this.lineStart(start);
    if (!this.file.text.slice(from, start).trim()) this.insertBlock(from, guard, spelled, '', this.lineEnd);
    else this.insertBlock(start, guard, spelled, this.lineEnd, this.lineEnd + this.indentOf(origin));
  }

  override replace(origin: Origin, text: string): void {
    super.replace(origin, this.spelled(text));
  }

  /** Under a guard, the line stays as it is for the other builds. */
  override change(edit: Edit): void {
    const { text } = this.file;
    const isWholeLine = edit.text === '' && /^[\r\n]/.test(text.slice(edit.start, edit.end));
    const inside = isWholeLine ? edit.end : edit.start;
    const { open, otherwise, close } = this.guardAt(inside);
    if (!open.length) return super.change(edit);
    const [start, end] = [this.lineStart(inside), this.lineStop(edit.end)];
    if (!otherwise || this.edits.some((other) => other.start < end && other.end > start))
      throw new Refusal(
        `${lineName(new Origin(this.file, start, end))} is wrong for this build, and other builds need it as it is. Give each its own, under ${open.map((line) => `\`${line}\``).join(' and ')}.`,
      );
    const changed = isWholeLine ? [] : [text.slice(start, edit.start) + edit.text + text.slice(edit.end, end)];
    const lines = [...open, ...changed, otherwise, text.slice(start, end), ...close];
    super.change({ start, end, text: lines.join(this.lineEnd) });
  }

  /** The call of a wrapper is as good as the directive itself. */
  protected override own(origin: Origin): Origin {
    const call = written(origin);
    const isWrapped =
      origin.via?.at === call &&
      this.wrappers.some(({ name }) => name === origin.via!.name) &&
      /^[^;:]*$/.test(call.file.text.slice(call.start, call.end));
    return super.own(isWrapped ? call : origin);
  }

  private conditionsAt(offset: number): Condition[] {
    return branchesAt(this.file, this.program.dialect, offset)
      .filter((branch) => !guardsItself(branch, this.file))
      .map(conditionOf);
  }

  private guardAt(offset: number, also: readonly Condition[] = []): Guard {
    const given = this.conditionsAt(offset);
    this.places.push(...given);
    return guardFor(lacking([...also, ...this.guard], given));
  }

  private spelled(line: string): string {
    const [, indent, directive, comment] = DIRECTIVE.exec(line) ?? [];
    const call = directive && this.wrappers.map((wrapper) => wrapper.call(directive)).find((each) => each);
    return call ? indent! + call + comment! : line;
  }

  /** A directive that has no wrapper must vanish from the builds in which the wrappers around it do. */
  private conditionsForBare(lines: readonly string[]): Condition[] {
    const bare = lines.map((line) => DIRECTIVE.exec(line)?.[2]).find((each) => each);
    const opener = bare?.startsWith('.cfi_') ? '.cfi_startproc' : '.seh_proc f';
    const wrapper = bare && this.wrappers.find((each) => each.call(opener));
    if (!wrapper) return [];
    return branchesAt(wrapper.origin.file, this.program.dialect, wrapper.origin.start)
      .filter((branch) => !guardsItself(branch, wrapper.origin.file))
      .map(conditionOf);
  }

  private insertBlock(at: number, { open, close }: Guard, added: readonly string[], head: string, tail: string): void {
    const key = [head, ...open, tail].join();
    const last = this.blocks.get(at);
    const joins = last?.key === key && this.edits.findLast(({ start }) => start === at) === last.edit;
    const lines = joins ? [...last.lines, ...added] : added;
    const edit = { start: at, end: at, text: head + [...open, ...lines, ...close].join(this.lineEnd) + tail };
    this.edits[joins ? this.edits.indexOf(last.edit) : this.edits.length] = edit;
    this.blocks.set(at, { edit, key, lines });
  }
}
