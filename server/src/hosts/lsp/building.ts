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
import {
  CALL,
  type CallParams,
  type CallResult,
  DEBUG,
  DECLARATION,
  FUNCTIONS,
  PLAN,
  type PlanParams,
  TOOLCHAIN,
} from './protocol';
import { pathOf } from './workspace';
import { callablesIn } from '../../editor/features/callable';
import { type Call, callOf, prototypeOf } from '../../toolchain/call/callee';
import { BuiltCall, DEFAULT_TIMEOUT } from '../disk/call';

function unplanned(thrown: unknown): Unplanned {
  if (!(thrown instanceof Obstacle)) throw thrown;
  return {
    obstacle: thrown.message,
    question: thrown instanceof Undecided ? thrown.question : undefined,
    isUnrelated: thrown instanceof Unrelated,
  };
}

/** Serves plans, calls and the list of tools. The client runs the plans, and asks for none in an untrusted workspace. */
export function serveBuilding(connection: Connection, checker: Checker): void {
  async function gather({ uri, scratch, call }: PlanParams): Promise<Members | Call> {
    const path = pathOf(uri);
    if (!isAbsolute(path)) throw new Obstacle('Save the file first.');
    const project = await checker.projectOf(uri);
    if (C_NAME.test(path) && !call) return membersOf(path, project, true, await checker.wantedFor(uri));
    const analysis = await checker.unassumed(uri);
    if (!analysis) throw new Obstacle('This is not an assembly file.');
    if (call) return callOf(analysis, project, call, (await checker.current(uri))?.analysis.program.target);
    return scratch ? alone(analysis, project, scratch) : membersOf(analysis, project);
  }

  async function planning<T>(
    params: PlanParams,
    make: (members: Members, tools: Toolchain, call: Call | undefined) => T,
  ): Promise<T | Unplanned> {
    try {
      return await retryOnEdit(async () => {
        const found = await gather(params);
        const [members, call] = 'members' in found ? [found.members, found] : [found];
        return make(members, await findToolchain(members.sources[0]!.bits === 32), call);
      });
    } catch (thrown) {
      return unplanned(thrown);
    }
  }

  onRequest(connection, PLAN, (params) =>
    planning(params, ({ sources, settings }, tools) => ({ plan: plan(sources, settings, tools) })),
  );
  onRequest(connection, DEBUG, async ({ uri, wishes, call }) => {
    const prepare = (members: Members, tools: Toolchain, called: Call | undefined): Prepared =>
      called ? new BuiltCall(called, tools).prepareDebugging(wishes) : prepareDebugging(members, tools, wishes);
    const result = await planning({ uri, call }, prepare);
    // With no build, nobody is asked which files belong together.
    const isUndecided = 'obstacle' in result && result.question && (wishes.program ?? wishes.processId);
    return isUndecided ? planning({ uri, scratch: tmpdir() }, prepare) : result;
  });
  connection.onRequest(CALL.method, async ({ uri, call, seconds, isDone }: CallParams, token): Promise<CallResult> => {
    const stop = new AbortController();
    token.onCancellationRequested(() => stop.abort());
    const built = await planning({ uri, call }, (_, tools, called) => new BuiltCall(called!, tools));
    if ('obstacle' in built) return built;
    const report = isDone
      ? built.review()
      : built.perform(seconds && seconds > 0 ? seconds : DEFAULT_TIMEOUT, stop.signal);
    return report.then((each) => ({ report: each }), unplanned);
  });
  onRequest(connection, FUNCTIONS, async ({ uri }) => {
    const document = await checker.current(uri);
    return document ? callablesIn(document.analysis, document.file) : [];
  });
  onRequest(connection, DECLARATION, async ({ uri, name }) => {
    const document = await checker.current(uri);
    const prototype = document && prototypeOf(document.analysis, name);
    return { prototype: prototype && { ...prototype, origin: undefined } };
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
