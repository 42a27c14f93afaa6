import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { asm64 } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { coreOf, json, runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const at = (...parts) => join(folder, ...parts);
const THREADED = `#include <pthread.h>
namespace shop { void sell(int *item) { *item = 1; } }
void *work(void *item) {
  shop::sell((int *)item);
  return 0;
}
int main() { pthread_t thread; pthread_create(&thread, 0, work, (void *)24); pthread_join(thread, 0); }
`;
const BARE = '.globl _start\n_start:\nmov $7, %ebx\ncall divide\ndivide:\nxor %ecx, %ecx\ndiv %ecx\n';

function assemble(text, output) {
  writeFileSync(at('bare.s'), text);
  run('as', '-g', 'bare.s', '-o', 'bare.o');
  run('ld', 'bare.o', '-o', output);
  return output;
}

beforeAll(() => {
  writeFileSync(at('a.cpp'), THREADED);
  run('g++', '-g', '-pthread', '-Wl,--build-id', 'a.cpp', '-o', 'threaded');
  coreOf(at('threaded'));
  coreOf(assemble(BARE, at('bare')));
});

test('a core file gives the signal, the thread that took it, and its frames', () => {
  const report = json('crash', '--symbols', folder, at('threaded.core'));
  const { frames } = report.threads[report.crashingThread];
  expect(report).toMatchObject({
    system: 'linux',
    signature: 'shop::sell(int*)',
    exception: { name: 'SIGSEGV', detail: 'SEGV_MAPERR', address: '0x18', instruction: expect.stringContaining('mov') },
    registers: { rax: '0x18', rdi: '0x18' },
    problems: [],
  });
  expect(frames.slice(0, 2).map((frame) => `${frame.function}:${frame.line} ${frame.trust}`)).toEqual([
    'shop::sell(int*):2 context',
    'work(void*):4 cfi',
  ]);
  expect(frames[2].module).toBe('libc.so.6');
  expect(report.threads).toHaveLength(2);
  expect(report.modules.find(({ name }) => name === 'threaded').codeId).toBe(json('inspect', at('threaded')).codeId);
});

test('an image with no build id is told from another build by its first page', () => {
  const report = json('crash', '--symbols', folder, at('bare.core'));
  expect(report).toMatchObject({
    signature: 'divide',
    exception: { name: 'SIGFPE', detail: 'FPE_INTDIV' },
    registers: { rbx: '0x7' },
    notes: [expect.stringContaining('no build id')],
  });
  const other = dirname(assemble(`${BARE}nop\n`, join(scratchFolder(), 'bare')));
  expect(json('crash', '--symbols', other, at('bare.core')).modules[0].symbols).toBe('mismatched');
});

test('a core file that is cut short says so', () => {
  writeFileSync(at('cut.core'), readFileSync(at('bare.core')).subarray(0, 5000));
  expect(asm64('crash', at('cut.core'))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('runs past the end'),
  });
});
