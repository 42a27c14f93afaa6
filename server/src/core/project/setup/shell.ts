// Finds the runs of an assembler in a line for sh or cmd.
import { dialectOfTool, splitCommand, toolName } from '../compile-commands';
import { UNIT_NAME } from '../file-names';
import type { Invocation } from './invocation';
import { joined } from './places';

/** Gives the text of a response file. */
export type Responses = (name: string, directory: string | undefined) => string | undefined;

const PIECE = /\\["' ;()]|"(?:\\"|[^"])*"|'[^']*'|\$\([^()]*\)|`[^`]*`|\(x86\)|&&|\|\||[^]/g;
/** Automake's way to find a source from another build folder. */
const VPATH = /`test -f '[^']*' \|\| echo '([^']*)'`/g;
const PRINTS = /^@?(?:echo|printf|rem|#.*|::.*)$/i;
const SHELL = /^(?:cmd|(?:ba|da|z)?sh)$/;
const TAKES_A_FILE = /^(?:-(?:o|l|P|MF|MT|MQ|include|-include)|[-/]F[ol])$/;
const MAKES_NO_OBJECT = /^(?:-(?:E|S|M|MM|e)|[-/]EP)$/;
const MAX_DEPTH = 4;

/** In a Windows path, a last backslash escapes neither the space nor the quote after it. */
const withFoldersClosed = (line: string): string =>
  /[\w.:]\\[\w.]/.test(line) ? line.replace(/\\(?= )/g, '/').replace(/((?<!\\)"[^"=]*)\\"(?=\s|$)/g, '$1/"') : line;

function expanded(words: readonly string[], read: (name: string) => string | undefined, depth = 0): string[] {
  return words.flatMap((word) => {
    const text = /^@./.test(word) && depth < MAX_DEPTH ? read(word.slice(1)) : undefined;
    return text === undefined ? word : expanded(splitCommand(withFoldersClosed(text)), read, depth + 1);
  });
}

/** Whatever stands before the tool is a wrapper, such as libtool or ccache, or a prefix of the log's. */
export function invocationOf(
  words: readonly string[],
  directory: string | undefined,
  responses: Responses,
): Invocation | undefined {
  const isTool = (word: string, index: number): boolean =>
    !/^-|=/.test(word) && !UNIT_NAME.test(word) && words[index - 1] !== '--tag' && !!dialectOfTool(toolName(word));
  const start = words.findIndex(isTool);
  if (start < 0 || words.slice(0, start).some((word) => PRINTS.test(word))) return undefined;
  const rest = expanded(words.slice(start + 1), (name) => responses(name, directory));
  // With no flag, it is a quiet build's "AS a.S", or prose.
  if (!rest.some((word) => /^[-/]/.test(word) && !UNIT_NAME.test(word))) return undefined;
  if (rest.some((word) => MAKES_NO_OBJECT.test(word))) return undefined;
  const isSource = (word: string, index: number): boolean =>
    UNIT_NAME.test(word) && !/^-(?!Ta)|^\/[DF]\w+=/.test(word) && !TAKES_A_FILE.test(rest[index - 1] ?? '');
  const sources = rest.filter(isSource).map((word) => word.replace(/^[-/]Ta/, ''));
  const args = [words[start]!, ...rest.filter((word, index) => !isSource(word, index))];
  return sources.length ? { args, sources, directory } : undefined;
}

export interface ShellLine {
  readonly invocations: readonly Invocation[];
  /** Where its `cd` commands leave the shell. */
  readonly directory: string | undefined;
  readonly hasOpenQuote: boolean;
}

export function readShellLine(line: string, start: string | undefined, responses: Responses, depth = 0): ShellLine {
  const invocations: Invocation[] = [];
  const outer: (string | undefined)[] = [];
  let [directory, command, hasOpenQuote] = [start, '', false];
  function finish(): void {
    const words = splitCommand(command);
    command = '';
    const cd = words.findIndex((word) => /^(?:cd|pushd)$/i.test(word));
    const shell = words.findIndex(
      (word, index) => SHELL.test(toolName(word)) && /^[-/]c$/i.test(words[index + 1] ?? ''),
    );
    if (cd >= 0 && words[cd + 1] && !PRINTS.test(words[0]!)) directory = joined(directory, words.at(-1)!);
    else if (shell >= 0 && depth < MAX_DEPTH)
      invocations.push(...readShellLine(words.slice(shell + 2).join(' '), directory, responses, depth + 1).invocations);
    else invocations.push(...[invocationOf(words, directory, responses) ?? []].flat());
  }
  for (const [piece] of withFoldersClosed(line.replace(VPATH, '$1')).matchAll(PIECE)) {
    if (piece === '(' && !command.trim()) outer.push(directory);
    else if (piece === ')' && outer.length && !command.includes('(')) {
      finish();
      directory = outer.pop();
    } else if (/^(?:&&?|\|\|?|;)$/.test(piece)) finish();
    else command += piece;
    hasOpenQuote ||= piece === '"' || piece === "'";
  }
  finish();
  return { invocations, directory, hasOpenQuote };
}
