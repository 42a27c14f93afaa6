import type { Problem } from '../program/program';
import type { Rule, Severity } from './rule';

const REJECTED = 'The assembler rejects the file.';
const leaf = (body: string): string => `f PROC | ${body} | ret | f ENDP`;

/** `number-as-address` also has a check on functions, and so a file of its own. */
const RULES_BY_NAME: Record<Exclude<Problem['rule'], 'number-as-address'>, Omit<Rule, 'name' | 'category'>> = {
  syntax: {
    summary:
      'A statement cannot be parsed. Reading goes on at the next one, and the function that holds it is unchecked.',
    why: REJECTED,
    bad: leaf('!mov eax, [rcx'),
    good: leaf('mov eax, [rcx]'),
  },
  'unknown-mnemonic': {
    summary:
      'A statement starts with a word that is no instruction, directive or macro. The message names the nearest one.',
    why: REJECTED,
    bad: leaf('!movv eax, 1'),
    good: leaf('mov eax, 1'),
  },
  'invalid-instruction': {
    summary:
      'No form of the instruction takes these operands, prefixes or decorations in this mode, or the size of a memory operand is missing. A form that only APX or AVX10 has is no error, and leaves its function unchecked.',
    why: REJECTED,
    bad: leaf('!mov eax, rcx'),
    good: leaf('mov eax, ecx'),
  },
  'assembler-warning': {
    summary:
      'The assembler takes the line, but not as it is written: it cuts a number that does not fit, guesses a size, ignores a part of an address, or encodes what faults when it runs. Or only some assemblers take it, as with a form that only APX has. This is a warning.',
    why: 'The code that runs is not the code that was meant, or the usual assembler refuses to build it.',
    dialect: 'gas',
    bad: 'f: | .cfi_startproc | !mov $300, %al | ret | .cfi_endproc',
    good: 'f: | .cfi_startproc | mov $300, %eax | ret | .cfi_endproc',
  },
  'lookalike-character': {
    summary:
      'Outside strings and comments, a character looks like a space, a quote, a minus or another sign of ASCII, and is none. Text from a web page, a PDF or an input method often has them.',
    why: REJECTED,
    fixes: ['plainCharacters'],
    bad: leaf('!mov eax, \u22121'),
    good: leaf('mov eax, -1'),
  },
  'undefined-label': {
    summary:
      'A name is used, and nothing defines or declares it. GAS leaves all but local labels to the linker. A name in capitals that is no target of a jump or a call may come from `-D`, so it only makes its function unchecked.',
    why: REJECTED,
    fixes: ['declareExternal'],
    bad: leaf('!jrcxz dome | inc ecx | done:'),
    good: leaf('jrcxz done | inc ecx | done:'),
  },
  'duplicate-label': {
    summary: 'A label is defined twice, at different addresses.',
    why: REJECTED,
    bad: leaf('again: | dec ecx | !again: | jnz again'),
    good: leaf('again: | dec ecx | jnz again'),
  },
  'unclosed-block': {
    summary: 'A macro, a repeat, a conditional or a structure is opened and never closed.',
    why: 'The assembler takes the rest of the file for part of it, and then rejects the file.',
    bad: `${leaf('xor eax, eax')} | !Point STRUCT | x DWORD ?`,
    good: `${leaf('xor eax, eax')} | Point STRUCT | x DWORD ? | Point ENDS`,
  },
  'missing-include': {
    summary:
      'An included file was not found. This is a warning. The functions that depend on the file are unchecked, and the rest are judged.',
    why: 'asm64 cannot know what the macros and constants of that file do.',
    bad: `!INCLUDE sizes.inc | ${leaf('mov eax, [rsp+ROOM]')}`,
    good: `ROOM EQU 40 | ${leaf('mov eax, [rsp+ROOM]')}`,
  },
  limit: {
    summary: 'An expansion goes past one of the [limits](limits.md). It is abandoned, and reading goes on after it.',
    why: 'Most often a macro calls itself with no end, and the assembler would run out of memory or give up too.',
    bad: `again MACRO | again | ENDM | ${leaf('!again')}`,
    good: `once MACRO | nop | ENDM | ${leaf('once')}`,
  },
};

/** The others are errors. */
export const READING_SEVERITIES: Partial<Record<Problem['rule'], Severity>> = {
  'missing-include': 'warning',
  'assembler-warning': 'warning',
};

/** The findings that come from reading the text. The readers make them, so these have no check of their own. */
export const READING_RULES: readonly Rule[] = Object.entries(RULES_BY_NAME).map(([name, rule]) => ({
  name,
  category: 'source',
  ...rule,
}));
