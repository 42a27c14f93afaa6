import type { Entry } from '../flow/flow';
import { chainOf, type Origin } from '../source/origin';
import { memo } from '../source/memo';
import type { SourceFile } from '../source/text';
import type { Report, Severity } from '../rules/rule';
import type { Reason } from '../program/reasons';

export type RuleLevel = Severity | 'off';

const COMMENT = /(?:;|#|\/[/*]).*?\basm64:\s*ignore\b((?:[\s,]+[a-z]+(?:-[a-z]+)*)*)/;

const mayIgnore = memo(({ text }: SourceFile) => text.includes('asm64:'));

/** Whether a comment on this line, or on a line that led to it, names the rule. With no name it covers all, unless `byName`. */
function isIgnoredAt(origin: Origin, rule: string, byName = false): boolean {
  return chainOf(origin).some(({ file, start }) => {
    const names = mayIgnore(file) ? COMMENT.exec(file.lineText(file.position(start).line))?.[1] : undefined;
    return names !== undefined && ((!names && !byName) || names.split(/[\s,]+/).includes(rule));
  });
}

/** Why a finding is not shown, if it is not. `entry` is the function that it belongs to. */
export function suppression(
  { rule, origin, related = [] }: Pick<Report, 'origin' | 'related'> & { rule: string },
  entry: Entry | undefined,
  levels: ReadonlyMap<string, RuleLevel> | undefined,
): Reason | undefined {
  const firstLines = entry ? [entry.origin, ...entry.node.labels.map((label) => label.origin)] : [];
  const isIgnored =
    levels?.get(rule) === 'off' ||
    [origin, ...firstLines].some((each) => isIgnoredAt(each, rule)) ||
    related.some((each) => isIgnoredAt(each.origin, rule, true));
  return isIgnored ? { code: 'ignored-finding', origin, detail: rule } : undefined;
}
