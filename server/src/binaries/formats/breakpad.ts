import type { Identity, Range } from './binary';
import type { Bytes } from './bytes';

/** How to find each of the caller's registers, as Breakpad's postfix expressions. `.cfa` is rsp, and `.ra` is rip. */
export type Rules = ReadonlyMap<string, string>;

interface Line extends Range {
  readonly line: number;
  readonly file: number;
}

interface InlinedCall {
  readonly depth: number;
  readonly line: number;
  readonly file: number | undefined;
  readonly origin: number;
  readonly ranges: readonly Range[];
}

/** Nearly all of a `.sym` is lines and rules, of which a crash needs few. So they are kept as text until they are asked for. */
class SymbolFunction implements Range {
  records = '';

  constructor(
    readonly begin: number,
    readonly end: number,
    readonly name: string | undefined,
  ) {}

  get lines(): Line[] {
    return [...this.records.matchAll(/^([\da-f]+) ([\da-f]+) (\d+) (\d+)/gim)].map(([, start, size, line, file]) => ({
      ...range(start, size),
      line: Number(line),
      file: Number(file),
    }));
  }

  get inlines(): InlinedCall[] {
    return [...this.records.matchAll(/^INLINE (.*)/gm)].map(([, words]) => readInline(words!.trim().split(' ')));
  }
}

class Unwinding implements Range {
  records = '';

  constructor(
    readonly begin: number,
    readonly end: number,
    private readonly first: string,
  ) {}

  /** Each holds only the rules that differ from those before it. */
  get changes(): { readonly address: number; readonly text: string }[] {
    const later = [...this.records.matchAll(/^STACK CFI ([\da-f]+) (.*)/gim)];
    return [
      { address: this.begin, text: this.first },
      ...later.map(([, address, text]) => ({ address: number(address), text: text! })),
    ];
  }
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
  readonly unwinding: Unwinding[];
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

function readInline(words: readonly string[]): InlinedCall {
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

/** Runs of the records that belong to a function, and to a `STACK CFI INIT`. */
const FUNCTION_RECORDS = /(?:(?:[\da-fA-F]+ [\da-fA-F]+ \d+ \d+|INLINE [^\n]*)\r?\n){1,1000}/y;
const RULE_RECORDS = /(?:STACK CFI [\da-fA-F]+ [^\n]*\n){1,1000}/y;
/** A file may be larger than a string can be. */
const CHUNK_BYTES = 2 ** 24;

/** Gives the end of the run of records that starts at `at`, or 0 if none does. */
function takeRun(sym: SymbolText, text: string, at: number): number {
  const isRule = text[at] === 'S';
  const pattern = isRule ? RULE_RECORDS : FUNCTION_RECORDS;
  const owner = (isRule ? sym.unwinding : sym.functions).at(-1);
  pattern.lastIndex = at;
  if (!owner || !pattern.test(text)) return 0;
  owner.records += text.slice(at, pattern.lastIndex);
  return pattern.lastIndex;
}

/** Says whether the line is a record. */
function take(sym: SymbolText, text: string): boolean {
  let match: RegExpExecArray | null;
  if ((match = /^STACK CFI INIT ([\da-f]+) ([\da-f]+) (.*)/i.exec(text)))
    sym.unwinding.push(new Unwinding(number(match[1]), number(match[1]) + number(match[2]), match[3]!));
  else if ((match = /^FUNC (?:m )?([\da-f]+) ([\da-f]+) [\da-f]+ ?(.*)/i.exec(text)))
    sym.functions.push(
      new SymbolFunction(number(match[1]), number(match[1]) + number(match[2]), match[3] || undefined),
    );
  else if ((match = /^PUBLIC (?:m )?([\da-f]+) [\da-f]+ ?(.*)/i.exec(text)))
    sym.publics.push({ begin: number(match[1]), name: match[2]! });
  else if ((match = /^FILE (\d+) ?(.*)/.exec(text))) sym.files.set(Number(match[1]), match[2]!);
  else if ((match = /^INLINE_ORIGIN (\d+) ?(?:(-?\d+) )?(.*)/.exec(text)))
    sym.origins.set(Number(match[1]), { name: match[3]!, file: match[2] ? Number(match[2]) : undefined });
  else if ((match = /^INFO CODE_ID (\w+) ?(.*)/.exec(text)))
    [sym.codeId, sym.codeFile] = [match[1], match[2] || undefined];
  else if ((match = /^MODULE \S+ (\S+) ([\da-f]+) ?(.*)/i.exec(text)))
    [sym.architecture, sym.debugId, sym.debugFile] = [match[1]!, match[2], match[3]];
  else if (text.startsWith('STACK WIN ')) sym.hasOtherUnwinding = true;
  else return !text || text.startsWith('INFO ') || !!takeRun(sym, `${text}\n`, 0);
  return true;
}

function lineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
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
  const chunks: string[] = [];
  for (let start = 0; start < buffer.length;) {
    const limit = start + 2 * CHUNK_BYTES;
    const stop = Math.min(limit, buffer.indexOf(10, start + CHUNK_BYTES) + 1 || buffer.length);
    const text = buffer.toString('utf8', start, stop);
    for (let at = 0, end; at < text.length; at = end) {
      if ((end = takeRun(sym, text, at))) continue;
      end = text.indexOf('\n', at) + 1 || text.length;
      if (take(sym, text.slice(at, end).trim()) || sym.problems.length >= 5) continue;
      const line = chunks.reduce((sum, chunk) => sum + lineEnds(chunk), lineEnds(text.slice(0, at)) + 1);
      sym.problems.push(`line ${line} is no record`);
    }
    chunks.push(text);
    start = stop;
  }
  for (const list of [sym.functions, sym.publics, sym.unwinding]) list.sort((a, b) => a.begin - b.begin);
  return sym;
}
