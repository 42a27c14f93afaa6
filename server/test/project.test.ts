import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { spanOf } from '../src/core/analysis/report';
import { KEYS } from '../src/core/project/config';
import { SourceFile } from '../src/core/source/text';
import { findingsOf, verdictsOf, workspace } from './support';

const WRONG = 'f PROC FRAME | push rbx | .pushreg rsi | .endprolog | pop rbx | ret | f ENDP';
const SIZED = '.code | f PROC FRAME | sub rsp, 8 | .allocstack BYTES | .endprolog | add rsp, 8 | ret | f ENDP | END';

describe('a fault three macros deep in an include', () => {
  test.each([
    [
      'a.asm',
      'inner MACRO | push rbx | .pushreg rsi | ENDM | middle MACRO | inner | ENDM | outer MACRO | middle | ENDM',
      'include m.inc | f PROC FRAME | outer | .endprolog | pop rbx | ret | f ENDP | END',
      [9, 6, 3],
    ],
    [
      'a.asm',
      '%macro inner 0 | push rbx | [pushreg rsi] | %endmacro | %macro middle 0 | inner | %endmacro | %macro outer 0 | middle | %endmacro',
      '%include "m.inc" | PROC_FRAME f | outer | [endprolog] | pop rbx | ret | ENDPROC_FRAME',
      [9, 6, 3],
    ],
    [
      'a.s',
      '.macro inner | push %rbx | .seh_pushreg %rsi | .endm | .macro middle | inner | .endm | .macro outer | middle | .endm',
      '.include "m.inc" | .seh_proc f; f: | outer | .seh_endprologue | pop %rbx | ret | .seh_endproc',
      [9, 6, 3],
    ],
    [
      'a.S',
      '#define inner push %rbx; .seh_pushreg %rsi | #define middle inner | #define outer middle',
      '#include "m.inc" | .seh_proc f; f: | outer | .seh_endprologue | pop %rbx | ret | .seh_endproc',
      [3, 2, 1],
    ],
  ])("shows at the user's line: %#", (name, macros, source, chain) => {
    const report = workspace({ 'm.inc': macros, [name]: source }).report(name);
    expect(findingsOf(report)).toEqual(['3 unwind-mismatch']);
    expect(report.diagnostics[0].related.slice(0, 3).map(({ path, line }) => `${basename(path)}:${line}`)).toEqual(
      chain.map((line) => `m.inc:${line}`),
    );
  });
});

describe('includes', () => {
  test('a missing one leaves unchecked only what depends on it', () => {
    const report = workspace({
      'a.asm': `include absent.inc | .code | ${WRONG} | leaf PROC | ret | leaf ENDP | usesMacro PROC FRAME | PROLOG | ret | usesMacro ENDP | usesName PROC | mov rax, NAME | ret | usesName ENDP | usesTest PROC | IFDEF OPTION_A | push rbx | ENDIF | ret | usesTest ENDP | IFDEF OPTION_B | N = 1 | ELSE | N = 0 | ENDIF | usesResult PROC | add rsp, N | ret | usesResult ENDP | END`,
    }).report('a.asm');
    expect(findingsOf(report)).toEqual(['1 missing-include', '5 unwind-mismatch']);
    expect(report.diagnostics[0].message).toMatch(/is not in `\.`.*includePaths.*-I/);
    expect(report.functions.map(({ status }) => status).join()).toBe(
      'faulty,verified,unchecked,unchecked,unchecked,unchecked',
    );
  });

  test('one match in the workspace is found, and two are not', () => {
    const files = { 'src/a.asm': `include size.inc | ${SIZED}`, 'far/size.inc': 'BYTES = 8' };
    expect(verdictsOf(workspace(files).report('src/a.asm'))).toEqual({ f: 'verified' });
    expect(workspace({ ...files, 'other/size.inc': '' }).report('src/a.asm').diagnostics[0].message).toContain(
      '2 files',
    );
  });

  test('copies of one text count as one match', () => {
    const files = { 'src/a.asm': `include size.inc | ${SIZED}`, 'x/size.inc': 'BYTES = 8', 'y/size.inc': 'BYTES = 8' };
    expect(verdictsOf(workspace(files).report('src/a.asm'))).toEqual({ f: 'verified' });
  });

  test('a kit that is named from the root of its drive is found under another name', () => {
    const files = { 'a.asm': `include \\kit\\inc\\size.inc | ${SIZED}`, 'kit-2.0/inc/size.inc': 'BYTES = 8' };
    expect(verdictsOf(workspace(files).report('a.asm'))).toEqual({ f: 'verified' });
  });

  test('one that includes itself stops', () => {
    expect(findingsOf(workspace({ 'a.asm': '%include "a.asm"' }).report('a.asm'))).toEqual(['1 limit']);
  });

  test('a file that is only included is judged through its includer', () => {
    const { report } = workspace({
      'main.asm': 'BYTES = 16 | include outer.inc',
      'outer.inc': 'include body.asm',
      'body.asm': SIZED.replace('| END', ''),
    });
    expect(report('body.asm')).toMatchObject({
      includedBy: expect.stringContaining('main.asm'),
      functions: [{ line: 2, status: 'faulty' }],
    });
    expect(findingsOf(report('body.asm'))).toEqual(['4 unwind-mismatch']);
    expect(findingsOf(report('main.asm'))).toEqual(['2 unwind-mismatch']);
  });
});

test('inactive branches are those that are never assembled', () => {
  const text = '%assign i 0\n%rep 2\n%if i\nnop\n%elif 0\nint3\n%endif\n%assign i 1\n%endrep';
  expect(analyse(new SourceFile('a.asm', text)).program.inactive.map(spanOf)).toMatchObject([{ line: 5, endLine: 7 }]);
});

describe('settings', () => {
  const status = (files, given = {}) =>
    workspace({ 'src/a.asm': SIZED, ...files }).report('src/a.asm', given).functions[0].status;
  const config = (json) => ({ 'asm64.json': JSON.stringify(json) });
  const database = (entry) => ({
    'build/compile_commands.json': JSON.stringify([{ directory: '.', file: '../src/a.asm', ...entry }]),
  });

  test('the strongest source wins', () => {
    expect(status({})).toBe('unchecked');
    expect(status(database({ command: '"C:\\VC bin\\ml64.exe" /c /D BYTES=8 a.asm' }))).toBe('verified');
    expect(status({ ...database({ arguments: ['ml64', '/DBYTES=8'] }), ...config({ defines: { BYTES: 16 } }) })).toBe(
      'faulty',
    );
    expect(status(config({ defines: ['BYTES=16'] }), { defines: new Map([['BYTES', '8']]) })).toBe('verified');
  });

  test('overrides apply by glob, in both spellings', () => {
    expect(status(config({ defines: { BYTES: 16 }, overrides: [{ files: 'src/*.asm', defines: { BYTES: 8 } }] }))).toBe(
      'verified',
    );
    expect(
      status(config({ overrides: { '*.asm': { defines: { BYTES: 8 } }, 'lib/**': { defines: { BYTES: 16 } } } })),
    ).toBe('verified');
  });

  test("a database gives nasm's format and include paths", () => {
    const files = {
      'src/a.asm': '%include "x.inc"',
      'one/x.inc': '',
      'two/x.inc': '',
      ...database({ command: 'nasm -f macho64 -I ../one a.asm' }),
    };
    expect(workspace(files).report('src/a.asm')).toMatchObject({ target: 'macos', diagnostics: [] });
  });

  test('noreturn', () => {
    const files = {
      'a.asm':
        'EXTERN die:PROC | f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | call die | ret | f ENDP | END',
    };
    expect(verdictsOf(workspace(files).report('a.asm')).f).toBe('faulty');
    expect(verdictsOf(workspace({ ...files, ...config({ noreturn: ['die'] }) }).report('a.asm')).f).toBe('verified');
  });

  test('a silenced finding leaves its function unchecked', () => {
    const judged = (source, json = {}) => workspace({ 'a.asm': source, ...config(json) }).report('a.asm');
    for (const report of [
      judged(WRONG.replace('rsi', 'rsi ; asm64: ignore unwind-mismatch')),
      judged(WRONG.replace('FRAME', 'FRAME ; asm64: ignore home-space, unwind-mismatch')),
      judged(WRONG, { rules: { 'unwind-mismatch': 'off' } }),
    ])
      expect(report).toMatchObject({
        diagnostics: [],
        functions: [{ status: 'unchecked', reason: '`unwind-mismatch` on line 3 is ignored' }],
      });
    expect(findingsOf(judged(WRONG.replace('rsi', 'rsi ; asm64: ignore home-space')))).toEqual(['3 unwind-mismatch']);
    expect(judged(WRONG, { rules: { 'unwind-mismatch': 'warning' } }).diagnostics[0].severity).toBe('warning');
  });

  test.each([
    ['{ | "target": "windows" | "dialect": "masm" }', 3, 'comma expected'],
    ['{ | "includePath": [] }', 2, '`includePaths`'],
    ['{ | "target": "win" }', 2, '"windows"'],
    ['{ "rules": { | "home-spaec": "off" } }', 2, '`home-space`'],
    ['[]', 1, 'object'],
  ])('a broken asm64.json: %s', (text, line, words) => {
    const [{ origin, message }] = workspace({ 'asm64.json': text }).project.configFor('/w/a.asm').faults;
    expect([spanOf(origin).line, message]).toEqual([line, expect.stringContaining(words)]);
  });

  test('the schema describes every key', () => {
    expect(Object.keys(JSON.parse(readFileSync('schemas/asm64.schema.json', 'utf8')).properties)).toEqual([
      '$schema',
      ...KEYS,
      'exclude',
      'baseline',
      'overrides',
      'configurations',
    ]);
  });
});
