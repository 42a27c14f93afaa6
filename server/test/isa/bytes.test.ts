import { Code, InstructionInfoFactory, OpAccess, Register, RegisterExt } from 'iced-x86';
import { expect, test } from 'vitest';
import { encode } from '../../../scripts/isa/encoding';
import { allCodes, sampleOf } from '../../../scripts/isa/sample';
import { decode } from '../../src/core/isa/decode';
import { Access, Prefix } from '../../src/core/isa/instruction';
import { measure } from '../../src/core/isa/measure';
import { resolve } from '../../src/core/isa/resolve';
import { parse, show } from './operands';

const fromHex = (text) => decode(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const WRITES = [OpAccess.Write, OpAccess.CondWrite, OpAccess.ReadWrite, OpAccess.ReadCondWrite];

/** General registers in the low half, and vector registers 0 to 15 in the high. */
function ourWrites({ operands, effects }) {
  let bits = effects.writesGprs | (effects.writesVectors << 16) | (effects.stackChange ? 1 << 4 : 0);
  operands.forEach((operand, position) => {
    if (!(effects.access[position] & Access.write)) return;
    if (operand.class === 'gpr') bits |= 1 << operand.index;
    if (operand.class === 'vector') bits |= 1 << (operand.index + 16);
  });
  return bits;
}

function icedWrites(info) {
  let bits = 0;
  for (const { register, access } of info.usedRegisters()) {
    const number = RegisterExt.number(RegisterExt.fullRegister(register));
    if (!WRITES.includes(access) || number > 15) continue;
    if (RegisterExt.isGPR(register)) bits |= 1 << number;
    if (RegisterExt.isVectorRegister(register)) bits |= 1 << (number + 16);
  }
  return bits;
}

test('every code of 64-bit mode resolves, and writes the registers that iced-x86 says', () => {
  const factory = new InstructionInfoFactory();
  const differing = new Set();
  let count = 0;
  for (const code of allCodes()) {
    for (const useMemory of [false, true]) {
      const { instruction, kinds } = sampleOf(code, useMemory, 'low');
      const { mode64, intelDecoder64, decoderOption, isReservedNop, fwait } = instruction.opCode;
      if (!mode64 || !intelDecoder64 || decoderOption || isReservedNop || kinds[0] === 'r16_reg_mem') continue;
      if (instruction.memoryBase === Register.R11 && instruction.opCode.addressSize === 32) continue;
      // The processor takes montmul only with 32-bit addresses.
      if (code === Code.Montmul_64) continue;
      const operation = decode(encode(instruction))?.[fwait ? 1 : 0].operation;
      count++;
      if (!operation) differing.add(Code[code]);
      else if (ourWrites(operation) !== icedWrites(factory.info(instruction))) differing.add(operation.mnemonic);
    }
  }
  expect(count).toBeGreaterThan(8000);
  // The generator corrects these on purpose.
  expect([...differing].sort().join(' ')).toBe(
    'fxrstor fxrstor64 int syscall vzeroupper xrstor xrstor64 xrstors xrstors64',
  );
}, 60_000);

test.each([
  ['53', 'push rbx', 0],
  ['48 53', 'push rbx', Prefix.rex | Prefix.rexW],
  ['40 53', 'push rbx', Prefix.rex],
  ['41 54', 'push r12', 0],
  ['48 ff e0', 'jmp rax', Prefix.rex | Prefix.rexW],
  ['49 ff e3', 'jmp r11', Prefix.rex | Prefix.rexW],
  ['3e ff e0', 'jmp rax', Prefix.other],
  ['f3 c3', 'ret', Prefix.rep],
  ['48 83 c4 80', 'add rsp, -128', 0],
  ['41 88 f0', 'mov r8b, sil', 0],
  ['f3 0f 1e fa', 'endbr64', 0],
  ['f3 48 ab', 'stosq', Prefix.rep],
  ['66 9c', 'pushf', 0],
])('%s is %s with prefixes %i', (hex, text, prefixes) => {
  const [{ operation }] = fromHex(hex);
  expect([show(operation), operation.prefixes]).toEqual([text, prefixes]);
});

test('decoding gives lengths and targets, and takes only whole instructions', () => {
  expect(fromHex('90 eb fd 74 02')).toMatchObject([{ length: 1 }, { length: 2, branchOffset: 0 }, { branchOffset: 7 }]);
  expect(fromHex('48 8b 45 f8')[0].operation.operands[1].displacement.constant).toBe(-8);
  expect(['90 48', '06', '48 83 ec'].map(fromHex)).toEqual([undefined, undefined, undefined]);
});

test.each([
  ['push 1', 2, 2],
  ['push 1000', 5, 5],
  ['sub rsp, 128', 7, 7],
  ['sub rsp, label', 4, 7],
  ['and eax, 0xfffffff0', 3, 3],
  ['mov rax, 1', 5, 10],
  ['mov rax, 0x123456789', 10, 10],
  ['mov [r13], sil', 4, 4],
  ['vmovaps [rsp+128], xmm6', 9, 9],
  ['vmovaps [rsp+128], zmm6', 8, 8],
  ['lea rax, [rip+label]', 7, 7],
  ['call label', 5, 5],
  ['jmp label', 2, 5],
  ['jz label', 2, 6],
])('%s takes %i to %i bytes', (text, min, max) =>
  expect(measure(resolve(...parse(text), 0, 64))).toEqual({ min, max }),
);
