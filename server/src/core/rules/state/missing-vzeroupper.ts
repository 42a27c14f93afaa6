import { targetName } from '../../flow/code';
import { storedTo } from '../../flow/accesses';
import { type Flow, type Step, stepsBefore } from '../../flow/flow';
import { usesStackAddress } from '../../flow/state';
import { isWide, Use, usesOf, vectorUses } from '../../flow/state-uses';
import { Access } from '../../isa/instruction';
import type { Operand } from '../../program/program';
import type { FunctionFacts, Rule } from '../rule';
import { line } from '../wording';
import { advice, faultsOf, leakFinder, leaving, placesOf } from './leaks';
import type { Unit } from '../../flow/unit';

const isZeroing = ({ node: { operation } }: Step): boolean =>
  operation.mnemonic.includes('xor') && operation.operands[1] === operation.operands[2];

/** SSE cannot name the registers from 16 on, so they cost nothing. */
function dirties(step: Step): boolean {
  const { operands, effects } = step.node.operation;
  const target = operands[0]!;
  return (
    target.kind === 'register' &&
    isWide(target) &&
    target.index < 16 &&
    !!(effects.access[0]! & Access.write) &&
    !isZeroing(step)
  );
}

const findLeaks = leakFinder('upperHalves', Use.wide, Use.vzeroupper, dirties);

const ARGUMENTS = [0, 1, 2, 3, 4, 5, 6, 7];
const BANK = [8, 9, 10, 11, 12, 13, 14, 15];
const isClearing = ({ node }: Step): boolean => node.operation.mnemonic.startsWith('vzero');

/** A copy to a register or to the stack does not use a value up. */
function isCopy({ node: { operation }, before }: Step): boolean {
  const stored = storedTo(operation);
  return /^vmov(?:[au]p|dq)/.test(operation.mnemonic) && (!stored || usesStackAddress(before, stored));
}

/** On some path, the register holds a wide value that nothing has used. So that is an argument or the result. */
function holdsWideValue(end: Step, register: number): boolean {
  const settles = (step: Step): boolean => {
    const { reads, writes } = vectorUses(step, register);
    return writes || (reads && !isCopy(step)) || !!step.callee || isClearing(step);
  };
  for (const step of stepsBefore(end, settles)) {
    const { writes, isWide: isWhole } = vectorUses(step, register);
    if (writes && isWhole) return true;
  }
  return false;
}

/** Its first use of some register reads more than the low half, so its caller is AVX code that has put a value there. */
function takesWideValue({ steps }: Flow): boolean {
  let written = 0;
  for (const step of steps) {
    if (step.callee?.returns || isClearing(step)) break;
    const { mnemonic, operands, effects } = step.node.operation;
    // `vpcmpeqd ymm0, ymm0, ymm0` makes a constant, and an insertion or a mask may fill a register in parts.
    const isIdiom = /xor|cmpeq|ternlog|psub/.test(mnemonic) && operands[1] === operands[2];
    const isTaken = (operand: Operand, position: number): boolean =>
      position > 0 && operand.kind === 'register' && isWide(operand) && !(written & (1 << operand.index));
    if (!isIdiom && !/insert|blend|gather/.test(mnemonic) && operands.some(isTaken)) return true;
    const [target] = operands;
    if (target?.kind === 'register' && target.class === 'vector' && effects.access[0]! & Access.write)
      written |= 1 << target.index;
  }
  return false;
}

/** The code that runs next takes the upper halves as they are. */
function isMeant(step: Step, { flow, unit }: FunctionFacts): boolean {
  const name = step.callee ? targetName(step.node.operation) : flow.entry.name;
  const prototype = name ? unit.prototypeOf(name, !step.callee || !!step.callee.entry) : undefined;
  // A kernel for AVX has no SSE code to slow down.
  if (step.callee && /avx/i.test(name ?? '')) return true;
  if (step.callee)
    return prototype
      ? prototype.parameters.some(({ type }) => type.kind === 'other')
      : ARGUMENTS.some((register) => holdsWideValue(step, register));
  if (prototype) return prototype.result?.kind === 'other';
  // A function that clears them on its way to another return has no wide result.
  const isCleared = (exit: Step): boolean => [...stepsBefore(exit, dirtiesOrClears)].some(isClearing);
  const isHeld = (register: number): boolean => holdsWideValue(step, register);
  // One that loads a whole bank of registers does so for its caller.
  return (isHeld(0) || BANK.every(isHeld)) && !flow.exits.some(isCleared);
}

const dirtiesOrClears = (step: Step): boolean =>
  isClearing(step) || !!step.callee || step.node.operation.operands.some(isWide);

const clearsAnywhere = ({ code }: Unit): boolean => !!(usesOf(code).all & Use.vzeroupper);

export const missingVzeroupper: Rule = {
  name: 'missing-vzeroupper',
  category: 'convention',
  summary:
    'A ymm or zmm register has been written, and no `vzeroupper` comes before a return or a call. It is a warning where the file clears the upper halves elsewhere, and otherwise information.',
  why: 'On many processors all SSE code runs several times slower from then on, and a profile blames that code.',
  fixes: ['clearState'],
  bad: 'f PROC | vmovdqu ymm1, [rdx] | test rcx, rcx | jz done | vmovdqu [rcx], ymm1 | vzeroupper | done: | !ret | f ENDP',
  good: 'f PROC | vmovdqu ymm1, [rdx] | test rcx, rcx | jz done | vmovdqu [rcx], ymm1 | done: | vzeroupper | ret | f ENDP',
  checkFunction(facts) {
    const found = findLeaks(facts);
    const { flow, unit } = facts;
    if (!found.length || takesWideValue(flow)) return [];
    const isRemark = !unit.know(clearsAnywhere);
    const leaks = found.filter(({ step }) => !isMeant(step, facts));
    return faultsOf(leaks, facts, Use.vzeroupper).map((fault) => ({
      severity: isRemark ? 'information' : 'warning',
      isRemark,
      message: `this ${leaving(fault.step)} with the upper halves of the vector registers in use since ${line(fault.cause)}, which slows down the SSE code that runs next. ${advice('vzeroupper', fault, flow)}`,
      origin: fault.step.node.origin,
      related: placesOf(fault, 'The upper halves are in use from here.'),
    }));
  },
};
