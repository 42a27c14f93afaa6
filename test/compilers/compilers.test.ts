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

const FEATURES = {
  alloca: /subq\t%rax, %rsp/,
  'a stack probe': /chkstk/,
  'an over-aligned local': /andq\t\$-\d+, %rsp/,
  'an xmm save': /\.seh_savexmm/,
  'variable arguments': /^varying1:(?:(?!\.seh_endproc)[^])*movq\t%r9, \d+\(%r[sb]p\)/m,
  'a jump table': /\.long\t\.L\w+-\.L\w+/,
  'a computed goto': /^threaded1:(?:(?!\.seh_endproc)[^])*jmpq?\t\*/m,
  'a direct tail call': /jmp\twork\b/,
  'an indirect tail call': /rex(?:\.W|64) jmpq?\t\*%r/,
  'a tail call to an import': /jmpq?\t\*__imp_Sleep/,
  'a well-known call that never returns': /callq?\tabort\b/,
  'a user-declared call that never returns': /callq?\tgive_up\b/,
  setjmp: /(?:callq?|movq)\t\S*setjmp/,
  'a landing pad': /\.seh_handlerdata/,
  'a catch block': /callq?\t__cxa_begin_catch/,
  'a cleanup': /callq?\t_Unwind_Resume/,
  'a funclet': /^"\?catch\$/m,
  'a cold part': /\.cold:/,
  'version 2 epilogs': /\.seh_unwindv2start/,
  CFI: /\.cfi_remember_state/,
  'a CFI expression': /\.cfi_escape 0x(?:f|10),/,
  'Intel syntax': /\.intel_syntax/,
};

test.each(Object.entries(FEATURES))('the corpus has %s', (_name, pattern) => {
  expect(files.some(({ lines }) => pattern.test(lines.join('\n')))).toBe(true);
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

/** gcc pops rbp while its rules for the saved registers still read rbp, and libgcc's unwinder then crashes. */
const isStaleRule = (path, lines, { rule, line }) =>
  path.includes('linux-gcc-realigned') && rule === 'cfi-mismatch' && lines[line - 1] === '\tpopq\t%rbp';

test("gcc's stale rules in a realigned frame are found at both levels", () => {
  const found = files.flatMap(({ path, lines, diagnostics }) =>
    diagnostics.filter((each) => isStaleRule(path, lines, each)),
  );
  expect(found.map(({ severity }) => severity)).toEqual(['warning', 'warning']);
});

test("the only findings are gcc's true ones", () => {
  const others = files.flatMap(({ path, lines, diagnostics }) =>
    diagnostics
      .filter((each) => !isStaleRule(path, lines, each))
      // gcc writes no `vzeroupper` at -O0.
      .filter(
        ({ rule, severity }) => !(rule === 'missing-vzeroupper' && severity === 'information' && path.includes('-O0')),
      )
      // Some of it is built without -fPIC.
      .filter(({ rule, severity }) => !(rule === 'absolute-address' && severity === 'information'))
      .filter(
        ({ rule, severity, line }) =>
          !(rule === 'jump-read-as-epilog' && severity === 'warning' && isColdJump(lines, line)),
      )
      .map(({ line, message }) => `${path}:${line}: ${message}`),
  );
  expect(others).toEqual([]);
});
