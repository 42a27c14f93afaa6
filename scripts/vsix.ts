// Makes the .vsix from a build. It takes the path to write as its argument, if that is not to be asm64-VERSION.vsix.
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createVSIX } from '@vscode/vsce';
import manifest from '../package.json';
import { extensionPage } from './extension-page';

/** The bytecode suits only the Node that saved it, and an editor has its own. */
const isNeeded = (path: string): boolean => !path.endsWith('.cache');
const FOR_NPM = ['bin', 'scripts', 'devDependencies', 'allowScripts'];

async function main(packagePath: string): Promise<void> {
  const cwd = mkdtempSync(join(tmpdir(), 'asm64-'));
  try {
    const files = manifest.files.filter(isNeeded);
    for (const path of files) cpSync(path, join(cwd, path), { recursive: true });
    writeFileSync(join(cwd, 'README.md'), extensionPage());
    const kept = Object.entries({ ...manifest, files }).filter(([key]) => !FOR_NPM.includes(key));
    writeFileSync(join(cwd, 'package.json'), JSON.stringify(Object.fromEntries(kept), undefined, 2));
    await createVSIX({
      cwd,
      packagePath,
      dependencies: false,
      allowMissingRepository: true,
      rewriteRelativeLinks: false,
    });
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

main(resolve(process.argv[2] ?? `asm64-${manifest.version}.vsix`)).catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
