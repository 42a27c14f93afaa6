import type { Dialect } from '../program/program';
import { codeOf, type Evidence, line, sample, strongest, weightsIn } from './evidence';

const DIALECT_EVIDENCE: Record<Dialect, Evidence> = {
  masm: [
    [line(String.raw`[\w@$?&]+[ \t]+(?:proc|endp|macro|textequ|catstr|ends|struct|proto|segment)\b`), 6],
    [line(String.raw`\.(?:code|model|data\?|[3-6]86p?|pushreg|allocstack|endprolog|setframe|savereg)(?!\w)`), 6],
    [
      line(
        String.raw`(?:includelib|include|option|invoke|externdef|extrn|public|ifn?def)[ \t]+[\w<.]|endm\b|(?:nested|leaf)_entry\b`,
      ),
      4,
    ],
    [line(String.raw`extern[ \t]+\w+[ \t]*:[ \t]*(?:proc|near|[dq]?word|byte)\b|end[ \t]*(?:;.*)?$|@@:`), 3],
    [line(String.raw`\S+[ \t]+endp[ \t]*(?:;.*)?$`), 6],
    [/^[^;#\n]*\b(?:byte|[dq]?word|[xyz]mmword)[ \t]+ptr\b/im, 2],
  ],
  nasm: [
    [
      line(
        String.raw`%(?:i?x?define|i?macro|include|if|assign|rep|use)|\[?(?:bits[ \t]+\d|default[ \t]+rel)|(?:end)?proc_frame\b|cglobal\b`,
      ),
      6,
    ],
    [
      line(
        String.raw`\[?(?:section|segment)[ \t]+[._\w]|\[?global[ \t]+[\w.$?@]|\[(?:pushreg|allocstack|endprolog|org)`,
      ),
      5,
    ],
    [line(String.raw`(?:\w+:?[ \t]+)?(?:res[bwdq]|times)[ \t]|struc[ \t]|extern[ \t]+[\w@]+[ \t]*(?:[,;].*)?$`), 3],
    [/^[^;#\n]*(?:\b(?:byte|[dqoyz]?word)[ \t]*\[|\[rel |\bwrt \.\.)/im, 2],
    [line(String.raw`\.\w+:|org[ \t]+0x`), 1],
  ],
  gas: [
    [line(String.raw`\.(?:seh_|cfi_|intel_syntax|att_syntax)`), 12],
    [
      line(
        String.raw`(?:[\w.]+:[ \t]*)?\.(?:globa?l|text|section|type|p2align|balign|macro|file|ascii|asciz|string|quad|long|byte|equ|set|include|code(?:16|32|64))(?:[ \t]|$)`,
      ),
      6,
    ],
    [/^[^;\n]*[ \t,(*]%(?:[re](?:[abcd]x|[sd]i|[sb]p|ip)|r\d+[dwb]?|[xyz]mm\d+)\b/im, 6],
    [line(String.raw`#[ \t]*(?:include|define|if)|/\*|//`), 3],
  ],
};

/** The dialect that the text shows, if it shows one. */
export function detectDialect(text: string): Dialect | undefined {
  return strongest(weightsIn(DIALECT_EVIDENCE, sample(text).replace(/^[ \t]*(?:;|# ).*/gm, '')));
}

/** The dialect to assume when the text shows none. */
export function dialectOfPath(path: string): Dialect {
  if (/\.(?:s|sx)$/i.test(path)) return 'gas';
  return /\.masm$/i.test(path) ? 'masm' : 'nasm';
}

const OTHER_PROCESSOR = line(
  String.raw`(?:\w+:[ \t]*)?(?:\.arch[ \t]+arm|\.fpu\b|\.thumb\b|(?:ldr[bhd]?|str[bhd]|ldp|stp|ld[1-4]r?|v(?:ld|st)[1-4]\S*|movk|cbn?z|addi\S*|addiu|lwz|mflr|vsetvli|x?vld|beqz|bnez)[ \t]+[{$%]?\w)`,
);

/** Portable projects keep ARM, RISC-V and PowerPC sources beside their x64 ones, under the same file endings. */
export function showsAnotherProcessor(text: string): boolean {
  const code = sample(text);
  return !/%[re](?:[abcd]x|[sd]i|[sb]p)\b|intel_syntax/.test(code) && OTHER_PROCESSOR.test(codeOf(code, 'gas'));
}
