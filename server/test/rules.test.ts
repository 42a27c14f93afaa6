import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { exampleText, rulePages, rulesIndex } from '../../scripts/rules-page';
import { ALL_RULES } from '../src/core/rules/all';
import { check, checkInFull, workspace } from './support';

const HEADS = { masm: 'EXTERN ext:PROC\n.code', nasm: 'extern ext\nglobal f', gas: '.globl f' };

describe.each(ALL_RULES)('$name', ({ name, category, bad, good, dialect = 'masm', changesNoVerdict, declaration }) => {
  const count = { 'entry-inside-record': 2, 'runs-into-next': 3 }[name] ?? 1;
  const settings = declaration ? workspace({ 'f.h': declaration }).project.settingsFor('/w/input.asm', {}) : {};
  const judge = (text) => (name === 'missing-stack-note' ? checkInFull : check)(text, settings);
  const inFile = (example) =>
    `${HEADS[dialect]}\n${exampleText(example, dialect)}\n${dialect === 'masm' ? 'END' : ''}\n`;
  test('finds its faulty example, on the marked line, and nothing else does', () => {
    const text = inFile(bad);
    const { diagnostics, functions } = judge(text);
    expect(diagnostics.map(({ rule, line }) => [rule, line])).toEqual([
      [name, text.split('\n').findIndex((line) => line.endsWith(' here')) + 1],
    ]);
    const { status, convention, unwind } = functions[count - 1];
    if (category === 'source') return;
    if (changesNoVerdict) return expect(status).toBe('verified');
    expect(status).toBe('faulty');
    if (category !== 'unwind') expect(convention).toBe('faulty');
    else expect(unwind).toBe(name === 'missing-unwind-data' ? 'absent' : 'faulty');
  });

  test('verifies its correct example', () => {
    expect(judge(inFile(good))).toMatchObject({
      diagnostics: [],
      functions: Array(count).fill({ status: 'verified' }),
    });
  });
});

test('docs/rules.md is current', async () => {
  await expect(rulesIndex()).toMatchFileSnapshot('../../docs/rules.md');
});

test.each([...rulePages()])('docs/rules/%s is current', async (name, text) => {
  await expect(text).toMatchFileSnapshot(`../../docs/rules/${name}`);
});

test('docs/rules has no page of a rule that is gone', () => {
  const pages = rulePages();
  expect(readdirSync('docs/rules').filter((name) => !pages.has(name))).toEqual([]);
});
