import { contributes } from '../../../package.json';

export interface Problem {
  readonly file: string;
  /** From 1. A linker may give none. */
  readonly line: number | undefined;
  readonly isWarning: boolean;
  readonly message: string;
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
