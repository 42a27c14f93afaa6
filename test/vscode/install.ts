import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { cachedPackage, npm } from '../support/packages';

// The last release that runs on Node 20. It holds VS Code 1.100.3.
const VERSION = '4.100.3';

function complete(server) {
  const vscode = join(server, 'lib/vscode');
  for (const folder of [vscode, join(vscode, 'extensions')]) npm(folder, 'install', '--omit=dev', '--ignore-scripts');
  const modules = join(vscode, 'node_modules');
  for (const addon of ['@vscode/spdlog', 'native-watchdog', 'node-pty'])
    npm(join(modules, addon), 'exec', '-c', 'node-gyp rebuild');
  mkdirSync(join(modules, '@vscode/ripgrep/bin'), { recursive: true });
  symlinkSync(onPath('rg'), join(modules, '@vscode/ripgrep/bin/rg'));
  if (!existsSync(`${modules}.asar`)) symlinkSync(modules, `${modules}.asar`);
}

/** Installs VS Code's server from the npm registry, once, and returns its entry point. */
export const installCodeServer = () =>
  join(cachedPackage('code-server', VERSION, complete), 'lib/vscode/out/server-main.js');

export function onPath(program) {
  return execFileSync('which', [program], { encoding: 'utf8' }).trim();
}
