import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { assuming, lacksTarget } from '../../editor/features/assumption';
import { entryOf } from '../../toolchain/build/entry';
import { jobFor, type Plan, plan } from '../../toolchain/build/plan';
import type { Members } from '../../toolchain/build/members';
import { Obstacle, type Toolchain } from '../../toolchain/build/tools';
import { needsNoBuild } from '../../toolchain/debug/entry-properties';
import { type DebugPlan, type Launch, planDebugging, type Wishes } from '../../toolchain/debug/launch';
import { mapProgram, type ProgramMap } from '../../toolchain/debug/map';
import { isInProgram } from '../../toolchain/debug/program-files';
import { builtProgram } from './built-program';
import type { Job } from '../../toolchain/build/command';
import { stackSlots } from './stack-slots';

export type Prepared = Exclude<DebugPlan, { kind: 'adapter' }> | { readonly kind: 'adapter'; readonly launch: Launch };

/** Maps the program that a plan has built. `entry` names the user's first instruction. */
export function mapBuilt(
  { sources, analyses }: Members,
  built: Pick<Plan, 'product' | 'objects'>,
  job: Job,
  entry: string | undefined,
): ProgramMap {
  const assembled = analyses.flatMap((found, index) => {
    // With no target, most of the findings that could explain a crash are not made.
    const analysis = found && lacksTarget(found) ? assuming(found, job.system) : found;
    const object = built.objects[index];
    return analysis ? { analysis, object: object ? readFileSync(object) : undefined, slots: stackSlots(analysis) } : [];
  });
  return mapProgram(basename(built.product!), readFileSync(built.product!), assembled, entry, sources[0]!.isBootSector);
}

/**
 * Plans the debugging of a program that has been built, and maps it for the adapter. With `entry`, it starts at that
 * function. It throws an `Obstacle`.
 */
export function prepareDebugging(members: Members, tools: Toolchain, wishes: Wishes, entry?: string): Prepared {
  const { sources, settings } = members;
  const [built, job] = needsNoBuild(wishes)
    ? builtProgram(members, tools, wishes)
    : [plan(sources, settings, tools), jobFor(sources, settings, tools)];
  const files = {
    paths: sources.flatMap(({ path, includes }) => [path, ...includes.values()]),
    folder: settings.tool ? built.cwd : undefined,
  };
  const breakpoints = (wishes.breakpoints ?? []).filter(({ path }) => isInProgram(path, files));
  const planned = planDebugging(sources, built, job, { ...wishes, breakpoints });
  if (planned.kind !== 'adapter') return planned;
  const { debuggee, backing } = planned;
  if (!existsSync(debuggee.program)) throw new Obstacle(`The build did not make ${debuggee.program}.`);
  if (!existsSync(debuggee.cwd)) throw new Obstacle(`The folder ${debuggee.cwd} does not exist.`);
  const map = mapBuilt(members, built, job, entry ?? entryOf(sources, job));
  return { kind: 'adapter', launch: { ...debuggee, backing, map, files } };
}
