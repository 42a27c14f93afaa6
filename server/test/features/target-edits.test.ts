import { expect, test } from 'vitest';
import { applied } from '../../src/core/fixes/edits';
import { SourceFile } from '../../src/core/source/text';
import { targetEdits } from '../../src/editor/features/target-edits';

const editsIn = (text) => targetEdits(new SourceFile('asm64.json', text), 'linux');

test.each([
  ['', '{\n  "target": "linux"\n}'],
  ['{}\n', '{\n  "target": "linux"\n}\n'],
  ['{\r\n\t"noreturn": [] // why\r\n}', '{\r\n\t"target": "linux",\r\n\t"noreturn": [] // why\r\n}'],
  ['{\n    "$schema": "s"\n}', '{\n    "$schema": "s",\n    "target": "linux"\n}'],
  ['{\n  "target": "linx"\n}', '{\n  "target": "linux"\n}'],
])('the target is set in %j', (before, after) => expect(applied(before, editsIn(before))).toBe(after));

test('a file that holds no object is left alone', () => expect(editsIn('[1]')).toBeUndefined());
