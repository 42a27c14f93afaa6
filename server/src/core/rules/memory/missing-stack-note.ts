import type { Program } from '../../program/program';
import { Origin } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import type { Rule } from '../rule';
import { isFreestanding } from './shared';

const SECTION = '.note.GNU-stack';

export const stackNote = ({ dialect }: Pick<Program, 'dialect'>): string =>
  dialect === 'nasm' ? `section ${SECTION} noalloc noexec nowrite progbits` : `.section ${SECTION}, "", @progbits`;

/** The last line that is not blank. A binary has no text. */
function lastLine(file: SourceFile): Origin | undefined {
  const end = file.text.trimEnd().length;
  const line = file.text.slice(end - file.position(end).column, end).trimStart();
  return end ? new Origin(file, end - line.length, end) : undefined;
}

export const missingStackNote: Rule = {
  name: 'missing-stack-note',
  category: 'convention',
  changesNoVerdict: true,
  summary:
    'A Linux file with global functions, and with no `main` or `_start`, has no section `.note.GNU-stack`. This is information.',
  why: 'The GNU linker then makes the stack executable, for the whole program that the file becomes part of. Newer systems refuse to load such a library.',
  fixes: ['stackNote'],
  dialect: 'gas',
  bad: 'f: | .cfi_startproc | ret | !.cfi_endproc',
  good: `f: | .cfi_startproc | ret | .cfi_endproc | ${stackNote({ dialect: 'gas' })}`,
  *checkFile({ unit: { program, entries, code } }) {
    const { target, isTargetAssumed, incomplete, hasUnreadCode, linkage, dialect, sections, file, includes } = program;
    if (target !== 'linux' || isTargetAssumed || incomplete || hasUnreadCode || !linkage || dialect === 'masm') return;
    if (sections.some(({ name }) => name === SECTION)) return;
    const functions = [...entries.values()];
    const isProgram = functions.some(({ name, isOutermost }) => isOutermost || /^_?main$/.test(name));
    if (isProgram || !functions.some(({ isGlobal }) => isGlobal)) return;
    // Another build may take a branch that has it.
    if ([file, ...includes].some(({ text }) => text.includes('GNU-stack')) || isFreestanding(code)) return;
    const message = `the file has no \`${SECTION}\`, so the linker makes the program's stack executable. End it with \`${stackNote(program)}\`.`;
    yield { severity: 'information', isRemark: true, message, origin: lastLine(file) ?? code.nodes.at(-1)!.origin };
  },
};
