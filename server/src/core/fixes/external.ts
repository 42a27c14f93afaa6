import type { Dialect } from '../program/program';
import type { Editor } from './edits';

/** Declares a function of another file, above the code. GAS needs none. */
export function declareExternal(name: string, dialect: Exclude<Dialect, 'gas'>, editor: Editor): void {
  const { file } = editor;
  const start = /^[ \t]*(?:extrn|\.code|section|segment|global)\b/im.exec(file.text)?.index ?? 0;
  editor.before({ file, start, end: start, via: undefined }, [
    dialect === 'masm' ? `EXTERN ${name}:PROC` : `extern ${name}`,
  ]);
}
