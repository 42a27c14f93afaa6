import { isAbsolute } from 'node:path';
import type { Connection } from 'vscode-languageserver';
import { plan } from '../build/plan';
import { programOf } from '../build/sources';
import { installCommand, Obstacle, type ToolName, TOOLS } from '../build/tools';
import { findToolchain } from '../disk/toolchain';
import type { Checker } from './checker';
import { PLAN, type PlanParams, type PlanResult, TOOLCHAIN, type ToolReport } from './protocol';

/** Serves build plans and the list of tools. The client runs the plans, and asks for none in an untrusted workspace. */
export function serveBuilding(connection: Connection, checker: Checker): void {
  connection.onRequest(PLAN, async ({ uri, scratch }: PlanParams): Promise<PlanResult> => {
    const checked = await checker.current(uri);
    if (!checked) return { obstacle: 'This is not an assembly file.' };
    if (!isAbsolute(checked.file.path)) return { obstacle: 'Save the file first.' };
    try {
      const { sources, settings } = programOf(checked.analysis, await checker.projectOf(uri));
      const tools = await findToolchain(sources[0]!.bits === 32);
      if (!scratch) return { plan: plan(sources, settings, tools) };
      const alone = { ...sources[0]!, exports: [], start: undefined };
      const unlinked = { ...settings, folder: scratch, entry: undefined, program: undefined, tool: undefined };
      return { plan: plan([alone], unlinked, tools) };
    } catch (thrown) {
      if (thrown instanceof Obstacle) return { obstacle: thrown.message };
      throw thrown;
    }
  });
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
