// npx tsx test/fuzz/run.ts FIRST COUNT [FOLDER...] damages sources. With `typed` for FIRST, it types COUNT of them.
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { randomFrom } from '../property/random';
import { startFuzzer } from './fuzz';
import { OWN_SOURCES, seedsIn } from './sources';

async function main([first, count, ...folders]) {
  const seeds = seedsIn([...OWN_SOURCES, ...folders]);
  const shuffled = randomFrom(1).shuffled(seeds);
  const fuzzer = await startFuzzer();
  const seen = new Set();
  for (let round = 0; round < Number(count); round++) {
    await (first === 'typed' ? fuzzer.type(shuffled[round]) : fuzzer.damage(seeds, Number(first) + round));
    for (const { what, fault, path, languageId, text } of fuzzer.faults.splice(0)) {
      const kind = `${what} ${fault.replace(/\d+|".*"/g, '')}`;
      if (seen.has(kind)) continue;
      seen.add(kind);
      const saved = join(tmpdir(), `asm64-fuzz-${first}-${round}${/\.\w+$/.exec(path)[0]}`);
      writeFileSync(saved, text);
      console.log(`${saved} as ${languageId}: ${what}: ${fault}`);
    }
  }
  console.log(`${seen.size} kinds of fault in ${count} rounds`);
  process.exitCode = Number(seen.size > 0);
  fuzzer.stop();
}

void main(process.argv.slice(2));
