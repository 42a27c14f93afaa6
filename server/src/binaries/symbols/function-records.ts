// The FILE, INLINE_ORIGIN, FUNC, INLINE and line records of a `.sym`.
import { type Binary, bytesAt, type Range } from '../formats/binary';
import type { BinaryFunction } from '../formats/functions';
import { instructionsIn } from './instructions';
import { betterName, type Demangler, type LineFinder, type SourceFrame, withoutUnderscore } from './lines';

/** How many addresses are looked up at once, which bounds the memory that their answers take. */
const BATCH = 250_000;
/** With no code, each byte is asked about. A size above this is taken for damage, and only the start is. */
const MAX_BLIND_BYTES = 2 ** 20;

export const digits = (value: number): string => value.toString(16);
export const oneLine = (text: string): string => text.replace(/\p{Cc}/gu, '?');

/** Some code, with its frames, the innermost first. */
interface Place extends Range {
  readonly frames: readonly SourceFrame[];
}

/** A function or an inlined call. Its own calls are keyed by their line, file and origin, as an INLINE record has them. */
interface Call {
  readonly ranges: { begin: number; end: number }[];
  readonly calls: Map<string, Call>;
}

/** The addresses at which a line may start. A debug file has no code to tell them by. */
function startsIn(binary: Binary, range: Range): number[] {
  const size = range.end - range.begin;
  if (bytesAt(binary, range.begin, '').length) return instructionsIn(binary, range).map(({ address }) => address);
  return Array.from({ length: size > MAX_BLIND_BYTES ? 1 : size }, (_, offset) => range.begin + offset);
}

function* placesOf(
  binary: Binary,
  functions: readonly BinaryFunction[],
  findLines: LineFinder,
): Generator<[BinaryFunction, Place[]]> {
  for (let next = 0; next < functions.length;) {
    const batch: [BinaryFunction, number[]][] = [];
    for (let count = 0; count < BATCH && next < functions.length; next++) {
      const decoded = startsIn(binary, functions[next]!);
      const known = findLines.startsIn?.(functions[next]!);
      const starts = known ? [...new Set(decoded.concat(known))].sort((a, b) => a - b) : decoded;
      batch.push([functions[next]!, starts]);
      count += starts.length;
    }
    const found = findLines(batch.flatMap(([, starts]) => starts)) ?? [];
    let answer = 0;
    for (const [each, starts] of batch)
      yield [
        each,
        starts.map((begin, at) => ({ begin, end: starts[at + 1] ?? each.end, frames: found[answer++] ?? [] })),
      ];
  }
}

const numberIn = (table: Map<string, number>, name: string): number =>
  table.get(name) ?? table.set(name, table.size).size - 1;

function inlineRecords(places: readonly Place[], files: Map<string, number>, origins: Map<string, number>): string[] {
  const root: Call = { ranges: [], calls: new Map() };
  for (const { begin, end, frames } of places) {
    for (let [index, outer] = [frames.length - 1, root]; index > 0; index--) {
      const { line = 0, file = '?' } = frames[index]!;
      const key = `${line} ${numberIn(files, file)} ${numberIn(origins, frames[index - 1]!.function ?? '<name omitted>')}`;
      if (!outer.calls.has(key)) outer.calls.set(key, { ranges: [], calls: new Map() });
      outer = outer.calls.get(key)!;
      const last = outer.ranges.at(-1);
      if (last?.end === begin) last.end = end;
      else outer.ranges.push({ begin, end });
    }
  }
  const recordsOf = ({ calls }: Call, depth: number): string[] =>
    [...calls].flatMap(([key, call]) => [
      `INLINE ${depth} ${key} ${call.ranges.map(({ begin, end }) => `${digits(begin)} ${digits(end - begin)}`).join(' ')}`,
      ...recordsOf(call, depth + 1),
    ]);
  return recordsOf(root, 0);
}

/** A line is that of the innermost function. */
function lineRecords(places: readonly Place[], files: Map<string, number>): string[] {
  const runs = places.filter(({ frames: [own] }, at) => {
    const before = places[at - 1]?.frames[0];
    return !at || own?.file !== before?.file || own?.line !== before?.line;
  });
  return runs.flatMap(({ begin, frames: [own] }, at) => {
    const end = runs[at + 1]?.begin ?? places.at(-1)!.end;
    return own?.file && own.line
      ? `${digits(begin)} ${digits(end - begin)} ${own.line} ${numberIn(files, own.file)}`
      : [];
  });
}

export function functionRecords(
  binary: Binary,
  functions: readonly BinaryFunction[],
  findLines: LineFinder | undefined,
  demangle: Demangler,
): string[] {
  const [files, origins] = [new Map<string, number>(), new Map<string, number>()];
  const written: { head: string; name: string; records: string[] }[] = [];
  const add = ({ begin, end, name: given }: BinaryFunction, places: readonly Place[]): void => {
    const symbol = given && binary.format === 'macho' ? withoutUnderscore(given) : given;
    const name = betterName(symbol, places[0]?.frames.at(-1)?.function);
    if (!name) return;
    const records = places.length ? inlineRecords(places, files, origins).concat(lineRecords(places, files)) : [];
    written.push({ head: `FUNC ${digits(begin)} ${digits(end - begin)} 0`, name, records });
  };
  if (findLines) for (const [each, places] of placesOf(binary, functions, findLines)) add(each, places);
  else functions.forEach((each) => add(each, []));
  const names = demangle([...origins.keys(), ...written.map(({ name }) => name)]).map(oneLine);
  return [...files.keys()]
    .map((path, number) => `FILE ${number} ${oneLine(path)}`)
    .concat(
      names.slice(0, origins.size).map((name, number) => `INLINE_ORIGIN ${number} ${name}`),
      written.flatMap(({ head, records }, index) => [`${head} ${names[origins.size + index]}`].concat(records)),
    );
}
