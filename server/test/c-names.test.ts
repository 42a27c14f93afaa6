// Which names the C of a workspace, its build and its scripts may give.
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CNames } from '../src/core/project/c/names';
import { SourceFile } from '../src/core/source/text';
import { Disk } from '../src/hosts/disk/disk';

function namesIn(texts) {
  const files = new Map(
    Object.entries(texts).map(([name, text]) => [resolve('/w', name), new SourceFile(resolve('/w', name), text)]),
  );
  return new CNames({ read: (path) => files.get(path), list: () => [...files.keys()] });
}

const CAT = '#define CAT_(a, b) a##b\n#define CAT(a, b) CAT_(a, b)\n';

test.each([
  ['an open suffix', { 'a.c': `${CAT}long CAT(mix_, IMPL)(long);` }],
  ['an open prefix', { 'a.c': `${CAT}long CAT(IMPL, _core)(long);` }],
  ['an open word in a macro', { 'a.c': `${CAT}#define K IMPL\n#define F(NAME) CAT(CAT(NAME, _), K)\nF(mix)();` }],
  ['an open word in a list', { 'a.c': `${CAT}#define ALL(X) X(mix_)\n#define D(n) CAT(n, IMPL)();\nALL(D)` }],
  ['a choice and an open word', { 'a.c': `${CAT}#define P add_\n#define P mix_\nCAT(P, IMPL)();` }],
  ['a makefile', { 'a.c': 'IMPL();', Makefile: 'a.o:\n\tcc -DIMPL=mix_core a.c sum_rows.o' }],
  ["a makefile's variable", { 'a.c': 'IMPL();', Makefile: 'F ?= mix_core\nCFLAGS = -DIMPL=$(F)' }],
  ['a value with a variable', { 'a.c': 'IMPL();', 'b.sh': 'cc -DIMPL=mix_$1 a.c' }],
  ['CMake', { 'a.c': 'IMPL();', 'CMakeLists.txt': 'target_compile_definitions(a PRIVATE IMPL=mix_core)' }],
  ['two values', { 'a.c': `${CAT}CAT(A, B)();`, 'build/compile_commands.json': '["-DA=mix_", "-D", "B=core"]' }],
  [
    'included files',
    { 'a.c': '#include "a.tbl"\n#include "h.S"', 'x/a.tbl': '#include <b>', b: 'X(mix_core)', 'h.S': 'sum_rows:' },
  ],
  ['a computed include', { 'a.c': '#define LIST "a.tbl"\n#include LIST', 'a.tbl': 'X(mix_core)' }],
  ['a stringified suffix', { 'a.c': '#define S(x) "mix_" #x\nlong g(long) __asm__(S(core));' }],
  ['stringified pieces', { 'a.c': '#define S(a, b) "call " #a "_" #b "\\n"\n__asm__(S(mix, core));' }],
  ['a string and a macro', { 'a.c': 'long g(long) __asm__("mix_" STR(IMPL));' }],
  ['a macro and a string', { 'a.c': '#define NAME "rows"\nlong g(long) __asm__(PREFIX "core");' }],
  ['two strings', { 'a.c': 'long g(long) __asm__("mix_" "core");' }],
  ['a format for dlsym', { 'a.c': 'sprintf(name, "mix_%s", kind); dlsym(lib, name);' }],
  ['Python', { 'a.py': 'import ctypes\n# sum_rows', 'b.py': 'n // lib.mix_core(1)', 'gen.pl': 'print "sum_rows:"' }],
  ['a name that Python builds', { 'a.py': 'getattr(ctypes.CDLL(path), f"mix_{kind}")' }],
  ['Lua', { 'a.lua': 'require("ffi").C.mix_core(1)' }],
])('a name may come from %s', (_, texts) => {
  const names = namesIn(texts);
  expect([names.mayHave('mix_core'), names.mayHave('sum_rows')]).toEqual([true, false]);
});

test('a word in capitals that is pasted directly is not expanded', () => {
  expect(namesIn({ 'a.c': `${CAT}CAT_(mix_, IMPL)();` }).mayHave('mix_core')).toBe(false);
});

test('C behind a link to a folder counts, and a loop of links ends', () => {
  const folder = mkdtempSync(join(tmpdir(), 'asm64-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const name of ['root', 'other/deep']) mkdirSync(join(folder, name), { recursive: true });
  writeFileSync(join(folder, 'other/deep/a.c'), 'long mix_core(long);');
  const link = (target, name) => symlinkSync(join(folder, target), join(folder, name), 'junction');
  const answers = () => {
    const names = new CNames(new Disk().filesAt(join(folder, 'root')));
    return [names.mayHave('mix_core'), names.mayHave('sum_rows')];
  };
  link('root', 'root/self');
  expect(answers()).toEqual([false, false]);
  link('other', 'root/common');
  expect(answers()).toEqual([true, false]);
  link('other', 'other/again');
  expect(answers()[0]).toBe(true);
});
