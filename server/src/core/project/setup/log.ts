// Reads the text that a build, or `make -n`, printed.
import type { SourceFile } from '../../source/text';
import { type Invocation, SetupFault } from './invocation';
import { joined } from './places';
import { readShellLine, type Responses } from './shell';

const COLOUR = new RegExp(`${String.fromCharCode(27)}\\[[\\d;]*[A-Za-z]`, 'g');
/** A CI's time stamp, MSBuild's node, ninja's count, or the shell's trace. */
const PREFIX = /^(?:\d{4}-\d\d-\d\dT\S+ )?\s*(?:\d+>|\[[\d/% ]+\]|\++ )?/;
const DIRECTORY = /: (Entering|Leaving) directory [`'"‘](.*)['"’]\s*$/;
const DIAGNOSTIC = /(?:^|\s)(?:error|warning|note)(?: \w+)?:\s/i;
const MAY_MATTER = /\.(?:[mny]?asm|sx?)\b|@|\b(?:cd|pushd)\b/i;
const ONLY_CD = /^\s*cd\s[^;&|]*$/i;

/** The lines with their continuations, each with the offset of its start. */
export function* logicalLines({ text }: SourceFile): Generator<{ line: string; offset: number; isCutOff: boolean }> {
  let [line, offset] = ['', 0];
  for (const { 1: own, index } of text.matchAll(/(?!$)([^\r\n]*)\r?\n?/g)) {
    if (!line) offset = index;
    line += own!.replace(COLOUR, '').replace(PREFIX, '');
    // A backslash that ends a Windows path continues nothing.
    if (/[\\^]$/.test(own!) && !/\\[\w.-]+\\$/.test(own!)) line = `${line.slice(0, -1)} `;
    else {
      yield { line, offset, isCutOff: false };
      line = '';
    }
  }
  if (line) yield { line, offset, isCutOff: true };
}

export function readLog(log: SourceFile, responses: Responses): Invocation[] {
  const found: Invocation[] = [];
  const entered: { name: string; path: string }[] = [];
  let moved: string | undefined;
  for (const { line, offset, isCutOff } of logicalLines(log)) {
    const [, verb, name] = DIRECTORY.exec(line) ?? [];
    if (name) {
      // A parallel make leaves its folders in any order.
      const last = entered.findLastIndex((each) => each.name === name);
      if (verb === 'Entering') entered.push({ name, path: joined(entered.at(-1)?.path, name) });
      else if (last >= 0) entered.splice(last, 1);
      moved = undefined;
    } else if (MAY_MATTER.test(line) && !DIAGNOSTIC.test(line)) {
      const { invocations, directory, hasOpenQuote } = readShellLine(line, moved ?? entered.at(-1)?.path, responses);
      if (invocations.length && hasOpenQuote)
        throw SetupFault.at(log, offset, 'this command has a quote that is not closed');
      if (invocations.length && isCutOff)
        throw SetupFault.at(log, offset, 'the log ends in the middle of this command');
      // Make gives each line a shell of its own, so only a script has a use for a `cd` that stands alone.
      if (ONLY_CD.test(line)) moved = directory;
      found.push(...invocations);
    }
  }
  return found;
}
