import { describe, expect, test } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { toReport } from '../src/core/analysis/report';
import { applyToAll } from '../src/core/project/baseline/file';
import { entriesOf, stableMessage } from '../src/core/project/baseline/entries';
import { readBaseline } from '../src/core/project/baseline/read';
import { joinEntries } from '../src/core/project/baseline/sharing';
import { baselineText } from '../src/core/project/baseline/write';
import { SourceFile } from '../src/core/source/text';

const LOSES = 'global f | f: | xor ebx, ebx | ret';
const SOUND = 'global g | g: | ret';

function checked(lines, settings = {}) {
  const file = new SourceFile('/w/a.asm', `section .text | ${lines}`.replaceAll(' | ', '\n'));
  const analysis = analyse(file, { dialect: 'nasm', target: 'linux', ...settings });
  return { file, inactive: analysis.program.inactive, report: toReport(analysis) };
}

const read = (text) => readBaseline(new SourceFile('b.json', text));

function written(lines, settings) {
  const { report, file } = checked(lines, settings);
  return baselineText(new Map([['a.asm', entriesOf(report, file)]]));
}

/** What is left of `after` under the baseline of `before`. */
function gate(before, after, settings = {}, earlierSettings = {}) {
  const now = checked(after, settings);
  const entries = read(written(before, earlierSettings)).baseline.get('a.asm');
  const [{ diagnostics, baseline }] = applyToAll([{ report: now.report, text: now }], [], entries);
  return {
    found: diagnostics.filter(({ severity }) => severity !== 'information').map(({ line }) => line),
    undecided: baseline.undecided.map(({ name }) => name),
    stale: baseline.stale,
  };
}

const PASSES = { found: [], undecided: [], stale: 0 };

describe('a finding', () => {
  test.each([
    ['moved lines', `${SOUND} | global f | f: | nop | xor ebx, ebx | nop | ret`],
    ['a comment on its line', 'global f | f: | xor  ebx,ebx ; zero | ret'],
  ])('stays known after %s', (_, after) => expect(gate(LOSES, after)).toEqual(PASSES));

  test('stays known when only a size in its message changes', () => {
    const leaks = (size) => `global f | f: | sub rsp, ${size} | ret`;
    expect(gate(leaks(24), leaks(40))).toEqual(PASSES);
  });

  test('is new when its line loses another register', () => {
    const loses = (register) => `%define R ${register} | global f | f: | xor R, R | ret`;
    expect(gate(loses('ebx'), loses('ebp')).found).toHaveLength(1);
  });

  test('is new in another function, and the old entry is stale', () => {
    const after = 'global f | f: | ret | global g | g: | xor ebx, ebx | ret';
    expect(gate(`${LOSES} | ${SOUND}`, after)).toMatchObject({ found: [expect.any(Number)], stale: 1 });
  });

  test('is new for another register', () => expect(gate(LOSES, LOSES.replaceAll('ebx', 'ebp')).found).toHaveLength(1));

  test('is new when information becomes a warning', () =>
    expect(gate(LOSES, LOSES, {}, { rules: new Map([['register-lost', 'information']]) }).found).toHaveLength(1));

  test('that repeats a known one is shown on the line that was added', () => {
    const [old, added] = ['mov eax, rbx ; old', 'mov eax, rbx ; added'];
    expect(gate(`f: | ${old} | ret`, `f: | ${added} | ${old} | ret`).found).toEqual([3]);
  });

  test.each([
    ['Line 4 of a.inc pushes, and line 12, 8 bytes on, pops.', 'Line N of a.inc pushes, and line N, 8 bytes on, pops.'],
    ['f+0x1c writes [rsp+0x20].', 'f+N writes [rsp+0x20].'],
    ['`..@31.loop` and `??001A`', '`..@N.loop` and `??N`'],
  ])('has no place in its message: %s', (message, stable) => expect(stableMessage(message)).toBe(stable));
});

describe('a decided function', () => {
  test('fails when it is unchecked', () => expect(gate(SOUND, SOUND, { target: 'none' }).undecided).toEqual(['g']));

  test('fails when a lost definition leaves it out', () => {
    const text = `${LOSES} | %ifdef FAST | ${SOUND} | %endif`;
    expect(gate(text, text, {}, { defines: new Map([['FAST', '1']]) })).toEqual({ ...PASSES, undecided: ['g'] });
  });

  test('fails when all of its file is left out, though a macro makes its name', () => {
    const text = '%macro fn 1 | global lib_%1 | lib_%1: | %endmacro | %ifdef FAST | fn sum | ret | %endif';
    expect(gate(text, text, {}, { defines: new Map([['FAST', '1']]) }).undecided).toEqual(['lib_sum']);
  });

  test('fails when a missing include hides it', () =>
    expect(gate(SOUND, '%include "gone.inc"').undecided).toEqual(['g']));

  test('is only stale when it is deleted', () =>
    expect(gate(`${LOSES} | ${SOUND}`, LOSES)).toEqual({ ...PASSES, stale: 1 }));
});

test('one report gets the entries of its own configuration', () => {
  const parts = new Map([
    ['a', entriesOf(checked(`${LOSES} | ${SOUND}`).report)],
    ['b', entriesOf(checked('global f | f: | ret').report)],
  ]);
  const entries = read(baselineText(new Map([['a.asm', joinEntries(parts)]]))).baseline.get('a.asm');
  const now = ['a', 'b'].map((configuration) =>
    checked(`${LOSES} | global g | g: | MYSTERY rax | ret`, { configuration }),
  );
  const [a, b] = applyToAll(now, [], entries);
  expect(a.baseline).toMatchObject({ known: 1, undecided: [{ message: expect.stringMatching(/\(in a\)$/) }] });
  expect(b.baseline).toMatchObject({ known: 0, undecided: [] });
});

describe('the file', () => {
  test('does not depend on the order of the functions', () =>
    expect(written(`${SOUND} | ${LOSES}`)).toBe(written(`${LOSES} | ${SOUND}`)));

  test('may have backslashes, and keeps the name of a configuration', () => {
    const entry = '{ "function": "f", "configuration": "win64", "decided": ["unwind"] }';
    const text = baselineText(read(`{"version": 1, "files": {"x\\\\a.asm": {"functions": [${entry}]}}}`).baseline);
    expect(text).toContain(`"x/a.asm": {\n      "functions": [\n        ${entry}\n`);
  });

  test.each([
    ['', '1:1: the baseline is broken: this is not valid JSON'],
    ['{\n"version": 1,\n<<<<<<< HEAD\n"files": {}}', '3:1: the baseline is broken: this is not valid JSON'],
    ['{\n"version": 2, "files": {}}', '2:12: the baseline is broken: this asm64 reads only version 1'],
    ['{"target": "linux"}', '`version` is missing'],
    ['{"version": 1, "files": {"a": {"findings": [\n{}]}}}', '2:1: the baseline is broken: `rule` is missing'],
    ['{"version": 1, "files": {"a": {},\n"a": {}}}', '2:6: the baseline is broken: a is listed twice'],
  ])('is named with the line of its fault: %j', (text, words) => expect(read(text).fault).toContain(words));
});
