import { resolve } from 'node:path';
import type { DebugConfiguration, WorkspaceFolder } from 'vscode';
import type { Command, Launch } from '../../../server/src/hosts/lsp/protocol';
import { faultInEntry } from '../../../server/src/toolchain/debug/entry-properties';

/** The entry with whole paths, and its process as a number. It throws what is wrong with it. */
export function checkedEntry(given: DebugConfiguration, folder: WorkspaceFolder | undefined): DebugConfiguration {
  const fault = faultInEntry(given);
  if (fault) throw new Error(fault);
  const entry = { ...given };
  for (const name of ['program', 'coreFile'])
    if (entry[name]) entry[name] = resolve(folder?.uri.fsPath ?? '', entry[name] as string);
  if (entry.processId) entry.processId = Number(entry.processId);
  return entry;
}

/** What runs a program with no debugger. */
export function commandFor({ program, args, backing }: Launch): Command {
  if (backing.kind === 'qemu') return { program: backing.qemu.program, args: [...backing.qemu.args, ...args] };
  return backing.kind === 'wine' ? { program: backing.wine, args: [program, ...args] } : { program, args };
}
