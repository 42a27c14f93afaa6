import type { Code } from '../../flow/code';
import type { Entry, Step } from '../../flow/flow';
import { claimOf, unguardedSteps } from '../../flow/needs';
import type { Unit } from '../../flow/unit';
import { featuresOf } from '../../isa/features';
import { EVERY_FEATURE, levelName, SIDE_FEATURES, upTo } from '../../isa/levels';
import { memo } from '../../source/memo';
import { lineName } from '../../source/origin';
import type { FunctionFacts, Report, Rule } from '../rule';
import { at, firstOfEach } from '../wording';

const MAX_RELATED = 16;

interface Claim {
  readonly name: string;
  readonly features: number;
}

/** The names in a file that declare a level, by the index of their node. Of two for one place, the higher counts. */
const claimsOf = memo((code: Code): Map<number, Claim> => {
  const claims = new Map<number, Claim>();
  for (const { index, labels } of code.labelled)
    for (const { symbol } of labels) {
      if (symbol.local) continue;
      for (const name of [symbol.name, ...(symbol.aliases ?? [])]) {
        const features = claimOf(name);
        if (features !== undefined && features > (claims.get(index)?.features ?? -1))
          claims.set(index, { name, features });
      }
    }
  // A bare `avx512` names the whole family, unless the file tells Ice Lake's level from it.
  if (![...claims.values()].some(({ name }) => /avx512_?icl/i.test(name)))
    for (const [index, claim] of claims)
      if (claim.features === upTo('AVX-512')) claims.set(index, { ...claim, features: EVERY_FEATURE });
  return claims;
});

const hasClaims = ({ code }: Unit): boolean => claimsOf(code).size > 0;
const claimAt = ({ code }: Unit, { node }: Entry): Claim | undefined => claimsOf(code).get(node.index);

function aboveName({ flow, unit }: FunctionFacts): Report[] {
  if (!unit.know(hasClaims) && !unit.surroundings.isExporting) return [];
  const claim = unit.ask(claimAt, flow.entry);
  const needOf = ({ node, callee }: Step): number =>
    callee?.definition ? (callee.definition.effects.features ?? 0) : featuresOf(node.operation);
  const steps = unguardedSteps(flow);
  const allowed = claim?.features ?? EVERY_FEATURE;
  flow.entry.effects.features = steps.reduce((all, step) => all | needOf(step), 0) & allowed;
  if (!claim) return [];
  const above = steps.filter((step) => needOf(step) & ~allowed && !exceedsDirective(step, unit));
  const missing = (step: Step): string => levelName(needOf(step) & ~allowed);
  return firstOfEach(above, missing).map((step) => {
    const others = above.filter((other) => other !== step && missing(other) === missing(step));
    const subject = step.callee?.definition?.name ?? step.node.operation.mnemonic;
    const more = others.length
      ? `, as ${others.length === 1 ? 'does 1 more instruction' : `do ${others.length} more instructions`}`
      : '';
    // `sse` with no number may be a sum of squared errors.
    const isRemark = !/s?sse_?\d|avx|mmx/i.test(claim.name) && /sse/i.test(claim.name);
    return {
      severity: isRemark ? 'information' : 'warning',
      isRemark,
      message: `\`${subject}\` needs ${missing(step)} here${more}, but the name \`${claim.name}\` says that ${levelName(allowed)} is enough. A processor with no more than that cannot run it. Use instructions of that level, or rename the function and choose it by the higher one.`,
      origin: step.node.origin,
      related: others.slice(0, MAX_RELATED).map((other) => at(other, `This needs ${missing(other)} too.`)),
    };
  });
}

/** Assemblers differ on the side features, so a directive is held only to the vector levels. */
function exceedsDirective({ node }: Step, { program }: Unit): number {
  const limit = program.cpuLimits?.get(node.origin);
  return limit ? featuresOf(node.operation) & ~limit.features & ~SIDE_FEATURES : 0;
}

function aboveDirective({ flow, unit }: FunctionFacts): Report[] {
  const limits = unit.program.cpuLimits;
  if (!limits?.size) return [];
  const above = flow.steps.filter((step) => exceedsDirective(step, unit));
  return above.map((step) => {
    const { origin, operation } = step.node;
    const limit = limits.get(origin)!;
    return {
      severity: 'error',
      message: `\`${operation.mnemonic}\` needs ${levelName(exceedsDirective(step, unit))} here, which the directive on ${lineName(limit.origin)} does not allow. Use an older instruction, or allow that level there.`,
      origin,
      related: [{ origin: limit.origin, message: 'The level is set here.' }],
    };
  });
}

export const instructionAboveLevel: Rule = {
  name: 'instruction-above-level',
  category: 'convention',
  summary:
    "An instruction needs more of the processor than the function's name declares, as `_sse2` or `Avx2` do, or than a `cpu` or `.arch` directive allows. Code behind a test of the processor's features is not held to the name.",
  why: 'It runs on your machine. On the older processors that the function is chosen for, it is an illegal instruction.',
  bad: 'f_sse2 PROC | !pshufb xmm0, xmm1 | ret | f_sse2 ENDP',
  good: 'f_ssse3 PROC | pshufb xmm0, xmm1 | ret | f_ssse3 ENDP',
  checkFunction: (facts) => aboveDirective(facts).concat(aboveName(facts)),
};
