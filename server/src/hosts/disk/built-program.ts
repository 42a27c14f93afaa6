// Debugging with no build: a program that is there already, a core file, or a running process.
import { existsSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { openBinary } from '../../binaries/formats/open';
import type { Job } from '../../toolchain/build/command';
import type { Members } from '../../toolchain/build/members';
import { jobFor, plan, starting } from '../../toolchain/build/plan';
import { Obstacle, type Toolchain } from '../../toolchain/build/tools';
import type { Product, Wishes } from '../../toolchain/debug/launch';

const SYSTEMS = { elf: 'linux', macho: 'macos', pe: 'windows', coff: 'windows' } as const;

function mustExist(path: string, what: string): void {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new Obstacle(`The ${what} ${path} does not exist.`);
}

function programOf(processId: number): string {
  if (!existsSync('/proc/self/exe')) throw new Obstacle('On this system, an attach entry needs "program" too.');
  try {
    const path = readlinkSync(`/proc/${processId}/exe`);
    if (existsSync(path)) return path;
  } catch {
    throw new Obstacle(`There is no process ${processId}, or it is another user's.`);
  }
  throw new Obstacle(`The program of process ${processId} has been deleted or built again since it started.`);
}

/** What stands for the build's plan. The program's file says which system it is for. It throws an `Obstacle`. */
export function builtProgram({ sources, settings }: Members, tools: Toolchain, wishes: Wishes): [Product, Job] {
  const { processId, coreFile } = wishes;
  const product = wishes.program ?? (processId ? programOf(processId) : plan(sources, settings, tools).product);
  if (!product) throw new Obstacle('Give the launch entry the "program" that the core file is from.');
  mustExist(product, 'program');
  if (coreFile) mustExist(coreFile, 'core file');
  const { isBootSector, path } = sources[0]!;
  const image = isBootSector ? undefined : openBinary(readFileSync(product), '');
  if (!isBootSector && (!image || image.isObject)) throw new Obstacle(`${product} is not a linked program.`);
  const job = {
    ...jobFor(sources, settings, tools),
    ...(image && { system: SYSTEMS[image.format], is32: image.architecture === 'x86' }),
  };
  if ((processId ?? coreFile) && (isBootSector || job.system !== tools.host || tools.host === 'windows'))
    throw new Obstacle(
      `asm64 ${coreFile ? 'opens the core files of' : 'attaches to'} native Linux and macOS programs only.`,
    );
  const [run, cwd] = [starting(product, isBootSector, job), settings.root ?? dirname(path)];
  return [{ product, run, cwd, environment: tools.environment, objects: [] }, job];
}
