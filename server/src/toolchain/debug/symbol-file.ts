// An ELF file with nothing but DWARF, which gdb loads beside a program of any format.
import { RSP_COLUMN } from '../../core/flow/cfi-rows';
import { RETURN_COLUMN } from '../../core/program/cfi';
import { runsOf } from '../../core/source/collections';
import { signedLeb, unsignedLeb } from '../../core/program/dwarf';
import { append } from '../../core/source/collections';
import type { FrameRule } from './frame-rules';
import type { Row } from './map';

type Data = readonly number[];

const Tag = { unit: 0x11 };
const Attribute = { name: 3, lines: 0x10, low: 0x11, high: 0x12, language: 0x13 };
const Form = { address: 1, data2: 5, data4: 6, text: 8 };
const Line = { copy: 1, advanceAddress: 2, advanceLine: 3, endSequence: [0, 1, 1] };
const Cfa = { undefined: 7, define: 0xc, signedOffset: 0x11 };
const ASSEMBLY = 0x8001;

const number = (value: number, size: number): number[] =>
  Array.from({ length: size }, (_, index) => Math.floor(value / 256 ** index) % 256);
const text = (value: string): number[] => [...Buffer.from(value), 0];
const counted = (data: Data): number[] => [...number(data.length, 4), ...data];

/** Splits rows where they leave a gap, or `differ`. */
function runs(rows: readonly Row[], differ: (a: Row, b: Row) => boolean = () => false): Row[][] {
  return runsOf(rows, (row, last) => last.address + last.size !== row.address || differ(last, row));
}

const endOf = (rows: readonly Row[]): number => rows.at(-1)!.address + rows.at(-1)!.size;

class Writer {
  constructor(
    private readonly base: number,
    private readonly word: number,
  ) {}

  address(offset: number): number[] {
    return number(this.base + offset, this.word);
  }

  lineTable(path: string, rows: readonly Row[]): number[] {
    const operandCounts = [0, 1, 1, 1, 1, 0, 0, 0, 1];
    const header = [1, 1, 0, 1, operandCounts.length + 1, ...operandCounts, 0, ...text(path), 0, 0, 0, 0];
    const program = runs(rows).flatMap((run) => {
      let at = { address: run[0]!.address, line: 1 };
      const steps = run.flatMap((row, index) => {
        if (index && row.line === at.line) return [];
        const { address, line } = at;
        at = row;
        return [
          Line.advanceAddress,
          ...unsignedLeb(row.address - address),
          Line.advanceLine,
          ...signedLeb(row.line - line),
          Line.copy,
        ];
      });
      const setAddress = [0, this.word + 1, 2, ...this.address(run[0]!.address)];
      return [
        ...setAddress,
        ...steps,
        Line.advanceAddress,
        ...unsignedLeb(endOf(run) - at.address),
        ...Line.endSequence,
      ];
    });
    return counted([...number(2, 2), ...counted(header), ...program]);
  }

  unit(path: string, rows: readonly Row[], lineTable: number): number[] {
    const range = [...this.address(rows[0]!.address), ...this.address(endOf(rows))];
    return counted([
      ...number(2, 2),
      ...number(0, 4),
      this.word,
      1,
      ...text(path),
      ...number(lineTable, 4),
      ...range,
      ...number(ASSEMBLY, 2),
    ]);
  }

  /** An entry for each run of instructions with the same rule. */
  frames(rows: readonly Row[]): number[] {
    const padded = (data: Data): number[] => counted([...data, ...number(0, (12 - (data.length % 8)) % 8)]);
    const saved = (column: number, offset: number): number[] => [Cfa.signedOffset, column, ...signedLeb(offset)];
    const instructions = ({ column, offset, saves, isOutermost }: FrameRule): number[] => [
      ...[Cfa.define, column, ...unsignedLeb(Math.max(0, offset))],
      ...saves.flatMap((save) => saved(...save)),
      ...(isOutermost ? [Cfa.undefined, RETURN_COLUMN] : saved(RETURN_COLUMN, -8)),
    ];
    const common = padded([...number(0xffffffff, 4), 1, 0, 1, 1, RETURN_COLUMN, Cfa.define, RSP_COLUMN, 8]);
    const differ = (a: Row, b: Row): boolean => JSON.stringify(a.frame) !== JSON.stringify(b.frame);
    const entries = runs(
      rows.filter(({ frame }) => frame),
      differ,
    ).flatMap((run) => {
      const { address, frame } = run[0]!;
      return padded([
        ...number(0, 4),
        ...this.address(address),
        ...number(endOf(run) - address, this.word),
        ...instructions(frame!),
      ]);
    });
    return [...common, ...entries];
  }

  /** gdb wants a `.text`. An empty one does not hide the program's own. */
  elf(contents: Readonly<Record<string, Data>>): Uint8Array {
    const { word } = this;
    const names = ['', '.text', ...Object.keys(contents), '.shstrtab'];
    const bodies = [[], [], ...Object.values(contents), names.flatMap(text)];
    const [headerSize, entrySize] = [40 + 3 * word, 16 + 6 * word];
    let [offset, nameAt] = [headerSize + names.length * entrySize, 0];
    const entries = names.flatMap((name, index) => {
      const [type, flags] = !name ? [0, 0] : name === '.text' ? [8, 6] : name === '.shstrtab' ? [3, 0] : [1, 0];
      const fields = [flags, flags && this.base, name ? offset : 0, bodies[index]!.length].flatMap((field) =>
        number(field, word),
      );
      const entry = [...number(nameAt, 4), ...number(type, 4), ...fields, ...number(0, 8 + 2 * word)];
      nameAt += name.length + 1;
      offset += bodies[index]!.length;
      return entry;
    });
    const header = [
      ...[0x7f, ...Buffer.from('ELF'), word / 4, 1, 1, ...number(0, 9)],
      ...[
        2,
        0,
        word === 8 ? 62 : 3,
        0,
        1,
        0,
        0,
        0,
        ...number(0, 2 * word),
        ...number(headerSize, word),
        ...number(0, 4),
      ],
      ...[headerSize, 0, 0, entrySize, names.length, names.length - 1].flatMap((field) => number(field, 2)),
    ];
    return Uint8Array.from([header, entries, ...bodies].flat());
  }
}

/** The lines and frames that gdb would not find, for a program loaded at `base` whose addresses have `word` bytes. */
export function symbolFile(rows: readonly Row[], base: number, word: 4 | 8): Uint8Array {
  const writer = new Writer(base, word);
  const byFile = new Map<string, Row[]>();
  for (const row of rows) if (row.isSupplied) append(byFile, row.path, row);
  let [lines, units]: [Data, Data] = [[], []];
  for (const [path, own] of byFile) {
    units = units.concat(writer.unit(path, own, lines.length));
    lines = lines.concat(writer.lineTable(path, own));
  }
  const attributes = [
    [Attribute.name, Form.text],
    [Attribute.lines, Form.data4],
    [Attribute.low, Form.address],
    [Attribute.high, Form.address],
    [Attribute.language, Form.data2],
  ];
  // gdb reads frames only from a file that also has a unit.
  const anchor = counted([...number(2, 2), ...number(0, 4), word, 2]);
  return writer.elf({
    '.debug_abbrev': [1, Tag.unit, 0, ...attributes.flat(), 0, 0, 2, Tag.unit, 0, 0, 0, 0],
    '.debug_info': units.length ? units : anchor,
    '.debug_line': lines,
    '.debug_frame': writer.frames(rows),
  });
}
