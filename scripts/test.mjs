// `npm test`. It needs only Node, so that it can set up a fresh clone.
import { installTools } from './setup/debian.mjs';
import { installAndBuild, run } from './setup/dependencies.mjs';

installTools();
installAndBuild();
process.exit(run('npm', 'run', 'lint') || run('npm', 'exec', '--', 'vitest', 'run'));
