import * as iced from 'iced-x86';
import { Access, type Control, type Effects } from '../../server/src/core/isa/instruction';
import { type Sample, writtenPositions } from './sample';

const { EncodingKind, FlowControl, OpAccess, Register, RegisterExt } = iced;
const factory = new iced.InstructionInfoFactory();

function accessOf(access: iced.OpAccess): number {
  if (access === OpAccess.None || access === OpAccess.NoMemAccess) return 0;
  if (access === OpAccess.Read || access === OpAccess.CondRead) return Access.read;
  return access === OpAccess.Write ? Access.write : Access.read | Access.write;
}

function controlOf(mnemonic: string, flow: iced.FlowControl): Control {
  if (mnemonic === 'jmp') return 'jump';
  if (mnemonic === 'call') return 'call';
  if (flow === FlowControl.ConditionalBranch || mnemonic === 'xbegin') return 'branch';
  if (/^(?:retf?|u?iret[dq]?|sysretq?|sysexitq?|eret[su]|rsm)$/.test(mnemonic)) return 'return';
  return flow === FlowControl.Exception || mnemonic === 'hlt' ? 'trap' : 'next';
}

/** iced-x86 does not record this. Legacy SSE wants 16-byte operands aligned, and VEX only where the name says so. */
function alignmentOf(mnemonic: string, size: number, legacy: boolean): number {
  if (/^fx(?:save|rstor)/.test(mnemonic)) return 16;
  if (/^x(?:save|rstor)/.test(mnemonic)) return 64;
  if (/^vmov(?:ap[sd]|dqa|nt)/.test(mnemonic)) return size;
  return legacy && size === 16 && !/^(?:movup[sd]|movdqu|lddqu|pcmp[ei]str|bnd|inv|maskmov)/.test(mnemonic) ? 16 : 1;
}

/** Takes a sample with the high registers, so that any other register that it uses is implicit. */
export function effectsOf(mnemonic: string, sample: Sample): Effects {
  const { instruction, patterns } = sample;
  const kept = writtenPositions(sample);
  const named = new Set(
    kept
      .filter((position) => instruction.opKind(position) === iced.OpKind.Register)
      .map((position) => RegisterExt.fullRegister(instruction.opRegister(position))),
  );
  const hasMemory = kept.some((position) => instruction.opKind(position) === iced.OpKind.Memory);
  if (hasMemory) named.add(Register.R11);
  const info = factory.info(instruction);
  const moved = /^p(?:ush|op)(?:[af][dq]?)?$/.test(mnemonic) ? instruction.stackPointerIncrement : 0;
  let readsGprs = 0;
  let writesGprs = 0;
  let writesVectors = 0;
  for (const used of info.usedRegisters()) {
    const full = RegisterExt.fullRegister(used.register);
    const access = named.has(full) ? 0 : accessOf(used.access);
    const number = RegisterExt.number(full);
    if (RegisterExt.isGPR(full) && !(moved && full === Register.RSP)) {
      if (access & Access.read) readsGprs |= 1 << number;
      if (access & Access.write) writesGprs |= 1 << number;
    } else if (RegisterExt.isVectorRegister(full) && access & Access.write && number < 16) writesVectors |= 1 << number;
  }
  // iced-x86 counts upper halves, leaves out restored state, and knows nothing of the system's result in rax.
  if (mnemonic === 'vzeroupper') writesVectors = 0;
  if (/^f?xrstor/.test(mnemonic)) writesVectors = 0xffff;
  if (mnemonic === 'syscall' || mnemonic === 'int') writesGprs |= 1;
  const size = iced.MemorySizeExt.size(instruction.memorySize);
  const memorySize = hasMemory ? size : 0;
  return {
    access: kept.map((position) => (patterns[position]![0] === 'i' ? 0 : accessOf(info.opAccess(position)))),
    memorySize,
    alignment: hasMemory ? alignmentOf(mnemonic, size, instruction.encoding === EncodingKind.Legacy) : 1,
    readsGprs,
    writesGprs,
    readsFlags: instruction.rflagsRead,
    writesFlags: instruction.rflagsModified,
    writesVectors,
    storesAtRdi: patterns[0] === 's' && accessOf(info.opAccess(0)) & Access.write ? size : 0,
    stackChange: moved,
    control: controlOf(mnemonic, instruction.flowControl),
  };
}
