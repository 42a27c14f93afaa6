import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { runNpm } from '../../scripts/setup/npm.mjs';

const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)/i.test(name)),
);

export function npm(cwd, ...args) {
  const { status, stdout, stderr, error } = runNpm(args, { cwd, env });
  if (status !== 0) throw error ?? new Error(`npm ${args.join(' ')} failed:\n${stderr}`);
  return stdout;
}

/** Installs a package that cannot be a dependency, for its install script or its system, once, in the user's cache. Returns its folder. */
export function cachedPackage(name, version, finish = undefined) {
  const root = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'asm64', `${name}-${version}`);
  const [folder, done] = [join(root, 'node_modules', name), join(root, 'complete')];
  if (!existsSync(done)) {
    rmSync(root, { recursive: true, force: true });
    mkdirSync(root, { recursive: true });
    writeFileSync(join(root, 'package.json'), '{}');
    npm(root, 'install', '--ignore-scripts', '--force', `${name}@${version}`);
    finish?.(folder);
    writeFileSync(done, '');
  }
  return folder;
}
