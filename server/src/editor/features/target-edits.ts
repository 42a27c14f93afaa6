import { modify, parseTree } from 'jsonc-parser';
import type { Edit } from '../../core/fixes/edits';
import type { System } from '../../core/program/program';
import type { SourceFile } from '../../core/source/text';

/** The edits that set `target` in an `asm64.json`, and keep its comments. Undefined if it holds anything but an object. */
export function targetEdits({ text }: SourceFile, system: System): Edit[] | undefined {
  const root = parseTree(text, [], { allowTrailingComma: true, allowEmptyContent: true });
  if (root && root.type !== 'object') return undefined;
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const edits = modify(text, ['target'], system, {
    formattingOptions: { insertSpaces: indent[0] === ' ', tabSize: indent.length },
    getInsertionIndex: (keys) => Number(keys[0] === '$schema'),
  });
  return edits.map(({ offset, length, content }) => ({ start: offset, end: offset + length, text: content }));
}
