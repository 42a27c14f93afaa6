// The fault of a function that crashed or ran out of time.
import { ACCESS_VIOLATION, SI_KERNEL } from '../../binaries/crash/exception';
import { LINUX } from '../../binaries/crash/exception-names';
import { isCanonical } from '../../binaries/crash/memory-fault';
import { hex } from '../../binaries/formats/bytes';
import { lastCallOut, type Scene } from '../debug/arrival';
import { type Evidence, gatherEvidence, type StackEntry } from '../debug/evidence';
import { explainCrash } from '../debug/explanation';
import { fromBytes } from '../debug/machine';
import { type Signal, signalFromLinux, signalFromWindows } from '../debug/signal';
import { AT, GUARD, PAGE } from './block';
import type { Call } from './callee';
import { argumentText, bytesText, type Fault } from './fault';
import { REGION_STRIDE } from './input';
import type { Outcome } from './outcome';

function signalOf({ system }: Call, outcome: Outcome): Signal {
  const { block } = outcome;
  const number = block.readUInt32LE(AT.fault);
  if (system === 'windows')
    return signalFromWindows(
      number,
      number === ACCESS_VIOLATION ? [32, 40].map((at) => outcome.word(AT.fault + at)) : [],
    );
  const code = block.readInt32LE(AT.fault + 8);
  const signal = signalFromLinux(LINUX[number]?.[0] ?? `signal ${number}`, code, outcome.word(AT.fault + 16));
  const { sp } = outcome.scene('context');
  const { address } = signal;
  const isOverflow = code !== SI_KERNEL && address! >= sp - BigInt(PAGE) && address! < outcome.stackStart;
  return signal.kind === 'memory' && isOverflow ? { ...signal, kind: 'stack' } : signal;
}

/** The innermost frame, and after an overflow the calls at the top of the stack. */
function framesOf(signal: Signal, outcome: Outcome, { pc, atlas }: Scene): StackEntry[] {
  const row = atlas.rowAt(signal.kind === 'trap' ? pc - 1n : pc) ?? atlas.rowAt(pc);
  const frames: StackEntry[] = [
    { name: row?.function ?? atlas.nameOf(pc) ?? 'a library', place: row, callee: undefined },
  ];
  for (let at = outcome.stackStart; signal.kind === 'stack' && at < outcome.callSp; at += 8n) {
    const caller = atlas.rowAt(fromBytes(outcome.read(at, 8)) - 1n);
    if (caller?.control === 'call') frames.push({ name: caller.function ?? '', place: caller, callee: caller.target });
  }
  return frames;
}

type Account = Pick<Fault, 'kind' | 'message' | 'watch'>;

/** `sp` is rsp as a `ret` found it. */
function ofReturn(sp: bigint, { callSp }: Outcome): Account {
  const moved = BigInt.asIntN(64, sp + 8n - callSp);
  return moved
    ? {
        kind: 'unbalanced-stack',
        message: `\`ret\` finds rsp ${bytesText(moved < 0 ? -moved : moved)} too ${moved < 0 ? 'low' : 'high'}, so it does not return to the caller.`,
      }
    : {
        kind: 'return-address-overwritten',
        message: 'The return address was overwritten.',
        watch: { base: 'stack', offset: -8n },
      };
}

/** A fault at one of the driver's own guards, or through its garbage. */
function ofAccess({ signal: { address }, instruction, text, stack }: Evidence, outcome: Outcome): Account | undefined {
  const subject =
    text && stack[0]?.place
      ? `\`${text}\``
      : `The call of \`${stack.find(({ callee }) => callee)?.callee ?? 'a library'}\``;
  if (address === undefined) {
    const garbage = outcome.word(AT.garbage) >> 40n;
    const used = instruction?.accesses.find((each) => !isCanonical(each.address))?.registers;
    const [name, value] = used?.find(([, each]) => each >> 40n === garbage) ?? [];
    if (!name) return undefined;
    const isHalf = ((value! ^ outcome.word(AT.garbage)) & 0xffff_ff00n) !== 0n;
    return {
      kind: 'garbage-read',
      message: `${subject} takes its address from ${name}, ${isHalf ? 'whose upper half is undefined. Extend a 32-bit argument before its use as 64 bits' : 'which holds no argument and was not set'}.`,
    };
  }
  const access = instruction?.accesses.find(
    (each) => address >= each.address && address < each.address + BigInt(each.size),
  );
  const { callSp } = outcome;
  if (address >= callSp && address < callSp + outcome.word(AT.frameSize) + BigInt(GUARD))
    return {
      kind: 'stack-overwritten',
      message: `${subject} writes to the caller's stack, at [rsp+${(access?.address ?? address) - callSp + 8n}] as rsp is on entry.`,
    };
  const region = outcome.regions.find(({ address: start }) => (address - start) ** 2n < (REGION_STRIDE / 2n) ** 2n);
  if (!region || outcome.read(address, 1).length) return undefined;
  const offset = (access?.address ?? address) - region.address - BigInt(region.offset);
  const act = access ? `${access.isWrite ? 'writes' : 'reads'} ${bytesText(access.size)} at` : 'reaches';
  const { name, bytes } = region.argument;
  return {
    kind: 'buffer-overrun',
    message: `${subject} ${act} offset ${offset} of ${argumentText(region.position, name)}, which has ${bytesText(bytes.length)}.`,
  };
}

/** `traced` is the same crash in a trace, which shows the instruction that led to it. */
export async function crashFault(call: Call, outcome: Outcome, traced?: Outcome): Promise<Fault> {
  const [scene, signal] = [outcome.scene('context'), signalOf(call, outcome)];
  const evidence = await gatherEvidence(signal, framesOf(signal, outcome, scene), scene);
  const { name, summary, details, place } = explainCrash(evidence, scene.atlas);
  const own = scene.atlas.rowAt(scene.pc);
  const last = own ? undefined : traced?.scene('previous');
  const from = last?.atlas.rowAt(last.pc);
  if (own?.control === 'return' && scene.sp < outcome.callSp + BigInt(GUARD) && signal.kind === 'memory')
    return { ...ofReturn(scene.sp, outcome), place: own };
  if (from?.control === 'return') return { ...ofReturn(last!.sp, traced!), place: from };
  const isAfterReturn =
    evidence.arrival?.kind === 'return' || (signal.address === scene.pc && scene.sp === outcome.callSp);
  if (!from && isAfterReturn) return { ...ofReturn(scene.sp - 8n, outcome), place };
  const account = signal.kind === 'memory' ? ofAccess(evidence, outcome) : undefined;
  // The debugger would let the program go on.
  const told = signal.kind === 'trap' ? ['The function ran `int3`, with no debugger.'] : [summary, ...details];
  const isMisaligned = evidence.diagnosis?.kind === 'misaligned-data' && outcome.regions.length;
  const advice = isMisaligned ? ['To align an argument, write it as in buffer:100@32.'] : [];
  return { kind: 'crash', message: [`${name}:`, ...told, ...advice].join(' '), ...account, place: from ?? place };
}

export async function timeoutFault(outcome: Outcome, seconds: number): Promise<Fault> {
  const scene = outcome.scene('context');
  const own = scene.atlas.rowAt(scene.pc);
  const place = own ?? (await lastCallOut(scene));
  const where = own
    ? 'on this line'
    : place
      ? `in the call of \`${place.target ?? 'a function'}\``
      : `at ${hex(scene.pc)}`;
  return { kind: 'timeout', message: `The function did not return in ${seconds} s, and was stopped ${where}.`, place };
}
