import { parseArgs } from 'node:util';
import type { Found } from '../../binaries/crash/module-symbols';
import { X64 } from '../../binaries/formats/binary';
import { Damage, hex, sparing } from '../../binaries/formats/bytes';
import { openModule, whyUnread } from '../../binaries/formats/open';
import { readBytes } from '../disk/binaries';
import { fileAt, type ModuleFile } from '../disk/debug-files';
import { demangler } from '../disk/demangler';
import { gather } from '../disk/module-files';
import { writeBreakpad } from '../../binaries/symbols/breakpad-writer';
import { inspect, type InspectedCode, type InspectedUnwind, type Inspection } from '../../binaries/symbols/inspection';
import { oneOf, theFile } from './options';
import { complain, printable, printJson, printLines } from './output';

const FEATURES = { debug: 'debug information', symtab: 'a symbol table', unwind: 'unwind data' };
const VERBS: Readonly<Record<string, string>> = {
  setFrame: 'set frame',
  saveVector: 'save',
  machineFrame: 'machine frame',
};

const offsetLine = (offset: number, text: string): string => `  +${hex(offset).padEnd(5)} ${text}`;

function codeLine({ offset, operation, register, size, stackOffset, errorCode }: InspectedCode): string {
  const place = stackOffset !== undefined && (operation === 'setFrame' ? `= rsp+${stackOffset}` : `at ${stackOffset}`);
  const words = [VERBS[operation] ?? operation, register, size?.toString(), place, errorCode && 'with an error code'];
  return offsetLine(offset, words.filter((word) => word).join(' '));
}

function rulesText(rules: Readonly<Record<string, string>> | null): string {
  if (!rules) return 'an expression that is not shown';
  return Object.entries(rules)
    .map((rule) => rule.join(': '))
    .join('  ');
}

function unwindLines(unwind: InspectedUnwind | null): string[] {
  if (!unwind) return [];
  if (unwind.kind === 'damaged') return [`  damaged: ${unwind.cause}`];
  if (unwind.kind === 'cfi') return unwind.rows.map(({ offset, rules }) => offsetLine(offset, rulesText(rules)));
  const { version, prologSize, frameRegister, frameOffset, codes, epilogs, handler, parent } = unwind;
  const facts = [
    `version ${version}`,
    `prolog of ${prologSize} bytes`,
    frameRegister && `frame register ${frameRegister} at ${frameOffset}`,
    handler && `handler ${handler.name ?? hex(handler.address)}`,
    parent && `chained to ${hex(parent.begin)}`,
  ];
  return [
    `  ${facts.filter((fact) => fact).join(', ')}`,
    ...codes.map(codeLine),
    ...epilogs.flatMap((epilog) => [
      `  epilog at +${hex(epilog.offset)}`,
      ...epilog.codes.map((code) => `  ${codeLine(code)}`),
    ]),
  ];
}

function textOf({
  format,
  architecture,
  codeId,
  debugId,
  debugFile,
  sentry,
  slices,
  features,
  functions,
}: Inspection): string[] {
  const id = (own: string | undefined, other: string | undefined): string | undefined =>
    own && (own === other ? own : `${own}  (Sentry: ${other})`);
  const head = {
    Format: `${format}, ${architecture}`,
    'Code id': id(codeId, sentry.codeId),
    'Debug id': id(debugId, sentry.debugId),
    'Debug file': debugFile,
    Has: Object.entries(FEATURES)
      .flatMap(([feature, words]) => (features.includes(feature) ? words : []))
      .join(', '),
  };
  return Object.entries(head)
    .map(([label, value]) => `${label.padEnd(11)}${value || 'none'}`)
    .concat(
      (slices ?? []).map((slice) => `${'Slice'.padEnd(11)}${slice.architecture}  ${slice.debugId ?? 'no id'}`),
      functions.flatMap(({ name, begin, end, section, unwind }) => [
        '',
        `${name ?? '(no name)'}  ${section ? `${section} ` : ''}${hex(begin)}-${hex(end)}${unwind || format === 'pdb' ? '' : '  no unwind data'}`,
        ...unwindLines(unwind),
      ]),
    )
    .map(printable);
}

function symbolText({ path, module }: ModuleFile, { symbols, findLines }: Found, notes: string[]): string[] {
  if (!('sections' in module)) throw new Damage('a .sym is written from an image, which has the unwind data');
  const lines = writeBreakpad(module, path, symbols, findLines, demangler(notes));
  if (module.hasDebugInformation && !module.sections.some(({ isCode, bytes }) => isCode && bytes.length))
    notes.push(`${path} is a debug file, which may lack unwind data. Name its image to get both that and the lines.`);
  if (!module.debugId)
    notes.push(`${path} has no debug id, which a crash service needs. Link it with a PDB or a build id.`);
  return lines;
}

function open(given: string): ModuleFile {
  const path = fileAt(given);
  const data = readBytes(path);
  const module = openModule(data, path);
  if (!module) throw new Damage(whyUnread(data, 'PE, COFF, ELF, Mach-O, PDB or Breakpad'));
  return { path, module };
}

/** Runs `asm64 inspect`, and returns its exit code. */
export async function inspectCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { format: { type: 'string' }, symbols: { type: 'string', multiple: true } },
  });
  const format = oneOf('format', values.format, ['text', 'json', 'breakpad']) ?? 'text';
  const path = theFile('inspect', format === 'breakpad' ? positionals : positionals.slice(0, 1));
  // This brings in the whole checker, which is slow to load.
  const naming = positionals.length > 1 ? await import('./addresses') : undefined;
  const addresses = naming?.parseAddresses(positionals.slice(1));
  const [failures, notes]: [string[], string[]] = [[], []];
  const module = sparing(failures, () => {
    const file = open(path);
    const found = gather(file, values.symbols ?? [], notes);
    if (format === 'breakpad') printLines(symbolText(file, found, notes));
    else if (naming && addresses) {
      if (found.binary?.isObject) throw new Damage('it is an object, whose code has no addresses yet');
      const named = naming.nameAddresses(found, addresses, demangler(notes));
      if (format === 'json') printJson({ addresses: named });
      else printLines(named.flatMap(naming.addressLines));
    } else {
      const inspection = inspect(file.module, found.symbols, demangler(notes));
      if (format === 'json') printJson(inspection);
      else printLines(textOf(inspection));
    }
    return file.module;
  });
  notes.forEach(complain);
  for (const failure of failures) complain(`cannot inspect ${path}: ${failure}`);
  for (const problem of module?.problems ?? []) complain(`${path} is damaged: ${problem}`);
  if (module && 'sections' in module && ![X64, 'unknown'].includes(module.architecture))
    complain(`${path} is for ${module.architecture}, and asm64 decodes the unwind data of x64 alone`);
  return !module || module.problems.length ? 2 : 0;
}
