import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { BASE, DEBUG_ID, linuxDump } from '../../server/test/minidump';
import { asm64 } from '../support/product';
import { scratchFile } from '../support/scratch';

test.each([
  [7, 'a.c:7'],
  [0, 'a.c'],
])('a frame whose line is %i is shown at %s', (line, place) => {
  const dump = scratchFile('app.dmp', linuxDump({ registers: { rip: BASE + 0x1000 }, stack: [0] }));
  const records = [`MODULE Linux x86_64 ${DEBUG_ID} app`, 'FILE 0 a.c', 'FUNC 1000 10 0 f', `1000 10 ${line} 0`];
  const { stdout, status } = asm64('crash', '--symbols', dirname(scratchFile('app.sym', records.join('\n'))), dump);
  expect(status).toBe(0);
  expect(stdout).toContain(`app!f  [where it stopped]\n        at ${place}\n`);
});

test("a frame's name is demangled", () => {
  const dump = scratchFile('app.dmp', linuxDump({ registers: { rip: BASE + 0x1000 }, stack: [0] }));
  const sym = scratchFile('app.sym', `MODULE Linux x86_64 ${DEBUG_ID} app\nPUBLIC 1000 0 _ZN3foo3barEi`);
  expect(asm64('crash', '--symbols', dirname(sym), dump).stdout).toContain('app!foo::bar(int)  [');
});
