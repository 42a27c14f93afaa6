import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

// The last release that runs on Node 20. It holds VS Code 1.100.3.
const VERSION = '4.100.3';

/** Installs VS Code's server from the npm registry, once, and returns its entry point. */
export function installCodeServer() {
  const root = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'asm64', `code-server-${VERSION}`);
  const vscode = join(root, 'node_modules/code-server/lib/vscode');
  const done = join(root, 'complete');
  if (!existsSync(done)) {
    const env = Object.fromEntries(
      Object.entries(process.env).filter(
        ([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)/i.test(name),
      ),
    );
    const npm = (cwd, ...args) => execFileSync('npm', args, { cwd, env, stdio: 'pipe' });
    rmSync(root, { recursive: true, force: true });
    mkdirSync(root, { recursive: true });
    writeFileSync(join(root, 'package.json'), '{}');
    npm(root, 'install', '--ignore-scripts', `code-server@${VERSION}`);
    for (const folder of [vscode, join(vscode, 'extensions')]) npm(folder, 'install', '--omit=dev', '--ignore-scripts');
    const modules = join(vscode, 'node_modules');
    for (const addon of ['@vscode/spdlog', 'native-watchdog', 'node-pty'])
      npm(join(modules, addon), 'exec', '-c', 'node-gyp rebuild');
    mkdirSync(join(modules, '@vscode/ripgrep/bin'), { recursive: true });
    symlinkSync(onPath('rg'), join(modules, '@vscode/ripgrep/bin/rg'));
    if (!existsSync(`${modules}.asar`)) symlinkSync(modules, `${modules}.asar`);
    writeFileSync(done, '');
  }
  return join(vscode, 'out/server-main.js');
}

export function onPath(program) {
  return execFileSync('which', [program], { encoding: 'utf8' }).trim();
}
