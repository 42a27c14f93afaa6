import type { Problem } from '../program/program';

/** The findings that come from reading the text, each with its page in docs/rules. */
export const READING_RULES: Record<Problem['rule'], string> = {
  syntax: 'A statement cannot be parsed. Reading goes on at the next one, and the function that holds it is unchecked.',
  'unknown-mnemonic':
    'A statement starts with a word that is no instruction, directive or macro. The message names the nearest one.',
  'undefined-label':
    'A name is used, and nothing defines or declares it. GAS leaves all but local labels to the linker. A name in capitals that is no target of a jump or a call may come from `-D`, so it only makes its function unchecked.',
  'duplicate-label': 'A label is defined twice, at different addresses.',
  'unclosed-block': 'A macro, a repeat, a conditional or a structure is opened and never closed.',
  'number-as-address':
    'GAS moves rsp by what lies at an address, where a number was meant: `sub 8, %rsp` with no `$`, or in Intel syntax a constant that is defined below its use.',
  'missing-include':
    'An included file was not found. This is a warning. The functions that depend on the file are unchecked, and the rest are judged.',
  limit: 'An expansion goes past one of the [limits](limits.md). It is abandoned, and reading goes on after it.',
};
