import { execFileSync, spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { plan } from '../../server/src/toolchain/build/plan';
import { boundToLoopback } from '../../server/src/toolchain/debug/loopback';
import { symbolFile } from '../../server/src/toolchain/debug/symbol-file';
import { prepareDebugging } from '../../server/src/hosts/disk/debugging';
import { findToolchain } from '../../server/src/hosts/disk/toolchain';
import { built, written } from '../build/support';
import { scratchFolder } from '../support/scratch';
import { wineEnvironment } from '../support/wine';

async function launchOf(texts, without = {}) {
  const members = written(texts);
  const found = await findToolchain();
  const tools = { ...found, paths: { ...found.paths, ...without } };
  const { passed, output } = await built(plan(members.sources, members.settings, tools));
  if (!passed) throw new Error(output);
  return prepareDebugging(members, tools, {}).launch;
}

const lines = ({ rows }) => rows.map(({ line, size }) => `${line}:${size}`).join(' ');

test('code and data are found in an image that has no symbols, past padding, data and aliases', async () => {
  const text = `.data | pad BYTE 3 DUP (0) | value DWORD 7 | .code | other PROC | ret | other ENDP
    start PROC | mov eax, value | fstcw WORD PTR [rsp] | sal eax, 1 | ALIGN 16 | jmp over | BYTE 6, 6 | over: int 3 | ret | start ENDP | END`;
  const { map, program } = await launchOf({ 'a.asm': text }, { mingw: undefined });
  expect(execFileSync('llvm-nm-22', [program], { encoding: 'utf8', stdio: 'pipe' })).toBe('');
  expect(lines(map)).toBe('6:1 9:6 10:4 11:5 13:2 15:1 16:1');
  expect(map.entry).toBe(map.start);
  const [pad, value] = map.places.filter(({ data }) => data);
  expect([value.name, value.address - pad.address, value.address % 4096, value.data]).toEqual([
    'value',
    3,
    3,
    { unit: 4, size: 4 },
  ]);
});

test('a file that shows no target is checked for the system that it was built for', async () => {
  const { map } = await launchOf({
    'helper.asm': 'global helper | section .text | helper: | xor esi, esi | ret',
    'main.asm':
      'extern helper, ExitProcess | global main | section .text | main: | sub rsp, 40 | call helper | call ExitProcess',
  });
  expect(map.suspects).toMatchObject([{ function: 'helper', rule: 'register-lost', line: 4 }]);
});

test("where asm64 cannot read a line, the assembler's own lines are used", async () => {
  const text = 'section .text | global start | start: | nop | times 5000 nop | xor eax, eax | ret';
  const { map } = await launchOf({ 'a.asm': text, 'asm64.json': { target: 'windows' } });
  expect(lines(map)).toBe('4:1 5:5000 6:2 7:1');
});

test("where asm64 cannot follow a function, its frames are those of the image's unwind data", async () => {
  const { map } = await launchOf({
    'a.asm': `section .text | global start | start: | push rbx | sub rsp, 32 | times 5000 nop | add rsp, 32 | pop rbx | ret | last:
        section .pdata rdata align=4 | dd start wrt ..imagebase, last wrt ..imagebase, info wrt ..imagebase
        section .xdata rdata align=8 | info: db 1, 5, 2, 0, 5, 0x32, 1, 0x30`,
    'asm64.json': { target: 'windows' },
  });
  const frames = [
    ...new Set(map.rows.map(({ line, frame }) => `${line}: ${frame.column}+${frame.offset} ${frame.saves}`)),
  ];
  expect(frames).toEqual(['4: 7+8 ', '5: 7+16 3,-16', '6: 7+48 3,-16', '7: 7+48 3,-16', '8: 7+16 3,-16', '9: 7+8 ']);
});

test('a program that make builds is mapped through its own symbols', async () => {
  const { map } = await launchOf({
    'a.asm': 'section .text | global main | main: | xor eax, eax | ret',
    Makefile: 'a.exe: ; nasm -f win64 a.asm && x86_64-w64-mingw32-gcc a.obj -o a.exe',
    'asm64.json': { target: 'windows', build: { tool: 'make', program: 'a.exe' } },
  });
  expect(lines(map)).toBe('4:2 5:1');
});

test.each([4, 8])('gdb reads the line table with addresses of %i bytes', (word) => {
  const path = join(scratchFolder(), 'lines.elf');
  const rows = [300, 7].map((line, index) => ({
    address: 16 + 200 * index,
    size: 200,
    path: '/a b/ü.asm',
    line,
    isSupplied: true,
  }));
  writeFileSync(path, symbolFile(rows, 0x400000, word));
  const said = execFileSync('gdb', ['-nx', '-batch', '-readnow', '-ex', 'info line *0x4000d9', path], {
    encoding: 'utf8',
  });
  expect(said).toMatch(/Line 7 of "\/a b\/ü.asm" starts at address 0x4000d8.* and ends at 0x4001a0/);
});

test('gdbserver listens on loopback alone', async () => {
  const { program, backing } = await launchOf({ 'a.s': readFileSync('examples/gas-windows.s', 'utf8') });
  const copy = join(scratchFolder(), 'gdbserver.exe');
  writeFileSync(copy, boundToLoopback(readFileSync(backing.server)));
  const server = spawn('wine', [copy, '--once', '127.0.0.1:0', program], { env: wineEnvironment() });
  onTestFinished(() => void server.kill());
  let said = '';
  server.stderr.on('data', (text) => (said += text));
  await expect.poll(() => said, { timeout: 60_000 }).toMatch(/Listening on port \d+\s/);
  const port = Number(/port (\d+)/.exec(said)[1])
    .toString(16)
    .toUpperCase()
    .padStart(4, '0');
  const sockets = ['tcp', 'tcp6'].map((name) => readFileSync(`/proc/net/${name}`, 'utf8')).join('');
  expect(sockets.match(new RegExp(`\\w+(?=:${port} \\S+ 0A)`, 'g'))).toEqual(['0100007F']);
});
