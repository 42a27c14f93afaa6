import { version } from '../../../../package.json';
import { printable } from './output';

// Each of Node's own modules takes milliseconds to load, so what needs one is loaded only when it is used.
export const work = async (): Promise<void> => (await import('./pool')).work();

const USAGE = `Usage:
  asm64 check [--dialect masm|nasm|gas] [--target windows|linux|macos|none]
              [-I DIR]... [-D NAME[=VALUE]]... [--format text|json|sarif|github] [--fix] [--objects]
              [--configuration NAME]... [--baseline FILE | --write-baseline FILE] [--max-unchecked N] PATH...
  asm64 init [--log FILE|-]
  asm64 build FILE
  asm64 run FILE [ARG]...
  asm64 call [--timeout SECONDS] [--format text|json] [--target windows|linux]
             [--configuration NAME] FILE FUNCTION [ARG]...
  asm64 inspect [--symbols DIR]... [--format text|json|breakpad] FILE [ADDRESS|-]...
  asm64 crash [--symbols DIR]... [--format text|json] DUMP
  asm64 lsp --stdio
  asm64 --version

check takes sources, folders of them, objects, static libraries and images. --objects adds those built in a folder.
It exits with 0 when there is no error or warning, 1 when there is, and 2 when it could not do its job.
A source is checked in each configuration of asm64.json, or in those that --configuration names.
With --baseline only what is new fails. --max-unchecked fails when more functions than N are unchecked.
init writes asm64.json from compile_commands.json, Visual Studio's projects, or the text of a build.
build finds the other files of FILE's program. run builds it, and ends with the program's exit code.
inspect shows a binary's ids and unwind data, or names each ADDRESS, which is hexadecimal and from the image's base.
call runs one function and tests its calling convention. It exits with 1 when there is a fault.
An ARG is 42, 1.5, i32:-1, '"text"', 'i32[1,2,3]', 'f32[0*16]', buffer:64, hex:00ff or null.
`;

async function main(args: string[]): Promise<number> {
  const [command, ...rest] = args;
  // What follows the file is the program's.
  if (command === 'run' && rest[0] !== '--help') return (await import('./build')).runCommand(rest);
  if (command === '--start')
    return (await import('./build')).start({ program: rest[1]!, args: rest.slice(2) }, rest[0] === 'wine');
  if (args.includes('--help') || command === '-h') process.stdout.write(USAGE);
  else if (command === '--version') process.stdout.write(`${version}\n`);
  else if (command === 'check') return (await import('./check')).check(rest);
  else if (command === 'init') return (await import('./init')).initCommand(rest);
  else if (command === 'build') return (await import('./build')).buildCommand(rest);
  else if (command === 'call') return (await import('./call')).callCommand(rest);
  else if (command === 'inspect') return (await import('./inspect')).inspectCommand(rest);
  else if (command === 'crash') return (await import('./crash')).crashCommand(rest);
  else throw new Error(command ? `there is no command "${command}"` : 'a command is needed');
  return 0;
}

/** Runs the command line, and returns its exit code. */
export async function run(args: string[]): Promise<number> {
  try {
    return await main(args);
  } catch (error) {
    process.stderr.write(`asm64: ${printable((error as Error).message)}\n\n${USAGE}`);
    return 2;
  }
}
