import type { Entry } from '../flow/flow';
import { chainOf, type Origin } from '../source/origin';
import { memo } from '../source/memo';
import type { SourceFile } from '../source/text';
import type { Severity } from '../rules/rule';
import type { Reason } from '../program/reasons';

export type RuleLevel = Severity | 'off';

const COMMENT = /(?:;|#|\/[/*]).*?\basm64:\s*ignore\b((?:[\s,]+[a-z]+(?:-[a-z]+)*)*)/;

const mayIgnore = memo(({ text }: SourceFile) => text.includes('asm64:'));

/** Whether a comment on this line, or on a line that led to it, names the rule. With no name it covers all. */
function isIgnoredAt(origin: Origin, rule: string): boolean {
  return chainOf(origin).some(({ file, start }) => {
    const names = mayIgnore(file) ? COMMENT.exec(file.lineText(file.position(start).line))?.[1] : undefined;
    return names !== undefined && (!names || names.split(/[\s,]+/).includes(rule));
  });
}

/** Why a finding is not shown, if it is not. `entry` is the function that it belongs to. */
export function suppression(
  { rule, origin }: { rule: string; origin: Origin },
  entry: Entry | undefined,
  levels: ReadonlyMap<string, RuleLevel> | undefined,
): Reason | undefined {
  const firstLines = entry ? [entry.origin, ...entry.node.labels.map((label) => label.origin)] : [];
  const isIgnored = levels?.get(rule) === 'off' || [origin, ...firstLines].some((each) => isIgnoredAt(each, rule));
  return isIgnored ? { code: 'ignored-finding', origin, detail: rule } : undefined;
}
