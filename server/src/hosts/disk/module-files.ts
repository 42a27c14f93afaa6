import type { Found } from '../../binaries/crash/module-symbols';
import { withPdbLines } from '../../binaries/symbols/pdb-lines';
import { debugFileOf, type ModuleFile } from './debug-files';
import { combine } from './symbol-store';

/** What a file gives together with its debug file and its MiniDebugInfo. What could not be used is added to `notes`. */
export function gather(file: ModuleFile, folders: readonly string[], notes: string[]): Found {
  const { path, module } = file;
  if (module.format === 'pdb') return { symbols: module.symbols, findLines: withPdbLines(module, undefined) };
  if (module.format === 'breakpad') return combine([file], notes);
  if (module.isObject) return { binary: module, symbols: [] };
  const debugFile = debugFileOf(path, module, folders, notes);
  return { ...combine(debugFile ? [file, debugFile] : [file], notes), binary: module };
}
