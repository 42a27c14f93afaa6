import { isAbsolute } from 'node:path';
import type { Connection } from 'vscode-languageserver';
import { plan } from '../build/plan';
import { type Members, membersOf } from '../build/members';
import { installCommand, Obstacle, type Toolchain, type ToolName, TOOLS } from '../build/tools';
import { prepareDebugging } from '../disk/debugging';
import { findToolchain } from '../disk/toolchain';
import type { Checker } from './checker';
import {
  DEBUG,
  type DebugParams,
  type DebugResult,
  PLAN,
  type PlanParams,
  type PlanResult,
  TOOLCHAIN,
  type ToolReport,
} from './protocol';

/** Serves plans and the list of tools. The client runs the plans, and asks for none in an untrusted workspace. */
export function serveBuilding(connection: Connection, checker: Checker): void {
  async function planning<T>(
    uri: string,
    make: (members: Members, tools: Toolchain) => T,
  ): Promise<T | { obstacle: string }> {
    try {
      const planned = await checker.answer(uri, async ({ file, analysis }) => {
        if (!isAbsolute(file.path)) throw new Obstacle('Save the file first.');
        const members = membersOf(analysis, await checker.projectOf(uri));
        return make(members, await findToolchain(members.sources[0]!.bits === 32));
      });
      return planned ?? { obstacle: 'This is not an assembly file.' };
    } catch (thrown) {
      if (thrown instanceof Obstacle) return { obstacle: thrown.message };
      throw thrown;
    }
  }

  connection.onRequest(PLAN, ({ uri, scratch }: PlanParams): Promise<PlanResult> =>
    planning(uri, ({ sources, settings }, tools) => {
      if (!scratch) return { plan: plan(sources, settings, tools) };
      const alone = { ...sources[0]!, exports: [], start: undefined };
      const unlinked = { ...settings, folder: scratch, entry: undefined, program: undefined, tool: undefined };
      return { plan: plan([alone], unlinked, tools) };
    }),
  );
  connection.onRequest(DEBUG, ({ uri, wishes }: DebugParams): Promise<DebugResult> =>
    planning(uri, (members, tools) => prepareDebugging(members, tools, wishes)),
  );
  connection.onRequest(TOOLCHAIN, async (): Promise<ToolReport[]> => {
    const [{ host, paths }, narrow] = await Promise.all([findToolchain(), findToolchain(true)]);
    return (Object.keys(TOOLS) as ToolName[])
      .map((tool) => ({
        name: TOOLS[tool].names[0]!,
        path: paths[tool] ?? narrow.paths[tool],
        install: installCommand(tool, host),
      }))
      .filter(({ path, install }) => path ?? install);
  });
}
