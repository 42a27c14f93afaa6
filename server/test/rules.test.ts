import { describe, expect, test } from 'vitest';
import { exampleText, rulesPage } from '../../scripts/rules-page';
import { RULES } from '../src/rules/all';
import { check } from './support';

const inFile = (example) => `EXTERN ext:PROC\n.code\n${exampleText(example)}\nEND\n`;

describe.each(RULES)('$name', ({ name, bad, good }) => {
  test('finds its faulty example, on the marked line, and nothing else does', () => {
    const text = inFile(bad);
    const { diagnostics, functions } = check(text);
    expect(diagnostics.map(({ rule, line }) => [rule, line])).toEqual([
      [name, text.split('\n').findIndex((line) => line.endsWith('; here')) + 1],
    ]);
    expect(functions[0].status).toBe('faulty');
  });

  test('verifies its correct example', () => {
    expect(check(inFile(good))).toMatchObject({ diagnostics: [], functions: [{ status: 'verified' }] });
  });
});

test('docs/rules.md is current', async () => {
  await expect(rulesPage()).toMatchFileSnapshot('../../docs/rules.md');
});
