import type { Finding, Verdict } from '../analysis/analyse';
import { HOME_SPACE, members, trackedRegister } from '../flow/convention';
import { isEntryValue } from '../flow/values';
import type { Growth } from './reframe';

/** The change of frame that would mend a finding, where there is one. */
export function growthFor(
  { rule, origin }: Finding,
  { entry, flow, facts, findings }: Verdict,
): { title: string; growth: Growth } | undefined {
  const has = (name: string): boolean => findings.some((finding) => finding.rule === name);
  if (rule === 'misaligned-call' && !has('home-space'))
    return { title: 'Align the frame', growth: { below: 0, above: 8, saves: [] } };
  if (rule === 'home-space' || rule === 'misaligned-call') {
    const aligns = has('misaligned-call');
    return {
      title: aligns ? 'Add home space and align the frame' : 'Add home space',
      growth: { below: HOME_SPACE, above: aligns ? 8 : 0, saves: [] },
    };
  }
  const odd = entry.node.region?.directives.find(({ directive }) => directive.origin === origin)?.directive.operation;
  if (rule === 'invalid-unwind-size' && odd?.kind === 'allocate' && odd.size % 8)
    return { title: 'Round the frame up', growth: { below: 0, above: 8 - (odd.size % 8), saves: [] } };
  if (rule !== 'register-lost' || !flow || !facts) return undefined;
  const isSaved = (index: number): boolean =>
    flow.steps.some(({ after }) => after.slots.some(({ value }) => isEntryValue(value, index)));
  const lost = members(facts.unit.owed(flow.entry)).filter(
    (index) => !isSaved(index) && flow.exits.some(({ after }) => !isEntryValue(after.registers[index]!, index)),
  );
  const saves = lost.map(trackedRegister);
  return saves.length
    ? { title: `Save and restore ${saves.map(({ name }) => name).join(', ')}`, growth: { below: 0, above: 0, saves } }
    : undefined;
}
