import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { check } from './support';

const FOLDER = 'test-fixtures/cases';

function checkCase(name) {
  const text = readFileSync(`${FOLDER}/${name}`, 'utf8');
  const marked = text.split('\n').flatMap((line, index) => (line.includes('FAULT') ? [index + 1] : []));
  return { marked, ...check(text.replace(name.endsWith('.s') ? /#.*/g : /;.*/g, '')) };
}

const names = readdirSync(FOLDER);
const isVersion1 = (name) => /\.(?:masm\.asm|seh\.s)$/.test(name) && !/^(?:v3-|x86-invoke)/.test(name);

describe('Windows version 1, with no comments and a neutral name', () => {
  test.each(names.filter((name) => isVersion1(name) && name.includes('.bad.')))(
    '%s is faulty on its marked lines',
    (name) => {
      const { marked, diagnostics, functions } = checkCase(name);
      expect(functions.map(({ status }) => status)).toContain('faulty');
      expect(diagnostics.length).toBeGreaterThan(0);
      for (const { line } of diagnostics) expect(marked).toContain(line);
    },
  );

  test.each(names.filter((name) => isVersion1(name) && name.includes('.good.')))('%s is verified', (name) => {
    const { diagnostics, functions } = checkCase(name);
    expect(diagnostics).toEqual([]);
    expect(new Set(functions.map(({ status }) => status))).toEqual(new Set(['verified']));
  });
});

describe('other kinds of unwind data', () => {
  test.each(names.filter((name) => !isVersion1(name)))('%s draws no false alarm and no false verdict', (name) => {
    const { marked, diagnostics, functions } = checkCase(name);
    for (const { line } of diagnostics) expect(marked).toContain(line);
    if (marked.length) expect(functions.every(({ status }) => status === 'verified')).toBe(false);
  });
});

test('32-bit MASM is read, and no x64 rule applies', () => {
  expect(checkCase('x86-invoke.good.masm.asm')).toMatchObject({
    diagnostics: [],
    functions: [{ name: 'main', status: 'unchecked' }],
  });
});
