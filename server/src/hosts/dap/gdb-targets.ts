// How gdb gets a program to its first instruction, on each kind of target.
import { once } from 'node:events';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { basename, delimiter, dirname, join } from 'node:path';
import type { Backing } from '../../toolchain/debug/launch';
import { boundToLoopback } from '../../toolchain/debug/loopback';
import type { DebugContext } from './backend';

export interface Target {
  /** For gdb's own environment. */
  readonly environment?: Record<string, string>;
  /** For gdb's command line. */
  readonly options?: readonly string[];
  /** In gdb's own language. The last leaves the program stopped. */
  readonly commands: readonly string[];
}

async function freeAddress(): Promise<string> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return `127.0.0.1:${port}`;
}

// Wine takes its time when it runs for the first time.
const connecting = (address: string): string[] => ['set tcp connect-timeout 120', `target remote ${address}`];

/**
 * gdb starts a program through a shell, from text. So that none of the user's is read as shell code, each string goes in
 * a variable, and a comment sign hides the path that gdb appends.
 */
function native({ launch: { program, args, env }, terminal }: DebugContext): Target {
  const settings = Object.entries({ SHELL: process.env.SHELL ?? '/bin/sh', ...env }).map(
    ([name, value]) => `${name}=${value}`,
  );
  const strings = [terminal.device, ...settings, program, ...args];
  const names = strings.map((_, index) => `ASM64_${index}`);
  const [device, ...rest] = names.map((name) => `"$${name}"`);
  const script = `export ${rest.splice(0, settings.length).join(' ')}; unset LINES COLUMNS ${names.join(' ')}; exec "$@"`;
  return {
    environment: { SHELL: '/bin/sh', ...Object.fromEntries(names.map((name, index) => [name, strings[index]!])) },
    commands: [`set exec-wrapper /bin/sh -c '${script}' sh ${rest.join(' ')} <${device} >${device} 2>&1 #`, 'starti'],
  };
}

/** As the C runtime of Windows reads a command line. */
const windowsArgument = (text: string): string =>
  `"${text.replace(/(\\*)("|$)/g, (_, slashes: string, quote: string) => slashes + slashes + (quote && '\\"'))}"`;

/** gdbserver quotes an argument and escapes its quotes, and forgets that the backslashes before them count too. */
const serverArgument = (text: string): string =>
  text.replace(/["!&*|[\]{}<>?`~^=;, \t\n]/.test(text) ? /\\+(?="|$)/g : /\\+(?=")/g, '$&$&');

function windows({ launch: { args, env, program } }: DebugContext, started: string): Target {
  const key = Object.keys(env).find((name) => /^path$/i.test(name)) ?? 'PATH';
  // A copy of the program still has to find the DLLs beside the original.
  const path = started === program ? {} : { [key]: [dirname(program), env[key] ?? process.env.PATH].join(delimiter) };
  return {
    environment: { ...env, ...path },
    // Windows turns a command line into the code page that gdb reads, which it does not do for a pipe.
    options: ['-ex', `set args ${args.map(windowsArgument).join(' ')}`],
    commands: ['set new-console on', 'starti'],
  };
}

async function wine({ launch, scratch, terminal }: DebugContext, backing: Backing & { kind: 'wine' }): Promise<Target> {
  const copy = boundToLoopback(readFileSync(backing.server));
  if (!copy) throw new Error(`${backing.server} cannot be kept to the loopback interface, so asm64 does not start it.`);
  const server = join(scratch, 'gdbserver.exe');
  writeFileSync(server, copy);
  // gdbserver does not quote the program's path, so a space in it would start the arguments.
  const alias = join(scratch, basename(launch.program).replace(/[^\w.]/g, '_'));
  symlinkSync(launch.program, alias);
  const address = await freeAddress();
  const libraries = [dirname(launch.program), dirname(backing.server), process.env.WINEPATH ?? ''].join(';');
  terminal.start({
    program: backing.wine,
    args: [server, '--once', address, alias, ...launch.args.map(serverArgument)],
    cwd: launch.cwd,
    env: { WINEDEBUG: '-all', ...process.env, WINEPATH: libraries, ...launch.env },
  });
  return { commands: connecting(address) };
}

async function qemu(
  { launch, terminal }: DebugContext,
  { qemu: { program, args } }: Backing & { kind: 'qemu' },
): Promise<Target> {
  const address = await freeAddress();
  const hasScreen = process.platform !== 'linux' || process.env.DISPLAY || process.env.WAYLAND_DISPLAY;
  terminal.start({
    program,
    args: [...args, ...(hasScreen ? [] : ['-nographic']), '-S', '-gdb', `tcp:${address}`, ...launch.args],
    cwd: launch.cwd,
    env: { ...process.env, ...launch.env },
  });
  return { commands: connecting(address) };
}

/** Starts the debug server, where there is one. `program` is the file that gdb is given. */
export async function targetFor(debugContext: DebugContext, program: string): Promise<Target> {
  const { backing, processId, coreFile } = debugContext.launch;
  if (processId) return { commands: [`attach ${processId}`] };
  if (coreFile) {
    // gdb's versions differ on how this path is quoted.
    const alias = join(debugContext.scratch, 'core');
    symlinkSync(coreFile, alias);
    return { commands: [`core-file ${alias}`] };
  }
  if (backing.kind === 'wine') return wine(debugContext, backing);
  if (backing.kind === 'qemu') return qemu(debugContext, backing);
  return backing.kind === 'gdb' ? native(debugContext) : windows(debugContext, program);
}
