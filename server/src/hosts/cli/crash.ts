import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Bytes, Damage, sparing } from '../../binaries/formats/bytes';
import { CoreFile, isCoreFile } from '../../binaries/formats/core-file';
import { isMinidump, Minidump } from '../../binaries/formats/minidump';
import { type CrashReport, type FrameReport, type ModuleReport, reportCrash } from '../../binaries/crash/report';
import { readBytes } from '../disk/binaries';
import { Folders } from '../disk/symbol-store';
import { oneOf, theFile } from './options';
import { complain, printable, printJson, printLines } from './output';

const TRUST = {
  context: 'where it stopped',
  cfi: 'unwind data',
  frame_pointer: 'frame pointer',
  scan: 'scanned, a guess',
};

function frameLines(frame: FrameReport, index: number): string[] {
  const { instruction, module, moduleOffset, function: name, file, line, inlined, trust, note } = frame;
  const nowhere = frame.unloadedModule ? `(${frame.unloadedModule}, which was unloaded)` : '(no module)';
  const where = !module ? nowhere : name ? `${module}!${name}` : `${module}+${moduleOffset}`;
  return [
    `${String(index).padStart(4)}  ${instruction.padEnd(14)}  ${where}  [${inlined ? 'inlined' : TRUST[trust]}]`,
    ...(file ? [`        at ${file}${line ? `:${line}` : ''}`] : []),
    ...(note ? [`        ${note}`] : []),
  ];
}

function headLines({ exception, signature }: CrashReport): string[] {
  if (!exception) return ['The dump holds no exception.', `Signature: ${signature}`];
  const { name, detail, address, instruction, explanation } = exception;
  return [
    `${name}${detail ? ` (${detail})` : ''} at ${address}${instruction ? `, in \`${instruction}\`` : ''}`,
    explanation,
    `Signature: ${signature}`,
  ];
}

function registerLines(registers: CrashReport['registers']): string[] {
  const cells = Object.entries(registers).map(([name, value]) => `${name.padStart(3)} ${value.padEnd(18)}`);
  const lines: string[] = [];
  while (cells.length) lines.push(`  ${cells.splice(0, 4).join(' ').trimEnd()}`);
  return lines;
}

function threadLines({ threads, crashingThread, registers }: CrashReport, index: number): string[] {
  const { name, frames } = threads[index]!;
  const title = `Thread ${index}${name ? ` "${name}"` : ''}`;
  const stack = frames.flatMap(frameLines);
  return index === crashingThread
    ? [`${title}, which crashed`, ...stack, '', ...registerLines(registers)]
    : [title, ...stack];
}

function moduleLine({ name, base, debugId, codeId, symbols, paths }: ModuleReport): string {
  const state = {
    loaded: paths.join(', '),
    missing: 'symbols missing',
    mismatched: `not used, from another build: ${paths.join(', ')}`,
  }[symbols];
  return `  ${base.padEnd(14)}  ${name}  ${debugId ?? codeId ?? 'no id'}  ${state}`;
}

function adviceOn({ threads, modules }: CrashReport): string[] {
  const used = new Set(threads.flatMap(({ frames }) => frames.map(({ module }) => module)));
  const lacking = modules
    .filter(({ name, symbols }) => symbols === 'missing' && used.has(name))
    .map(({ name }) => name);
  return lacking.length
    ? [`Give --symbols the folder that holds ${lacking.join(', ')} to name and unwind their frames.`]
    : [];
}

function textOf(report: CrashReport): string[] {
  const { threads, crashingThread, modules, unloadedModules, notes } = report;
  const order = [...threads.keys()].sort((a, b) => Number(b === crashingThread) - Number(a === crashingThread));
  return [
    ...headLines(report),
    ...order.flatMap((index) => ['', ...threadLines(report, index)]),
    '',
    'Modules',
    ...modules.map(moduleLine),
    ...(unloadedModules.length ? ['', 'Unloaded modules'] : []),
    ...unloadedModules.map(({ name, base, codeId }) => `  ${base.padEnd(14)}  ${name}  ${codeId}`),
    ...[...notes, ...adviceOn(report)].flatMap((note) => ['', note]),
  ].map(printable);
}

/** Runs `asm64 crash`, and returns its exit code. */
export function crashCommand(args: string[]): number {
  const options = { format: { type: 'string' }, symbols: { type: 'string', multiple: true } } as const;
  const { values, positionals } = parseArgs({ args, allowPositionals: true, options });
  const format = oneOf('format', values.format, ['text', 'json']) ?? 'text';
  const path = theFile('crash', positionals);
  const { symbols = [] } = values;
  const missing = symbols.filter((folder) => !existsSync(folder));
  for (const folder of missing) complain(`--symbols names ${folder}, which does not exist`);
  const failures: string[] = [];
  sparing(failures, () => {
    const file = new Bytes(readBytes(path));
    if (!isMinidump(file) && !isCoreFile(file)) throw new Damage('it is not a minidump or a Linux core file');
    const report = reportCrash(isMinidump(file) ? new Minidump(file) : new CoreFile(file), Folders.under(symbols));
    if (format === 'json') printJson(report);
    else printLines(textOf(report));
    failures.push(...report.problems);
  });
  for (const failure of failures) complain(`${path}: ${failure}`);
  return failures.length || missing.length ? 2 : 0;
}
