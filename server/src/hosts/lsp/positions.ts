import { type Position, Range, type TextEdit } from 'vscode-languageserver';
import type { Edit } from '../../core/fixes/edits';
import type { SourceFile } from '../../core/source/text';

export function positionIn(file: SourceFile, offset: number): Position {
  const { line, column } = file.position(offset);
  return { line, character: column };
}

export function rangeIn(file: SourceFile, { start, end }: { start: number; end: number }): Range {
  return Range.create(positionIn(file, start), positionIn(file, end));
}

export function textEdits(file: SourceFile, edits: readonly Edit[]): TextEdit[] {
  return edits.map((edit) => ({ range: rangeIn(file, edit), newText: edit.text }));
}
