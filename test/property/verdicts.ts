// Holds asm64's verdicts on a file against its run. The run knows no functions, so a file has the worst verdict of them.
import { keepsCode } from './mutate';

const ORDER = ['faulty', 'unchecked', 'absent', 'verified'];

export const worstOf = (functions, field) => ORDER.find((verdict) => functions.some((each) => each[field] === verdict));

const shows = (kinds) => (faults) => faults.some((fault) => kinds.test(fault));
export const breaksConvention = shows(/^(?:misaligned-call|no-home-space|not-preserved|crash)/);
const breaksUnwinding = shows(/^(?:unwind|rejected)/);

/**
 * The right verdict is `unchecked`, with its reason. Whether a store overruns an `alloca` depends on the argument. And a
 * private helper with no unwind data may mean to replace its return address, or to drop it.
 */
export const isUnknowable = ({ mutation, reasonCodes, convention, victim, hasUnwindData }) =>
  convention === 'unchecked' &&
  ((mutation === 'stray store' && reasonCodes.includes('variable-allocation')) ||
    (victim?.name !== 'f' && (!hasUnwindData || victim.leaf) && reasonCodes.includes('computed-return')));

/** With no unwind data, an unwinder's faults are only what that absence must bring. */
export const runsFaulty = ({ faults, hasUnwindData }) =>
  breaksConvention(faults) || (hasUnwindData && breaksUnwinding(faults));

/** The verdicts that the run proves faulty. Where the code is wrong the unwinder may only follow it, which proves nothing of the data. */
export function provenFaulty(result) {
  if (!runsFaulty(result)) return [];
  if (breaksConvention(result.faults)) return ['status', 'convention'];
  // A leaf has no unwind data, even where a mutation has made it need some.
  return result.rules.includes('missing-unwind-data') ? ['status'] : ['status', 'unwind'];
}

/** The verdicts on whatever is still as it was generated, and so correct. */
export function provenVerdicts({ mutation, hasUnwindData }) {
  if (!hasUnwindData) return mutation ? { unwind: 'absent' } : { convention: 'verified', unwind: 'absent' };
  if (!mutation) return { status: 'verified', convention: 'verified' };
  return keepsCode(mutation) ? { convention: 'verified' } : {};
}
