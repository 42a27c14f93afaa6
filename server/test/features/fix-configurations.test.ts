import { expect, test } from 'vitest';
import { fixConfigurations } from '../../src/core/fixes/configurations';
import { applied } from '../../src/core/fixes/edits';
import { actionsAt } from '../../src/editor/features/actions';
import { workspace } from '../support';

const configuration = (name, target, defines = {}) => ({ name, target, defines });
const SIZES = [configuration('small', 'windows', { SIZE: 32 }), configuration('large', 'windows', { SIZE: 96 })];
const onLinux = (configurations) => configurations.map((each) => ({ ...each, target: 'linux' }));
const flat = (text) => text.replace(/\s*\n\s*/g, ' | ');

function open(texts, configurations) {
  const { project, report } = workspace({ ...texts, 'asm64.json': JSON.stringify({ configurations }) });
  const path = `/w/${Object.keys(texts)[0]}`;
  return { project, report, file: project.settingsFor(path, {}).files.read(path) };
}

/** The first of `texts` after `--fix`, which must be verified in every configuration, and final. */
function fix(texts, configurations) {
  const [name] = Object.keys(texts);
  const { project, file } = open(texts, configurations);
  const { edits, unfixed } = fixConfigurations(project, file, {});
  expect(unfixed).toEqual([]);
  const text = applied(file.text, edits);
  const after = open({ ...texts, [name]: text }, configurations);
  for (const each of configurations) {
    const { functions } = after.report(name, { configuration: each.name });
    expect(new Set(functions.map(({ unwind }) => unwind))).toEqual(new Set(['verified']));
  }
  expect(fixConfigurations(after.project, after.file, {}).edits).toEqual([]);
  return flat(text);
}

function quickFixesAt(line, texts, configurations) {
  const { project, file } = open(texts, configurations);
  const actions = actionsAt(project.analyse(file, { keepsFlows: true }), file, line, line);
  return actions.map(({ title, edits, reason }) => ({ title, reason, text: flat(applied(file.text, edits)) }));
}

test('a quick fix is declined if it would break a configuration', () => {
  const text = '.globl f | f: | push %rbx | cpuid | pop %rbx | ret';
  const configurations = [configuration('win64', 'windows'), configuration('elf', 'linux')];
  const reasons = [1, 2].flatMap((line) =>
    quickFixesAt(line, { 'f.s': text }, configurations).map(({ reason }) => reason),
  );
  expect(reasons).toContainEqual(expect.stringContaining('it would break the configuration `elf`'));
});

test('a quick fix writes the expression', () => {
  const text =
    '.code | f PROC FRAME | sub rsp, SIZE_ + 8 | .allocstack 8 | .endprolog | nop | add rsp, SIZE_ + 8 | ret | f ENDP | END';
  const sizes = SIZES.map((each) => ({ ...each, defines: { SIZE_: each.defines.SIZE } }));
  expect(quickFixesAt(3, { 'f.asm': text }, sizes)).toContainEqual({
    title: 'Correct the unwind data for f',
    reason: undefined,
    text: text.replace('.allocstack 8', '.allocstack SIZE_ + 8'),
  });
});

test('configurations count beyond the budget for guessed builds', () => {
  const many = Array.from({ length: 50 }, (_, index) =>
    configuration(`c${index}`, 'windows', { SIZE: index < 49 ? 32 : 96 }),
  );
  const text = '.globl f | f: | sub $SIZE + 8, %rsp | nop | add $SIZE + 8, %rsp | ret';
  const { project, file } = open({ 'f.S': text }, many);
  const { edits } = fixConfigurations(project, file, { configuration: 'c0' });
  expect(applied(file.text, edits)).toContain('.seh_stackalloc SIZE + 8');
});

test.each([
  ['a size in a register', 'mov $SIZE, %eax | sub %rax, %rsp | nop | add $SIZE, %rsp', '.seh_stackalloc SIZE'],
  ['a size in a `lea`', 'lea -SIZE(%rsp), %rsp | nop | add $SIZE, %rsp', '.seh_stackalloc -(-SIZE)'],
  [
    'the offset of a frame register',
    'push %rbp | sub $128, %rsp | lea SIZE(%rsp), %rbp | and $-64, %rsp | lea 128-SIZE(%rbp), %rsp | pop %rbp',
    '.seh_setframe %rbp, SIZE',
  ],
])('%s is written as an expression', (_, body, directive) => {
  expect(fix({ 'f.S': `.globl f | f: | ${body} | ret` }, SIZES)).toContain(directive);
});

test("a table's frame register has an expression for its offset", () => {
  const body = 'push rbp | sub rsp, 128 | lea rbp, [rsp + SIZE] | and rsp, -64 | lea rsp, [rbp + 128 - SIZE] | pop rbp';
  expect(fix({ 'f.asm': `section .text | global f | f: | ${body} | ret` }, SIZES)).toContain('0x05 + (SIZE)');
});

test('CFI that is right in one configuration is corrected for all', () => {
  const text = (offset) =>
    `.globl f | f: | .cfi_startproc | sub $SIZE, %rsp | ${offset} | nop | add $SIZE, %rsp | .cfi_def_cfa_offset 8 | ret | .cfi_endproc`;
  expect(fix({ 'f.S': text('.cfi_def_cfa_offset 40') }, onLinux(SIZES))).toBe(text('.cfi_adjust_cfa_offset SIZE'));
});

test('an included file is fixed for each configuration of its includer', () => {
  const texts = {
    'body.inc': '.globl f | f: | sub $SIZE, %rsp | nop | add $SIZE, %rsp | ret',
    'f.S': '.text | #include "body.inc"',
  };
  const text = fix(texts, [SIZES[0], ...onLinux(SIZES.slice(1))]);
  expect(text).toContain('#ifdef _WIN64 | .seh_stackalloc SIZE');
  expect(text).toContain('#ifdef __ELF__ | .cfi_adjust_cfa_offset SIZE');
});

test('a function that is a leaf in one configuration is described in the other', () => {
  const text = '.code | f PROC | IFDEF WIDE | push rbx | cpuid | pop rbx | ENDIF | ret | f ENDP | END';
  const configurations = [configuration('plain', 'windows'), configuration('wide', 'windows', { WIDE: 1 })];
  expect(fix({ 'f.asm': text }, configurations)).toContain('push rbx | .pushreg rbx | .endprolog');
});

test('in upper-case code, only an expression keeps its own case', () => {
  const text = `Frame1 EQU ROOM + 8 | .code | f PROC | SUB RSP, Frame1 | MOV [RSP + 8], RBX | CPUID | MOV RBX, [RSP + 8]
    | ADD RSP, Frame1 | RET | f ENDP | END`;
  const sizes = SIZES.map((each) => ({ ...each, defines: { ROOM: each.defines.SIZE } }));
  expect(fix({ 'f.asm': text }, sizes)).toContain('.ALLOCSTACK Frame1 | MOV [RSP + 8], RBX | .SAVEREG RBX, 8');
});

test('a definition that is the same in all configurations is not pinned', () => {
  const source = '.globl f | f: | push %rbx | sub $(FR), %rsp | nop | add $(FR), %rsp | pop %rbx | ret';
  const both = (FR) => [configuration('win64', 'windows', { FR }), configuration('elf', 'linux', { FR })];
  const text = fix({ 'f.S': source }, both(32));
  expect(text).toContain('.seh_stackalloc FR |');
  expect(text).toContain('.cfi_adjust_cfa_offset -(FR) |');
  expect(text).not.toContain('==');
  expect(fix({ 'f.S': text }, both(48))).toBe(text);
});

test('the configurations in which a function is fixed are named where they are not all', () => {
  const texts = { 'f.asm': 'section .text | global f | f: | push rbx | cpuid | pop rbx | ret' };
  const fixedIn = (configurations) => {
    const { project, file } = open(texts, configurations);
    return fixConfigurations(project, file, {}).fixedIn();
  };
  expect(fixedIn([configuration('elf', 'linux'), ...SIZES])).toEqual({ f: ['small', 'large'] });
  expect(fixedIn(SIZES)).toEqual({});
});
