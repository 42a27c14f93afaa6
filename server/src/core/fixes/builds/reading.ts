// What one build makes of a source, reduced to what a fix could make worse.
import type { Analysis, Verdict } from '../../analysis/analyse';
import type { Node } from '../../flow/code';
import { RSP } from '../../isa/registers';
import type { Item, Program } from '../../program/program';
import { chainOf, lineName, type Origin, written } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import { usesCpp } from './conditionals';
import { EditedFile } from '../edited-file';
import { isAboutUnwinding } from '../remedies';
import { describeSymbolInCfi, foreignDirective, isOfAnotherWidth, symbolsInCfi } from './formats';

export interface Flaw {
  /** The same before and after an edit that leaves the flaw as it is. */
  readonly key: string;
  /** In the file that is being fixed, as the user has it; -1 for a place in another. */
  readonly offset: number;
  /** What would be wrong, as a sentence. */
  readonly harm: string;
  /**
   * `rejected` stops the assembler. `opaque` is unwind data that asm64 cannot judge, and so must stay as it is.
   * `undescribed` is a function whose unwind data is absent, or not known to be right.
   */
  readonly kind: 'rejected' | 'wrong' | 'opaque' | 'undescribed';
}

export interface Reading {
  /** Why the assembler would not take the file for this object format. */
  readonly foreign: string | undefined;
  readonly flaws: readonly Flaw[];
  readonly inactive: readonly Origin[];
  /** The instructions of each function, as one string. */
  readonly code: ReadonlySet<string>;
}

/** Makes the flaws of one reading. `file` is the one that is being fixed. */
class Flaws {
  readonly all: Flaw[] = [];

  constructor(private readonly file: SourceFile) {}

  /** The key gains the line, unless it names a function. */
  add(kind: Flaw['kind'], what: string, origin: Origin, harm: string, owner?: Verdict): void {
    const place = chainOf(written(origin)).find(({ file }) => file.path === this.file.path);
    const offset = place ? EditedFile.offsetIn(this.file, place) : -1;
    const where = owner?.name ?? (place ? this.file.position(offset).line : origin.start);
    this.all.push({ kind, key: `${what} ${where}`, offset, harm });
  }
}

function codeOf({ entry }: Verdict, { unit }: Analysis): string {
  const mnemonics: string[] = [];
  for (let node: Node | undefined = entry.node; node; node = node.next) {
    if (node !== entry.node && unit.entries.has(node)) break;
    const { mnemonic, operands } = node.operation;
    if (!node.obstacle) mnemonics.push(mnemonic, ...operands.map((each) => ('name' in each ? each.name : '')));
  }
  return mnemonics.join();
}

function movesStack(item: Item): boolean {
  if (item.kind !== 'instruction') return false;
  const { effects, operands } = item.operation;
  const [first] = operands;
  return effects.stackChange !== 0 || (first?.kind === 'register' && first.class === 'gpr' && first.index === RSP);
}

/** Notes the instructions that the width does not have, and the unwind data that the format or the width does not. */
function inspectItems({ sections, target }: Program, isNarrow: boolean, flaws: Flaws): void {
  for (const { items } of sections) {
    let isInCfi = false;
    for (const item of items) {
      const { kind, origin } = item;
      const unwind = kind === 'open' || kind === 'close' ? item.procedure.unwind : undefined;
      if (unwind === 'cfi') isInCfi = kind === 'open';
      if (kind === 'instruction' && isOfAnotherWidth(item))
        flaws.add('rejected', 'width', origin, `${lineName(origin)} would hold an instruction of another width.`);
      const isForWindows = unwind === 'windows' || kind === 'directive' || kind === 'epilog';
      const what = 'operation' in item && kind !== 'instruction' ? item.operation : undefined;
      if (isForWindows && (isNarrow || target !== 'windows'))
        flaws.add('opaque', kind + JSON.stringify(what), origin, 'only 64-bit Windows has these directives.');
      else if (isNarrow && (kind === 'cfi' || (isInCfi && movesStack(item))))
        flaws.add('opaque', kind + JSON.stringify(what), origin, 'CFI for 64-bit code would describe 32-bit code.');
    }
  }
}

/** A source that can test the system keeps its CFI out of a configuration for Windows, which has no use for it. */
function inspectCfi({ file, target, procedures }: Program, flaws: Flaws): void {
  for (const { unwind, origin } of target === 'windows' && usesCpp(file) ? procedures : [])
    if (unwind === 'cfi') flaws.add('wrong', 'cfi', origin, 'Windows does not read CFI.');
}

/** `checked` is the code of the build that is being fixed: where a function's is the same, so is its frame. */
export function readingOf(
  analysis: Analysis,
  isNarrow: boolean,
  file: SourceFile,
  checked: ReadonlySet<string> | undefined,
  isDeclared = false,
): Reading {
  const { program, verdicts } = analysis;
  const flaws = new Flaws(file);
  for (const { rule, origin, message } of program.problems) {
    const kind = rule === 'missing-include' || rule === 'limit' ? 'wrong' : 'rejected';
    flaws.add(kind, rule, origin, `it would not assemble at ${lineName(origin)}: ${message}`);
  }
  for (const label of symbolsInCfi(program)) flaws.add('rejected', 'symbol', label.origin, describeSymbolInCfi(label));
  inspectItems(program, isNarrow, flaws);
  if (isDeclared) inspectCfi(program, flaws);
  for (const { origin } of program.strayDirectives)
    flaws.add('wrong', 'stray', origin, `a directive at ${lineName(origin)} would stand outside any function.`);
  for (const { origin, end, isTableEntry } of program.procedures)
    if (!end && !isTableEntry)
      flaws.add('wrong', 'unclosed', origin, `what starts at ${lineName(origin)} would have no end.`);
  const code = new Set<string>();
  for (const verdict of isNarrow ? [] : verdicts) {
    const { name, origin, findings, unwind, convention, entry } = verdict;
    const own = codeOf(verdict, analysis);
    code.add(own);
    const differs = `${name} has other code there, which the same unwind data would not describe.`;
    for (const { rule, isAboutAbsence } of new Map(
      findings.filter(isAboutUnwinding).map((each) => [each.rule, each]),
    ).values())
      flaws.add(isAboutAbsence ? 'undescribed' : 'wrong', rule, origin, differs, verdict);
    if (convention === 'faulty')
      flaws.add('wrong', 'convention', origin, `${name} would break the calling convention.`, verdict);
    const hasData = [entry.node.region?.procedure, entry.node.procedure].some((each) => each && each.unwind !== 'none');
    if (hasData && unwind !== 'verified' && unwind !== 'faulty' && checked && !checked.has(own))
      flaws.add('undescribed', 'unchecked', origin, differs, verdict);
  }
  return { foreign: foreignDirective(program), flaws: flaws.all, inactive: program.inactive, code };
}

/** Those of `flaws` that are not among `others`. */
export function beyond(flaws: readonly Flaw[], others: readonly Flaw[]): Flaw[] {
  const counts = new Map<string, number>();
  for (const { key } of others) counts.set(key, (counts.get(key) ?? 0) + 1);
  return flaws.filter(({ key }) => counts.set(key, (counts.get(key) ?? 0) - 1).get(key)! < 0);
}

/** What an edit has made worse. */
export const harmDone = (before: Reading, after: Reading): Flaw[] => [
  ...beyond(after.flaws, before.flaws),
  ...beyond(before.flaws, after.flaws).filter(({ kind }) => kind === 'opaque'),
];
