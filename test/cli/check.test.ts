import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asm64, check } from '../support/product';
import { scratchFolder } from '../support/scratch';

const FAULTY = 'test-fixtures/examples/wrong-register.asm';

test('text shows the finding, its line with the range marked, and the totals', () => {
  const { stdout, status } = asm64('check', FAULTY);
  expect(status).toBe(1);
  expect(stdout).toContain(`${FAULTY}:7:5: error unwind-mismatch: line 6 pushes rbx, but this records rsi;`);
  expect(stdout).toContain('    7 |     .pushreg rsi\n      |     ^^^^^^^^^^^^\n');
  expect(stdout).toMatch(
    /\n1 function\n {2}calling convention: 1 verified, 0 faulty, 0 unchecked\n {2}unwind data: +0 verified, 1 faulty, 0 unchecked, 0 absent\n$/,
  );
});

test('a correct file exits with 0', () => {
  expect(asm64('check', 'test-fixtures/cases/setframe-limit.good.masm.asm').status).toBe(0);
});

test('JSON has the public fields, for each file of a folder', () => {
  const files = check('test-fixtures/examples');
  expect(files.map(({ dialect }) => dialect)).toEqual(['nasm', 'masm', 'gas']);
  expect(files[1]).toMatchObject({
    path: FAULTY,
    target: 'windows',
    functions: [{ name: 'keep_and_call', line: 5, status: 'faulty' }],
    diagnostics: [{ rule: 'unwind-mismatch', severity: 'error', line: 7, column: 5, endLine: 7, endColumn: 17 }],
  });
  expect(files.map(({ diagnostics }) => /Write (.*)\.$/.exec(diagnostics[0].message)[1])).toEqual([
    '`[pushreg rbx]`',
    '`.pushreg rbx`',
    '`.seh_pushreg %rbx`',
  ]);
});

test('SARIF places the result and describes its rule', () => {
  const { version, runs } = JSON.parse(asm64('check', '--format', 'sarif', FAULTY).stdout);
  expect(version).toBe('2.1.0');
  expect(runs[0].tool.driver.rules.map(({ id }) => id)).toContain('unwind-mismatch');
  const physicalLocation = { artifactLocation: { uri: FAULTY }, region: { startLine: 7, startColumn: 5 } };
  expect(runs[0].results).toMatchObject([
    { ruleId: 'unwind-mismatch', level: 'error', locations: [{ physicalLocation }] },
  ]);
});

test('a missing path and a binary file are named, and do not stop the others', () => {
  const { stdout, stderr, status } = asm64('check', 'nowhere.asm', 'docs/images/finding.png', FAULTY);
  expect(status).toBe(2);
  expect(stderr).toBe(
    'asm64: cannot check nowhere.asm: no such file or folder\nasm64: cannot check docs/images/finding.png: it is a binary file, not assembly source\n',
  );
  expect(stdout).toContain('unwind-mismatch');
});

test('UTF-16 with CRLF gives the same findings', () => {
  const path = join(scratchFolder(), 'wide.asm');
  writeFileSync(path, `\ufeff${readFileSync(FAULTY, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
  const findings = (file) =>
    JSON.stringify(check(file)[0].diagnostics, (key, value) => (key === 'path' ? undefined : value));
  expect(findings(path)).toEqual(findings(FAULTY));
});

test.each([[[]], [['check']], [['check', '--format', 'xml', FAULTY]], [['check', '--unknown', FAULTY]]])(
  '%j is refused with the usage',
  (args) => {
    const { stderr, status } = asm64(...args);
    expect(status).toBe(2);
    expect(stderr).toMatch(/^asm64: .*\n\nUsage:/);
  },
);
