import { dirname, resolve } from 'node:path';
import type { Dialect, Target } from '../program/program';
import { fileName, type SourceFile } from '../source/text';
import { type Options, parseDefine } from './options';

export interface Command {
  readonly directory?: string;
  readonly file?: string;
  readonly command?: string;
  readonly arguments?: string[];
}

/** A backslash escapes only a quote or a space, since Windows paths are full of them. */
export function splitCommand(command: string): string[] {
  const words = command.match(/(?:\\["' ]|"(?:\\"|[^"])*"|'[^']*'|[^\s"'])+/g) ?? [];
  return words.map((word) =>
    word.replace(
      /\\(["' ])|"((?:\\"|[^"])*)"|'([^']*)'/g,
      (_, escaped?: string, double?: string, single?: string) => escaped ?? single ?? double!.replaceAll('\\"', '"'),
    ),
  );
}

export const argumentsOf = (entry: Command): string[] =>
  Array.isArray(entry.arguments) ? entry.arguments.map(String) : splitCommand(String(entry.command ?? ''));

export const toolName = (word: string): string =>
  fileName(word)
    .toLowerCase()
    .replace(/\.exe$/, '');

export function dialectOfTool(tool: string): Dialect | undefined {
  if (/^(?:n|y|vsy)asm/.test(tool)) return 'nasm';
  if (/^(?:ml|ml64|llvm-ml.*|uasm|jwasm)$/.test(tool)) return 'masm';
  return /(?:^|-)(?:as|g?cc|[cg]\+\+|clang(?:\+\+)?)(?:-[\d.]+|-posix|-win32)?$/.test(tool) ? 'gas' : undefined;
}

function targetOf(text: string): Target | undefined {
  if (/darwin|apple|macho/.test(text)) return 'macos';
  if (/win|mingw|^x64$/.test(text)) return 'windows';
  return /elf|linux/.test(text) ? 'linux' : undefined;
}

/** `locate` makes a path of the command absolute. The last include path is the command's own folder. */
export function optionsOf(written: readonly string[], locate: (path: string) => string): Options {
  const args = written.flatMap((arg) => (/^-W[ap],/.test(arg) ? arg.split(',').slice(1) : arg));
  const tools = args.slice(0, 2).map(toolName);
  const tool = tools.find(dialectOfTool) ?? '';
  const dialect = dialectOfTool(tool);
  const isYasm = /^(?:vs)?yasm/.test(tool);
  const flags = {
    masm: /^[-/](I|D)(.*)$/s,
    // Yasm's -p names its parser.
    nasm: isYasm ? /^-(I|i|D|d|U|u|P|f|-oformat=)(.*)$/s : /^-(I|i|D|d|U|u|P|p|f|-include)(.*)$/s,
    gas: /^-(isystem|iquote|include|I|D|U|-defsym=?|-?target=?)(.*)$/s,
  }[dialect ?? 'gas'];
  const includePaths: string[] = [];
  const preincludes: string[] = [];
  const defines = new Map<string, string | undefined>(isYasm ? [['__YASM_MAJOR__', '1']] : []);
  let system = /^[\w]+-\w+-/.test(tool) ? tool : '';
  for (let position = 1; position < args.length; position++) {
    const [, flag, attached] = flags.exec(args[position]!) ?? [];
    if (!flag) continue;
    const value = attached || (args[++position] ?? '');
    if (/^(?:i|isystem|iquote)$/i.test(flag)) includePaths.push(locate(value.replaceAll('\\', '/')));
    else if (/^(?:d|-defsym=?)$/i.test(flag)) defines.set(...parseDefine(value));
    else if (/^u$/i.test(flag)) defines.delete(value);
    else if (/^p$|include/i.test(flag)) preincludes.push(value);
    else system = value;
  }
  const is32 = args.includes('-m32') || args.includes('--32') || /^(?:elf|win|macho)32$/.test(system);
  const unwindVersion = args.some((arg) => /^[-/]unwindv3$/i.test(arg)) ? 3 : undefined;
  return {
    dialect,
    target: targetOf(system),
    bits: is32 ? 32 : undefined,
    unwindVersion,
    includePaths: [...includePaths, locate('.')],
    defines,
    preincludes,
  };
}

/** The flags that a build gives each file. A database that cannot be read gives none. */
export class CompileCommands {
  private readonly byPath = new Map<string, () => Options>();

  constructor(file: SourceFile) {
    let commands: unknown;
    try {
      commands = JSON.parse(file.text);
    } catch {
      return;
    }
    for (const entry of Array.isArray(commands) ? (commands as (Command | null)[]).toReversed() : []) {
      if (typeof entry?.file !== 'string') continue;
      const directory = resolve(dirname(file.path), String(entry.directory ?? '.'));
      this.byPath.set(resolve(directory, entry.file), () =>
        optionsOf(argumentsOf(entry), (path) => resolve(directory, path)),
      );
    }
  }

  optionsFor(path: string): Options | undefined {
    return this.byPath.get(path)?.();
  }
}
