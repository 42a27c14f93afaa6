import type { Dialect } from '../../../core/program/program';
import { memo } from '../../../core/source/memo';
import { checkCancelled } from '../../../core/source/cancellation';
import type { SourceFile } from '../../../core/source/text';
import { Collector } from './collector';
import { commentOf } from './comments';
import { findFunctions } from './functions';
import { readGas } from './gas';
import { readMasm } from './masm';
import type { FileIndex } from './model';
import { readNasm } from './nasm';
import { treeOf } from '../../../core/syntax/tree';

const READERS = { masm: readMasm, nasm: readNasm, gas: readGas };
const indexesOf = memo<SourceFile, Partial<Record<Dialect, FileIndex>>>(() => ({}));

function build(file: SourceFile, dialect: Dialect): FileIndex {
  const { statements, comments } = treeOf(file, dialect);
  const collector = new Collector(file, statements);
  for (const tokens of statements) {
    checkCancelled();
    collector.begin(tokens);
    READERS[dialect](collector, tokens);
  }
  collector.finish();
  if (dialect !== 'masm') findFunctions(collector, dialect);
  else
    for (const entry of collector.entries)
      if (entry.kind === 'label' && collector.called.has(entry.name)) entry.kind = 'function';
  const { root, entries, mentions, contexts, anonymous, blocks, globals, keepsCase } = collector;
  for (const entry of entries)
    if (!entry.isParameter)
      entry.comment = commentOf(file, comments, entry, entry.kind === 'function' || entry.kind === 'data');
  const targets = new Set([...collector.called, ...collector.jumpedTo]);
  return { targets, statements, comments, root, entries, mentions, contexts, anonymous, blocks, globals, keepsCase };
}

/** Indexes a file as it is written, with its macro bodies and every branch of its conditionals. */
export function indexOf(file: SourceFile, dialect: Dialect): FileIndex {
  return (indexesOf(file)[dialect] ??= build(file, dialect));
}
