import type { Dialect, Program, Target } from '../program/program';

type Evidence = readonly (readonly [pattern: RegExp, weight: number])[];

const line = (pattern: string): RegExp => new RegExp(`^[ \\t]*(?:${pattern})`, 'im');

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

/** Enough to hold any header comment, and small enough that a huge file costs nothing more. */
const SAMPLE_LENGTH = 60_000;

function sample(text: string): string {
  return text.length > SAMPLE_LENGTH ? `${text.slice(0, SAMPLE_LENGTH)}\n${text.slice(-SAMPLE_LENGTH / 10)}` : text;
}

/** A comment outweighs `_start`, and gives way to an import. */
const HINT = 3;

function strongest<K extends string>(table: Record<K, Evidence>, text: string, hinted?: K): K | undefined {
  const scores = (Object.keys(table) as K[]).map((key) => ({
    key,
    score: table[key].reduce(
      (total, [pattern, weight]) => total + (pattern.test(text) ? weight : 0),
      key === hinted ? HINT : 0,
    ),
  }));
  const [first, second] = scores.sort((a, b) => b.score - a.score);
  return first!.score > second!.score ? first!.key : undefined;
}

/** The dialect that the text shows, if it shows one. */
export function detectDialect(text: string): Dialect | undefined {
  return strongest(DIALECT_EVIDENCE, sample(text).replace(/^[ \t]*(?:;|# ).*/gm, ''));
}

/** The dialect to assume when the text shows none. */
export function dialectOfPath(path: string): Dialect {
  if (/\.(?:s|sx)$/i.test(path)) return 'gas';
  return /\.masm$/i.test(path) ? 'masm' : 'nasm';
}

const WINDOWS_IMPORTS =
  /\b(?:__imp_\w+|ExitProcess|GetStdHandle|(?:Read|Write)(?:File|Console[AW])|MessageBox[AW]|CreateFile[AW]|GetLastError|GetModuleHandle[AW]|Virtual(?:Alloc|Free|Protect)|Heap(?:Alloc|Free)|LoadLibrary[AW]|GetProcAddress|w?WinMain|w?mainCRTStartup|_*chkstk(?:_ms)?)\b/;

const TARGET_EVIDENCE: Record<Exclude<Target, 'none'>, Evidence> = {
  windows: [
    [line(String.raw`(?:\w+:[ \t]*)?\.seh_|\[?(?:end)?proc_frame\b|\[(?:pushreg|allocstack|endprolog)`), 10],
    [
      line(
        String.raw`\[?\.?(?:section|segment)[ \t]+\.(?:[px]data|drectve|rdata[ \t]+rdata)\b|\.section[ \t]+\.rdata\b|\.def[ \t].*;|\.scl[ \t]`,
      ),
      6,
    ],
    [/wrt \.\.imagebase/i, 6],
    [WINDOWS_IMPORTS, 4],
  ],
  linux: [
    [/[@%](?:function|progbits|plt)\b|\.note\.GNU-stack|wrt \.\.(?:plt|got)|global[ \t]+\w+:function/i, 6],
    [line(String.raw`(?:\w+:[ \t]*)?(?:syscall\b|\.cfi_startproc)|_start:`), 2],
  ],
  macos: [
    [
      /__TEXT,|__DATA,|\.subsections_via_symbols|\.build_version|\.macosx_version_min|\.private_extern|\b0x0*20000[\da-f]{2}\b[^]{0,200}\bsyscall\b/i,
      7,
    ],
    // Only there do the names of C have an underscore in 64-bit code.
    [/^_main:[^]{0,2000}\bcallq?[ \t]+_[a-z](?<=\br(?:di|si)\b[^]{0,500})/m, 3],
    // OpenSSL's generator spells local labels so only for Mach-O.
    [/^\.globl[ \t]+_[^]{0,2000}^L\$\w+:/m, 3],
  ],
};

const X64_ONLY =
  /\b(?:r(?:[abcd]x|[sd]i|[sbi]p|[89]|1[0-5])|r(?:[89]|1[0-5])[dwb]|[xyz]mm(?:[89]|[123]\d)|default[ \t]+rel)\b/i;
const X86_ONLY =
  /\b(?:push|pop)l?\s+%?e(?:[abcd]x|[sd]i|bp)\b|\b(?:pushl|pushad?)\b|[[(]%?esp\b|\bint\s+\$?(?:0x80|80h)\b/i;
const REAL_MODE =
  /\b(?:push|pop)w?\s+%?(?:[abcd]x|[sd]i|bp)\b|\bint\s+\$?(?:0x(?:1[036]|21)|(?:1[036]|21)h)\b|\borg\s+(?:0x|0?7c00|100h)/i;

function withoutComments(text: string, dialect: Dialect): string {
  return text.replace(dialect === 'gas' ? /(?:#|\/\/).*|\/\*[^]*?(?:\*\/|$)/g : /;.*/g, '');
}

/** The mode that a file starts in. The assembler takes it from a flag, so the registers in use have to show it. */
export function detectBits(text: string, dialect: Dialect): 16 | 32 | 64 {
  const code = withoutComments(sample(text), dialect);
  if (X64_ONLY.test(code)) return 64;
  return X86_ONLY.test(code) ? 32 : REAL_MODE.test(code) ? 16 : 64;
}

/** Only Windows makes a function keep xmm6: it is stored to the stack before any other use, and loaded from there again. */
function preservesXmm6(code: string): boolean {
  const [first = '', ...later] = code.match(/^.*\bxmm6\b.*$/gim) ?? [];
  const slot = /%xmm6\s*,\s*(\S*\(%r[sb]p\))|(\[r[sb]p[^\]]*\])\s*,\s*xmm6/i.exec(first);
  const address = slot?.[1] ?? slot?.[2];
  return address !== undefined && later.some((use) => use.includes(address) && use.trim() !== first.trim());
}

/** NASM takes `.rdata` for any format, so that is no evidence beside code that reads rdi before it sets or saves it. */
function hasWindowsConstants(code: string): boolean {
  if (!/^[ \t]*\[?(?:section|segment)[ \t]+\.rdata\b/im.test(code)) return false;
  const firstUse = /^.*\b[re]di\b.*$/im.exec(code)?.[0] ?? 'push';
  return /\bpush|\b(?:mov\w*|lea|xor)\s+[re]di\b|\[r[sb]p[^\]]*\]\s*,/i.test(firstUse);
}

/** The one format that a comment on how to assemble the file names. */
function formatNamedIn(text: string): Exclude<Target, 'none'> | undefined {
  const formats = new Set(Array.from(text.matchAll(/\b[ny]asm\b.{0,80}-f ?(win|elf|macho)64/g), (match) => match[1]));
  if (formats.size !== 1) return undefined;
  return formats.has('win') ? 'windows' : formats.has('elf') ? 'linux' : 'macos';
}

/** The system that the text is written for. */
export function detectTarget(text: string, dialect: Dialect): Target {
  if (dialect === 'masm') return 'windows';
  const head = sample(text);
  const early = strongest(TARGET_EVIDENCE, withoutComments(head, dialect), formatNamedIn(head));
  if (early) return early;
  const code = withoutComments(text, dialect);
  return strongest(TARGET_EVIDENCE, code) ?? (preservesXmm6(code) || hasWindowsConstants(code) ? 'windows' : 'none');
}

/** The system that the unwind data and the sections of a Program show, wherever they were written. */
export function targetOfProgram({ procedures, sections }: Program): Target | undefined {
  const hasSection = (pattern: RegExp): boolean => sections.some(({ name }) => pattern.test(name));
  if (procedures.some(({ unwind }) => unwind === 'windows') || hasSection(/^\.pdata/)) return 'windows';
  if (hasSection(/^__(?:TEXT|DATA),/)) return 'macos';
  return hasSection(/^\.note\.GNU-stack/) ? 'linux' : undefined;
}

const OTHER_PROCESSOR = line(
  String.raw`(?:\w+:[ \t]*)?(?:\.arch[ \t]+arm|\.fpu\b|\.thumb\b|(?:ldr[bhd]?|str[bhd]|ldp|stp|ld[1-4]r?|v(?:ld|st)[1-4]\S*|movk|cbn?z|addi\S*|addiu|lwz|mflr|vsetvli|x?vld|beqz|bnez)[ \t]+[{$%]?\w)`,
);

/** Portable projects keep ARM, RISC-V and PowerPC sources beside their x64 ones, under the same file endings. */
export function showsAnotherProcessor(text: string): boolean {
  const code = sample(text);
  return (
    !/%[re](?:[abcd]x|[sd]i|[sb]p)\b|intel_syntax/.test(code) && OTHER_PROCESSOR.test(withoutComments(code, 'gas'))
  );
}
