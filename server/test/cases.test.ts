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
const isX64 = (name) => !/^(?:x86-invoke|boot-sector)/.test(name);

describe('with no comments and a neutral name', () => {
  test.each(names.filter((name) => name.includes('.bad.')))('%s has its findings on its marked lines', (name) => {
    const { marked, diagnostics, functions } = checkCase(name);
    const isInformation = name.startsWith('leaf-without-cfi');
    expect(functions.map(({ status }) => status)).toContain(isInformation ? 'unchecked' : 'faulty');
    expect(diagnostics.length).toBeGreaterThan(0);
    for (const { line, severity } of diagnostics) {
      expect(marked).toContain(line);
      expect(severity === 'information').toBe(isInformation);
    }
  });

  test.each(names.filter((name) => isX64(name) && name.includes('.good.')))('%s is verified', (name) => {
    const { diagnostics, functions } = checkCase(name);
    expect(diagnostics).toEqual([]);
    expect(new Set(functions.map(({ status }) => status))).toEqual(new Set(['verified']));
  });
});

test('a boot sector draws no finding', () => expect(checkCase('boot-sector.good.nasm.asm').diagnostics).toEqual([]));

test('32-bit MASM is read, and no x64 rule applies', () => {
  expect(checkCase('x86-invoke.good.masm.asm')).toMatchObject({
    diagnostics: [],
    functions: [{ name: 'main', status: 'unchecked' }],
  });
});
