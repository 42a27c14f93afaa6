// The checker, the symbol writer and the crash walker share one model of the Windows unwinder, and must agree.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ModuleSymbols } from '../../server/src/binaries/crash/module-symbols';
import { Process } from '../../server/src/binaries/crash/process';
import { Walker } from '../../server/src/binaries/crash/walker';
import { Bytes } from '../../server/src/binaries/formats/bytes';
import { Minidump } from '../../server/src/binaries/formats/minidump';
import { openBinary } from '../../server/src/binaries/formats/open';
import { BASE, LIBRARY, linuxDump, STACK } from '../../server/test/minidump';
import { asm64, check } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const [source, image] = ['f.s', 'f.dll'].map((name) => join(folder, name));

const START = 0x1000;
const PROLOG = 'push %rbx; .seh_pushreg %rbx; push %r12; .seh_pushreg %r12; sub $40, %rsp; .seh_stackalloc 40';
const POPS = 'pop %r12; pop %rbx';
/** The offsets of `add`, of each pop, and of the return. */
const PLACES = [9, 13, 15, 16];
/** The distance from rsp to the CFA at each of those places. */
const TRUE_DEPTHS = [64, 24, 16, 8];
const WHOLE_FRAME = [64, 64, 64, 64];

function build(version, epilog) {
  const head = `.globl f; .seh_proc f; f: ${version === 2 ? '.seh_unwindversion 2;' : ''}`;
  const text = `${head} ${PROLOG}; .seh_endprologue; xor %ebx, %ebx; ${epilog}; .seh_endproc`;
  writeFileSync(source, `${text.replaceAll(';', '\n')}\n`);
  run('clang-22', '--target=x86_64-windows-gnu', '-c', 'f.s', '-o', 'f.obj');
  run('lld-link-22', '/dll', '/noentry', '/export:f', 'f.obj');
}

function depthsInSymbolFile(places) {
  const { stdout } = asm64('inspect', '--format', 'breakpad', image);
  const rows = [...stdout.matchAll(/^STACK CFI (?:INIT )?(\w+) .*\.cfa: \$rsp (\d+) \+/gm)];
  return places.map((place) => Number(rows.findLast(([, address]) => parseInt(address, 16) <= START + place)[2]));
}

/** Any word of the stack can pass for a return address, so the walker takes the one that the unwind data leads to. */
function depthsWalked(places) {
  const symbols = new ModuleSymbols({ binary: openBinary(readFileSync(image), image), symbols: [] });
  const stack = Array(16).fill(LIBRARY + 0x500);
  return places.map((place) => {
    const rip = BASE + START + place;
    const dump = new Minidump(new Bytes(linuxDump({ registers: { rip }, stack })));
    const walker = new Walker(new Process(dump, ({ base }) => (base === BigInt(BASE) ? symbols : undefined)));
    const [, caller] = walker.walk(new Map(Object.entries({ rip: BigInt(rip), rsp: BigInt(STACK) })));
    expect(caller.trust).toBe('cfi');
    return Number(caller.context.get('rsp')) - STACK;
  });
}

const marked = (pops, exit) =>
  `.seh_startepilogue; add $40, %rsp; .seh_unwindv2start; ${pops}; .seh_endepilogue; ${exit}`;

test.each([
  ['`ret`', 1, `add $40, %rsp; ${POPS}; ret`, TRUE_DEPTHS, []],
  ['`rep ret`', 1, `add $40, %rsp; ${POPS}; .byte 0xf3, 0xc3`, TRUE_DEPTHS, []],
  ['`bnd ret`', 1, `add $40, %rsp; ${POPS}; .byte 0xf2, 0xc3`, TRUE_DEPTHS, []],
  ['`rex ret`', 1, `add $40, %rsp; ${POPS}; .byte 0x48, 0xc3`, WHOLE_FRAME, ['unrecognised-epilog']],
  ['a marked epilog of version 2', 2, marked(POPS, 'ret'), TRUE_DEPTHS, []],
  ['`rex ret` in version 2, which reads no code', 2, marked(POPS, '.byte 0x48, 0xc3'), TRUE_DEPTHS, []],
  ['an epilog that version 2 does not mark', 2, `add $40, %rsp; ${POPS}; ret`, WHOLE_FRAME, ['undescribed-epilog']],
  [
    'an instruction among the pops, which version 2 counts as one',
    2,
    marked('pop %r12; nop; pop %rbx', 'ret'),
    [64, 24, 8, 8],
    ['undescribed-epilog'],
    [9, 13, 16, 17],
  ],
])('all three agree on %s', (_name, version, epilog, depths, rules, places = PLACES) => {
  build(version, epilog);
  const [ofSource, ofImage] = check('--target', 'windows', source, image);
  expect(ofImage.diagnostics.map(({ rule }) => rule)).toEqual(rules);
  expect(ofImage.functions[0].unwind).toBe(rules.length ? 'faulty' : 'verified');
  expect(ofSource.functions[0].unwind).toBe(ofImage.functions[0].unwind);
  expect(depthsInSymbolFile(places)).toEqual(depths);
  expect(depthsWalked(places)).toEqual(depths);
});
