// The object format that a makefile, a script or a project file gives the sources beside it.
import { basename, extname } from 'node:path';
import type { Built } from '../dialects/inference';
import type { System } from '../program/program';
import { memo } from '../source/memo';
import type { SourceFile } from '../source/text';

export const BUILD_FILE =
  /^(?:(?:gnu)?makefile(?:\..*)?|cmakelists\.txt|meson\.build|justfile|sconstruct|build\.(?:rs|zig|ninja))$|\.(?:mk|mak|vcxproj|sh|bat|cmd|ps1)$/i;

interface Format {
  readonly system: System;
  readonly is32: boolean;
}

/** A command, with the rule that it belongs to. */
interface Command {
  readonly formats: readonly Format[];
  /** The assembly sources that it names, in lower case. One with none may build any. */
  readonly sources: readonly string[];
}

const OBJECT_FORMAT = /(?:(?<![\w-])-f|--oformat=|_OBJECT_FORMAT)["',\s]*(win|elf|macho)(32|64)?\b/gi;
const TRIPLE = /\bx86_64-(?:w64-mingw32|pc-windows|apple-(?:darwin|macos)|(?:pc-|unknown-)?linux)/g;
const SOURCE = /(?<![\w%*$.)}-])[\w-][\w.-]*\.(?:asm|nasm|yasm|s)\b/gi;

const systemIn = (word: string): System =>
  /macho|apple/i.test(word) ? 'macos' : /elf|linux/i.test(word) ? 'linux' : 'windows';

function commandOf(text: string, rule: string): Command {
  const formats = [
    ...Array.from(text.matchAll(OBJECT_FORMAT), ([, name, bits]) => ({ system: systemIn(name!), is32: bits !== '64' })),
    ...Array.from(text.matchAll(TRIPLE), ([triple]) => ({ system: systemIn(triple), is32: false })),
  ];
  const names = formats.length ? (text.match(SOURCE) ?? rule.match(SOURCE) ?? []) : [];
  return { formats, sources: names.map((name) => name.toLowerCase()) };
}

const commandsIn = memo(({ path, text }: SourceFile): Command[] => {
  if (extname(path).toLowerCase() === '.vcxproj') {
    const sources = (text.match(SOURCE) ?? []).map((name) => name.toLowerCase());
    return sources.length ? [{ formats: [{ system: 'windows', is32: false }], sources }] : [];
  }
  const lines = text
    .replace(/\\\r?\n/g, ' ')
    .replace(/^[ \t]*(?:#|::|@?rem\b).*/gim, '')
    .split('\n');
  let rule = '';
  return lines.flatMap((line) => {
    if (/^\S/.test(line)) rule = /^[^=]*:(?!=)/.test(line) ? line : '';
    const command = commandOf(line, rule);
    return command.formats.length ? command : [];
  });
});

/** Linux and macOS share a calling convention, so a source that is built for both is read for Linux. */
export function builtBy(buildFiles: readonly SourceFile[], path: string): Built | undefined {
  const commands = buildFiles.flatMap(commandsIn);
  const own = commands.filter(({ sources }) => sources.includes(basename(path).toLowerCase()));
  const all = (own.length ? own : commands.filter(({ sources }) => !sources.length)).flatMap(({ formats }) => formats);
  if (!all.length) return undefined;
  const is32 = all.every((format) => format.is32);
  const systems = new Set(all.filter((format) => format.is32 === is32).map(({ system }) => system));
  const system = systems.size === 1 ? [...systems][0] : systems.has('windows') ? undefined : 'linux';
  return { system, bits: is32 ? 32 : undefined };
}
