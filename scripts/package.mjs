// `npm run package`. It needs only Node, so that it can set up a fresh clone.
import { installAndBuild, run } from './setup/dependencies.mjs';

installAndBuild();
process.exit(run('npm', 'exec', '--', 'tsx', 'scripts/vsix.ts'));
