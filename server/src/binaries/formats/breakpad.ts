import type { Identity, Range } from './binary';
import type { Bytes } from './bytes';

/** How to find each of the caller's registers, as Breakpad's postfix expressions. `.cfa` is rsp, and `.ra` is rip. */
export type Rules = ReadonlyMap<string, string>;

interface SymbolFunction extends Range {
  readonly name: string | undefined;
  readonly lines: (Range & { readonly line: number; readonly file: number })[];
  readonly inlines: {
    readonly depth: number;
    readonly line: number;
    readonly file: number | undefined;
    readonly origin: number;
    readonly ranges: readonly Range[];
  }[];
}

/** A Breakpad `.sym`. Each list is in order. */
export interface SymbolText extends Identity {
  readonly format: 'breakpad';
  architecture: string;
  /** The image's name, where it is given. */
  codeFile?: string | undefined;
  readonly files: Map<number, string>;
  /** The functions that were inlined. Only the older form gives their files. */
  readonly origins: Map<number, { readonly name: string; readonly file: number | undefined }>;
  readonly functions: SymbolFunction[];
  readonly publics: { readonly name: string; readonly begin: number }[];
  /** Each change holds only the rules that differ from those before it. */
  readonly unwinding: (Range & { readonly changes: { readonly address: number; readonly text: string }[] })[];
  hasOtherUnwinding: boolean;
  readonly problems: string[];
}

export const isSymbolText = (file: Bytes): boolean =>
  file.startsWith('MODULE ') || file.startsWith('\xef\xbb\xbfMODULE ');

export function parseRules(text: string): [string, string][] {
  const rules: [string, string][] = [];
  for (const word of text.split(' ')) {
    if (word.endsWith(':')) rules.push([word.slice(0, -1), '']);
    else if (word && rules.length) rules.at(-1)![1] += rules.at(-1)![1] ? ` ${word}` : word;
  }
  return rules;
}

const number = (digits: string | undefined): number => parseInt(digits ?? '', 16);
const range = (start: string | undefined, size: string | undefined): Range => ({
  begin: number(start),
  end: number(start) + number(size),
});

function readInline(words: readonly string[]): SymbolFunction['inlines'][number] {
  // An older form has no file.
  const head = words.length % 2 === 0 ? 4 : 3;
  const ranges = Array.from({ length: (words.length - head) >> 1 }, (_, index) =>
    range(words[head + 2 * index], words[head + 2 * index + 1]),
  );
  return {
    depth: Number(words[0]),
    line: Number(words[1]),
    file: head === 4 ? Number(words[2]) : undefined,
    origin: Number(words[head - 1]),
    ranges,
  };
}

/** Says whether the line is a record. */
function take(sym: SymbolText, text: string): boolean {
  let match: RegExpExecArray | null;
  if ((match = /^([\da-f]+) ([\da-f]+) (\d+) (\d+)$/i.exec(text)))
    return !!sym.functions
      .at(-1)
      ?.lines.push({ ...range(match[1], match[2]), line: Number(match[3]), file: Number(match[4]) });
  if ((match = /^STACK CFI INIT ([\da-f]+) ([\da-f]+) (.*)/i.exec(text)))
    sym.unwinding.push({ ...range(match[1], match[2]), changes: [{ address: number(match[1]), text: match[3]! }] });
  else if ((match = /^STACK CFI ([\da-f]+) (.*)/i.exec(text)))
    sym.unwinding.at(-1)?.changes.push({ address: number(match[1]), text: match[2]! });
  else if ((match = /^FUNC (?:m )?([\da-f]+) ([\da-f]+) [\da-f]+ ?(.*)/i.exec(text)))
    sym.functions.push({ ...range(match[1], match[2]), name: match[3] || undefined, lines: [], inlines: [] });
  else if ((match = /^PUBLIC (?:m )?([\da-f]+) [\da-f]+ ?(.*)/i.exec(text)))
    sym.publics.push({ begin: number(match[1]), name: match[2]! });
  else if ((match = /^FILE (\d+) ?(.*)/.exec(text))) sym.files.set(Number(match[1]), match[2]!);
  else if ((match = /^INLINE_ORIGIN (\d+) ?(?:(-?\d+) )?(.*)/.exec(text)))
    sym.origins.set(Number(match[1]), { name: match[3]!, file: match[2] ? Number(match[2]) : undefined });
  else if (text.startsWith('INLINE ')) sym.functions.at(-1)?.inlines.push(readInline(text.split(' ').slice(1)));
  else if ((match = /^INFO CODE_ID (\w+) ?(.*)/.exec(text)))
    [sym.codeId, sym.codeFile] = [match[1], match[2] || undefined];
  else if ((match = /^MODULE \S+ (\S+) ([\da-f]+) ?(.*)/i.exec(text)))
    [sym.architecture, sym.debugId, sym.debugFile] = [match[1]!, match[2], match[3]];
  else if (text.startsWith('STACK WIN ')) sym.hasOtherUnwinding = true;
  else return !text || text.startsWith('INFO ');
  return true;
}

export function readSymbolText({ data }: Bytes): SymbolText {
  const sym: SymbolText = {
    format: 'breakpad',
    architecture: 'unknown',
    files: new Map(),
    origins: new Map(),
    functions: [],
    publics: [],
    unwinding: [],
    hasOtherUnwinding: false,
    problems: [],
  };
  const buffer = Buffer.from(data.buffer, data.byteOffset, data.length);
  for (let [at, line] = [0, 1]; at < buffer.length; line++) {
    const end = buffer.indexOf(10, at) + 1 || buffer.length;
    if (!take(sym, buffer.toString('utf8', at, end).trim()) && sym.problems.length < 5)
      sym.problems.push(`line ${line} is no record`);
    at = end;
  }
  for (const list of [sym.functions, sym.publics, sym.unwinding]) list.sort((a, b) => a.begin - b.begin);
  return sym;
}
