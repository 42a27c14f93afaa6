// Comments that start with the mark of another language.
import { findRegister } from '../../isa/registers';
import type { Dialect, Problem, Target } from '../../program/program';
import type { SourceFile } from '../../source/text';
import { treeOf } from '../../syntax/tree';
import { showsCpp } from '../cpp/preprocessor';
import type { Faulty } from './faulty';
import { Origin } from '../../source/origin';

/** A `#` before a number is ARM's, and one before a directive is C's. */
const FOREIGN_MARK =
  /(?<!,\s*)(?:(?<!\S)#+(?!\d|include|define|ifn?def|endif)|^\/\/+|\/\/+(?=\s*[a-z])|\/\*(?=.*\*\/$))/i;

/** It names a register, and has no two words in a row among its operands. */
function looksLikeCode(code: string): boolean {
  const operands = code.replace(/^\S+/, '').replace(/\b\w+\s+ptr\b|\boffset\b/gi, '');
  const hasRegister = operands.split(/\W+/).some((word) => findRegister(word.toLowerCase()));
  return hasRegister && /[%,]/.test(operands) && !/\w\s+[\w%]|=/.test(operands);
}

function afterSemicolon({ origin, code }: Faulty): Problem | undefined {
  const { file, start } = origin;
  const before = file.text.slice(start - file.position(start).column, start).trimEnd();
  let length = 0;
  while (before.at(-1 - length) === ';') length++;
  if (!length || looksLikeCode(code) || /^\.\w/.test(code)) return undefined;
  const end = start - file.position(start).column + before.length;
  return {
    rule: 'syntax',
    message: 'in GAS, `;` separates statements, so the words after it are read as code. A comment starts with `#`.',
    origin: origin.spanning(end - length, end),
    replacements: ['#'],
  };
}

/** The mark that was meant to start a comment, if that is why the statement is faulty. */
export function wrongCommentMark(faulty: Faulty, dialect: Dialect): Problem | undefined {
  if (dialect === 'gas') return afterSemicolon(faulty);
  const { origin, code, problem } = faulty;
  const match = FOREIGN_MARK.exec(code);
  if (!match || (problem.name && !code.includes(problem.name, match.index))) return undefined;
  const [mark] = match;
  const start = origin.start + match.index;
  const division = dialect === 'nasm' && mark === '//' ? ', where it divides' : '';
  return {
    rule: 'syntax',
    message: `\`${mark}\` starts no comment in ${dialect.toUpperCase()}${division}. A comment starts with \`;\`.`,
    origin: origin.spanning(start, start + mark.length),
    replacements: [';'],
  };
}

/** Only the first is reported, since a file that is written for LLVM has many. */
export function slashComments(file: SourceFile, target: Target): Problem[] {
  if (target === 'macos' || !file.path.endsWith('.s') || !file.text.includes('//') || showsCpp(file)) return [];
  const tree = treeOf(file, 'gas');
  const first = tree.comments.find(({ start }) => {
    const number = file.text.startsWith('//', start) ? tree.numberAt(start) : -1;
    return (
      number >= 0 &&
      /^[ \t]*$/.test(file.text.slice(tree.spanOf(number).end, start)) &&
      !tree.textOf(number).endsWith(':')
    );
  });
  if (!first) return [];
  return [
    {
      rule: 'assembler-warning',
      message:
        'GNU as rejects `//` after a statement, though LLVM takes it. Start such comments with `#`, or name the file `.S` so that the C preprocessor removes them.',
      origin: new Origin(file, first.start, first.start + 2),
      replacements: ['#'],
    },
  ];
}
