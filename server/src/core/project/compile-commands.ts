import { basename, dirname, resolve } from 'node:path';
import type { Dialect, Target } from '../program/program';
import type { SourceFile } from '../source/text';
import { type Options, parseDefine } from './options';

interface Command {
  readonly directory?: string;
  readonly file?: string;
  readonly command?: string;
  readonly arguments?: string[];
}

/** A backslash escapes only a quote or a space, since Windows paths are full of them. */
function splitCommand(command: string): string[] {
  const words = command.match(/(?:\\["' ]|"(?:\\"|[^"])*"|'[^']*'|[^\s"'])+/g) ?? [];
  return words.map((word) =>
    word.replace(
      /\\(["' ])|"((?:\\"|[^"])*)"|'([^']*)'/g,
      (_, escaped?: string, double?: string, single?: string) => escaped ?? single ?? double!.replaceAll('\\"', '"'),
    ),
  );
}

function dialectOfTool(tool: string): Dialect | undefined {
  if (/^[ny]asm/.test(tool)) return 'nasm';
  if (/^(?:ml|ml64|llvm-ml.*|uasm|jwasm)$/.test(tool)) return 'masm';
  return /(?:^|-)(?:as|g?cc|[cg]\+\+|clang(?:\+\+)?)(?:-\d+)?$/.test(tool) ? 'gas' : undefined;
}

function targetOf(text: string): Target | undefined {
  if (/darwin|apple|macho/.test(text)) return 'macos';
  if (/win|mingw|^x64$/.test(text)) return 'windows';
  return /elf|linux/.test(text) ? 'linux' : undefined;
}

function optionsOf(written: string[], directory: string): Options {
  const args = written.flatMap((arg) => (/^-W[ap],/.test(arg) ? arg.split(',').slice(1) : arg));
  const tools = args.slice(0, 2).map((arg) =>
    basename(arg.replaceAll('\\', '/'))
      .toLowerCase()
      .replace(/\.exe$/, ''),
  );
  const tool = tools.find(dialectOfTool) ?? '';
  const dialect = dialectOfTool(tool);
  const flags = {
    masm: /^[-/](I|D)(.*)$/s,
    nasm: /^-(I|i|D|d|U|u|P|p|f|-include)(.*)$/s,
    gas: /^-(isystem|iquote|include|I|D|U|-defsym=?|-?target=?)(.*)$/s,
  }[dialect ?? 'gas'];
  const includePaths: string[] = [];
  const preincludes: string[] = [];
  const defines = new Map<string, string | undefined>(tool.startsWith('yasm') ? [['__YASM_MAJOR__', '1']] : []);
  let system = /^[\w]+-\w+-/.test(tool) ? tool : '';
  for (let position = 1; position < args.length; position++) {
    const [, flag, attached] = flags.exec(args[position]!) ?? [];
    if (!flag) continue;
    const value = attached || (args[++position] ?? '');
    if (/^(?:i|isystem|iquote)$/i.test(flag)) includePaths.push(resolve(directory, value.replaceAll('\\', '/')));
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
    includePaths: [...includePaths, directory],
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
      const args = (): string[] =>
        Array.isArray(entry.arguments) ? entry.arguments.map(String) : splitCommand(String(entry.command ?? ''));
      this.byPath.set(resolve(directory, entry.file), () => optionsOf(args(), directory));
    }
  }

  optionsFor(path: string): Options | undefined {
    return this.byPath.get(path)?.();
  }
}
