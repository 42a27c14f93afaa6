// The features that a function needs of the processor, and those that its name promises to do with.
import { featuresOf } from '../isa/features';
import { EVERY_FEATURE, Feature, upTo } from '../isa/levels';
import type { Operand } from '../program/program';
import { memo } from '../source/memo';
import type { Flow, Step } from './flow';
import { detached } from '../syntax/statement';

const LEVELS: readonly [RegExp, number][] = [
  [/_(?:mmx(?:2|ext)?|sse2)_/, 0],
  [/_sse3_/, upTo('SSE3')],
  [/_ssse3_/, upTo('SSSE3')],
  [/_sse4_?1_/, upTo('SSE4.1')],
  // A bare `sse` names the whole family. At the start of a name it is a sum of squared errors.
  [/_sse(?:4(?!_1_)|42)_|._sse_/, upTo('POPCNT')],
  [/_(?:avx1?|xop|fma4)_/, upTo('AVX')],
  [/_(?:avx_?2|fma3|avx_?(?:vnni|ifma)|vaes_avx|avx_vaes)_/, upTo('AVX2')],
  [/_avx_?512(?:f|bw|dq|vl|cd|skx)?_/, upTo('AVX-512')],
  [
    /_avx_?(?:512(?!(?:f|bw|dq|vl|cd|skx)?_)|10)|_avx_?512.*_(?:icl|vbmi2?|vnni|ifma|vaes|gfni|vpclmul\w*)_/,
    EVERY_FEATURE,
  ],
];
const ADDITIONS: readonly [RegExp, number][] = [
  [/_(?:bmi[12]?|adx|rorx|mulx)_/, Feature.BMI1 | Feature.BMI2 | Feature.LZCNT],
  [/_(?:lzcnt|abm|popcnt)_/, Feature.LZCNT | Feature.POPCNT],
  [/_(?:movbe|atom)_/, Feature.MOVBE],
  [/_(?:fma|f16c)_/, upTo('F16C') | Feature.FMA],
  // Every processor that has one of these has the level.
  [/_(?:aesni|clmul|pclmul(?:qdq)?|sha_?ni|shaext)_/, upTo('POPCNT')],
];
const MENTIONS_LEVEL = /sse|avx|mmx|xop|fma[34]/i;
const NO_CLAIM =
  /_(?:supports?|supported|has|have|is|can|check|detect|probe|cpu|cpuid|available|enabled?|usable|dispatch\w*|resolver?|select)_|_(?:no[nt]?|without|to|or)_(?:s?sse|avx|mmx)/;

/** The same names come again after each edit. */
const CLAIMS = new Map<string, number | undefined>();
const MAX_CLAIMS = 10_000;

/** The features that a name such as `blend_ssse3` or `BlendAvx2` allows, or undefined if it names no level. */
export function claimOf(name: string): number | undefined {
  if (!MENTIONS_LEVEL.test(name)) return undefined;
  if (CLAIMS.size > MAX_CLAIMS) CLAIMS.clear();
  return (CLAIMS.has(name) ? CLAIMS : CLAIMS.set(detached(name), findClaim(name))).get(name);
}

function findClaim(name: string): number | undefined {
  const words = `_${name.replace(/(?<=[a-z\d])(?=[A-Z])|[^a-zA-Z\d]+/g, '_').toLowerCase()}_`;
  const levels = LEVELS.filter(([pattern]) => pattern.test(words));
  if (!levels.length || NO_CLAIM.test(words)) return undefined;
  return [...levels, ...ADDITIONS.filter(([pattern]) => pattern.test(words))].reduce((all, [, bits]) => all | bits, 0);
}

const NAMES_FEATURES = /cpu|cap(?:s|abilit|_|\b)|feature|support|(?:has|have|use)_?(?:s?sse|avx|bmi|fma)|isa_/i;

function namesFeatures(operand: Operand): boolean {
  if (operand.kind === 'register') return false;
  const { terms } = operand.kind === 'memory' ? operand.displacement : operand.value;
  // A label inside a function may carry that function's name.
  return terms.some(({ symbol }) => !symbol.local && NAMES_FEATURES.test(symbol.name));
}

const TESTS = new Set<string | undefined>(['test', 'bt', 'cmp']);

/** It asks the processor, uses a name that sounds like its features, or tests a variable. */
function asksForFeatures({ node: { operation, next } }: Step): boolean {
  const { mnemonic, operands } = operation;
  if (mnemonic === 'cpuid' || mnemonic === 'xgetbv' || operands.some(namesFeatures)) return true;
  const isLoadForTest =
    mnemonic === 'mov' && TESTS.has(next?.operation.mnemonic) && next!.operation.operands[0] === operands[0];
  const tested = isLoadForTest ? operands[1] : TESTS.has(mnemonic) ? operands[0] : undefined;
  return tested?.kind === 'memory' && (tested.base?.class === 'ip' || tested.displacement.terms.length > 0);
}

/** The steps that can be reached with no test of the processor's features, in the order of the text. */
export function unguardedSteps({ first, steps }: Flow): readonly Step[] {
  if (!steps.some(asksForFeatures)) return steps;
  const reach = (from: Iterable<Step>, goesOn: (step: Step) => boolean): Set<Step> => {
    const reached = new Set(from);
    for (const step of reached) if (goesOn(step)) for (const next of step.successors) reached.add(next);
    return reached;
  };
  const plain = reach([first], (step) => !asksForFeatures(step));
  const upToBranch = reach(
    [...plain].filter(asksForFeatures),
    ({ node }) => node.operation.effects.control !== 'branch',
  );
  return steps.filter((step) => plain.has(step) || upToBranch.has(step));
}

/** The features that a function needs, with those of the functions that it calls, as far as `flowOf` knows them. */
export function featuresNeeded(flow: Flow, flowOf: (step: Step) => Flow | undefined): number {
  let features = 0;
  const flows = new Set([flow]);
  for (const each of flows) {
    features |= ownFeatures(each).features;
    for (const call of ownFeatures(each).calls) flows.add(flowOf(call) ?? flow);
  }
  return features;
}

const ownFeatures = memo((flow: Flow): { features: number; calls: Step[] } => {
  const steps = unguardedSteps(flow);
  return {
    features: steps.reduce((all, { node }) => all | featuresOf(node.operation), 0),
    calls: steps.filter(({ callee }) => callee?.entry),
  };
});
