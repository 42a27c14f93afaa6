// Which debugger suits a program, and what to offer when it is not installed.
import { basename } from 'node:path';
import type { Job } from '../build/command';
import { isC, type Source } from '../build/source';
import { choose, installCommand, Obstacle, type ToolName } from '../build/tools';
import { CPP_TOOLS } from './cpp-tools';

const DEBUGGERS = ['gdb', 'lldb', 'cppvsdbg', 'windbg', 'cdb'] as const;
export type Debugger = (typeof DEBUGGERS)[number];

/** A button of an offer. Once it has done its part, the program is to be debugged with `debugger`. */
export type Choice = { readonly title: string; readonly debugger: Debugger } & (
  | { readonly kind: 'installed' }
  | { readonly kind: 'extension'; readonly id: string }
  /** Lines for a shell, from asm64's own table of tools. */
  | { readonly kind: 'commands'; readonly commands: readonly string[] }
);

/** No debugger can start yet. The best choice comes first. */
export interface Offer {
  readonly kind: 'offer';
  readonly message: string;
  readonly detail: string;
  readonly choices: readonly Choice[];
}

export interface Situation {
  readonly sources: readonly Source[];
  readonly job: Job;
  readonly hasCppTools: boolean;
}

const NAMES: Readonly<Record<Debugger | 'wine' | 'qemu' | 'gdbserver', string>> = {
  gdb: 'gdb',
  lldb: 'lldb-dap',
  cppvsdbg: "Microsoft's C/C++ extension",
  windbg: 'WinDbg',
  cdb: 'cdb',
  wine: 'Wine',
  qemu: 'QEMU',
  gdbserver: 'gdbserver',
};
type Part = keyof typeof NAMES;

const isMicrosofts = (name: Debugger): boolean => name !== 'gdb' && name !== 'lldb';

/** Only Microsoft's linker makes a PDB, and only of CodeView. MinGW's as and gcc write DWARF, and llvm-ml no lines. */
function isInPdb({ language }: Source, { tools: { paths }, is32 }: Job): boolean {
  if (!paths.link || language === 'gas') return false;
  return language === 'nasm' || !!(language === 'masm' ? paths[is32 ? 'ml' : 'ml64'] : paths.cl);
}

/** The sources whose lines a debugger cannot show. Under gdb, asm64 supplies those of all assembly. */
function unseenBy(name: Debugger, { sources, job }: Situation): Source[] {
  if (job.tools.host !== 'windows') return [];
  return sources.filter((source) => (isMicrosofts(name) ? !isInPdb(source, job) : isC(source) && isInPdb(source, job)));
}

/** Those that can run this program on this machine, the preferred first. */
function ableToRun({ sources, job: { system, tools } }: Situation): Debugger[] {
  if (sources[0]!.isBootSector || system !== tools.host) return ['gdb'];
  if (system === 'windows') return ['cppvsdbg', 'gdb', 'windbg', 'cdb'];
  return system === 'macos' ? ['lldb', 'gdb'] : ['gdb', 'lldb'];
}

/** Those worth offering: they show the lines of the assembly. gdb does not work on today's macOS. */
function suitable(situation: Situation): Debugger[] {
  const able = ableToRun(situation);
  if (situation.job.tools.host === 'macos') return able.slice(0, 1);
  return able.filter((name) => unseenBy(name, situation).every(isC));
}

function missingParts(name: Debugger, { sources, job: { system, tools }, hasCppTools }: Situation): Part[] {
  if (name === 'cppvsdbg') return hasCppTools ? [] : [name];
  const helpers = sources[0]!.isBootSector
    ? (['qemu'] as const)
    : system === tools.host
      ? []
      : (['wine', 'gdbserver'] as const);
  return [name, ...helpers].filter((tool) => !tools.paths[tool]);
}

function nameOf(part: Part, { job }: Situation): string {
  return part === 'gdb' && job.tools.host === 'windows' ? "MinGW's gdb" : NAMES[part];
}

const listOf = (parts: readonly Part[], situation: Situation): string =>
  parts.map((part) => nameOf(part, situation)).join(' and ');

function choiceOf(name: Debugger, situation: Situation): Choice | undefined {
  const missing = missingParts(name, situation);
  if (!missing.length) return { kind: 'installed', title: `Use ${nameOf(name, situation)}`, debugger: name };
  const common = { title: `Install ${listOf(missing, situation)}`, debugger: name };
  if (name === 'cppvsdbg') return { ...common, kind: 'extension', id: CPP_TOOLS };
  const commands = missing.flatMap((tool) => installCommand(tool as ToolName, situation.job.tools.host) ?? []);
  return commands.length === missing.length ? { ...common, kind: 'commands', commands } : undefined;
}

function describe(choice: Choice, situation: Situation): string {
  const name = choice.debugger;
  const unseen = unseenBy(name, situation).map(({ path }) => basename(path));
  const place = name === 'windbg' ? 'in a window of its own' : name === 'cdb' ? 'in a terminal' : 'in the editor';
  return [
    `${nameOf(name, situation)} debugs ${place}${unseen.length ? `, but cannot show the lines of ${unseen.join(', ')}` : ''}.`,
    ...(choice.kind === 'commands' ? [`The button runs: ${choice.commands.join('; ')}`] : []),
  ].join(' ');
}

function offer(message: string, names: readonly Debugger[], situation: Situation): Offer {
  const choices = names.flatMap((name) => choiceOf(name, situation) ?? []);
  // With nothing to offer, this throws the obstacle that names the tool.
  if (!choices.length)
    for (const tool of missingParts(names[0]!, situation))
      choose(situation.job.tools, [tool as ToolName], 'debug this program');
  return { kind: 'offer', message, detail: choices.map((each) => describe(each, situation)).join('\n\n'), choices };
}

/** The debugger to start, or an offer of those that could be. It throws an `Obstacle`. */
export function chooseDebugger(wished: Debugger | 'auto', situation: Situation): Debugger | Offer {
  if (wished !== 'auto' && !DEBUGGERS.includes(wished))
    throw new Obstacle(`"debugger" must be one of auto, ${DEBUGGERS.join(', ')}.`);
  const names = suitable(situation);
  const isInstalled = (name: Debugger): boolean => !missingParts(name, situation).length;
  // cdb is for those who have it, or who ask for it.
  const offered = names.filter((name) => name !== 'cdb' || isInstalled(name));
  if (wished === 'auto') {
    const fewest = Math.min(...names.map((name) => unseenBy(name, situation).length));
    const best = names.find((name) => isInstalled(name) && unseenBy(name, situation).length === fewest);
    if (best) return best;
    const message = names.some(isInstalled)
      ? 'No debugger that is installed can show every line of this program.'
      : 'The program is built, and needs a debugger.';
    return offer(message, offered, situation);
  }
  const named = `The launch entry asks for ${nameOf(wished, situation)}`;
  if (!ableToRun(situation).includes(wished))
    return offer(`${named}, which cannot debug this program on this system.`, offered, situation);
  if (isInstalled(wished)) return wished;
  const others = offered.filter((name) => name !== wished);
  const missing = missingParts(wished, situation);
  const lack = missing.includes(wished) ? 'which is not installed' : `which needs ${listOf(missing, situation)}`;
  return offer(
    `${named}, ${lack}.`,
    [...others.filter(isInstalled), wished, ...others.filter((name) => !isInstalled(name))],
    situation,
  );
}
