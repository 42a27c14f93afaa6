import { memo } from '../source/memo';
import { lastWhere } from '../source/collections';
import type { SourceFile } from '../source/text';
import { type Edit, Refusal } from './edits';

const CONDITIONAL = /^[ \t]*(?:[%.]|#[ \t]*)?(if|el(?:se|if)|endif)\w*\b(?!:).*/gim;
/** What must be assembled together or not at all: a record's start, its end, and the labels that a table names. */
const PAIRED = /startproc|\.seh_proc|endproc|endprolog|\bframe\b|section \.pdata|^\S+:$/im;
/** Unwind data for Windows is assembled only where these hold. */
const ABOUT_THE_SYSTEM = /__\??OUTPUT_FORMAT|win(?:32|64|dows)/i;

/** From `start` on, the text is in the branch that begins at `branch`, or with -1 in none. */
interface Stretch {
  readonly start: number;
  readonly branch: number;
}

const stretchesOf = memo(({ text }: SourceFile): Stretch[] => {
  const open: { branch: number; isIgnored: boolean }[] = [];
  return [...text.matchAll(CONDITIONAL)].map(({ 0: line, 1: word, index }) => {
    const closed = /^e/i.test(word!) ? open.pop() : undefined;
    const isIgnored = !!closed?.isIgnored || ABOUT_THE_SYSTEM.test(line);
    if (!/^end/i.test(word!)) open.push({ branch: isIgnored ? (open.at(-1)?.branch ?? -1) : index, isIgnored });
    return { start: index + line.length, branch: open.at(-1)?.branch ?? -1 };
  });
});

/** Only one configuration is analysed, so this keeps a fix from breaking the others. It throws `Refusal`. */
export function checkBranches(file: SourceFile, edits: readonly Edit[]): void {
  const stretches = stretchesOf(file);
  const branches = edits
    .filter(({ text }) => PAIRED.test(text))
    .map((edit) => stretches[lastWhere(stretches, ({ start }) => start <= edit.start)]?.branch ?? -1);
  if (new Set(branches).size < 2) return;
  throw new Refusal(
    `part of it would go in the branch on ${file.placeName(Math.max(...branches))}, and the other configurations would not assemble.`,
  );
}
