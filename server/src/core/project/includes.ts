import { memo } from '../source/memo';
import type { SourceFile } from '../source/text';

const INCLUDE = /^[ \t]*(?:%|\.|#[ \t]*)?include(?:[ \t]*["'<`]|[ \t]+)([^"'>`;\r\n]+)/gim;

/** What reads like an include of any dialect, whether or not it is assembled. */
export interface WrittenInclude {
  /** With slashes for backslashes. */
  readonly name: string;
  /** Of the name. */
  readonly start: number;
  readonly end: number;
  readonly lineStart: number;
}

export const includesIn = memo(({ text }: SourceFile): readonly WrittenInclude[] =>
  [...text.matchAll(INCLUDE)].map(({ 0: whole, 1: written, index }) => {
    const start = index + whole.length - written!.length;
    const name = written!.trimEnd();
    return { name: name.replaceAll('\\', '/'), start, end: start + name.length, lineStart: index };
  }),
);
