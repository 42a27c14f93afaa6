import { mkdirSync, writeFileSync } from 'node:fs';
import * as iced from 'iced-x86';
import { Access, type Control, type Effects } from '../../server/src/isa/instruction';
import { type Sample, sampleOf } from './sample';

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
  if (/^vmov(?:ap[sd]|dqa|nt)/.test(mnemonic)) return size;
  return legacy && size === 16 && !/^(?:movup[sd]|movdqu|lddqu|pcmp[ei]str|bnd|inv|maskmov)/.test(mnemonic) ? 16 : 1;
}

function opcodeLength(opCode: iced.OpCodeInfo): number {
  const { OpCodeTableKind: Table, MandatoryPrefix: Mandatory } = iced;
  if (opCode.encoding === EncodingKind.EVEX) return 5;
  if (opCode.encoding !== EncodingKind.Legacy) return opCode.table === Table.T0F ? 3 : 4;
  const escape = opCode.table === Table.Normal ? 0 : opCode.table === Table.T0F ? 1 : 2;
  return escape + opCode.opCodeLength + (opCode.mandatoryPrefix > Mandatory.PNP ? 1 : 0);
}

function effectsOf(mnemonic: string, { instruction, patterns, named }: Sample): Effects {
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
  const memorySize = patterns.includes('m') ? size : 0;
  return {
    access: patterns.map((pattern, position) =>
      pattern === 'i' || pattern === 's' ? 0 : accessOf(info.opAccess(position)),
    ),
    memorySize,
    alignment: memorySize ? alignmentOf(mnemonic, size, instruction.encoding === EncodingKind.Legacy) : 1,
    readsGprs,
    writesGprs,
    writesVectors,
    storesAtRdi: patterns[0] === 's' && accessOf(info.opAccess(0)) & Access.write ? size : 0,
    stackChange: moved,
    control: controlOf(mnemonic, instruction.flowControl),
    opcodeLength: opcodeLength(instruction.opCode),
  };
}

/** Writes each mnemonic's forms as one string, so that loading the table parses only the forms that a file uses. */
export function generateTables(): void {
  const forms = new Map<string, { rank: number; key: string; row: unknown[] }[]>();
  for (const code of Object.values(iced.Code)) {
    if (typeof code !== 'number') continue;
    const opCode = iced.CodeExt.opCode(code);
    if (!opCode.isInstruction || iced.Code[code]!.startsWith('MVEX')) continue;
    const mnemonic = iced.Mnemonic[opCode.mnemonic]!.toLowerCase();
    const list = forms.get(mnemonic) ?? [];
    forms.set(mnemonic, list);
    for (const useMemory of [false, true]) {
      const sample = sampleOf(code, useMemory);
      const effects = effectsOf(mnemonic, sample);
      // Where the operands leave the size open, the form that is usual in 64-bit code comes first.
      const rank = !opCode.mode64 ? 2 : opCode.operandSize === 16 ? 1 : 0;
      const patterns = sample.patterns.filter(
        (pattern, position) => pattern !== 's' || position > 0 || !mnemonic.includes('maskmov'),
      );
      const access = effects.access.slice(sample.patterns.length - patterns.length);
      list.push({
        rank,
        key: `${patterns.join()} ${effects.memorySize}`,
        row: [patterns.join(), { ...effects, access }],
      });
    }
  }
  const table = [...forms].map(([mnemonic, list]) => {
    const ranked = list.sort((a, b) => a.rank - b.rank);
    const distinct = ranked.filter(({ key }, index) => ranked.findIndex((other) => other.key === key) === index);
    return [
      mnemonic,
      JSON.stringify(distinct.map(({ row: [patterns, effects] }) => [patterns, ...Object.values(effects as Effects)])),
    ];
  });
  mkdirSync('server/src/isa/generated', { recursive: true });
  writeFileSync('server/src/isa/generated/forms.json', JSON.stringify(Object.fromEntries(table)));
}
