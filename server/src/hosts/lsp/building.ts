import { tmpdir } from 'node:os';
import { isAbsolute } from 'node:path';
import type { Connection } from 'vscode-languageserver';
import { C_NAME } from '../../toolchain/build/c-source';
import { Undecided, type Unplanned, Unrelated } from '../../toolchain/build/choices';
import { alone, type Members, membersOf } from '../../toolchain/build/members';
import { plan } from '../../toolchain/build/plan';
import { installCommand, Obstacle, type Toolchain, type ToolName, TOOLS } from '../../toolchain/build/tools';
import { type Prepared, prepareDebugging } from '../disk/debugging';
import { findToolchain } from '../disk/toolchain';
import type { Checker } from './checker';
import { retryOnEdit } from './interruption';
import { onRequest } from './messages';
import { DEBUG, PLAN, type PlanParams, TOOLCHAIN } from './protocol';
import { pathOf } from './workspace';

/** Serves plans and the list of tools. The client runs the plans, and asks for none in an untrusted workspace. */
export function serveBuilding(connection: Connection, checker: Checker): void {
  async function gather(uri: string, scratch: string | undefined): Promise<Members> {
    const path = pathOf(uri);
    if (!isAbsolute(path)) throw new Obstacle('Save the file first.');
    const project = await checker.projectOf(uri);
    if (C_NAME.test(path)) return membersOf(path, project, true, await checker.wantedFor(uri));
    const analysis = await checker.unassumed(uri);
    if (!analysis) throw new Obstacle('This is not an assembly file.');
    return scratch ? alone(analysis, project, scratch) : membersOf(analysis, project);
  }

  async function planning<T>(
    { uri, scratch }: PlanParams,
    make: (members: Members, tools: Toolchain) => T,
  ): Promise<T | Unplanned> {
    try {
      return await retryOnEdit(async () => {
        const members = await gather(uri, scratch);
        return make(members, await findToolchain(members.sources[0]!.bits === 32));
      });
    } catch (thrown) {
      if (!(thrown instanceof Obstacle)) throw thrown;
      return {
        obstacle: thrown.message,
        question: thrown instanceof Undecided ? thrown.question : undefined,
        isUnrelated: thrown instanceof Unrelated,
      };
    }
  }

  onRequest(connection, PLAN, (params) =>
    planning(params, ({ sources, settings }, tools) => ({ plan: plan(sources, settings, tools) })),
  );
  onRequest(connection, DEBUG, async ({ uri, wishes }) => {
    const prepare = (members: Members, tools: Toolchain): Prepared => prepareDebugging(members, tools, wishes);
    const result = await planning({ uri }, prepare);
    // With no build, nobody is asked which files belong together.
    const isUndecided = 'obstacle' in result && result.question && (wishes.program ?? wishes.processId);
    return isUndecided ? planning({ uri, scratch: tmpdir() }, prepare) : result;
  });
  onRequest(connection, TOOLCHAIN, async () => {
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
