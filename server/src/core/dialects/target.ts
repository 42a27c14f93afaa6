// The system that a source is written for.
import type { Dialect, Program, System, Target } from '../program/program';
import { systemOfCalls, usesMacosCalls } from './call-evidence';
import { codeOf, type Evidence, line, sample, strongest, type Weights, weightsIn } from './evidence';
import { changeBetween } from '../source/revision';

const WINDOWS_IMPORTS =
  /\b(?:__imp_\w+|ExitProcess|GetStdHandle|(?:Read|Write)(?:File|Console[AW])|MessageBox[AW]|CreateFile[AW]|GetLastError|GetModuleHandle[AW]|Virtual(?:Alloc|Free|Protect)|Heap(?:Alloc|Free)|LoadLibrary[AW]|GetProcAddress|w?WinMain|w?mainCRTStartup|_*chkstk(?:_ms)?)\b/;

const TARGET_EVIDENCE: Record<System, Evidence> = {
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
    [/__TEXT,|__DATA,|\.subsections_via_symbols|\.build_version|\.macosx_version_min|\.private_extern/i, 7],
    [/\b___(?:error|std(?:in|out|err)p)\b/, 4],
    // Only there do the names of C have an underscore in 64-bit code.
    [/^_main:[^]{0,2000}\bcallq?[ \t]+_[a-z](?<=\br(?:di|si)\b[^]{0,500})/m, 3],
    // OpenSSL's generator spells local labels so only for Mach-O.
    [/^\.globl[ \t]+_[^]{0,2000}^L\$\w+:/m, 3],
  ],
};

/** Each outweighs `_start` and `syscall`, and gives way to an import. */
const WEIGHT_OF_BUILD = 3;
const WEIGHT_OF_ARGUMENTS = 2.5;
const WEIGHT_OF_CALL_NUMBER = 7;

/** Only Windows makes a function keep xmm6: it is stored to the stack before any other use, and loaded from there again. */
function preservesXmm6(code: string): boolean {
  const [first = '', ...later] = (code.match(/^.*\bxmm6\b.*$/gim) ?? []).map((use) => use.replace(/\s/g, ''));
  const slot = /%xmm6\s*,\s*([^,]*\(%r[sb]p\))|(\[r[sb]p[^\]]*\])\s*,\s*xmm6/i.exec(first);
  const address = slot?.[1] ?? slot?.[2];
  return address !== undefined && later.some((use) => use.includes(address) && use !== first);
}

/** NASM takes `.rdata` for any format, so that is no evidence beside code that reads rdi before it sets or saves it. */
function hasWindowsConstants(code: string): boolean {
  if (!/^[ \t]*\[?(?:section|segment)[ \t]+\.rdata\b/im.test(code)) return false;
  const firstUse = /^.*\b[re]di\b.*$/im.exec(code)?.[0] ?? 'push';
  return /\bpush|\b(?:mov\w*|lea|xor)\s+[re]di\b|\[r[sb]p[^\]]*\]\s*,/i.test(firstUse);
}

/** The one format that a comment on how to assemble the file names. */
export function formatNamedIn(text: string): System | undefined {
  const formats = new Set(
    Array.from(sample(text).matchAll(/\b[ny]asm\b.{0,80}-f ?(win|elf|macho)64/g), (match) => match[1]),
  );
  if (formats.size !== 1) return undefined;
  return formats.has('win') ? 'windows' : formats.has('elf') ? 'linux' : 'macos';
}

/** The system that the unwind data and the sections of a Program show, wherever they were written. */
function systemOfRecords({ procedures, sections }: Program): System | undefined {
  const hasSection = (pattern: RegExp): boolean => sections.some(({ name }) => pattern.test(name));
  if (procedures.some(({ unwind }) => unwind === 'windows') || hasSection(/^\.pdata/)) return 'windows';
  if (hasSection(/^__(?:TEXT|DATA),/)) return 'macos';
  return hasSection(/^\.note\.GNU-stack/) ? 'linux' : undefined;
}

/** The evidence in a text's sample, and in all of it. Each is found when it is first needed. */
interface Shown {
  text: string;
  readonly dialect: Dialect;
  early?: Weights<System>;
  whole?: { readonly weights: Weights<System>; readonly hintsAtWindows: boolean };
}

const [MAX_SHOWN, MAX_EDIT] = [4, 2048];
const lastShown: Shown[] = [];
/** What may start or end a comment or join lines, and what counts only beside other lines. */
const REACHES_FURTHER = /\/\*|\*\/|\\\s*$|xmm6|\.rdata|_main:|\.globl[ \t]+_/im;
const RESTS_ON_OTHERS = /\.rdata\b|^_main:|^\.globl[ \t]+_/m;

/** An edit to lines that are no evidence changes nothing, and a large file is not searched again for it. */
function shownBy(text: string, dialect: Dialect): Shown {
  const isSame = (old: Shown): boolean => {
    if (old.dialect !== dialect || Math.abs(old.text.length - text.length) > MAX_EDIT) return false;
    const { start, end, growth } = changeBetween(old.text, text);
    const linesOf = (whole: string, to: number): string =>
      whole.slice(whole.lastIndexOf('\n', start - 1) + 1, whole.indexOf('\n', to) + 1 || undefined);
    const lines = end - start > MAX_EDIT ? undefined : `${linesOf(old.text, end)}\n${linesOf(text, end + growth)}`;
    if (lines === undefined || REACHES_FURTHER.test(lines) || RESTS_ON_OTHERS.test(text)) return false;
    return [lines, codeOf(lines, dialect)].every((each) =>
      Object.values(weightsIn(TARGET_EVIDENCE, each)).every((weight) => !weight),
    );
  };
  if (text.length < 4 * MAX_EDIT) return { text, dialect };
  const shown = lastShown.find(isSame) ?? { text, dialect };
  if (!lastShown.includes(shown) && lastShown.push(shown) > MAX_SHOWN) lastShown.shift();
  shown.text = text;
  return shown;
}

/** `built` is the system that a build file or a comment names, and `program` what was read from the text. */
export function detectTarget(text: string, dialect: Dialect, built?: System, program?: Program): Target {
  if (dialect === 'masm') return 'windows';
  const recorded = program && systemOfRecords(program);
  if (recorded) return recorded;
  const given = [
    [built, WEIGHT_OF_BUILD],
    [program && systemOfCalls(program), WEIGHT_OF_ARGUMENTS],
    [program && usesMacosCalls(program) ? 'macos' : undefined, WEIGHT_OF_CALL_NUMBER],
  ] as const;
  const shown = shownBy(text, dialect);
  const early = strongest((shown.early ??= weightsIn(TARGET_EVIDENCE, codeOf(sample(text), dialect))), given);
  if (early) return early;
  if (!shown.whole) {
    const code = codeOf(text, dialect);
    shown.whole = {
      weights: weightsIn(TARGET_EVIDENCE, code),
      hintsAtWindows: preservesXmm6(code) || hasWindowsConstants(code),
    };
  }
  return strongest(shown.whole.weights, given) ?? (shown.whole.hintsAtWindows ? 'windows' : 'none');
}
