import type { Analysis } from '../../core/analysis/analyse';
import { type Binary, type BinarySection, bytesAt, emptyBinary } from '../../binaries/formats/binary';
import { Bytes } from '../../binaries/formats/bytes';
import type { SourceLine } from '../../binaries/formats/codeview';
import { openBinary } from '../../binaries/formats/open';
import type { Node } from '../../core/flow/code';
import type { Control, Operation } from '../../core/isa/instruction';
import type { Data, Item, Section, Syntax } from '../../core/program/program';
import { append } from '../../core/source/collections';
import { type Origin, written } from '../../core/source/origin';
import { type Constant, constantsOf } from './constants';
import { type FrameRule, frameRules } from './frame-rules';
import { pair, type Paired } from './pairing';
import { type Placement, placementInImage, placementOf } from './placement';
import { withRecordedFrames } from './recorded-frames';
import { Layouts, type StackSlot } from './slots';
import { type Suspect, suspectsOf } from './suspects';

const BOOT_ADDRESS = 0x7c00;

export interface Row extends SourceLine {
  readonly function?: string | undefined;
  /** The debugger would not find this line by itself. */
  readonly isSupplied: boolean;
  readonly frame?: FrameRule | undefined;
  /** Which of the map's `layouts` the stack has here. */
  readonly layout?: number | undefined;
  /** Known where asm64 has paired the instruction with the source's. */
  readonly control?: Control;
  /** The label that a direct jump or call names. */
  readonly target?: string | undefined;
}

export type LoadedSection = Pick<BinarySection, 'name' | 'address' | 'size' | 'isCode'>;

export interface DataShape {
  /** The bytes of each value, and of them all. */
  readonly unit: number;
  readonly size: number;
  readonly isFloat?: boolean | undefined;
}

export interface Place {
  readonly name: string;
  readonly address: number;
  readonly data?: DataShape | undefined;
  /** It is a variable that no assembly source defines. Only the debugger knows its type. */
  readonly isCompiledData?: boolean;
}

/** What the debugger needs to know of a built program. Addresses are relative to `base`, and rows and places are sorted. */
export interface ProgramMap {
  /** Of the program's file. */
  readonly name: string;
  readonly bits: 16 | 32 | 64;
  readonly syntax: Syntax;
  readonly base: number;
  readonly size: number;
  /** The image's first instruction, and the user's. */
  readonly start: number;
  readonly entry: number | undefined;
  readonly rows: readonly Row[];
  readonly places: readonly Place[];
  readonly layouts: readonly (readonly StackSlot[])[];
  readonly constants: readonly Constant[];
  readonly sections: readonly LoadedSection[];
  /** The system calls the image's first instruction, which may then return. */
  readonly isEntryCalled: boolean;
  readonly suspects: readonly Suspect[];
}

export interface BuiltSource {
  readonly analysis: Analysis;
  /** Absent where another tool did the build. */
  readonly object: Uint8Array | undefined;
  readonly slots?: ReadonlyMap<Node, readonly StackSlot[]>;
}

function bootImage(data: Uint8Array): Binary {
  const image = { ...emptyBinary('coff'), entry: BOOT_ADDRESS };
  const bytes = new Bytes(data);
  image.sections.push({ name: '', address: BOOT_ADDRESS, size: data.length, bytes, isCode: true, isLoaded: true });
  return image;
}

const FLOAT = /\breal(?:4|8|10)\b|\.(?:[fdt]?float|single|double|dc\.[sdx])\b|(?<![\w.])\d+(?:\.|e[+-]?\d+\b)/i;

function holdsFloats({ unit, origin: { file, start, end } }: Data): boolean {
  return [4, 8, 10].includes(unit) && FLOAT.test(file.text.slice(start, end).replace(/(["'`]).*?\1/g, ''));
}

/** The data after the label at `position`, up to the next label. */
function dataAfter(items: readonly Item[], position: number): Place['data'] {
  let data: Place['data'];
  for (let index = position + 1; index < items.length; index++) {
    const item = items[index]!;
    if (item.kind === 'label' && !data) continue;
    if (item.kind !== 'data') break;
    if (data && (item.unit !== data.unit || Number.isNaN(item.length))) break;
    const size = (data?.size ?? 0) + (item.length || item.unit || 1);
    data = { unit: item.unit || 1, size, isFloat: data ? data.isFloat : holdsFloats(item) || undefined };
  }
  return data;
}

function targetOf({ operands: [first], effects }: Operation): string | undefined {
  return effects.control !== 'next' && first?.kind === 'immediate' ? first.value.terms[0]?.symbol.name : undefined;
}

class SourceMapper {
  readonly places: Place[] = [];
  private readonly paired: Row[] = [];
  private isWhole = true;
  private readonly nodes = new Map<Origin, Node[]>();
  private readonly frames: Map<Node, FrameRule>;

  constructor(
    private readonly analysis: Analysis,
    private readonly placement: Placement,
    private readonly image: Binary,
    isBootSector: boolean,
    private readonly hasDwarf: boolean,
    private readonly layoutAt: (node: Node) => number | undefined,
  ) {
    this.frames = frameRules(analysis);
    for (const node of analysis.unit.code.nodes.toReversed()) if (!node.isData) append(this.nodes, node.origin, node);
    const codeAt = (address: number): Uint8Array => bytesAt(image, address, '').data;
    const first = analysis.program.sections.find(({ items }) => items.length);
    for (const section of analysis.program.sections) {
      if (/^\.[px]data/.test(section.name)) continue;
      const start = isBootSector && section === first ? BOOT_ADDRESS : undefined;
      const { places, isWhole } = pair(section, placement.addresses, codeAt, start);
      this.isWhole &&= isWhole;
      this.take(section, places);
    }
  }

  /** The assembler's own lines stand in where the pairing has a gap. */
  get rows(): readonly Row[] {
    const { lines } = this.placement;
    return this.isWhole || !lines.length ? this.paired : lines.map((line) => ({ ...line, isSupplied: true }));
  }

  private take({ items }: Section, places: ReadonlyMap<Item, Paired>): void {
    const { unit } = this.analysis;
    let name: string | undefined;
    items.forEach((item, position) => {
      const place = places.get(item);
      if (item.kind === 'label' && place && !/^[$.]$/.test(item.symbol.name))
        this.places.push({ name: item.symbol.name, address: place.address, data: dataAfter(items, position) });
      if (item.kind !== 'instruction') return;
      const node = this.nodes.get(item.origin)?.pop();
      name = (node && unit.entries.get(node)?.name) ?? name;
      if (!place) return;
      const origin = written(item.origin);
      const { file, start } = origin;
      this.paired.push({
        ...place,
        path: file.path,
        line: file.position(start).line + 1,
        function: name,
        // An assembler's DWARF gives the lines inside a macro, so that a breakpoint on its call would be moved on.
        isSupplied: !this.hasDwarf || origin !== item.origin,
        frame: node && this.frames.get(node),
        layout: node && this.layoutAt(node),
        control: item.operation.effects.control,
        target: targetOf(item.operation),
      });
    });
  }
}

const hasLineTable = ({ sections }: Binary): boolean => sections.some(({ name }) => /debug_line$/.test(name));

const byAddress = (a: { address: number }, b: { address: number }): number => a.address - b.address;

/** The first source gives the syntax. `entry` names the user's entry point. */
export function mapProgram(
  name: string,
  product: Uint8Array,
  sources: readonly BuiltSource[],
  entry: string | undefined,
  isBootSector: boolean,
): ProgramMap {
  const image = isBootSector ? bootImage(product) : (openBinary(product, '') ?? emptyBinary('elf'));
  const layouts = new Layouts();
  const mappers = sources.map(({ analysis, object: bytes, slots }) => {
    const object = bytes && !isBootSector ? openBinary(bytes, '') : undefined;
    // Microsoft's linker keeps no DWARF that gdb can read, and an object may have been made without -g.
    const isWritten = object ? hasLineTable(object) : image.format === 'elf' || analysis.program.dialect === 'gas';
    return new SourceMapper(
      analysis,
      object ? placementOf(object, image) : placementInImage(image),
      image,
      isBootSector,
      isWritten && hasLineTable(image),
      (node) => slots?.get(node) && layouts.indexOf(slots.get(node)!),
    );
  });
  const own = mappers.flatMap((mapper) => mapper.places);
  const named = new Set(own.map(({ address }) => address));
  const others = image.symbols.filter(
    ({ address, isFunction, isGlobal }) => (isFunction || isGlobal) && !named.has(address),
  );
  const places = [
    ...own,
    ...others.map(({ name, address, isData }) => ({ name, address, ...(isData && { isCompiledData: true }) })),
  ].sort(byAddress);
  const end = Math.max(0, ...image.sections.map(({ address, size, isLoaded }) => (isLoaded ? address + size : 0)));
  return {
    name,
    bits: isBootSector ? 16 : image.architecture === 'x86' ? 32 : 64,
    syntax: sources[0]!.analysis.program.syntax,
    base: Number(image.base),
    size: end,
    start: image.entry ?? 0,
    entry: isBootSector
      ? BOOT_ADDRESS
      : [...own, ...image.symbols].find((each) => each.name === (entry ?? 'main'))?.address,
    rows: withRecordedFrames(mappers.flatMap(({ rows }) => rows).sort(byAddress), image),
    places,
    layouts: layouts.all,
    constants: sources.flatMap(({ analysis }, index) => constantsOf(analysis.program, mappers[index]!.places)),
    sections: image.sections
      .filter(({ isLoaded }) => isLoaded)
      .map(({ name, address, size, isCode }) => ({ name, address, size, isCode })),
    isEntryCalled: image.format !== 'elf',
    suspects: sources.flatMap(({ analysis }) => suspectsOf(analysis)),
  };
}
