import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BASE, DEBUG_ID, linuxDump } from '../../server/test/minidump';
import { breakpad } from '../binaries/support';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { ms, report, timed } from './measure';

const [FUNCTIONS, SIZE, FIRST] = [40_000, 0x100, 0x1000];

/** Each function has 16 lines, two inlined calls and four rows of unwind data. */
function symbolText() {
  const each = (make) =>
    Array.from({ length: FUNCTIONS }, (_, index) =>
      make(index, (offset) => (FIRST + SIZE * index + offset).toString(16)),
    );
  return [
    `MODULE Linux x86_64 ${DEBUG_ID} app`,
    ...Array.from({ length: 1000 }, (_, index) => `FILE ${index} /build/source/part${index}.cpp`),
    ...each((index) => `INLINE_ORIGIN ${index} library::Container<Item${index}>::at(unsigned long)`),
    ...each((index, at) => [
      `FUNC ${at(0)} 100 0 program::Part${index}::run(std::string const&, int)`,
      ...[0, 1].map((depth) => `INLINE ${depth} 12 ${index % 1000} ${index} ${at(0x20)} 20`),
      ...Array.from({ length: 16 }, (_, line) => `${at(16 * line)} 10 ${100 + line} ${index % 1000}`),
    ]),
    ...each((_, at) => [
      `STACK CFI INIT ${at(0)} 100 .cfa: $rsp 8 + .ra: .cfa -8 + ^`,
      `STACK CFI ${at(1)} .cfa: $rsp 16 + $rbx: .cfa -16 + ^`,
      `STACK CFI ${at(0xf0)} .cfa: $rsp 8 +`,
      `STACK CFI ${at(0xf1)} .cfa: $rsp 16 +`,
    ]),
    '',
  ]
    .flat()
    .join('\n');
}

export function crash() {
  const folder = scratchFolder();
  const [dump, symbols, text] = [join(folder, 'app.dmp'), join(folder, 'symbols'), symbolText()];
  const stack = Array.from({ length: 30 }, (_, index) => [0, BASE + FIRST + SIZE * index + 0x25]).flat();
  writeFileSync(dump, linuxDump({ registers: { rip: BASE + FIRST + 8 }, stack }));
  mkdirSync(join(symbols, 'app', DEBUG_ID), { recursive: true });
  writeFileSync(join(symbols, 'app', DEBUG_ID, 'app.sym'), text);
  const commands = [
    [process.execPath, CLI, 'crash', '--symbols', symbols, dump],
    [breakpad('minidump_stackwalk'), dump, symbols],
  ];
  for (const [program, ...args] of commands)
    if (!spawnSync(program, args, { encoding: 'utf8' }).stdout.includes('Part29::run'))
      throw new Error(`${program} did not walk the stack`);
  const [ours, theirs, node] = timed(...commands, [process.execPath, '-e', '0']);
  const work = `A crash, with a .sym of ${Math.round(text.length / 1e6)} MB`;
  report(work, ms(ours), `Breakpad ${ms(theirs)}`, (ours - node) / theirs, 3, 'times');
}
