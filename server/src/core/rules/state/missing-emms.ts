import type { Code } from '../../flow/code';
import { claimOf } from '../../flow/needs';
import { Use, usesAlong, usesOf } from '../../flow/state-uses';
import { memo } from '../../source/memo';
import type { Rule } from '../rule';
import { line } from '../wording';
import { advice, faultsOf, leakFinder, leaving, placesOf } from './leaks';
import type { Unit } from '../../flow/unit';

const findLeaks = leakFinder('mmx', Use.mmx, Use.emms, () => true);

/** So many functions make a habit. */
const SEVERAL = 3;

/** The file is a set of kernels, hardly any of which has `emms`: their caller runs it once, after many of them. */
const leavesEmmsToCallers = memo((code: Code): boolean => {
  const { byNode } = usesOf(code);
  const starts = code.labelled.filter(({ labels }) => labels.some(({ symbol }) => symbol.global || symbol.isFunction));
  const withMmx = starts
    .map(({ index }, position) => byNode.subarray(index, starts[position + 1]?.index).reduce((a, b) => a | b, 0))
    .filter((uses) => uses & Use.mmx);
  const variants = starts.filter(({ labels }) => labels.some(({ symbol }) => claimOf(symbol.name) !== undefined));
  const clearing = withMmx.filter((uses) => uses & Use.emms);
  return Math.max(withMmx.length, variants.length) >= SEVERAL && clearing.length * 4 <= withMmx.length;
});

const isSetOfKernels = ({ code }: Unit): boolean => leavesEmmsToCallers(code);

export const missingEmms: Rule = {
  name: 'missing-emms',
  category: 'convention',
  summary:
    'An MMX register has been used, and no `emms` comes before a return or a call. It is only information in a file of kernels that all leave `emms` to their caller.',
  why: 'The MMX registers are the x87 stack, which stays full. The next `long double` anywhere in the thread becomes a NaN.',
  fixes: ['clearState'],
  bad: 'f PROC | movd mm0, ecx | paddd mm0, mm0 | movd eax, mm0 | !ret | f ENDP',
  good: 'f PROC | movd mm0, ecx | paddd mm0, mm0 | movd eax, mm0 | emms | ret | f ENDP',
  checkFunction(facts) {
    const leaks = findLeaks(facts);
    if (!leaks.length) return [];
    const { flow, unit } = facts;
    const isRemark = !(usesAlong(flow, unit.code) & Use.emms) && unit.know(isSetOfKernels);
    return faultsOf(leaks, facts, Use.emms).map((fault) => ({
      severity: isRemark ? 'information' : 'warning',
      isRemark,
      message: isRemark
        ? `this ${leaving(fault.step)} with the MMX registers in use, as is usual in this file. Its caller must run \`emms\` before any x87 code.`
        : `this ${leaving(fault.step)} with the MMX registers in use since ${line(fault.cause)}, so the x87 stack is full and the next x87 load gives a NaN. ${advice('emms', fault, flow)}`,
      origin: fault.step.node.origin,
      related: placesOf(fault, 'The MMX registers are in use from here.'),
    }));
  },
};
