import { breakpad } from '../binaries/support';
import { installWindowsNode } from '../release/windows-node';
import { installCodeServer } from '../vscode/install';

/** Test files run side by side, so what they share is installed before any starts. */
export function setup() {
  installCodeServer();
  installWindowsNode();
  breakpad('dump_syms');
}
