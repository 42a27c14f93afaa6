// The assembler's runs that a .vcxproj asks for.
import { dirname, parse, relative } from 'node:path';
import type { Files } from '../../source/files';
import type { SourceFile } from '../../source/text';
import { splitCommand } from '../compile-commands';
import type { Invocation } from './invocation';
import { configurationsOf, Evaluation, type Item, UNKNOWN } from './msbuild';
import { readShellLine, type Responses } from './shell';

const TYPES = /^(?:masm|nasm|yasm|custombuild)$/i;
const TOOLS: Record<string, string[]> = { masm: ['ml64'], nasm: ['nasm', '-fwin64'], yasm: ['yasm', '-fwin64'] };
/** The assemblers' build rules have several names for each list. */
const FLAGS = {
  '-I': ['includepaths', 'includepath', 'additionalincludedirectories'],
  '-D': ['preprocessordefinitions', 'defines'],
  '-U': ['undefinepreprocessordefinitions', 'undefines'],
  '-P': ['preincludefiles', 'preincludefile'],
};

function invocationsOf({ type, path, metadata }: Item, directory: string, responses: Responses): readonly Invocation[] {
  const { root, dir, name, ext } = parse(path);
  const identity = relative(directory, path);
  const known = new Map([
    ...metadata,
    ...Object.entries({
      fullpath: identity,
      identity,
      filename: name,
      extension: ext,
      rootdir: root,
      directory: `${dir.slice(root.length)}/`,
      relativedir: `${dirname(identity)}/`,
    }),
  ]);
  const value = (key: string): string =>
    (metadata.get(key) ?? '').replace(/%\((\w+)\)/g, (_, other: string) => known.get(other.toLowerCase()) ?? '');
  if (value('excludedfrombuild').toLowerCase() === 'true') return [];
  const tool = TOOLS[type];
  if (!tool) {
    // A step often names the assembler's folder by a property, as in $(NasmPath)nasm.
    const lines = value('command').replace(new RegExp(`${UNKNOWN}(?=[a-z])`, 'gi'), `${UNKNOWN}/`);
    return readShellLine(lines.replace(/[\r\n]+/g, ' && '), directory, responses).invocations;
  }
  const flags = Object.entries(FLAGS).flatMap(([flag, keys]) =>
    keys
      .flatMap((key) => value(key).split(';'))
      .map((each) => each.trim().replace(/^"(.*)"$/, '$1'))
      .filter((each) => each && !each.includes(UNKNOWN))
      .map((each) => flag + each),
  );
  return [{ args: [...tool, ...flags, ...splitCommand(value('additionaloptions'))], sources: [path], directory }];
}

/** Those of every x64 configuration, with a release build's first. */
export function readProject(project: SourceFile, files: Files, responses: Responses): Invocation[] {
  const named = configurationsOf(project);
  return (named.length ? named : ['Release|x64'])
    .filter((each) => /\|(?:x64|amd64)$/i.test(each))
    .sort((a, b) => Number(/^release\|/i.test(b)) - Number(/^release\|/i.test(a)))
    .flatMap((each) => new Evaluation(project, each, TYPES, files).items)
    .flatMap((item) => invocationsOf(item, dirname(project.path), responses))
    .map((each) => ({ ...each, args: each.args.map((arg, index) => (index && arg.includes(UNKNOWN) ? '-' : arg)) }));
}
