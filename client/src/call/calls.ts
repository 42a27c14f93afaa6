import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import {
  type CancellationToken,
  CancellationTokenSource,
  commands,
  debug,
  type DebugSession,
  type Disposable,
  type TextDocument,
  Uri,
  window,
  workspace,
} from 'vscode';
import type { Print } from '../../../server/src/hosts/disk/runner';
import type { CallParams, CallReport, CallRequest, CallResult } from '../../../server/src/hosts/lsp/protocol';
import { reportLines } from '../../../server/src/toolchain/call/text';
import { inert } from '../../../server/src/core/source/inert';

/** The part of a task or a launch entry that may name a function. */
export interface MayCall {
  readonly function?: string;
  readonly args?: readonly unknown[];
}

const MAX_MESSAGE = 300;
const DETAILS = 'Show the Report';

const textOf = (report: CallReport): string =>
  `${reportLines(report, (path) => workspace.asRelativePath(path, false)).join('\n')}\n`;

/** Has the server call a function whose program has been built. */
export class Calls implements Disposable {
  private root: string | undefined;
  private readonly listener = debug.onDidTerminateDebugSession((session) => this.review(session));

  constructor(private readonly ask: (params: CallParams, token?: CancellationToken) => Promise<CallResult>) {}

  dispose(): void {
    this.listener.dispose();
    if (this.root) rmSync(this.root, { recursive: true, force: true });
  }

  /** A run has a folder of its own, so that it leaves the program under the debugger alone. */
  requestFor({ function: name, args = [] }: MayCall, isRun = false): CallRequest | undefined {
    if (name === undefined) return undefined;
    if (!Array.isArray(args)) throw new Error('"args" must be a list, with one argument in each string.');
    this.root ??= mkdtempSync(join(tmpdir(), 'asm64-'));
    return { function: name, args: args.map(String), folder: join(this.root, isRun ? 'run' : 'debug') };
  }

  async perform({ uri }: TextDocument, call: CallRequest, print: Print, signal: AbortSignal): Promise<CallReport> {
    const stop = new CancellationTokenSource();
    signal.addEventListener('abort', () => stop.cancel());
    print(`${call.function}(${call.args.join(', ')})\n`);
    const seconds = workspace.getConfiguration('asm64', uri).get<number>('callTimeout');
    const result = await this.ask({ uri: uri.toString(), call, seconds }, stop.token);
    if ('obstacle' in result) throw new Error(result.obstacle);
    const report = result.report!;
    print(`${report.output.replace(/[^\n]$/, '$&\n')}${textOf(report)}`);
    return report;
  }

  /** Shows the report in the Debug Console. Its start is also a message, since the terminal is in front. */
  private async review({ type, configuration }: DebugSession): Promise<void> {
    const call = type === 'asm64' ? this.requestFor(configuration as MayCall) : undefined;
    const result =
      call && (await this.ask({ uri: Uri.file(configuration.file as string).toString(), call, isDone: true }));
    const report = result && 'report' in result ? result.report : undefined;
    if (!report) return;
    debug.activeDebugConsole.append(textOf(report));
    const [fault] = report.faults;
    const headline = reportLines(report, (path) => basename(path))
      .join('. ')
      .replaceAll('.. ', '. ')
      .slice(0, MAX_MESSAGE);
    const shown = fault
      ? window.showWarningMessage(inert(headline), DETAILS)
      : window.showInformationMessage(inert(headline), DETAILS);
    if (await shown) await commands.executeCommand('workbench.panel.repl.view.focus');
  }
}
