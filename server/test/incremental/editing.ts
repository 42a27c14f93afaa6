// Edits a workspace at random, and holds each analysis that reuses the last against a fresh one.
import { basename, dirname, resolve } from 'node:path';
import { analyse } from '../../src/core/analysis/analyse';
import { Memory } from '../../src/core/analysis/memory';
import { toReport } from '../../src/core/analysis/report';
import { Interrupted, watchWith } from '../../src/core/source/cancellation';
import { SourceFile } from '../../src/core/source/text';
import { treeOf } from '../../src/core/syntax/tree';
import { completionAt } from '../../src/editor/features/completion';
import { symbolsOf } from '../../src/editor/features/document';
import { frameAt } from '../../src/editor/features/frame';
import { hints, lenses } from '../../src/editor/features/hints';
import { hoverAt } from '../../src/editor/features/hover/hover';
import { signatureAt } from '../../src/editor/features/signature';
import { coloursOf } from '../../src/editor/features/symbols/colours';

export function randomFrom(seed) {
  let state = Math.imul(seed, 2654435761) || 1;
  const below = (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) % limit;
  };
  return { below, pick: (list) => list[below(list.length)] };
}

const PIECES = [...' ,;:.\n\n%#\\"()[]+1$_x', '/*', '*/', '\r\n', '\u00a0', 'rbx', 'rsp', ' ; asm64: ignore'];

/** Each gives the texts that the file has after one key and the next. */
export const EDITS = [
  (lines, at, { pick }) => [lines.toSpliced(at, 0, pick(lines))],
  (lines, at, { below }) => [lines.toSpliced(at, 1 + below(3))],
  (lines, at) => [lines.toSpliced(at, 0, '')],
  (lines, at, { pick }) => [lines.with(at, pick(lines))],
  (lines, at, { below }) => [lines.with(at, lines[at].replace(/\d+/, String(8 * below(8))))],
  (lines, at, { pick }) => [
    lines.with(at, lines[at].replace(/\b[re](?:[abcd]x|[sd]i|bp)\b/, pick(['rbx', 'rcx', 'r10']))),
  ],
  (lines, at, { pick }) => {
    const words = [lines[at], pick(lines)].map((line) => line.match(/[\w.]+/g) ?? ['x']);
    return [lines.with(at, lines[at].replace(pick(words[0]), pick(words[1])))];
  },
  (lines, at, { below, pick }) => {
    const column = below(lines[at].length + 1);
    return [lines.with(at, lines[at].slice(0, column) + pick(PIECES) + lines[at].slice(column + below(2)))];
  },
  (lines, at, { below, pick }) => {
    const line = pick(lines);
    const lengths = [0, 1, 2].map(() => below(line.length + 1)).sort((a, b) => a - b);
    return [...lengths, line.length].map((length) => lines.toSpliced(at, 0, line.slice(0, length)));
  },
  (lines, at, { below }) => [lines.toSpliced(below(lines.length), 0, ...lines.slice(at, at + 30))],
  (lines, at, { below }) => [lines.toSpliced(at, 1).toSpliced(below(lines.length), 0, lines[at])],
];

let beatsLeft = Infinity;
watchWith(() => {
  if (beatsLeft-- <= 0) throw new Interrupted();
});

const placed = (origin) => origin && `${basename(origin.file.path)} ${origin.start} ${origin.end}`;

/** What the editor answers at some offsets. */
function assistanceOf(document, offsets) {
  const { file, analysis } = document;
  const { start, candidates } = completionAt(document, offsets[0]);
  return {
    hovers: offsets.map((offset) => hoverAt(document, offset)),
    completion: `${start} ${candidates.map(({ label, kind }) => `${label} ${kind}`).join()}`,
    signature: signatureAt(document, offsets[0]),
    frame: frameAt(analysis, file, file.position(offsets[0]).line),
    colours: coloursOf(symbolsOf(document)),
  };
}

/** All that a user can see of an analysis. The editor is asked at `offsets`, if there are any. */
function outcomeOf(analysis, offsets = []) {
  const { file, names, inactive, expansions, dialect } = analysis.program;
  const tree = treeOf(file, dialect);
  return {
    report: toReport(analysis),
    hints: hints(analysis, file),
    lenses: lenses({ file, analyses: [analysis], count: 1 }),
    names: names.map((each) => `${each.name} ${each.kind} ${placed(each.definition)} ${placed(each.firstUse)}`),
    inactive: inactive.map(placed),
    expansions: expansions.map(({ text, origin }) => `${text} ${placed(origin)}`),
    statements: Array.from(
      { length: tree.length },
      (_, number) => `${tree.spanOf(number).start} ${tree.textOf(number)}`,
    ),
    comments: tree.comments,
    assistance: offsets.length ? assistanceOf({ file, analysis }, offsets) : undefined,
  };
}

/** `texts` are by absolute path, and the first is the one that is checked. It yields both outcomes after each edit. */
export function* edited(texts, settings, seed, count, stepsInChunk = undefined) {
  const random = randomFrom(seed);
  const paths = Object.keys(texts).map((path) => resolve(path));
  const sources = new Map(
    Object.values(texts).map((text, index) => [paths[index], new SourceFile(paths[index], text)]),
  );
  const memory = new Memory(true, stepsInChunk);
  const analysed = (from, kept) => {
    const files = { root: dirname(paths[0]), read: (path) => from.get(path), list: () => paths };
    return analyse(from.get(paths[0]), { ...settings, files, keepsFlows: true, keepsExpansions: true }, kept);
  };
  function* compared(path, text) {
    // A file that is read anew, like the next file of a folder, has no link to the last.
    sources.set(path, random.below(10) ? sources.get(path).edited(text) : new SourceFile(path, text));
    // Another key comes before this one is answered.
    beatsLeft = random.below(6) ? Infinity : random.below(4);
    let reused;
    try {
      reused = analysed(sources, memory);
    } catch (thrown) {
      if (thrown instanceof Interrupted) return;
      throw thrown;
    } finally {
      beatsLeft = Infinity;
    }
    const copies = new Map([...sources].map(([each, file]) => [each, new SourceFile(each, file.text)]));
    // The editor does not ask after every key, so an index may have several edits to catch up with.
    const { text: checked, previous } = sources.get(paths[0]);
    const anywhere = () => random.below(checked.length + 1);
    const cursor = previous ? previous.change.end + previous.change.growth : anywhere();
    const offsets = random.below(3) ? [] : [cursor, anywhere(), anywhere()];
    yield { path, text, reused: outcomeOf(reused, offsets), fresh: outcomeOf(analysed(copies, undefined), offsets) };
  }
  analysed(sources, memory);
  for (let done = 0; done < count; done++) {
    const path = random.below(6) ? paths[0] : random.pick(paths);
    const before = sources.get(path).text;
    const lines = before.split('\n');
    for (const step of random.pick(EDITS)(lines, random.below(lines.length), random))
      yield* compared(path, step.join('\n'));
    // Most edits are taken back, so that the file stays near one that assembles.
    if (random.below(5)) yield* compared(path, random.below(8) ? before : Object.values(texts)[paths.indexOf(path)]);
  }
}
