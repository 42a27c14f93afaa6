import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import type { Command } from '../../toolchain/build/command';
import { exceptionEnding, signalEnding, wineEnding } from '../../toolchain/build/outcome';

export interface Ending {
  readonly exitCode: number;
  /** Names the signal or the exception that ended it. */
  readonly crash: string | undefined;
}

/** Wine reports some crashes only on these channels. Its debugger would open a window, and wait. */
export const wineSettings = ({ WINEDEBUG = '-all', WINEDLLOVERRIDES }: NodeJS.ProcessEnv): NodeJS.ProcessEnv => ({
  WINEDEBUG: `${WINEDEBUG},err+seh,err+virtual`,
  WINEDLLOVERRIDES: `winedbg.exe=d;${WINEDLLOVERRIDES ?? ''}`,
});
const WINE_LINE =
  /(?:wine: (?:Unhandled|Assertion|Call from)|[\da-f]{4}:err:(?:seh|virtual):|Read the Wine Developers Guide).*\n?/g;
/** Wine's server inherits the pipe, and outlives the program. */
export const LAST_OUTPUT_MS = 50;

/** Runs the user's program in this process's terminal, and tells how it ended. */
export function startProgram({ program, args }: Command, isWine: boolean): Promise<Ending> {
  const child = spawn(program, args, {
    env: { ...process.env, ...(isWine && wineSettings(process.env)) },
    stdio: ['inherit', 'inherit', isWine ? 'pipe' : 'inherit'],
  });
  // The terminal sends these to the program too, which may handle them.
  for (const signal of ['SIGINT', 'SIGQUIT'] as const) process.on(signal, () => undefined);
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  let reported: string | undefined;
  child.stderr?.setEncoding('latin1').on('data', (text: string) => {
    const own = text.replace(WINE_LINE, (line) => ((reported ??= wineEnding(line.trim())), ''));
    process.stderr.write(own, 'latin1');
  });
  return new Promise((resolve, reject) => {
    const end = (code: number | null, signal: NodeJS.Signals | null): void => {
      if (signal)
        return resolve({ exitCode: 128 + constants.signals[signal], crash: reported ?? signalEnding(signal) });
      const crash = process.platform === 'win32' ? exceptionEnding(code!) : reported;
      resolve({ exitCode: code || (crash ? 1 : 0), crash });
    };
    child.on('error', reject).on('close', end);
    child.on('exit', (code, signal) => setTimeout(() => setImmediate(end, code, signal), LAST_OUTPUT_MS));
  });
}
