// Where a mutant's finding belongs. It comes from the generator's model alone, and never from what asm64 says.

/** The comment on the changed line and its partners. */
export const FAULT = 'FAULT';
/** The comment on a call or an aligned move that relies on what a changed line does to the frame, or to a register. */
export const RELIES = 'RELIES';

export const relying = (each) => ({ ...each, isRelying: true });
export const blamed = (each) => ({ ...each, isBlamed: true });

/**
 * An instruction and its directive, a push and its pop, a save and its restore, an allocation and its release, a pointer
 * and the store through it. Lines of two different epilogs are not partners.
 */
export const arePartners = (a, b) =>
  !!a.parts?.some((part) => b.parts?.includes(part)) &&
  (a.epilog === undefined || b.epilog === undefined || a.epilog === b.epilog);

/** Blames the changed lines and their partners. */
export const withPartners = (lines, changed) =>
  lines.map((each) => (changed.some((one) => one === each || arePartners(one, each)) ? blamed(each) : each));

/**
 * A frame that is laid out wrongly has no one changed line. This blames its allocation or the saves that share a slot.
 * Its calls and aligned moves rely on them.
 */
export function blamedForLayout(lines, plan, broken) {
  const isResized = broken.size !== plan.size;
  const moved = broken.slots.at(-1);
  const sharing = broken.slots.filter(({ offset }) => offset === moved.offset).map(({ register }) => register);
  const parts = isResized || broken.homeSpace !== plan.homeSpace ? ['allocation'] : sharing;
  const isFailed = ({ role, op }) => role === 'call' || (isResized && /^mov(?:aps|dqa)$/.test(op));
  return withPartners(lines, [{ parts }]).map((each) => (isFailed(each) ? relying(each) : each));
}

/** A helper that changes one more register is still a valid helper, so its calls rely on the change. */
export const withCallsOf = (helper, lines) =>
  lines.map((each) => (each.role === 'call' && each.args[0] === helper ? relying(each) : each));
