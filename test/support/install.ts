import { breakpad } from '../binaries/support';
import { installCodeServer } from '../vscode/install';

/** Test files run side by side, so what they share is installed before any starts. */
export function setup() {
  installCodeServer();
  breakpad('dump_syms');
}
