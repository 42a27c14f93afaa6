import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asm64, check } from '../support/product';
import { scratchFolder } from '../support/scratch';

const FAULTY = `; café\n${readFileSync('test-fixtures/examples/wrong-register.asm', 'utf8')}`.replaceAll('\n', '\r\n');

test.each([
  ['utf8', ''],
  ['utf8', '\ufeff'],
  ['utf16le', '\ufeff'],
  ['latin1', ''],
])('--fix keeps %s with the mark %j, the line ends and the mode', (encoding, mark) => {
  const folder = scratchFolder();
  const path = join(folder, 'f.asm');
  writeFileSync(path, mark + FAULTY, encoding);
  chmodSync(path, 0o640);
  expect(check('--fix', path)).toMatchObject([{ fixed: ['keep_and_call'], diagnostics: [] }]);
  expect(readFileSync(path)).toEqual(Buffer.from(mark + FAULTY.replace('.pushreg rsi', '.pushreg rbx'), encoding));
  expect(statSync(path).mode & 0o777).toBe(0o640);
  expect(readdirSync(folder)).toEqual(['f.asm']);
});

test('--fix changes no instruction, and says what is in its way', () => {
  const path = join(scratchFolder(), 'f.asm');
  const text = '.code\nf PROC\n and rsp, -16\n ret\nf ENDP\nEND\n';
  writeFileSync(path, text);
  const { stdout, status } = asm64('check', '--fix', path);
  expect(status).toBe(1);
  expect(stdout).toMatch(/line \d is in the way/);
  expect(readFileSync(path, 'utf8')).toBe(text);
});
