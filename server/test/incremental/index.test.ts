import { expect, test } from 'vitest';
import { SourceFile } from '../../src/core/source/text';
import { coloursOf } from '../../src/editor/features/symbols/colours';
import { indexOf } from '../../src/editor/features/symbols/file-index';
import { Symbols } from '../../src/editor/features/symbols/symbols';
import { EDITS, randomFrom } from './editing';
import { WORKSPACES } from './sources';

const FIRST = Number(process.env.ASM64_SEED ?? 1);
const RUNS = Number(process.env.ASM64_RUNS ?? 12);

const spanned = (span) => span && `${span.start} ${span.end}`;

function contentsOf({ entries, mentions, contexts, blocks, globals, targets }) {
  return {
    entries: entries.map((each) =>
      [each.key, each.kind, spanned(each), spanned(each.extent), each.parent?.start, each.comment].join(),
    ),
    mentions: mentions.map((each) => `${each.name} ${spanned(each)} ${each.isHead} ${each.owner?.start}`),
    contexts: contexts.map((each) => `${each.start} ${each.scope.kind} ${each.outer}`),
    blocks,
    globals: [...globals],
    targets: mentions.filter(({ name }) => targets.has(name)).length,
  };
}

test.each([
  ['nasm', 'nasm'],
  ['macros', 'nasm'],
  ['masm', 'masm'],
  ['gas', 'gas'],
  ['cpp', 'gas'],
] as const)(
  'after each random edit to %s, the index equals a fresh one',
  (kind, dialect) => {
    let takenOver = 0;
    for (let seed = FIRST; seed < FIRST + RUNS; seed++) {
      const random = randomFrom(seed);
      let file = new SourceFile('/w/a', Object.values<string>(random.pick(WORKSPACES[kind]))[0]!);
      let { root } = indexOf(file, dialect);
      for (let count = 0; count < 12; count++) {
        const lines = file.text.split('\n');
        for (const step of random.pick(EDITS)(lines, random.below(lines.length), random)) {
          file = file.edited(step.join('\n'));
          const index = indexOf(file, dialect);
          const [reused, fresh] = [index, indexOf(new SourceFile(file.path, file.text), dialect)].map(contentsOf);
          if (JSON.stringify(reused) !== JSON.stringify(fresh))
            expect(reused, `seed ${seed}:\n${file.text}`).toEqual(fresh);
          if (index.root === root) takenOver++;
          ({ root } = index);
        }
      }
    }
    expect(takenOver).toBeGreaterThan(RUNS);
  },
  RUNS * 2000,
);

test('the colours of a part are those of the whole that lie in it', () => {
  const text = 'f:\n  call g\n  jmp f\ng:\n  jmp g\n';
  const symbols = new Symbols(new SourceFile('/w/a.asm', text), 'nasm', []);
  const part = { start: text.indexOf('  call'), end: text.indexOf('g:') };
  expect(coloursOf(symbols, part)).toEqual(coloursOf(symbols).slice(1, 3));
});
