// Which instructions touch the processor's state beyond the registers that the walk follows.
import { Access, type ResolvedEffects } from '../isa/instruction';
import type { Operand, Operation } from '../program/program';
import { memo } from '../source/memo';
import { type Code, targetName } from './code';
import type { Flow, Step } from './flow';
import type { Segment } from './segment';

export const Use = {
  mmx: 1,
  emms: 2,
  /** It names a ymm or a zmm register. */
  wide: 4,
  vzeroupper: 8,
  x87: 16,
  loadsMxcsr: 32,
  loadsControlWord: 64,
  /** It loads a saved state, of which nothing is known. */
  reloads: 128,
} as const;

export const isWide = (operand: Operand): boolean =>
  operand.kind === 'register' && operand.class === 'vector' && operand.size > 16;

function usesIn({ mnemonic, operands }: Operation): number {
  if (/^f?emms$/.test(mnemonic)) return Use.emms;
  if (/^(?:f?xrstor|frstor|fldenv)/.test(mnemonic)) return Use.reloads;
  if (/^fn?(?:init|save)$/.test(mnemonic)) return Use.emms | Use.x87;
  if (mnemonic === 'fldcw') return Use.loadsControlWord;
  if (mnemonic.endsWith('ldmxcsr')) return Use.loadsMxcsr;
  if (mnemonic.startsWith('vzero')) return Use.vzeroupper;
  if (mnemonic[0] === 'f') return Use.x87;
  if (operands.some(isWide)) return Use.wide;
  return operands.some((operand) => operand.kind === 'register' && operand.class === 'mmx') ? Use.mmx : 0;
}

const KNOWN = new WeakMap<ResolvedEffects, number>();

const usesInSegment = memo(({ nodes }: Segment): { readonly byNode: Uint8Array; readonly all: number } => {
  const byNode = new Uint8Array(nodes.length);
  let all = 0;
  for (let index = 0; index < nodes.length; index++) {
    const { operation } = nodes[index]!;
    let uses = KNOWN.get(operation.effects);
    if (uses === undefined) KNOWN.set(operation.effects, (uses = usesIn(operation)));
    all |= byNode[index] = uses;
  }
  return { byNode, all };
});

/** The bits of `Use` for each node of a file, and for all together. */
export const usesOf = memo(({ nodes, segments }: Code): { readonly byNode: Uint8Array; readonly all: number } => {
  const byNode = new Uint8Array(nodes.length);
  let all = 0;
  for (const segment of segments) {
    const uses = usesInSegment(segment);
    if (uses.all) byNode.set(uses.byNode, segment.nodes[0]!.index);
    all |= uses.all;
  }
  return { byNode, all };
});

/** The bits of `Use` for a function's own instructions. */
export function usesAlong({ steps }: Flow, code: Code): number {
  const { byNode } = usesOf(code);
  let uses = 0;
  for (let index = 0; index < steps.length; index++) uses |= byNode[steps[index]!.node.index]!;
  return uses;
}

/** A stack probe or a profiler's hook, which keeps the state as it is. */
export const isTransparent = ({ callee }: Step): boolean =>
  !!callee && !callee.definition && !callee.needsAlignment && callee.reach === Infinity && !callee.uncertainty;

/** The callee has a name or comes from the caller, and so is no helper that a computed address leads to. */
export function callsByConvention({ node: { operation }, callee, before }: Step): boolean {
  if (!callee?.returns || callee.uncertainty || callee.definition?.isPrivate) return false;
  const target = operation.operands[0];
  if (target?.kind === 'register') return before.registers[target.index]?.kind === 'entry';
  return !!callee.definition || (!(target?.kind === 'memory' && target.index) && !!targetName(operation));
}

/** The operands that name a vector register, with how each is used. */
export function vectorUses(
  { node: { operation } }: Step,
  index: number,
): { reads: boolean; writes: boolean; isWide: boolean } {
  const found = { reads: false, writes: false, isWide: false };
  operation.operands.forEach((operand, position) => {
    if (operand.kind !== 'register' || operand.class !== 'vector' || operand.index !== index) return;
    const access = operation.effects.access[position] ?? 0;
    found.reads ||= !!(access & Access.read);
    found.writes ||= !!(access & Access.write);
    if (!position || !found.writes) found.isWide ||= operand.size > 16;
  });
  return found;
}
