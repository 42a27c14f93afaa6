import type { Dialect } from '../../../core/program/program';
import { memo } from '../../../core/source/memo';
import { checkCancelled } from '../../../core/source/cancellation';
import type { SourceFile } from '../../../core/source/text';
import { Collector } from './collector';
import { editSince, followEdit } from './follow-edit';
import { findFunctions } from './functions';
import { readGas } from './gas';
import { readMasm } from './masm';
import type { FileIndex } from './model';
import { readNasm } from './nasm';
import { treeOf } from '../../../core/syntax/tree';

const READERS = { masm: readMasm, nasm: readNasm, gas: readGas };

/** The last index of a file, which that of its next text takes over. */
const keptBy = memo<object, { collector?: Collector | undefined; index?: FileIndex | undefined }>(() => ({}));

/** Works out what rests on the whole file: which labels are functions or data, and where those end. */
function conclude(collector: Collector, dialect: Dialect): FileIndex {
  const { tree, root, entries, mentions, contexts, anonymous, blocks, globals, keepsCase, steps } = collector;
  const [called, jumpedTo] = [new Set(collector.functions), new Set<string>()];
  for (const { calls, jumpsTo } of steps) {
    checkCancelled();
    if (calls !== undefined) called.add(calls);
    if (jumpsTo !== undefined) jumpedTo.add(jumpsTo);
  }
  for (const entry of entries) entry.reset();
  if (dialect !== 'masm') findFunctions({ steps, globals, called, jumpedTo }, dialect);
  else for (const entry of entries) if (entry.kind === 'label' && called.has(entry.name)) entry.kind = 'function';
  const targets = { has: (name: string): boolean => called.has(name) || jumpedTo.has(name) };
  const { comments } = tree;
  return { targets, tree, comments, root, entries, mentions, contexts, anonymous, blocks, globals, keepsCase };
}

/**
 * Indexes a file as it is written, with its macro bodies and every branch of its conditionals. This may take over the
 * index of an earlier text of the file, which must then not be used.
 */
export function indexOf(file: SourceFile, dialect: Dialect): FileIndex {
  const tree = treeOf(file, dialect);
  const kept = keptBy(tree.lineage);
  const last = kept.collector;
  if (last?.file !== file) {
    const edit = last && editSince(last, file, tree);
    kept.collector = kept.index = undefined;
    kept.collector = edit && followEdit(last, edit, file, tree) ? last : new Collector(file, tree, READERS[dialect]);
  }
  return (kept.index ??= conclude(kept.collector!, dialect));
}
