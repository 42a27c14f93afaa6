import { spawnSync } from 'node:child_process';
import { type Demangler, withoutUnderscore } from '../../binaries/symbols/lines';
import { findProgram } from './toolchain';

const TIME_LIMIT_MS = 60_000;
const ITANIUM_OR_RUST = /^_(?:Z|R[A-Z])[\w$.]+$/;
const MICROSOFT = /^\?[\w?@$<>-]+$/;
const BRIEF = ['access-specifier', 'calling-convention', 'return-type', 'member-type', 'variable-type'];
const RUST_HASH = /::h[\da-f]{16}(?: \(\.llvm\.\w+\))?$/;
const RUST_SIGNS: Readonly<Record<string, string>> = {
  SP: '@',
  BP: '*',
  RF: '&',
  LT: '<',
  GT: '>',
  LP: '(',
  RP: ')',
  C: ',',
};

/** LLVM reads Rust's older names as C++, which leaves their hash and their escapes. */
function tidyRust(name: string): string {
  if (!RUST_HASH.test(name)) return name;
  return name
    .replace(RUST_HASH, '')
    .replace(/(^|::)_\$/g, '$1$')
    .replaceAll('..', '::')
    .replace(/\$(?:u([\da-f]{2,4})|([A-Z]{1,2}))\$/g, (whole: string, code: string | undefined, sign: string) =>
      code ? String.fromCharCode(parseInt(code, 16)) : (RUST_SIGNS[sign] ?? whole),
    );
}

interface Scheme {
  readonly language: string;
  readonly pattern: RegExp;
  /** Each is given the names that those before it left as they were. */
  readonly tools: readonly (readonly [name: string, ...flags: string[]])[];
  /** One answer for each name, which may be empty. */
  readonly split: (output: string) => string[];
}

const SCHEMES: readonly Scheme[] = [
  {
    language: 'C++ and Rust',
    pattern: ITANIUM_OR_RUST,
    tools: [
      ['c++filt', '-n', '-i'],
      ['llvm-cxxfilt', '-n'],
    ],
    split: (output) => output.split(/\r?\n/).slice(0, -1).map(tidyRust),
  },
  {
    language: "Microsoft's C++",
    pattern: MICROSOFT,
    tools: [['llvm-undname', ...BRIEF.map((part) => `--no-${part}`)]],
    // It repeats each name, answers on the next line if it can, and ends with an empty line.
    split: (output) => [...output.matchAll(/^.+\r?\n(?:(.+)\r?\n)?\r?\n/gm)].map(([, answer = '']) => answer),
  },
];

/** The readable form of each of `names` that has one, or undefined if no tool works. */
function translate({ tools, split }: Scheme, names: readonly string[]): Map<string, string> | undefined {
  let readable: Map<string, string> | undefined;
  for (const [tool, ...flags] of tools) {
    const left = names.filter((name) => !readable?.has(name));
    const program = left.length ? findProgram(tool) : undefined;
    if (!program) continue;
    const { stdout } = spawnSync(program, flags, {
      input: `${left.join('\n')}\n`,
      encoding: 'utf8',
      maxBuffer: 2 ** 29 - 24,
      timeout: TIME_LIMIT_MS,
    });
    const answers = split(stdout ?? '');
    if (answers.length !== left.length) continue;
    readable ??= new Map();
    for (const [index, answer] of answers.entries())
      if (answer && answer !== left[index]) readable.set(left[index]!, answer);
  }
  return readable;
}

/** Demangles with the installed tools, and starts one only for names that need it. A lacking tool is added to `notes`. */
export function demangler(notes: string[]): Demangler {
  return (given, isMachO = false) => {
    let names = isMachO ? given.map(withoutUnderscore) : [...given];
    for (const scheme of SCHEMES) {
      const mangled = [...new Set(names.filter((name) => scheme.pattern.test(name)))];
      if (!mangled.length) continue;
      const readable = translate(scheme, mangled);
      const note = `Names from ${scheme.language} stay mangled without a working ${scheme.tools.map(([tool]) => tool).join(' or ')}.`;
      if (readable) names = names.map((name) => readable.get(name) ?? name);
      else if (!notes.includes(note)) notes.push(note);
    }
    return names;
  };
}
