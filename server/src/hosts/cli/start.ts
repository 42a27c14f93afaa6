#!/usr/bin/env node
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { loadBundle } from './bundle';

// A check is over too soon to repay inlining, pretenuring, a large nursery or threads to collect it, and nobody waits on a pause of the collector.
// It compiles quickly at once, and leaves the optimiser, which cannot keep up, to the hottest functions.
const SHORT_RUN =
  '--no-turbo-inlining --no-incremental-marking --no-allocation-site-pretenuring --semi-space-growth-factor=1 --no-parallel-scavenge --always-sparkplug --interrupt-budget=250000';

const args = process.argv.slice(2);
// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => process.exit());
if (args[0] === 'lsp' && !args.includes('--help')) {
  createRequire(__filename)('./server.js');
} else {
  const {
    exports: { run, work },
    save,
  } = loadBundle(join(__dirname, 'cli.js'));
  if (args[0] === '--work') void work();
  else {
    // V8 accepts saved bytecode only under the flags that it was saved with, so these come second, and the first check does without.
    const saveBytecode = args[0] === 'check' ? save : undefined;
    if (!saveBytecode) setFlagsFromString(SHORT_RUN);
    void run(args).then((code) => {
      saveBytecode?.();
      // Left to end by itself, Node would wait for the optimiser and take the heap apart.
      process.stderr.write('', () => process.stdout.write('', () => process.exit(code)));
    });
  }
}
