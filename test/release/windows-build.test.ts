// The search for tools and the plans, under Node for Windows in Wine. Small programs stand in for Microsoft's.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { CLI } from '../support/product';
import { scratchFile } from '../support/scratch';
import { onDriveC, windowsNode } from './windows-node';

const VS = 'Program Files (x86)/Microsoft Visual Studio';
const BIN = `${VS}/2022/BuildTools/VC/Tools/MSVC/14/bin/Hostx64/x64`;
const windowsPath = (path) => `C:\\${path.replaceAll('/', '\\')}`;

/** As vswhere it names the Build Tools. As a tool it logs its name, LIB and arguments. As a linker's output it crashes. */
const STAND_IN = String.raw`#include <windows.h>
#include <stdio.h>
#include <string.h>
int main(int count, char **words) {
  char self[MAX_PATH];
  GetModuleFileNameA(0, self, sizeof self);
  const char *name = strrchr(self, '\\') + 1;
  if (!strcmp(name, "vswhere.exe")) return !printf("%s", ${JSON.stringify(JSON.stringify([{ installationPath: windowsPath(`${VS}/2022/BuildTools`) }]))});
  if (!strcmp(name, "a.exe")) ExitProcess(count > 1 ? atoi(words[1]) : EXCEPTION_ACCESS_VIOLATION);
  FILE *log = fopen("C:\\calls.txt", "a");
  fprintf(log, "%s [%s]", name, getenv("LIB") ? getenv("LIB") : "");
  for (int i = 1; i < count; i++) {
    fprintf(log, " %s", words[i]);
    if (!strncmp(words[i], "/out:", 5)) CopyFileA(self, words[i] + 5, FALSE);
  }
  return fprintf(log, "\n") < 0;
}`;

function write(path, text) {
  mkdirSync(dirname(onDriveC(path)), { recursive: true });
  writeFileSync(onDriveC(path), text);
}

function calls() {
  const text = readFileSync(onDriveC('calls.txt'), 'utf8');
  rmSync(onDriveC('calls.txt'));
  // The batch file writes UTF-16.
  return text
    .replaceAll('\0', '')
    .trim()
    .split(/\s*\r\n/);
}

beforeAll(() => {
  const source = scratchFile('stand-in.c', STAND_IN);
  const program = join(dirname(source), 'stand-in.exe');
  execFileSync('x86_64-w64-mingw32-gcc', ['-o', program, source]);
  const tools = [
    `${VS}/Installer/vswhere`,
    ...['ml64', 'link', 'cl'].map((name) => `${BIN}/${name}`),
    ...['gcc', 'g++', 'gdb'].map((name) => `msys64/ucrt64/bin/${name}`),
    ...['nasm', 'make', 'link', 'gcc'].map((name) => `msys64/usr/bin/${name}`),
  ];
  for (const tool of tools) {
    write(`${tool}.exe`, '');
    copyFileSync(program, onDriveC(`${tool}.exe`));
  }
  const script = [
    '@echo off',
    'echo vcvars>>C:\\calls.txt',
    `set "PATH=${windowsPath(BIN)};%PATH%"`,
    'set LIB=C:\\kits',
  ];
  write(`${VS}/2022/BuildTools/VC/Auxiliary/Build/vcvars64.bat`, `${script.join('\r\n')}\r\n`);
  write(
    'Two Words/a.asm',
    'INCLUDE n.inc\r\nEXTERN helper:PROC\r\n.code\r\nmain PROC\r\njmp helper\r\nmain ENDP\r\nEND\r\n',
  );
  write('Two Words/inc/n.inc', 'N EQU 1\r\n');
  write('Two Words/helper.c', 'int helper(void) { return 0; }\r\n');
});

const node = (...args) => windowsNode(onDriveC('Two Words'), ...args);

test("the Build Tools and MSYS2's tools are found, and vcvars runs once", () => {
  const script = scratchFile('search.js', '');
  const contents = `import { findToolchain } from './server/src/hosts/disk/toolchain';
    findToolchain().then(() => findToolchain()).then((tools) => console.log(JSON.stringify(tools)));`;
  buildSync({ stdin: { contents, resolveDir: '.' }, outfile: script, bundle: true, platform: 'node' });
  const { host, paths, environment } = JSON.parse(node(script).output);
  expect(host).toBe('windows');
  expect(paths).toMatchObject({
    ml64: windowsPath(`${BIN}/ml64.exe`),
    link: windowsPath(`${BIN}/link.exe`),
    gcc: 'C:\\msys64\\ucrt64\\bin\\gcc.exe',
    'g++': 'C:\\msys64\\ucrt64\\bin\\g++.exe',
    gdb: 'C:\\msys64\\ucrt64\\bin\\gdb.exe',
    nasm: 'C:\\msys64\\usr\\bin\\nasm.exe',
  });
  expect(environment).toMatchObject({
    LIB: 'C:\\kits',
    PATH: expect.stringMatching(/^C:\\msys64\\ucrt64\\bin;.*Hostx64/),
  });
  expect(calls()).toEqual(['vcvars']);
});

test('run builds MASM and C with ml64, cl and link, and ends as the program does', () => {
  expect(node(CLI, 'run', 'a.asm', '7')).toEqual({ status: 7, output: '' });
  expect(calls().map((call) => call.replaceAll('C:\\Two Words', '.'))).toEqual([
    'vcvars',
    'ml64.exe [C:\\kits] /nologo /Zi /I. /I.\\inc /c /Fo.\\build\\a.asm.obj /Ta .\\a.asm',
    'cl.exe [C:\\kits] /nologo /Z7 /MD /c /Fo.\\build\\helper.c.obj /Tc.\\helper.c',
    expect.stringMatching(
      /^link\.exe \[C:\\kits\] .* \/out:\.\\build\\a\.exe \.\\build\\a\.asm\.obj \.\\build\\helper\.c\.obj kernel32\.lib /,
    ),
  ]);
  expect(node(CLI, 'run', 'a.asm')).toEqual({
    status: 5,
    output: expect.stringContaining('crashed with EXCEPTION_ACCESS_VIOLATION'),
  });
});
