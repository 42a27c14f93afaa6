import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { planned, ran, written } from './support';

const nasm = (text) => `default rel | section .text | ${text}`;
const SEVEN = nasm('global seven | seven: mov eax, 7 | ret');
const C_MAIN = 'int seven(void); | int main(void) { return seven(); }';
const calling = (name) => nasm(`extern ${name} | global main | main: jmp ${name}`);

test.each([
  [
    'assembly that it imports, and what that imports',
    { 'a.asm': calling('relay'), 'b.s': '.globl relay | relay: jmp seven', 'c.asm': SEVEN },
  ],
  ['C that it imports', { 'a.asm': calling('seven'), 'b.c': 'static int n = 7; | int seven(void) { return n; }' }],
  [
    'data in C',
    {
      'a.asm': nasm('extern table | global main | main: mov eax, [table+4] | ret'),
      'b.c': 'int other, table[] = { 1, 7 };',
    },
  ],
  ['the C main that calls it', { 'a.asm': SEVEN, 'main.c': C_MAIN, 'other.c': 'int main(void) { return 1; }' }],
  [
    'a main that calls it through another file',
    { 'a.asm': SEVEN, 'b.c': 'int seven(); | int relay() { return seven(); }', 'm.asm': calling('relay') },
  ],
  ['its assembly, from the C file', { 'main.c': C_MAIN, 'a.asm': SEVEN }],
  [
    'its assembly and its main, from a C file between them',
    {
      'b.c': 'int seven(); | int relay() { return seven(); }',
      'a.asm': SEVEN,
      'm.c': 'int relay(); | int main() { return relay(); }',
    },
  ],
  [
    'the port for this system',
    { 'main.c': C_MAIN, 'seven.asm': '.code | seven PROC | mov eax, 1 | ret | seven ENDP | END', 'seven.nasm': SEVEN },
  ],
  [
    'files in other folders',
    {
      'asm/a.asm': SEVEN,
      'src/main.c': '#include "seven.h" | int main() { return SEVEN; }',
      'include/seven.h': 'int seven(void); | #define SEVEN seven()',
    },
  ],
  [
    'C++ with a class and its library',
    {
      'a.asm': SEVEN,
      'box.h': 'struct Box { Box(); int n; };',
      'box.cpp': '#include "box.h" | extern "C" { int seven(); } | Box::Box() : n(seven()) {}',
      'main.cpp':
        '#include <numbers> | #include "box.h" | extern "C" int seven(); | int main() { return (new Box)->n * seven() / int(std::numbers::pi + 4); }',
    },
  ],
  [
    'C++ beside MASM',
    {
      'a.asm': '.code | seven PROC | mov eax, 7 | ret | seven ENDP | END',
      'm.cpp': '#include <string> | extern "C" int seven(); | int main() { return std::string(seven(), 0).size(); }',
    },
  ],
  [
    'the mathematical library',
    {
      'a.asm': nasm(
        'extern sqrt | global main | main: push rax | mov eax, 49 | cvtsi2sd xmm0, eax | call sqrt | cvtsd2si eax, xmm0 | pop rcx | ret',
      ),
    },
  ],
  [
    'a start that calls main',
    {
      'a.asm': nasm('global start, main | main: mov edi, 6 | ret | start: call main | inc edi | mov eax, 60 | syscall'),
    },
  ],
  ['_main on Linux', { 'a.s': '.globl _main | _main: mov $60, %eax | mov $7, %edi | syscall' }],
  [
    'an include under a folder of its name',
    { 'a.asm': nasm('%include "sub/n.inc" | global main | main: mov eax, N | ret'), 'far/sub/n.inc': 'N equ 7' },
  ],
  [
    'an include in another letter case, with a backslash',
    {
      'a.asm': nasm('%include "Sub\\N.INC" | global main | main: mov eax, N | ret'),
      'sub/n.inc': '%include "m.inc"',
      'sub/m.inc': 'N equ 7',
    },
  ],
  [
    'an include that has moved',
    { 'a.s': '.include "../lib/N.inc" | .globl main | main: mov $N, %eax | ret', 'x/lib/n.inc': 'N = 7' },
  ],
  [
    'a header in another letter case',
    { 'a.S': '#include "N.h" | .globl main | main: mov $N, %eax | ret', 'n.h': '#define N 7' },
  ],
])('with no configuration, a file is built with %s', async (_name, texts) => {
  expect((await ran(await planned(texts))).status).toBe(7);
});

test.each([
  ['another program', { 'a.asm': calling('seven'), 'b.asm': `${SEVEN} | global main | main: ret` }],
  ["a file of another folder's program", { 'one/a.asm': calling('seven'), 'two/b.asm': SEVEN, 'two/m.c': C_MAIN }],
  [
    'a distant copy of a function of the C library',
    { 'one/a.asm': calling('puts'), 'two/b.asm': nasm('global puts | puts: ret') },
  ],
  [
    'a file that it includes',
    { 'a.asm': `%include "b.asm" | ${nasm('global main | main: jmp seven')}`, 'b.asm': SEVEN },
  ],
  [
    'a static function, a prototype or a comment',
    {
      'a.asm': calling('seven'),
      'b.c': 'static int seven() { return 7; }',
      'c.c': 'int seven(); | /* int seven() {} */',
    },
  ],
  ['a main that only names it in a string', { 'a.asm': SEVEN, 'm.c': 'int main() { return *"seven()"; }' }],
])('%s is left out', (_name, texts) => {
  expect(written(texts).sources.map(({ path }) => basename(path))).toEqual(['a.asm']);
});

test('a C file that has nothing to do with assembly is refused', () => {
  expect(() => written({ 'm.c': 'int main() {}', 'a.asm': SEVEN })).toThrow(
    expect.objectContaining({ message: expect.stringContaining('uses nothing') }),
  );
});
