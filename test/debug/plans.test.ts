// Microsoft's and Apple's tools cannot be had here, so these check what asm64 would start on such a machine.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { prepareDebugging } from '../../server/src/hosts/disk/debugging';
import { jobFor, plan } from '../../server/src/toolchain/build/plan';
import { planDebugging } from '../../server/src/toolchain/debug/launch';
import { written } from '../build/support';

const machine = (host, names, environment = {}) => ({
  host,
  paths: Object.fromEntries(names.split(' ').map((name) => [name, `/tools/${name}`])),
  environment,
});
const buildTools = (more = '') => machine('windows', `ml64 link cl ${more}`);

const MASM = { 'a.asm': '.code | main PROC | ret | main ENDP | END' };
const NASM = { 'a.asm': 'global main | section .text | main: ret' };
const GAS = { 'a.s': '.globl main | .text | main: ret' };
const WITH_C = {
  'a.asm': '.code | f PROC | ret | f ENDP | END',
  'm.c': 'void f(void); int main() { f(); }',
  'asm64.json': { build: { sources: ['m.c'] } },
};

function debugging(texts, tools, wishes = {}) {
  const { sources, settings } = written(texts);
  const made = plan(sources, settings, tools);
  return { made, ...planDebugging(sources, made, jobFor(sources, settings, tools), wishes) };
}

/** The debugger that starts, or the buttons of the offer. */
function outcome(texts, tools, wishes) {
  const { kind, choices, backing, configuration, command } = debugging(texts, tools, wishes);
  if (kind === 'offer') return choices.map(({ title }) => title);
  return backing?.kind ?? configuration?.type ?? command.program.replace('/tools/', '');
}

test('with the Build Tools alone, the debuggers of the editor are offered, and then WinDbg', () => {
  expect(debugging(MASM, buildTools())).toMatchObject({
    kind: 'offer',
    choices: [
      { kind: 'extension', id: 'ms-vscode.cpptools', debugger: 'cppvsdbg' },
      { kind: 'commands', commands: [expect.stringMatching(/^winget install .*WinLibs/)], debugger: 'gdb' },
      { kind: 'commands', commands: ['winget install Microsoft.WinDbg'], debugger: 'windbg' },
    ],
  });
});

const [CPP, GDB, WINDBG] = ["Install Microsoft's C/C++ extension", "Install MinGW's gdb", 'Install WinDbg'];
const HAS = { hasCppTools: true };

test.each([
  ['MASM', MASM, buildTools('gdb windbg'), HAS, 'cppvsdbg'],
  ['MASM, without the extension', MASM, buildTools('gdb windbg'), {}, 'windows-gdb'],
  ['MASM, with only WinDbg', MASM, buildTools('windbg'), {}, 'windbg'],
  ['NASM', NASM, buildTools('nasm gdb'), HAS, 'cppvsdbg'],
  ['GAS, whose lines are DWARF', GAS, buildTools('mingw gdb windbg'), HAS, 'windows-gdb'],
  ['GAS, without gdb', GAS, buildTools('mingw windbg'), HAS, [GDB]],
  ["NASM, with MinGW's linker", NASM, machine('windows', 'nasm mingw gdb'), HAS, 'windows-gdb'],
  ['C by cl', WITH_C, buildTools('gdb'), HAS, 'cppvsdbg'],
  ['C by cl, with WinDbg and gdb', WITH_C, buildTools('gdb windbg'), {}, 'windbg'],
  ['C by cl, with only gdb', WITH_C, buildTools('gdb'), {}, [CPP, "Use MinGW's gdb", WINDBG]],
  ['C by MinGW', WITH_C, machine('windows', 'llvm-ml mingw gdb'), HAS, 'windows-gdb'],
])('on Windows, the debugger suits %s', (_what, texts, tools, wishes, expected) => {
  expect(outcome(texts, tools, wishes)).toEqual(expected);
});

test('an offer says whose lines a debugger cannot show', () => {
  expect(debugging(WITH_C, buildTools('gdb')).detail).toMatch(
    /gdb debugs in the editor, but cannot show the lines of m\.c/,
  );
});

const LINUX = 'nasm gcc mingw llvm-ml';
const BOOT = { 'a.asm': 'bits 16 | org 0x7c00 | hlt | times 510-($-$$) db 0 | dw 0xaa55' };
const MACOS = { 'a.asm': 'global _main | section .text | _main: ret' };

test.each([
  ['Linux', NASM, machine('linux', LINUX), undefined, ['Install gdb', 'Install lldb-dap']],
  ['Linux, with lldb-dap', NASM, machine('linux', `${LINUX} lldb`), undefined, 'lldb'],
  ['Wine', MASM, machine('linux', `${LINUX} gdb`), undefined, ['Install Wine and gdbserver']],
  ['a boot sector', BOOT, machine('linux', LINUX), undefined, ['Install gdb and QEMU']],
  ['macOS', MACOS, machine('macos', 'nasm clang gdb lldb'), undefined, 'lldb'],
  ['macOS, without lldb-dap', MACOS, machine('macos', 'nasm clang gdb'), undefined, ['Install lldb-dap']],
  ['a wish for a missing lldb', NASM, machine('linux', `${LINUX} gdb`), 'lldb', ['Use gdb', 'Install lldb-dap']],
  ['a wish for cppvsdbg on Linux', NASM, machine('linux', `${LINUX} gdb`), 'cppvsdbg', ['Use gdb', 'Install lldb-dap']],
  ['a wish for a missing cppvsdbg', MASM, buildTools('gdb'), 'cppvsdbg', ["Use MinGW's gdb", CPP, WINDBG]],
  ['a wish for a missing cdb', MASM, buildTools(), 'cdb', ['Install cdb', CPP, GDB, WINDBG]],
  ['a wish that can be met', WITH_C, buildTools('gdb windbg'), 'gdb', 'windows-gdb'],
])('the choice for %s', (_what, texts, tools, name, expected) => {
  expect(outcome(texts, tools, { debugger: name })).toEqual(expected);
});

test.each([
  ['a name that is no debugger', NASM, machine('linux', `${LINUX} gdb`), 'ddd', /must be one of/],
  [
    'no entry point',
    { 'a.asm': '.code | f PROC | ret | f ENDP | END' },
    machine('linux', LINUX),
    'auto',
    /entry point/,
  ],
  ['a tool that cannot be installed', MASM, machine('macos', 'llvm-ml mingw gdb wine'), 'auto', /gdbserver/],
])('%s is an obstacle, and no offer', (_what, texts, tools, name, words) => {
  expect(() => debugging(texts, tools, { debugger: name })).toThrow(
    expect.objectContaining({ message: expect.stringMatching(words) }),
  );
});

/** `breakpoints` are lines, by the file's name in the program's folder. */
function prepared(texts, tools, { breakpoints = {}, ...wishes } = {}) {
  const members = written(texts);
  const folder = join(members.sources[0].path, '..');
  const placed = Object.entries(breakpoints).map(([name, line]) => ({ path: join(folder, name), line }));
  const result = prepareDebugging(members, tools, { ...wishes, breakpoints: placed });
  return JSON.parse(JSON.stringify(result).replaceAll(folder, '.'));
}

const UNRELATED = { 'other.asm': 3, '../a.asm': 3, 'tool.py': 1 };

test.each([
  ['windbg', '-c $<./build/a.exe.windbg'],
  ['cdb', '-lines -cf ./build/a.exe.windbg'],
])("%s starts with the symbols, the sources and the program's breakpoints", (name, start) => {
  const tools = buildTools(name);
  const { command, script } = prepared(MASM, tools, { breakpoints: { 'a.asm': 3, ...UNRELATED }, args: ['x'] });
  expect([command.program, ...command.args].join(' ')).toBe(
    `/tools/${name} -y ./build -srcpath . ${start} ./build/a.exe x`,
  );
  expect(script.text).toBe('.lines -e\r\nl+t\r\nl+s\r\nbp `./a.asm:3`\r\ng\r\n');
  expect(prepared(MASM, tools, { breakpoints: UNRELATED }).script.text).toMatch(/l\+s\r\nbu main\r\ng\r\n$/);
  const bare = { 'a.asm': '.code | start PROC | ret | start ENDP | END' };
  expect(prepared(bare, tools).script.text).toContain('bp @$exentry\r\n');
});

test("Microsoft's extension stops on entry unless the program itself has a breakpoint", () => {
  const texts = { ...WITH_C, 'a.asm': `INCLUDE b.inc | ${WITH_C['a.asm']}`, 'b.inc': '.code | g PROC | ret | g ENDP' };
  const entry = (breakpoints) => prepared(texts, buildTools(), { ...HAS, env: { A: 'b' }, breakpoints }).configuration;
  expect(entry(UNRELATED)).toMatchObject({
    type: 'cppvsdbg',
    program: './build/m.exe',
    stopAtEntry: true,
    environment: [{ name: 'A', value: 'b' }],
  });
  for (const name of ['a.asm', 'b.inc', 'm.c']) expect(entry({ [name]: 1 }).stopAtEntry).toBe(false);
});

test('a program gets the path that its build had, for the DLLs of its compiler', () => {
  const tools = machine('windows', 'nasm mingw gdb', { PATH: 'C:\\mingw\\bin', LIB: 'libs' });
  expect(debugging(NASM, tools).debuggee.env).toEqual({ PATH: 'C:\\mingw\\bin' });
  expect(debugging(NASM, tools, { env: { Path: 'own' } }).debuggee.env).toEqual({ Path: 'own' });
});
