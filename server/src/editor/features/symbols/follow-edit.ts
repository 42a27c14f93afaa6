// Brings an index up to date after an edit to plain statements, which only mention names and take a step.
import { lastWhere } from '../../../core/source/collections';
import { lastFrom, type Span } from '../../../core/source/spans';
import type { SourceFile } from '../../../core/source/text';
import type { Token } from '../../../core/syntax/lexer';
import type { SyntaxTree } from '../../../core/syntax/tree';
import type { Collector } from './collector';

/** An edit of more statements than this is not worth following. */
const MAX_STATEMENTS = 2000;

/** An edit as whole statements. It lies between two that are kept, from the end of one to the start of the other in the old text. */
interface Edit extends Span {
  readonly growth: number;
  readonly removed: readonly (readonly Token[])[];
  readonly added: readonly (readonly Token[])[];
}

const startsLine = (tree: SyntaxTree, number: number): boolean =>
  /[\r\n]/.test(tree.text[tree.spanOf(number).start - 1] ?? '\n');

/** What has changed since the collector read its text. Undefined if more may have changed than mentions and steps. */
export function editSince(collector: Collector, file: SourceFile, tree: SyntaxTree): Edit | undefined {
  const { tree: old, landmarks, impliedEnds } = collector;
  const change = collector.file.revision.changeTo(file.revision);
  if (!change) return undefined;
  const [leading, shared] = tree.sharedWith(old, change);
  // In NASM, a word at the start of a line may be a label.
  const isIndented = shared && startsLine(old, old.length - shared) !== startsLine(tree, tree.length - shared);
  const trailing = isIndented ? shared - 1 : shared;
  if (!leading || !trailing || Math.max(old.length, tree.length) - leading - trailing > MAX_STATEMENTS)
    return undefined;
  const { growth } = change;
  const [start, end] = [old.spanOf(leading - 1).end, old.spanOf(old.length - trailing).start];
  // An offset must show which side of the edit it is on, and the blocks that are never closed must end below it.
  if (Math.min(end, end + growth) <= start || !tree.tokensOf(tree.length - trailing).length) return undefined;
  if (lastFrom(landmarks, start - 1) !== lastFrom(landmarks, end - 1)) return undefined;
  if (impliedEnds.some((gap) => gap.start < end && gap.end >= end)) return undefined;
  const changedIn = (each: SyntaxTree): Token[][] =>
    Array.from({ length: each.length - trailing - leading }, (_, at) => each.tokensOf(leading + at)).filter(
      ({ length }) => length,
    );
  return { start, end, growth, removed: changedIn(old), added: changedIn(tree) };
}

/** Puts `added` in place of the items that end inside an edit, and gives the position of the first item after them. */
function replace<Item extends { readonly end: number }>(items: Item[], added: readonly Item[], edit: Edit): number {
  const first = lastWhere(items, ({ end }) => end <= edit.start) + 1;
  const rest = items.splice(lastWhere(items, ({ end }) => end <= edit.end) + 1);
  items.length = first;
  for (const item of added) items.push(item);
  for (const item of rest) items.push(item);
  return first + added.length;
}

/** Says whether it could. If not, or if it throws, the collector is spoilt. */
export function followEdit(collector: Collector, edit: Edit, file: SourceFile, tree: SyntaxTree): boolean {
  const { landmarks, entries, contexts, mentions, steps } = collector;
  const { growth } = edit;
  if (collector.operands && !collector.operands.replace(edit.removed, edit.added)) return false;
  collector.file = file;
  collector.tree = tree;
  const moved = (offset: number): number => (offset >= edit.end ? offset + growth : offset);
  const movedSpan = (span: Span): Span =>
    span.end < edit.end ? span : { start: moved(span.start), end: span.end + growth };
  const above = landmarks[lastFrom(landmarks, edit.start - 1)];
  for (const landmark of landmarks) landmark.start = moved(landmark.start);
  for (let at = above?.contexts ?? 1; at < contexts.length; at++) contexts[at]!.start += growth;
  for (const spans of [collector.blocks, collector.impliedEnds])
    spans.forEach((span, at) => (spans[at] = movedSpan(span)));
  for (const entry of entries) {
    entry.start = moved(entry.start);
    entry.end = moved(entry.end);
    entry.asRead.extent = movedSpan(entry.asRead.extent);
  }
  const read = collector.reread(edit.added, above?.scope ?? collector.root);
  if (!read) return false;
  for (let at = replace(steps, read.steps, edit); at < steps.length; at++) steps[at]!.end += growth;
  for (let at = replace(mentions, read.mentions, edit); at < mentions.length; at++) {
    mentions[at]!.start += growth;
    mentions[at]!.end += growth;
  }
  return true;
}
