// Microsoft's and Apple's tools cannot be had here, so programs that record their arguments stand in for them.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { findToolchain } from '../../server/src/hosts/disk/toolchain';
import { scratchFolder } from '../support/scratch';
import { built, planned } from './support';

function machine() {
  const root = scratchFolder();
  const log = join(root, 'log');
  const install = (path, code = '') => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    const record = `require('fs').appendFileSync(${JSON.stringify(log)}, JSON.stringify([${JSON.stringify(path)}, ...process.argv.slice(2)]) + '\\n');`;
    writeFileSync(join(root, path), `#!${process.execPath}\n${code || record}`, { mode: 0o755 });
  };
  const calls = async (made) => {
    expect((await built(made)).passed).toBe(true);
    return readFileSync(log, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).join(' ').replaceAll(made.cwd, '.'));
  };
  return { root, install, calls };
}

async function windows(is32, ...more) {
  const { root, install, calls } = machine();
  for (const path of [
    'git/link.exe',
    'x64/ml64.exe',
    'x64/link.exe',
    'x86/ml.exe',
    'x86/link.exe',
    'x64/cl.exe',
    ...more,
  ])
    install(path);
  mkdirSync(join(root, 'VS/VC/Auxiliary/Build'), { recursive: true });
  install(
    'Microsoft Visual Studio/Installer/vswhere.exe',
    `console.log(JSON.stringify(process.argv.includes('*') ? [{ installationPath: '${root}/VS' }] : []))`,
  );
  install(
    'cmd.exe',
    `process.stdout.write('LIB=libs\\r\\nPath=${root}/git:${root}/' + (process.argv.at(-1).includes('64') ? 'x64' : 'x86') + '\\r\\n', 'utf16le')`,
  );
  const tools = await findToolchain(is32, 'windows', {
    'ProgramFiles(x86)': root,
    ComSpec: join(root, 'cmd.exe'),
    Path: join(root, 'git'),
  });
  return { tools, calls, install };
}

test('MSVC is found through vswhere, and builds with symbols', async () => {
  const { tools, calls } = await windows(false);
  const made = await planned(
    { 'a.asm': '.code | main PROC | ret | main ENDP | END', 'asm64.json': { defines: ['N=1'] } },
    tools,
  );
  expect(made.environment.LIB).toBe('libs');
  expect(await calls(made)).toEqual([
    'x64/ml64.exe /nologo /Zi /I. /DN=1 /c /Fo./build/a.asm.obj /Ta ./a.asm',
    expect.stringMatching(
      /^x64\/link\.exe \/nologo \/debug \S+ \/subsystem:console \/out:\.\/build\/a\.exe \.\/build\/a\.asm\.obj kernel32\.lib .* ucrt\.lib/,
    ),
  ]);
  expect(made.run).toEqual({ program: made.product, args: [] });
});

test('version 3 directives get /unwindv3', async () => {
  const { tools, calls } = await windows(false);
  const text =
    '.code | f PROC FRAME | .pushreg rbx | push rbx | .endprolog | .beginepilog | .popreg rbx | pop rbx | .endepilog | ret | f ENDP | END';
  expect(await calls(await planned({ 'a.asm': text }, tools))).toEqual([expect.stringContaining(' /unwindv3 ')]);
});

test('32-bit MASM gets ml, and starts at the label after END', async () => {
  const { tools, calls } = await windows(true);
  expect(
    await calls(await planned({ 'a.asm': '.386 | .model flat, stdcall | .code | begin: ret | END begin' }, tools)),
  ).toEqual([expect.stringMatching(/^x86\/ml\.exe /), expect.stringMatching(/^x86\/link\.exe .* \/entry:begin /)]);
});

test('macOS gets Mach-O, linked by clang for x86-64', async () => {
  const { root, install, calls } = machine();
  for (const path of ['bin/nasm', 'bin/clang']) install(path);
  const tools = await findToolchain(false, 'macos', { PATH: join(root, 'bin') });
  expect(await calls(await planned({ 'a.asm': 'global _main | section .text | _main: ret' }, tools))).toEqual([
    'bin/nasm -f macho64 -g -I./ -o ./build/a.asm.o ./a.asm',
    'bin/clang -target x86_64-apple-macos11 -o ./build/a ./build/a.asm.o',
  ]);
});

test('C beside MASM goes to cl, and ml64 gets no more than ten include paths', async () => {
  const { tools, calls } = await windows(false);
  const includePaths = Array.from({ length: 11 }, (_, index) => `i${index}`);
  const texts = { 'a.asm': '.code | f PROC | ret | f ENDP | END', 'm.c': 'int main() {}' };
  const made = await planned({ ...texts, 'asm64.json': { includePaths, build: { sources: ['m.c'] } } }, tools);
  const [assembler, compiler] = await calls(made);
  expect(assembler.match(/ \/I/g)).toHaveLength(10);
  expect(made.steps[0].environment.INCLUDE).toMatch(/i9;.*i10;$/);
  expect(compiler).toMatch(/^x64\/cl\.exe \/nologo \/Z7 \/MD .* \/c \/Fo\S+ \/Tc\.\/m\.c$/);
});

test('C++ goes to cl with exceptions, and an absolute address makes link try a small address space', async () => {
  const { tools, calls, install } = await windows(false);
  const refuse =
    "if (!process.argv.includes('/largeaddressaware:no')) { console.log('a.obj : error LNK2017: ADDR32'); process.exit(1); }";
  install('x64/link.exe', refuse);
  const made = await planned(
    { 'a.asm': '.code | f PROC | ret | f ENDP | END', 'm.cpp': 'extern "C" int f(); int main() { return f(); }' },
    tools,
  );
  expect((await calls(made))[1]).toMatch(/^x64\/cl\.exe .* \/EHsc .*\/Tp\.\/m\.cpp$/);
  expect(await built(made)).toMatchObject({
    passed: true,
    problems: [],
    output: expect.stringContaining('may not start on ARM64'),
  });
  expect(made.steps.at(-1).args).toContain('oldnames.lib');
});

test("Homebrew's LLVM is found off the path, the newest first", async () => {
  const { root, install } = machine();
  for (const path of ['bin/nasm', 'opt/llvm@19/bin/llvm-ml', 'opt/llvm@21/bin/llvm-ml', 'opt/lld/bin/lld-link'])
    install(path);
  expect((await findToolchain(false, 'macos', { PATH: '', HOMEBREW_PREFIX: root })).paths).toMatchObject({
    nasm: join(root, 'bin/nasm'),
    'llvm-ml': join(root, 'opt/llvm@21/bin/llvm-ml'),
    'lld-link': join(root, 'opt/lld/bin/lld-link'),
  });
});
