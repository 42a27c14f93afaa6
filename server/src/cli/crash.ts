import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Bytes, Damage, sparing } from '../binary/bytes';
import { isMinidump, Minidump } from '../binary/minidump';
import { type CrashReport, type FrameReport, reportCrash } from '../crash/report';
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
  const where = !module ? '(no module)' : name ? `${module}!${name}` : `${module}+${moduleOffset}`;
  return [
    `${String(index).padStart(4)}  ${instruction.padEnd(14)}  ${where}  [${inlined ? 'inlined' : TRUST[trust]}]`,
    ...(file ? [`        at ${file}${line ? `:${line}` : ''}`] : []),
    ...(note ? [`        ${note}`] : []),
  ];
}

function textOf({ signature, exception, crashingThread, registers, threads, modules, notes }: CrashReport): string[] {
  const order = [...threads.keys()].sort((a, b) => Number(b === crashingThread) - Number(a === crashingThread));
  const values = Object.entries(registers).map(([name, value]) => `${name.padStart(3)} ${value.padEnd(18)}`);
  const used = new Set(threads.flatMap(({ frames }) => frames.map(({ module }) => module)));
  const lacking = modules
    .filter(({ name, symbols }) => symbols === 'missing' && used.has(name))
    .map(({ name }) => name);
  return [
    exception
      ? `${exception.name} at ${exception.address}${exception.instruction ? `, in \`${exception.instruction}\`` : ''}`
      : 'The dump holds no exception.',
    ...(exception ? [exception.explanation] : []),
    `Signature: ${signature}`,
    ...order.flatMap((index) => [
      '',
      `Thread ${index}${threads[index]!.name ? ` "${threads[index]!.name}"` : ''}${index === crashingThread ? ', which crashed' : ''}`,
      ...threads[index]!.frames.flatMap(frameLines),
      ...(index === crashingThread
        ? [
            '',
            ...values.flatMap((_, at) =>
              at % 4
                ? []
                : `  ${values
                    .slice(at, at + 4)
                    .join(' ')
                    .trimEnd()}`,
            ),
          ]
        : []),
    ]),
    '',
    'Modules',
    ...modules.map(({ name, base, debugId, codeId, symbols, paths }) => {
      const state = {
        loaded: paths.join(', '),
        missing: 'symbols missing',
        mismatched: `not used, from another build: ${paths.join(', ')}`,
      }[symbols];
      return `  ${base.padEnd(14)}  ${name}  ${debugId ?? codeId ?? 'no id'}  ${state}`;
    }),
    ...[
      ...notes,
      ...(lacking.length
        ? [`Give --symbols the folder that holds ${lacking.join(', ')} to name and unwind their frames.`]
        : []),
    ].flatMap((note) => ['', note]),
  ].map(printable);
}

/** Runs `asm64 crash`, and returns its exit code. */
export function crashCommand(args: string[]): number {
  const options = { format: { type: 'string' }, symbols: { type: 'string', multiple: true } } as const;
  const { values, positionals } = parseArgs({ args, allowPositionals: true, options });
  const format = oneOf('format', values.format, ['text', 'json']) ?? 'text';
  const path = theFile('crash', positionals);
  const { symbols = [] } = values;
  const failures = symbols
    .filter((folder) => !existsSync(folder))
    .map((folder) => `--symbols names ${folder}, which does not exist`);
  sparing(failures, () => {
    const file = new Bytes(readBytes(path));
    if (!isMinidump(file)) throw new Damage('it is not a minidump');
    const report = reportCrash(new Minidump(file), Folders.under(symbols));
    if (format === 'json') printJson(report);
    else printLines(textOf(report));
    failures.push(...report.problems);
  });
  for (const failure of failures) complain(`${path}: ${failure}`);
  return failures.length ? 2 : 0;
}
