import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { check } from '../support/product';
import { compileAll } from './corpus';

let files;
beforeAll(async () => {
  files = check(...(await compileAll())).map((file) => ({
    ...file,
    lines: readFileSync(file.path, 'utf8').split('\n'),
  }));
});

test('the corpus has the features that it is meant to test', () => {
  const text = files.flatMap(({ lines }) => lines).join('\n');
  for (const feature of [
    /subq\t%rax, %rsp/,
    /chkstk/,
    /jmpq?\t\*%r/,
    /\.seh_handlerdata/,
    /\.cold:/,
    /\.seh_savexmm/,
    /andq\t\$-\d+, %rsp/,
  ]) {
    expect(feature.test(text), String(feature)).toBe(true);
  }
});

test('at least 99% of over 2,000 functions are decided', () => {
  const functions = files.flatMap((file) => file.functions);
  expect(functions.length).toBeGreaterThan(2000);
  expect(functions.filter(({ status }) => status !== 'unchecked').length / functions.length).toBeGreaterThanOrEqual(
    0.99,
  );
});

/** Whether the line is a jump between one of gcc's functions and its cold part, which the oracle shows to be a fault. */
function isColdJump(lines, line) {
  const target = /^\tjmp\t(\S+)/.exec(lines[line - 1])?.[1];
  const recordOf = (index) =>
    lines.findLast((text, at) => at <= index && text.startsWith('\t.seh_proc'))?.split('\t')[2];
  const [first, second] = [recordOf(line - 1), recordOf(lines.indexOf(`${target}:`))].sort();
  return second === `${first}.cold`;
}

test("the only findings are gcc's true ones", () => {
  const others = files.flatMap(({ path, lines, diagnostics }) =>
    diagnostics
      .filter(
        ({ rule, severity, line }) =>
          !(rule === 'jump-read-as-epilog' && severity === 'warning' && isColdJump(lines, line)),
      )
      .map(({ line, message }) => `${path}:${line}: ${message}`),
  );
  expect(others).toEqual([]);
});
