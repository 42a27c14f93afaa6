import { registersRead, registersWritten, writesRegister } from '../../flow/accesses';
import { type Step, stepsBefore } from '../../flow/flow';
import { followModes, type Mode } from '../../flow/modes';
import { callsByConvention, isTransparent, Use, usesAlong, usesOf, vectorUses } from '../../flow/state-uses';
import { RAX } from '../../isa/registers';
import type { FunctionFacts, Report, Rule } from '../rule';
import { at } from '../wording';
import { leaving } from './leaks';

const CAPACITY = 8;
/** Added to a depth that is only the least possible, because a call may have returned a `long double`. */
const AT_LEAST = 100;
const UNKNOWN = 1000;

const isExact = (value: number): boolean => value < AT_LEAST / 2;
const depthIn = (value: number): number => (value === UNKNOWN ? 0 : isExact(value) ? value : value - AT_LEAST);

function changeBy(mnemonic: string): number {
  if (/^f(?:[ib]?ld|ld(?:1|z|pi|l2[et]|lg2|ln2)|ptan|sincos|xtract)$/.test(mnemonic)) return 1;
  if (/^fu?compp$/.test(mnemonic)) return -2;
  return /^f(?:[ib]?stp|isttp|stpnce|(?:add|mul|subr?|divr?|[iu]?com|u?comi|free)p|patan|yl2x(?:p1)?)$/.test(mnemonic)
    ? -1
    : 0;
}

/** These push nothing if their argument is out of range, and the code reads the status word to find out. */
const mayNotPush = ({ node: { operation, next } }: Step): boolean =>
  /^f(?:ptan|sincos)$/.test(operation.mnemonic) && /^(?:fn?stsw|wait)$/.test(next?.operation.mnemonic ?? '');

/** After its last x87 instruction it moves a value into rax, and does not read it. */
function returnsInRax(exit: Step): boolean {
  const isTouching = (step: Step): boolean =>
    !step.from ||
    step.node.operation.mnemonic[0] === 'f' ||
    !!((registersRead(step.node.operation) | registersWritten(step)) & (1 << RAX));
  const last = [...stepsBefore(exit, isTouching)].filter(isTouching);
  return (
    last.length > 0 && last.every((step) => step.node.operation.effects.meaning === 'copy' && writesRegister(step, RAX))
  );
}

/** How many values a function may return on the stack: a `long double`, or the two parts of a complex one. */
function allowance(exit: Step, { flow, unit }: FunctionFacts): number {
  const { name } = flow.entry;
  if (unit.program.target === 'windows' || /^_?main$/.test(name)) return 0;
  const prototype = unit.prototypeOf(name, true);
  const result = prototype?.result;
  if (prototype) return result?.kind === 'other' ? 2 : result && result.size > 8 ? 1 : 0;
  if (returnsInRax(exit)) return 0;
  // A function that ends by loading xmm0 returns its result there.
  const isTouching = (step: Step): boolean => {
    const { reads, writes } = vectorUses(step, 0);
    return reads || writes || !!step.callee || step.node.operation.mnemonic[0] === 'f';
  };
  const isLoad = (step: Step): boolean =>
    /^v?movs[sd]$/.test(step.node.operation.mnemonic) && vectorUses(step, 0).writes;
  const last = [...stepsBefore(exit, isTouching)].filter(isTouching);
  return last.length && last.every(isLoad) ? 0 : 2;
}

const values = (count: number): string => (count === 1 ? '1 value' : `${count} values`);
const warning = ({ node }: Step, message: string): Report => ({ severity: 'warning', message, origin: node.origin });

function check(facts: FunctionFacts): Report[] {
  const { flow, unit } = facts;
  const { entry, calls, exits, steps } = flow;
  const { byNode, all } = usesOf(unit.code);
  const afterCall = unit.program.target === 'windows' ? 0 : AT_LEAST;
  const effectOf = ({ callee }: Step): number =>
    callee?.definition?.isPrivate ? (callee.definition.effects.x87 ?? UNKNOWN) : UNKNOWN;
  const ends = calls.concat(exits).filter((step) => !isTransparent(step));
  const isInvolved = (step: Step): boolean => depthIn(effectOf(step)) !== 0;
  if (!(all & Use.x87 && usesAlong(flow, unit.code) & Use.x87) && !ends.some(isInvolved)) {
    if (entry.isPrivate && !flow.stuck)
      entry.effects.x87 = ends.some((step) => step.callee && effectOf(step)) ? afterCall : 0;
    return [];
  }
  const changeAt = (step: Step): number =>
    step.callee
      ? depthIn(effectOf(step))
      : byNode[step.node.index]! & Use.x87
        ? changeBy(step.node.operation.mnemonic)
        : 0;
  // A private helper may take its arguments from the stack.
  const floor = entry.isPrivate ? -CAPACITY : 0;
  const next = (value: number, step: Step): number => {
    const use = byNode[step.node.index]!;
    if (isTransparent(step) || (!use && !step.callee)) return value;
    if (use & Use.emms) return entry.isPrivate ? UNKNOWN : 0;
    if (value === UNKNOWN || use & (Use.mmx | Use.reloads)) return UNKNOWN;
    if (/^f(?:free|incstp|decstp)$/.test(step.node.operation.mnemonic)) return UNKNOWN;
    if (mayNotPush(step)) return UNKNOWN;
    // What is left at a call is reported there, and not again.
    if (callsByConvention(step)) return depthIn(value) ? UNKNOWN : afterCall;
    if (step.callee && effectOf(step) === UNKNOWN) return UNKNOWN;
    const depth = depthIn(value) + changeAt(step);
    if (depth > CAPACITY) return UNKNOWN;
    if (isExact(value) && (!step.callee || isExact(effectOf(step)))) return depth < floor ? UNKNOWN : depth;
    return AT_LEAST + Math.max(depth, floor);
  };
  const modesAt = followModes(flow, 0, next);
  const left = new Set(exits.flatMap((exit) => modesAt(exit).map(({ value }) => next(value, exit))));
  if (entry.isPrivate && !flow.stuck) {
    const depths = new Set([...left].map(depthIn));
    if (depths.size === 1 && !left.has(UNKNOWN)) entry.effects.x87 = Math.max(...left);
  }

  const underflows = (step: Step, { value }: Mode): boolean => isExact(value) && value + changeAt(step) < floor;
  const short = steps.find((step) => modesAt(step).some((mode) => underflows(step, mode)));
  // Where only some paths run short, a loop may push or pop as often as a count says.
  if (short)
    return modesAt(short).every((mode) => underflows(short, mode))
      ? [
          warning(
            short,
            'this pops more than the x87 stack holds, and gets a NaN. Load the value first, or use a form that does not pop.',
          ),
        ]
      : [];
  const full = steps.find((step) => modesAt(step).some(({ value }) => depthIn(value) + changeAt(step) > CAPACITY));
  if (full)
    return [
      warning(
        full,
        'the x87 stack may already hold its 8 values here, and then this gives a NaN. Pop each value after its last use, as with `fstp`.',
      ),
    ];

  return ends.flatMap((step) => {
    const isCall = callsByConvention(step);
    if (!isCall && (!step.exit || entry.isPrivate || entry.isOutermost)) return [];
    const depth = Math.max(0, ...modesAt(step).map(({ value }) => depthIn(isCall ? value : next(value, step))));
    if (!depth) return [];
    // A function that returns nothing on one path has no result there on another.
    const allowed = isCall || left.has(0) ? 0 : allowance(step, facts);
    if (depth <= allowed) return [];
    const remedy = isCall
      ? 'Store each with `fstp` before this, and load it again if it is needed.'
      : `Pop each ${allowed ? 'but the result' : 'after its last use'}, as with \`fstp\`.`;
    const { cause } = modesAt(step).reduce((a, b) => (depthIn(b.value) > depthIn(a.value) ? b : a));
    const message = `this ${leaving(step)} with ${values(depth)} on the x87 stack, where other code counts on all 8 places. ${remedy}`;
    return { ...warning(step, message), related: [at(cause, 'The stack last changes here.')] };
  });
}

export const unbalancedX87Stack: Rule = {
  name: 'unbalanced-x87-stack',
  category: 'convention',
  summary:
    'The x87 stack is not empty at a call or a return, or it overflows or underflows. On Linux and macOS a `long double` result stays on it.',
  why: 'The stack has 8 places. Each call leaves fewer, until a load in some other function gives a NaN.',
  bad: 'f PROC | fld QWORD PTR [rcx] | fsqrt | fst QWORD PTR [rcx] | !ret | f ENDP',
  good: 'f PROC | fld QWORD PTR [rcx] | fsqrt | fstp QWORD PTR [rcx] | ret | f ENDP',
  checkFunction: (facts) => (usesOf(facts.unit.code).all & Use.x87 || facts.unit.needsEffects ? check(facts) : []),
};
