import type { Verdict } from '../../core/analysis/analyse';
import { analyseAround } from '../lift/report';
import { type Binary, type BinarySymbol, bytesAt, type Range, sectionAt } from '../formats/binary';
import { parseRules, type Rules, type SymbolText } from '../formats/breakpad';
import { sparing } from '../formats/bytes';
import { functionsOf, rangeAt, rangesOf } from '../formats/functions';
import { type UnwindEntry, unwindEntries } from '../formats/unwind-entries';
import { isPadding } from '../../core/isa/instruction';
import { floorIndex } from '../../core/source/collections';
import { memo } from '../../core/source/memo';
import type { RuleRow } from '../symbols/cfi-rules';
import { instructionsIn } from '../symbols/instructions';
import { betterName, type LineFinder, type SourceFrame, withoutUnderscore } from '../symbols/lines';
import { rulesIn } from '../symbols/rules';
import { LEAF_RULES } from '../symbols/windows-rules';

/** The files that belong to one build of a module. */
export interface Found {
  readonly binary?: Binary | undefined;
  readonly text?: SymbolText | undefined;
  /** From a PDB, or from a separate file of debug information. */
  readonly symbols: readonly BinarySymbol[];
  readonly isMachO?: boolean;
  readonly findLines?: LineFinder | undefined;
}

const changesOf = memo(({ changes }: SymbolText['unwinding'][number]) => changes);

type Named = Range & { readonly name: string | undefined };

/** What is known of a module's code. Addresses are relative to its base. */
export class ModuleSymbols {
  private readonly functions: readonly Named[];
  private readonly rows = new Map<UnwindEntry, RuleRow[]>();
  private readonly jumps = new Map<Named, boolean>();
  private readonly verdicts = new Map<number, Verdict | undefined>();

  constructor(readonly found: Found) {
    this.functions = found.binary
      ? functionsOf(found.binary, found.symbols)
      : (found.text?.functions ?? rangesOf(found.symbols));
  }

  functionAt(address: number): Named | undefined {
    return rangeAt(this.functions, address);
  }

  /** Where the function at `address` starts. */
  startOf(address: number): number | undefined {
    const { text } = this.found;
    return (this.functionAt(address) ?? (text && rangeAt(text.functions, address)) ?? this.publicAt(address))?.begin;
  }

  codeAt(address: number): Uint8Array | undefined {
    return this.found.binary && bytesAt(this.found.binary, address, '').data;
  }

  /** Undefined when that is not known. */
  isCode(address: number): boolean | undefined {
    const { binary, text } = this.found;
    if (binary) return !!sectionAt(binary, address)?.isCode;
    return text?.unwinding.length
      ? !!(rangeAt(text.unwinding, address) ?? rangeAt(text.functions, address)) || undefined
      : undefined;
  }

  rulesAt(address: number): Rules | undefined {
    const { binary, text } = this.found;
    const entry = binary && rangeAt(unwindEntries(binary), address);
    if (entry) {
      if (!this.rows.has(entry)) this.rows.set(entry, rulesIn(binary, entry));
      return this.rows.get(entry)!.findLast((row) => row.address <= address)?.rules;
    }
    const unwinding = text && rangeAt(text.unwinding, address);
    const changes = unwinding && changesOf(unwinding).filter((change) => change.address <= address);
    if (changes) return new Map(changes.flatMap((change) => parseRules(change.text)));
    return binary?.format === 'pe' && !binary.problems.length ? LEAF_RULES : undefined;
  }

  /** Whether the function at `address` may go on into another, by a jump or by running off its end. */
  mayLeave(address: number): boolean {
    const [range, { binary }] = [this.functionAt(address), this.found];
    if (!range || !binary) return true;
    if (!this.jumps.has(range)) {
      const code = instructionsIn(binary, range).filter(({ operation }) => !isPadding(operation));
      const jumpsOut = code.some(({ address: at, branchOffset, operation: { effects } }) => {
        const target = at + (branchOffset ?? Infinity);
        return (
          (effects.control === 'jump' || effects.control === 'branch') && !(target >= range.begin && target < range.end)
        );
      });
      this.jumps.set(range, jumpsOut || /^(?:next|branch)$/.test(code.at(-1)?.operation.effects.control ?? 'next'));
    }
    return this.jumps.get(range)!;
  }

  /** For each address its functions, the innermost first. */
  describe(addresses: readonly number[]): SourceFrame[][] {
    const described = this.found.findLines?.(addresses);
    return addresses.map((address, index) => {
      const frames = [...(described?.[index]?.some(({ file }) => file) ? described[index] : this.fromText(address))];
      const outer = frames.pop();
      return [...frames, { ...outer, function: betterName(this.nameAt(address), outer?.function) }];
    });
  }

  /** The verdict on the function at `address`, where it is faulty. */
  faultAt(address: number): Verdict | undefined {
    const { binary } = this.found;
    const range = this.functionAt(address);
    // Clang's CFI for macOS leaves out the epilogs, so a finding there would explain nothing.
    if (!binary || binary.format === 'macho' || !range) return undefined;
    if (!this.verdicts.has(range.begin)) {
      this.verdicts.set(range.begin, undefined);
      for (const verdict of sparing([], () => analyseAround(binary, range.begin))?.verdicts ?? [])
        this.verdicts.set(verdict.origin.start, verdict.status === 'faulty' ? verdict : undefined);
    }
    return this.verdicts.get(range.begin);
  }

  private nameAt(address: number): string | undefined {
    const { binary, text, isMachO } = this.found;
    const name = this.functionAt(address)?.name;
    return name && isMachO && (binary || !text) ? withoutUnderscore(name) : name;
  }

  private publicAt(address: number): SymbolText['publics'][number] | undefined {
    const { text } = this.found;
    const nearest = text?.publics[floorIndex(text.publics, address, ({ begin }) => begin)];
    const between = text?.functions[floorIndex(text.functions, address, ({ begin }) => begin)];
    return nearest && nearest.begin > (between?.begin ?? -1) ? nearest : undefined;
  }

  private fromText(address: number): SourceFrame[] {
    const { text } = this.found;
    const holder = text && rangeAt(text.functions, address);
    if (!text || !holder) return [{ function: this.publicAt(address)?.name }];
    const holds = ({ begin, end }: Range): boolean => begin <= address && address < end;
    const inlines = holder.inlines.filter(({ ranges }) => ranges.some(holds)).sort((a, b) => a.depth - b.depth);
    // Each inlined function gives the place of its call, which is a line of the function around it.
    const { lines } = holder;
    const places = [...inlines, lines.find(holds)];
    const outermost = { name: holder.name, file: lines[0]?.file };
    return [outermost, ...inlines.map(({ origin }) => text.origins.get(origin))]
      .map((each, index) => ({
        function: each?.name,
        // An older record gives no file for the call, which is then taken to be in its caller's.
        file: text.files.get(places[index] ? (places[index].file ?? each?.file ?? -1) : -1),
        line: places[index]?.line || undefined,
      }))
      .reverse();
  }
}
