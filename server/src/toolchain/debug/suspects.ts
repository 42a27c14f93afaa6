import type { Analysis } from '../../core/analysis/analyse';
import { written } from '../../core/source/origin';

/** A finding of the kind that can crash a program. Wrong unwind data matters only once something has been thrown. */
export interface Suspect {
  readonly function: string;
  readonly path: string;
  readonly line: number;
  readonly rule: string;
  readonly message: string;
  /** What it breaks: the stack's alignment, the way back, the function's own values, or its caller's. */
  readonly harm: 'alignment' | 'return' | 'values' | 'caller';
}

const HARMS: Readonly<Record<string, Suspect['harm']>> = {
  'misaligned-access': 'alignment',
  'misaligned-call': 'alignment',
  'depth-mismatch': 'return',
  'epilog-mismatch': 'return',
  'home-space': 'return',
  'missing-return': 'return',
  'save-overwritten': 'return',
  'unbalanced-stack': 'return',
  'code-in-data': 'values',
  'data-below-rsp': 'values',
  'direction-flag-set': 'caller',
  'missing-stack-probe': 'values',
  'register-lost': 'caller',
};

export function suspectsOf({ verdicts }: Analysis): Suspect[] {
  return verdicts.flatMap(({ name, findings }) =>
    findings.flatMap(({ rule, message, origin }) => {
      const [harm, { file, start }] = [HARMS[rule], written(origin)];
      return harm ? { function: name, path: file.path, line: file.position(start).line + 1, rule, message, harm } : [];
    }),
  );
}
