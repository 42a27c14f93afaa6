import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { StreamMessageReader, StreamMessageWriter } from 'vscode-languageserver/node';
import { unpackLldb22 } from '../../scripts/setup/debian.mjs';
import { plan } from '../../server/src/toolchain/build/plan';
import { bodyOf, Peer } from '../../server/src/hosts/dap/peer';
import { prepareDebugging } from '../../server/src/hosts/disk/debugging';
import { findProgram, findToolchain } from '../../server/src/hosts/disk/toolchain';
import { built, written } from '../build/support';
import { scratchFolder } from '../support/scratch';
import { wineEnvironment } from '../support/wine';

export const LLDB_19 = { debugger: 'lldb', paths: { lldb: findProgram('lldb-dap-19') } };
export const LLDB_22 = { debugger: 'lldb', paths: { lldb: unpackLldb22() } };

/** The command lines of the processes that were started with `mark` in their environment. */
export function processesMarked(mark) {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const isMarked = readFileSync(`/proc/${pid}/environ`, 'latin1').includes(mark);
      return isMarked ? readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ') : [];
    } catch {
      return [];
    }
  });
}

/**
 * Builds the first file and drives the built adapter as an editor would. `lines` are texts of lines to break at.
 * `prepare` gives more wishes once it is built, `adapt` may change the launch, and `before` runs before the program does.
 */
export async function debugged(texts, { lines = [], paths = {}, before, adapt, prepare, ...wishes } = {}) {
  const members = written(texts);
  const found = await findToolchain();
  const tools = { ...found, paths: { ...found.paths, ...paths } };
  const made = plan(members.sources, members.settings, tools);
  const { passed, output } = await built(made);
  if (!passed) throw new Error(output);
  const { launch } = prepareDebugging(members, tools, { ...wishes, ...(await prepare?.(made.product)) });
  const { scratch = scratchFolder(), environment } = adapt?.(launch) ?? {};
  writeFileSync(join(scratch, 'launch.json'), JSON.stringify(launch));
  const env = {
    ...(launch.backing.kind === 'wine' ? wineEnvironment() : process.env),
    DISPLAY: '',
    MARK: scratch,
    ...environment,
  };
  const adapter = spawn(process.execPath, [resolve('dist/debug.js'), scratch], {
    env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void adapter.kill());
  const writer = new StreamMessageWriter(adapter.stdin);
  const peer = new Peer((message) => void writer.write(message));
  const events = new EventEmitter();
  const ask = async (command, args = {}) => bodyOf(await peer.request(command, args));
  const { path } = members.sources[0];
  const sourceLine = (file, line) => readFileSync(file, 'utf8').split('\n')[line - 1].trim();
  let terminal;
  const run = {
    adapter,
    ask,
    path,
    mark: scratch,
    output: '',
    console: '',
    type: (text) => terminal.stdin.write(text),
    /** Sends a request, and waits until the program has stopped or ended. */
    async go(command, args = {}) {
      const halted = once(events, 'halt');
      await ask(command, { threadId: run.threadId, ...args });
      const [stop] = await halted;
      if (!stop) return { reason: 'ended' };
      run.threadId = stop.threadId;
      const { stackFrames } = await ask('stackTrace', { threadId: stop.threadId });
      // The editor selects the first frame that has a source.
      const { id, instructionPointerReference, source, line } =
        stackFrames.find((each) => each.source) ?? stackFrames[0];
      [run.frameId, run.pc, run.frames] = [id, instructionPointerReference, stackFrames];
      const at = source?.path?.includes('my project') ? sourceLine(source.path, line) : undefined;
      return { ...stop, at, stack: stackFrames.map(({ name }) => name) };
    },
    evaluate: (expression, context = 'watch') => ask('evaluate', { expression, context, frameId: run.frameId }),
    value: async (expression) => (await run.evaluate(expression)).result,
    children: async ({ variablesReference }) =>
      Object.fromEntries((await ask('variables', { variablesReference })).variables.map((each) => [each.name, each])),
    scope: async (name) => (await ask('scopes', { frameId: run.frameId })).scopes.find((scope) => scope.name === name),
    breakAt: (...wanted) => run.breakIn(path, ...wanted),
    breakIn: (file, ...wanted) => {
      const all = readFileSync(file, 'utf8').split('\n');
      const breakpoints = wanted.map((each) => {
        const [text, condition, logMessage] = [each].flat();
        return { line: all.findIndex((line) => line.trim() === text) + 1, condition, logMessage };
      });
      return ask('setBreakpoints', { source: { path: file }, breakpoints });
    },
  };
  new StreamMessageReader(adapter.stdout).listen((message) => {
    if (message.type === 'response') return peer.answered(message);
    if (message.event === 'stopped' || message.event === 'terminated')
      events.emit('halt', message.event === 'stopped' && message.body);
    if (message.event === 'output') run.console += message.body.output;
    if (message.event === 'exited') run.exitCode = message.body.exitCode;
    if (message.command !== 'runInTerminal') return;
    terminal = spawn('python3', ['-c', 'import pty, sys; pty.spawn(sys.argv[1:])', ...message.arguments.args], { env });
    terminal.stdout.on('data', (text) => (run.output += text));
    peer.send({ type: 'response', request_seq: message.seq, command: message.command, success: true });
  });
  await ask('initialize');
  await ask(launch.processId ? 'attach' : 'launch');
  await run.breakAt(...lines);
  await before?.(run);
  run.first = await run.go('configurationDone');
  return run;
}
