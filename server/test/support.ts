import { expect } from 'vitest';
import { analyse } from '../src/analysis/analyse';
import { toReport } from '../src/analysis/report';
import { SourceFile } from '../src/source/text';

export function check(text, assumptions = {}) {
  return toReport(analyse(new SourceFile('input.asm', text), assumptions));
}

/**
 * Checks lines joined by ` | `. `!rule` at the end of a line expects that finding there, and no other is allowed.
 * Returns each function's status, with the reason of an unchecked one.
 */
export function expectFindings(source, assumptions = {}) {
  const lines = source.split(/\s+\|\s+/);
  const expected = lines.flatMap((line, index) =>
    [...line.matchAll(/ !([a-z-]+)/g)].map(([, rule]) => `${index + 1} ${rule}`),
  );
  const { diagnostics, functions } = check(lines.join('\n').replace(/ ![a-z-]+/g, ''), assumptions);
  expect(diagnostics.map(({ line, rule }) => `${line} ${rule}`)).toEqual(expected);
  return Object.fromEntries(functions.map(({ name, status, reason }) => [name, reason ?? status]));
}

export const masm = (source) => expectFindings(`EXTERN ext:PROC | .code | ${source} | END`);
export const gas = (source) =>
  expectFindings(`.intel_syntax noprefix | .text | .globl f | ${source}`, { target: 'windows' });
