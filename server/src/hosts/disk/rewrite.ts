import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import type { Edit } from '../../core/fixes/edits';
import { decode, type Encoding, encodingOf } from '../../core/source/decode';
import { SourceFile } from '../../core/source/text';

function encode(text: string, encoding: Encoding): Buffer {
  const bytes = Buffer.from(text, encoding === 'utf-16be' ? 'utf-16le' : encoding);
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

/** Applies edits, which are in order, to a file on disk. Every other byte stays, and the file is replaced in one step. */
export function rewrite(file: SourceFile, edits: readonly Edit[]): void {
  const path = realpathSync(file.path);
  accessSync(path, constants.W_OK);
  const bytes = readFileSync(path);
  const text = decode(bytes) ?? '';
  if (new SourceFile(path, text).text !== file.text) throw new Error('it changed while it was being checked');
  const encoding = encodingOf(bytes);
  const mark = encode('\ufeff', encoding);
  let position = encoding !== 'latin1' && bytes.subarray(0, mark.length).equals(mark) ? mark.length : 0;
  let done = 0;
  const advance = (to: number): number => (position += encode(text.slice(done, (done = to)), encoding).length);
  const pieces: Buffer[] = [];
  let kept = 0;
  for (const edit of edits) {
    pieces.push(bytes.subarray(kept, advance(edit.start)), encode(edit.text, encoding));
    kept = advance(edit.end);
  }
  replaceFile(path, Buffer.concat([...pieces, bytes.subarray(kept)]));
}

/** Writes a file in one step, so that no reader sees a part of it. One that is there keeps its mode and the links to it. */
export function replaceFile(given: string, content: string | Uint8Array): void {
  const exists = existsSync(given);
  const path = exists ? realpathSync(given) : given;
  if (exists) accessSync(path, constants.W_OK);
  const partial = `${path}.${process.pid}.asm64`;
  try {
    writeFileSync(partial, content, { flag: 'wx' });
    if (exists) chmodSync(partial, statSync(path).mode);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { force: true });
  }
}
