// The faults that show in the state that a function returns with.
import { hex } from '../../binaries/formats/bytes';
import { CONVENTIONS, FIRST_VECTOR, members, trackedRegister } from '../../core/flow/convention';
import { RAX, RSP } from '../../core/isa/registers';
import { FLAGS, fromBytes } from '../debug/machine';
import { AT, contextOrder, FX } from './block';
import type { Call } from './callee';
import { argumentText, bytesText, type Fault } from './fault';
import { contentsOf, type Region } from './input';
import type { Outcome } from './outcome';
import { resultOf } from './result';

/** The rest of MXCSR records exceptions. */
const MXCSR_CONTROL = 0xffc0;

const valueIn = (outcome: Outcome, index: number, isOnReturn: boolean): bigint =>
  fromBytes(outcome.register(index, isOnReturn));

function lostRegisters({ system, members: { analyses } }: Call, outcome: Outcome): Fault[] {
  const { own } = analyses[0]!.unit.convention;
  const kept = members((CONVENTIONS[system].nonvolatile | own.reserved) & ~own.volatile & ~(1 << RSP));
  return kept.flatMap((index): Fault | [] => {
    const value = valueIn(outcome, index, true);
    if (value === valueIn(outcome, index, false)) return [];
    const { name } = trackedRegister(index);
    const source = kept.find((other) => valueIn(outcome, other, false) === value);
    const held = source === undefined ? hex(value) : `the caller's ${trackedRegister(source).name}`;
    const offset = BigInt(8 * contextOrder(system).indexOf(name));
    return {
      kind: 'register-lost',
      message: `${name} must be preserved, and comes back holding ${held}.`,
      watch: index < FIRST_VECTOR ? { base: 'registers', offset } : undefined,
    };
  });
}

function stackFaults(outcome: Outcome): Fault[] {
  const { callSp, input } = outcome;
  const moved = BigInt.asIntN(64, valueIn(outcome, RSP, true) - callSp);
  const faults: Fault[] = [];
  if (moved)
    faults.push({
      kind: 'unbalanced-stack',
      message: `rsp comes back ${bytesText(moved < 0 ? -moved : moved)} too ${moved < 0 ? 'low' : 'high'}.`,
    });
  const padding = BigInt(input.ownFrame);
  if (padding < outcome.word(AT.frameSize) && fromBytes(outcome.read(callSp + padding, 8)) !== outcome.word(AT.garbage))
    faults.push({
      kind: 'stack-overwritten',
      message: `The caller's stack was written, at [rsp+${padding + 8n}] as rsp is on entry.`,
      watch: { base: 'stack', offset: padding },
    });
  return faults;
}

function strayStore(before: Region, { bytes }: Region): Fault | [] {
  const { offset, argument, position, address } = before;
  const end = offset + argument.bytes.length;
  const differs = (at: number): boolean => bytes[at] !== before.bytes[at];
  let at = end;
  while (at < bytes.length && !differs(at)) at++;
  if (at === bytes.length) for (at = offset - 1; at >= 0 && !differs(at);) at--;
  if (at < 0) return [];
  const subject = argumentText(position, argument.name);
  // The eight bytes that are watched hold none of the argument's own, where the page has room for that.
  const first = at < offset ? Math.max(0, at - 7) : Math.min(at, bytes.length - 8);
  return {
    kind: 'buffer-overrun',
    message: `Offset ${at - offset} of ${subject} was written, and it has ${bytesText(argument.bytes.length)}.`,
    watch: { base: 'memory', offset: address + BigInt(first) },
  };
}

function stateFaults({ prototype, system }: Call, { block }: Outcome): Fault[] {
  const faults: Fault[] = [];
  if (block.readUInt32LE(AT.flagsOut) & (1 << FLAGS.DF!))
    faults.push({ kind: 'direction-flag-set', message: 'The direction flag comes back set. Clear it with `cld`.' });
  for (const [name, at, mask] of [
    ['MXCSR', FX.mxcsr, MXCSR_CONTROL],
    ['The x87 control word', FX.control, 0xffff],
  ] as const) {
    const [before, after] = [AT.floatsIn, AT.floatsOut].map((area) => block.readUInt16LE(area + at) & mask);
    if (before !== after)
      faults.push({
        kind: 'float-mode-changed',
        message: `${name} was ${hex(before!)}, and comes back as ${hex(after!)}.`,
      });
  }
  const used = members(block[AT.floatsOut + FX.tags]!).length;
  // A `long double` comes back in st0, and a complex one in st1 too.
  const mayReturn = system !== 'windows' && (!prototype || prototype.result?.kind === 'other') ? 2 : 0;
  if (used > mayReturn)
    faults.push({
      kind: 'x87-state-left',
      message:
        used === 8
          ? 'All the x87 registers come back in use. After MMX code, run `emms`.'
          : `The x87 stack comes back with ${used} value${used === 1 ? '' : 's'} on it.`,
    });
  return faults;
}

export function faultsOnReturn(call: Call, outcome: Outcome): Fault[] {
  return [
    ...lostRegisters(call, outcome),
    ...stackFaults(outcome),
    ...outcome.input.regions.flatMap((before, index) => strayStore(before, outcome.regions[index]!)),
    ...stateFaults(call, outcome),
  ];
}

export function notesOnReturn({ block }: Outcome): string[] {
  return block.subarray(AT.upperHalves, AT.upperHalves + 16).some((byte) => byte)
    ? ['The upper halves of the ymm registers come back in use, which slows SSE code. End with `vzeroupper`.']
    : [];
}

/** What differs between two returns: the declared result, or the memory of an argument. */
export function differenceOf(call: Call, one: Outcome, other: Outcome): string | undefined {
  const [first, second] = [one, other].map((each) => resultOf(call, each).value);
  if (first !== second) return `the result is ${second} and not ${first}`;
  const region = one.regions.find((each, index) => !contentsOf(each).equals(contentsOf(other.regions[index]!)));
  return region && `${argumentText(region.position, region.argument.name)} is left with other contents`;
}

/** Whether the function set rax from garbage, where no result is declared. Only al is compared, since a result may be that narrow. */
export function doubtsResult({ prototype }: Call, one: Outcome, other: Outcome): boolean {
  const [first, second] = [valueIn(one, RAX, true), valueIn(other, RAX, true)];
  const isUndeclared = !prototype || prototype.isResultUnknown;
  return !!isUndeclared && first !== valueIn(one, RAX, false) && ((first ^ second) & 0xffn) !== 0n;
}
