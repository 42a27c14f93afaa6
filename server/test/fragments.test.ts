import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check, workspace } from './support';

const TRIALS = 'test-fixtures/trials/projects';
const faultsOf = ({ diagnostics }) =>
  diagnostics.filter(({ severity }) => severity !== 'information').map(({ line, rule }) => `${line} ${rule}`);

function reportsIn(folder) {
  const names = readdirSync(`${TRIALS}/${folder}`);
  const { report } = workspace(
    Object.fromEntries(names.map((name) => [name, readFileSync(`${TRIALS}/${folder}/${name}`, 'utf8')])),
  );
  return Object.fromEntries(names.map((name) => [name, report(name)]));
}

test.each(['data-included-by-a-macro', 'include-under-ifdef'])('%s has no fault', (folder) => {
  expect(Object.values(reportsIn(folder)).flatMap(faultsOf)).toEqual([]);
});

test('a fragment that is not assembled says so', () => {
  expect(reportsIn('include-under-ifdef')['second.asm']).toMatchObject({
    functions: [],
    incomplete: expect.stringContaining('part of main.asm'),
  });
});

test('a source that is whole is checked on its own, though another includes it', () => {
  const reports = reportsIn('standalone-file-also-included');
  expect([faultsOf(reports['wide.asm']), faultsOf(reports['narrow.asm'])]).toEqual([['9 register-lost'], []]);
});

test.each([
  ['global-helper-with-vector-convention.nasm.asm', 'windows', /^.*\[rsp\+8\].*\n/gm],
  ['global-label-entered-only-at-local-labels.nasm.asm', 'linux', /^.*(?:push|pop) rbx\n/gm],
])('in %s the caller answers for the register', (name, target, saves) => {
  const text = readFileSync(`${TRIALS}/${name}`, 'utf8');
  const lost = (source) => check(source, { target }).diagnostics.filter(({ rule }) => rule === 'register-lost');
  expect([lost(text).length, lost(text.replace(saves, '')).length]).toEqual([0, 1]);
});
