import type { Finding } from '../analysis/analyse';
import { ruleNamed } from '../rules/all';
import type { Remedy } from '../rules/rule';

export const isMendedBy = ({ rule }: Pick<Finding, 'rule'>, remedy: Remedy): boolean =>
  !!ruleNamed(rule).fixes?.includes(remedy);

/** While it stands, the function's unwind data is wrong, or none can be right. */
export const isAboutUnwinding = ({ rule }: Finding): boolean =>
  ruleNamed(rule).category === 'unwind' || ruleNamed(rule).category === 'stack';
