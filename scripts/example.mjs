// `npm run example`: sets up a fresh clone, and checks a file that has a fault.
import { installAndBuild, run } from './setup/dependencies.mjs';

const FOUND_A_FAULT = 1;

installAndBuild();
process.exit(
  run(process.execPath, 'dist/asm64.js', 'check', 'test-fixtures/examples/wrong-register.asm') === FOUND_A_FAULT
    ? 0
    : 1,
);
