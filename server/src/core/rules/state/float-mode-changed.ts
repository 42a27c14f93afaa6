import { storedTo } from '../../flow/accesses';
import { targetName } from '../../flow/code';
import { keyOf } from '../../flow/conditions';
import { type Step, stepsBefore } from '../../flow/flow';
import { followModes } from '../../flow/modes';
import { callsByConvention, isTransparent, Use, usesAlong, usesOf } from '../../flow/state-uses';
import { memo } from '../../source/memo';
import type { FunctionFacts, Report, Rule } from '../rule';
import { at, line } from '../wording';
import { leaving } from './leaks';

const [ORIGINAL, CHANGED, COMPUTED_UNDER, UNKNOWN] = [0, 1, 2, 3];

interface Control {
  readonly name: string;
  /** The bit of `Use` for the instruction that loads it. */
  readonly use: number;
  readonly load: string;
  readonly store: string;
  readonly stores: RegExp;
  /** The instructions whose results depend on it. */
  readonly computes: RegExp;
  readonly effect: 'mxcsr' | 'controlWord';
}

const CONTROLS: readonly Control[] = [
  {
    name: 'MXCSR',
    use: Use.loadsMxcsr,
    load: 'ldmxcsr',
    store: 'stmxcsr',
    stores: /^v?stmxcsr$/,
    computes:
      /^v?(?:(?:h?add|h?sub|addsub|mul|div|sqrt|dp|round|rndscale|min|max)[ps][sdh]$|cvt(?!t))|^vfn?m(?:add|sub)/,
    effect: 'mxcsr',
  },
  {
    name: 'the x87 control word',
    use: Use.loadsControlWord,
    load: 'fldcw',
    store: 'fnstcw',
    stores: /^fn?stcw$/,
    computes: /^f(?:i?(?:add|sub|mul|div)|istp?$|bstp|rndint|sqrt|scale|sin|cos|ptan|patan|yl2x|2xm1)/,
    effect: 'controlWord',
  },
];

const ALTERS = /^(?:or|and|xor|bt[sr])$/;
const SETS_MODE = /fe(?:set|update)|control(?:fp|87)|fpreset|csr|restore/i;

function check(
  { name, use, load, store, stores, computes, effect: key }: Control,
  { flow, unit }: FunctionFacts,
): Report[] {
  const { entry, calls, exits, accesses } = flow;
  const { byNode, all } = usesOf(unit.code);
  const effectOf = ({ callee }: Step): number | undefined => callee?.definition?.effects[key];
  if (!(all & use && usesAlong(flow, unit.code) & use) && !calls.concat(exits).some(effectOf)) return [];

  const onStack = new Map(accesses.map(({ step, address }) => [step, `${address.base.kind} ${address.offset}`]));
  const placeOf = (step: Step): string => onStack.get(step) ?? keyOf(step.node.operation.operands[0]!);
  /** The stores that may have been the last to write what a load reads. */
  const writersOf = memo((reader: Step): Step[] => {
    const writes = (step: Step): boolean => !!storedTo(step.node.operation) && placeOf(step) === placeOf(reader);
    return [...stepsBefore(reader, writes)].filter(writes);
  });
  const loads = flow.steps.filter(({ node }) => byNode[node.index]! & use);
  const isSaved = (reader: Step): boolean =>
    writersOf(reader).length > 0 && writersOf(reader).every(({ node }) => stores.test(node.operation.mnemonic));
  const firsts = loads.filter(
    (step) => ![...stepsBefore(step)].some((other) => other !== step && loads.includes(other)),
  );
  /** It loads once more what made the change, as when the only saved copy is the one that was altered. */
  const repeatsChange = memo((reader: Step): boolean =>
    firsts.some(
      (first) =>
        first === reader ||
        (onStack.has(reader) &&
          writersOf(reader).length > 0 &&
          writersOf(reader).every((writer) => writersOf(first).includes(writer))),
    ),
  );
  /** Bits were set or cleared in what it loads, just before that was stored or where it lies. */
  const isAltered = (reader: Step): boolean =>
    writersOf(reader).length > 0 &&
    writersOf(reader).every((writer) =>
      [writer, ...writer.predecessors].some(({ node }) => ALTERS.test(node.operation.mnemonic)),
    ) &&
    !writersOf(reader).some(({ node }) => stores.test(node.operation.mnemonic));
  /** The loads of a copy that was saved after a change had taken effect. */
  const stale = new Set<Step>();
  // Code that changes the mode only if it differs restores it only then, by a flag that may not be traceable.
  const withoutLoad = new Set([flow.first]);
  for (const step of withoutLoad) if (!loads.includes(step)) for (const each of step.successors) withoutLoad.add(each);
  const guards = new Set(
    loads
      .filter((step) => !firsts.includes(step))
      .flatMap(({ predecessors }) => predecessors)
      .filter((step) => step.successors.length > 1 && withoutLoad.has(step)),
  );
  const next = (value: number, step: Step): number => {
    const { index, operation } = step.node;
    if (byNode[index]! & Use.reloads || /^fn?init$/.test(operation.mnemonic)) return UNKNOWN;
    if (byNode[index]! & use) {
      if (isSaved(step)) return stale.has(step) ? COMPUTED_UNDER : ORIGINAL;
      if (value === ORIGINAL && isAltered(step)) return CHANGED;
      // A later load of a value that cannot be traced is taken to restore it.
      return !repeatsChange(step) ? UNKNOWN : value === ORIGINAL ? CHANGED : value;
    }
    if (guards.has(step)) return UNKNOWN;
    const effect = effectOf(step);
    if (effect) return value === ORIGINAL && step.callee!.definition!.isPrivate ? effect : UNKNOWN;
    if (step.callee && (!step.callee.returns || SETS_MODE.test(targetName(operation) ?? ''))) return UNKNOWN;
    return value === CHANGED && computes.test(operation.mnemonic) ? COMPUTED_UNDER : value;
  };
  const atFirst = followModes(flow, ORIGINAL, next);
  const isChanged = (step: Step): boolean => atFirst(step).some(({ value }) => value === COMPUTED_UNDER);
  for (const step of loads) if (isSaved(step) && writersOf(step).every(isChanged)) stale.add(step);
  const modesAt = stale.size ? followModes(flow, ORIGINAL, next) : atFirst;
  const left = new Set(exits.flatMap((exit) => modesAt(exit).map(({ value }) => next(value, exit))));
  entry.effects[key] = left.size === 1 ? [...left][0]! : UNKNOWN;
  // Nothing runs after `main` that could mind.
  if (entry.isOutermost || /^_?main$/.test(entry.name)) return [];

  const isLeak = (step: Step): boolean => modesAt(step).some(({ value }) => next(value, step) === COMPUTED_UNDER);
  const leaks = entry.isPrivate ? [] : exits.filter(isLeak);
  const changeBefore = (step: Step): Step =>
    [...stepsBefore(step)].find((each) => firsts.includes(each) || effectOf(each)) ?? step;
  if (leaks.length)
    return leaks.map((step) => ({
      severity: 'warning',
      message: `this ${leaving(step)} with ${name} as ${line(changeBefore(step))} changed it, so the caller computes in that mode too. Save it with \`${store}\` before the change, and load that copy, unaltered, with \`${load}\` before this.`,
      origin: step.node.origin,
      related: [at(changeBefore(step), 'It is changed here.')],
    }));
  // It is restored in the end, and the callee may be meant to run in that mode.
  const call = calls.find(
    (step) => callsByConvention(step) && !isTransparent(step) && !step.callee!.definition && isLeak(step),
  );
  if (!call) return [];
  const message = `this calls another function with ${name} as ${line(changeBefore(call))} changed it. Unless the callee is meant to compute in that mode, restore it with \`${load}\` before this.`;
  return [{ severity: 'information', isRemark: true, message, origin: call.node.origin }];
}

export const floatModeChanged: Rule = {
  name: 'float-mode-changed',
  category: 'convention',
  summary:
    'A function changes MXCSR or the x87 control word, computes in that mode, and does not restore it. One that only sets the mode is right.',
  why: 'The rounding, the precision and the treatment of denormals then change for all the code that the thread runs.',
  bad: 'f PROC | stmxcsr [rsp+8] | or DWORD PTR [rsp+8], 6000h | ldmxcsr [rsp+8] | cvtsd2si eax, xmm0 | !ret | f ENDP',
  good: 'f PROC | stmxcsr [rsp+8] | stmxcsr [rsp+16] | or DWORD PTR [rsp+8], 6000h | ldmxcsr [rsp+8] | cvtsd2si eax, xmm0 | ldmxcsr [rsp+16] | ret | f ENDP',
  checkFunction(facts) {
    const { all } = usesOf(facts.unit.code);
    return CONTROLS.flatMap((control) => (all & control.use || facts.unit.needsEffects ? check(control, facts) : []));
  },
};
