import type { StackAccess } from '../flow/accesses';
import { findExposure } from '../flow/exposure';
import { type Step, stepsBefore } from '../flow/flow';
import { overlaps, stackPointer } from '../flow/state';
import { sameBase } from '../flow/values';
import type { Rule } from './rule';
import { at, line } from './wording';

export const dataBelowRsp: Rule = {
  name: 'data-below-rsp',
  category: 'convention',
  summary:
    'Data lies below rsp, where an interrupt, a debugger or an exception may overwrite it. System V keeps 128 bytes safe until a call, and Windows none.',
  why: 'It works until a signal, an exception or a debugger comes at the wrong moment, and then a value changes for no reason.',
  fixes: ['frame'],
  bad: 'f PROC | !mov [rsp-8], rcx | mov rax, [rsp-8] | ret | f ENDP',
  good: 'f PROC | mov [rsp+8], rcx | mov rax, [rsp+8] | ret | f ENDP',
  yieldsTo: ['epilog-mismatch', 'unbalanced-stack'],
  *checkFunction({ unit: { convention }, accesses, flow }) {
    for (let position = 0; position < accesses.length; position++) {
      const access = accesses[position]!;
      const { step, address } = access;
      const rsp = stackPointer(step.before);
      const below = rsp.offset - address.offset;
      if (!sameBase(rsp.base, address.base) || below <= 0 || !(access.reads || access.writes)) continue;
      if (below <= convention.redZone) {
        const call = flow.calls.length ? callBefore(access, accesses) : undefined;
        if (!call) continue;
        const message = `this call overwrites the red zone, but ${line(step)} reads a value from it afterwards. Keep that inside the allocated frame.`;
        return yield { severity: 'error', message, origin: call.node.origin, related: [at(step, 'It is read here.')] };
      }
      // A probe touches a page, and keeps nothing there.
      if (below >= 4000 && step.node.operation.effects.memorySize <= 8) continue;
      const safe = convention.redZone
        ? `only ${convention.redZone} bytes there are safe`
        : 'Windows has no red zone, so it may be overwritten at any time';
      yield {
        severity: 'warning',
        message: `this data lies ${below} bytes below rsp; ${safe}. Keep it inside the allocated frame.`,
        origin: step.node.origin,
      };
      return;
    }
    const exposure = findExposure(flow, convention.redZone);
    if (!exposure) return;
    const { raiser, reader } = exposure;
    const safe = convention.redZone
      ? `more than ${convention.redZone} bytes below rsp, where a signal`
      : 'below rsp, where an exception or a debugger';
    yield {
      severity: 'warning',
      message: `this leaves data ${safe} may overwrite it, and ${line(reader)} reads that data later. Leave rsp where it is, and add the distance to each address.`,
      origin: raiser.node.origin,
      related: [at(reader, 'It is read here.')],
    };
  },
};

/** A call between a read below rsp and the store that it reads. */
function callBefore({ step, address, size, reads }: StackAccess, accesses: readonly StackAccess[]): Step | undefined {
  if (!reads) return undefined;
  const stores = new Set(
    accesses
      .filter((other) => other.writes && overlaps(other.address, other.size, { ...address, size: 1 }))
      .map((other) => other.step),
  );
  const earlier = [...stepsBefore(step, (each) => stores.has(each))];
  const covers = ({ before, callee }: Step): boolean => {
    const rsp = stackPointer(before);
    const isBelow = sameBase(rsp.base, address.base) && address.offset < rsp.offset;
    return !!callee && isBelow && address.offset + size > rsp.offset - callee.reach;
  };
  return earlier.find((each) => covers(each) && [...stepsBefore(each)].some((other) => stores.has(other)));
}
