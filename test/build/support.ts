import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from '../../server/src/hosts/disk/runner';
import { C_NAME } from '../../server/src/toolchain/build/c-source';
import { plan } from '../../server/src/toolchain/build/plan';
import { membersOf } from '../../server/src/toolchain/build/members';
import { Disk } from '../../server/src/hosts/disk/disk';
import { findToolchain } from '../../server/src/hosts/disk/toolchain';
import { Project } from '../../server/src/core/project/project';
import { scratchFolder } from '../support/scratch';
import { wineEnvironment } from '../support/wine';

/** Writes files into a folder with a space in its name, and gives the program of the first. */
export function written(texts) {
  const root = folderWith(texts);
  const files = new Disk().filesAt(root);
  const [project, path] = [new Project(files), join(root, Object.keys(texts)[0])];
  return membersOf(C_NAME.test(path) ? path : project.analyse(files.read(path), { keepsFlows: true }), project, true);
}

export function folderWith(texts) {
  const root = join(scratchFolder(), 'my project');
  for (const [name, text] of Object.entries(texts)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(
      join(root, name),
      typeof text === 'string'
        ? text.replaceAll(' | ', '\n') + '\n'
        : Buffer.isBuffer(text)
          ? text
          : JSON.stringify(text),
    );
  }
  return root;
}

export async function planned(texts, tools = undefined) {
  const { sources, settings } = written(texts);
  return plan(sources, settings, tools ?? (await findToolchain()));
}

export async function built(made) {
  let output = '';
  return { ...(await build(made, (text) => (output += text))), output };
}

export async function ran(made) {
  const { passed, output } = await built(made);
  if (!passed) throw new Error(output);
  const env = made.product.endsWith('.exe') ? wineEnvironment() : process.env;
  return spawnSync(made.run.program, made.run.args, { encoding: 'utf8', env, stdio: ['ignore', 'pipe', 'ignore'] });
}
