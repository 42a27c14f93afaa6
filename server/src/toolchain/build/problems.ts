import { resolve } from 'node:path';
import { contributes } from '../../../../package.json';
import type { Use } from './source';

export interface Problem {
  readonly file: string;
  /** From 1. A linker may give none. */
  readonly line: number | undefined;
  readonly isWarning: boolean;
  readonly message: string;
  /** The program that reported it. */
  readonly tool?: string;
}

/** Reads a tool's output with the problem matchers that tasks use. */
export function problemsIn(output: string): Problem[] {
  return output.split(/\r?\n/).flatMap((text) =>
    contributes.problemMatchers.flatMap(({ pattern }) => {
      const { regexp, file, line, severity, message } = pattern as typeof pattern & {
        line?: number;
        severity?: number;
      };
      const match = new RegExp(regexp).exec(text);
      if (!match) return [];
      const isWarning = /warning/i.test((severity && match[severity]) || '');
      return { file: match[file]!, line: line && Number(match[line]), isWarning, message: match[message]! };
    }),
  );
}

/** As GNU ld, link, lld-link and Apple's ld say it. */
const UNDEFINED =
  /(?:undefined reference to [`']|unresolved external symbol |undefined symbol: )([^\s']+)|^\s+"(\S+)", referenced from/;
const ERROR = /\b(?:error|fatal|cannot|can't|undefined|relocation|multiple definition|panic)\b/i;
/** These only say that there were errors. */
const SUMMARY =
  /ld returned \d|linker command failed|errors? generated|LNK1120|^make\S*: \*\*\*|^Undefined symbols|^\s*\d*\s*\||: (?:warning|note):/;

/** What is known of the step whose output is being read. */
export interface Places {
  readonly cwd: string;
  /** Where a problem goes that names no source. */
  readonly source: string;
  readonly uses: readonly Use[];
  isSource(path: string): boolean;
}

/** Every error and warning in a tool's output, each at a place that can be opened. `failure` says how a step failed, if it did. */
export function placedProblems(
  output: string,
  failure: string | undefined,
  { cwd, source, uses, isSource }: Places,
): Problem[] {
  const problems = output.split(/\r?\n/).flatMap((text): Problem[] => {
    const [matched] = problemsIn(text);
    const file = matched && resolve(cwd, matched.file);
    if (matched?.line && isSource(file!)) return [{ ...matched, file: file! }];
    const name = UNDEFINED.exec(text)?.slice(1).join('');
    if (!matched && !name && !(failure && ERROR.test(text) && !SUMMARY.test(text))) return [];
    if (SUMMARY.test(text) && !matched?.isWarning) return [];
    const use = uses.find((each) => each.name === name || `_${each.name}` === name);
    const place = use ?? { file: file && isSource(file) ? file : source, line: undefined };
    return [
      { file: place.file, line: place.line, isWarning: !!matched?.isWarning, message: matched?.message ?? text.trim() },
    ];
  });
  if (failure && problems.every(({ isWarning }) => isWarning))
    problems.push({
      file: source,
      line: undefined,
      isWarning: false,
      message: `${failure} ${output.trim().slice(-400)}`.trim(),
    });
  return [...new Map(problems.map((problem) => [JSON.stringify(problem), problem])).values()];
}
