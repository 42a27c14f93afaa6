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

function* subsections({ sections }: Binary, kind: number): Generator<Bytes> {
  for (const { name, bytes } of sections) {
    for (let at = 4; name === '.debug$S' && bytes.has(at, 8); at += 8 + roundUp(bytes.u32(at + 4), 4)) {
      if (bytes.u32(at) === kind) yield bytes.slice(at + 8, bytes.u32(at + 4), 'the CodeView data');
    }
  }
}

/** The lines that nasm and ml64 put in a COFF object. It throws `Damage`. */
export function codeViewLines(object: Binary): SourceLine[] {
  const [[strings], [files]] = [subsections(object, Subsection.strings), subsections(object, Subsection.files)];
  if (!strings || !files) return [];
  return [...subsections(object, Subsection.lines)].flatMap((table) => {
    const start = table.u32(0);
    const rows: Omit<SourceLine, 'size'>[] = [];
    for (let at = 12; table.has(at, 12); at += Math.max(12, table.u32(at + 8))) {
      const path = strings.text(files.u32(table.u32(at)));
      for (const row of table.table(at + 12, table.u32(at + 4), 8, 'the line table'))
        rows.push({ address: start + row.u32(0), path, line: row.u32(4) & 0xffffff });
    }
    rows.sort((a, b) => a.address - b.address);
    return rows.map((row, index) => ({
      ...row,
      size: (rows[index + 1]?.address ?? start + table.u32(8)) - row.address,
    }));
  });
}
