import { roundUp } from '../../core/source/numbers';
import type { Binary } from './binary';
import type { Bytes } from './bytes';

export interface SourceLine {
  readonly address: number;
  readonly size: number;
  readonly path: string;
  readonly line: number;
}

const Subsection = { lines: 0xf2, strings: 0xf3, files: 0xf4 };
/** A compiler gives these lines to code that has none. */
const HIDDEN_LINES = [0, 0xfeefee, 0xf00f00];

function* subsections(blocks: readonly Bytes[], kind: number): Generator<Bytes> {
  for (const bytes of blocks) {
    for (let at = 0; bytes.has(at, 8); at += 8 + roundUp(bytes.u32(at + 4), 4)) {
      if (bytes.u32(at) === kind) yield bytes.slice(at + 8, bytes.u32(at + 4), 'the CodeView data');
    }
  }
}

/**
 * The lines of one object, or of one module of a PDB. Of several at one address, all but the last have no code, and
 * so a size of 0. `startOf` gives the address of a table. It throws `Damage`.
 */
export function linesIn(blocks: readonly Bytes[], strings: Bytes, startOf: (table: Bytes) => number): SourceLine[] {
  const [files] = subsections(blocks, Subsection.files);
  if (!files) return [];
  return [...subsections(blocks, Subsection.lines)].flatMap((table) => {
    const start = startOf(table);
    const rows: Omit<SourceLine, 'size'>[] = [];
    for (let at = 12; table.has(at, 12); at += Math.max(12 + 8 * table.u32(at + 4), table.u32(at + 8))) {
      const path = strings.text(files.u32(table.u32(at)));
      for (const row of table.table(at + 12, table.u32(at + 4), 8, 'the line table'))
        rows.push({ address: start + row.u32(0), path, line: row.u32(4) & 0xffffff });
    }
    rows.sort((a, b) => a.address - b.address);
    return rows
      .map((row, index) => ({ ...row, size: (rows[index + 1]?.address ?? start + table.u32(8)) - row.address }))
      .filter(({ line }) => !HIDDEN_LINES.includes(line));
  });
}

/** The lines that nasm and ml64 put in a COFF object. It throws `Damage`. */
export function codeViewLines({ sections }: Binary): SourceLine[] {
  const blocks = sections.flatMap(({ name, bytes }) => (name === '.debug$S' ? bytes.clipped(4, Infinity, name) : []));
  const [strings] = subsections(blocks, Subsection.strings);
  return strings ? linesIn(blocks, strings, (table) => table.u32(0)) : [];
}
