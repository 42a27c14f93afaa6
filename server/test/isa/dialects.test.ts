import { Decoder, Formatter, FormatterSyntax, InstructionInfoFactory, OpAccess, RegisterExt } from 'iced-x86';
import { expect, test } from 'vitest';
import { readProgram } from '../../src/core/dialects/read';
import { Access } from '../../src/core/isa/instruction';
import { minimumLength } from '../../src/core/isa/measure';
import { SourceFile } from '../../src/core/source/text';

function read(dialect, text) {
  return readProgram(new SourceFile('input', text), { dialect }).sections[0].items.find(
    ({ kind }) => kind === 'instruction',
  )?.operation;
}

/** One instruction for each of iced-x86's codes that a sweep of the opcode maps reaches. */
function sweep() {
  const legacy = [[], [0x66], [0xf2], [0xf3]].flatMap((prefix) =>
    [[], [0x48]].flatMap((rex) => [[], [0x0f], [0x0f, 0x38], [0x0f, 0x3a]].map((map) => [...prefix, ...rex, ...map])),
  );
  const vex = [1, 2, 3].flatMap((map) => [0x78, 0x79, 0x7a, 0x7b, 0x7d, 0xf9].map((byte) => [0xc4, 0xe0 | map, byte]));
  const evex = [1, 2, 3, 5, 6].flatMap((map) => [0x7c, 0x7d, 0x7e, 0xfd].map((byte) => [0x62, 0xf0 | map, byte, 0x49]));
  const byCode = new Map();
  for (const start of [...legacy, ...vex, ...evex]) {
    for (let opcode = 0; opcode < 256; opcode++) {
      for (const modRm of [0xde, 0x1c, 0xf3, 0x03, 0x2b]) {
        const decoder = new Decoder(64, new Uint8Array([...start, opcode, modRm, 0x2e, 0, 0, 0, 0, 0, 0, 0, 0]), 0);
        const instruction = decoder.decode();
        const key = `${instruction.code} ${modRm >= 0xc0}`;
        if (instruction.isInvalid || byCode.has(key)) instruction.free();
        else byCode.set(key, instruction);
        decoder.free();
      }
    }
  }
  return [...byCode.values()];
}

const instructions = sweep();
const factory = new InstructionInfoFactory();
const WRITES = [OpAccess.Write, OpAccess.CondWrite, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const RSP_BIT = 1 << 4;

test.each([
  ['masm', FormatterSyntax.Masm],
  ['nasm', FormatterSyntax.Nasm],
  ['gas', FormatterSyntax.Gas],
])('%s reads the instruction set, and misses no general register that an instruction writes', (dialect, syntax) => {
  const formatter = new Formatter(syntax);
  const unread = [];
  const missed = [];
  for (const instruction of instructions) {
    const text = formatter.format(instruction);
    const operation = read(dialect, text);
    if (!operation) {
      unread.push(text);
      continue;
    }
    const { operands, effects } = operation;
    const named = operands.filter(
      (operand, position) => operand.class === 'gpr' && effects.access[position] & Access.write,
    );
    const ours = named.reduce((mask, { index }) => mask | (1 << index), effects.writesGprs | RSP_BIT);
    const theirs = factory
      .info(instruction)
      .usedRegisters()
      .filter(({ register, access }) => RegisterExt.isGPR(register) && WRITES.includes(access));
    if (theirs.some(({ register }) => !(ours & (1 << RegisterExt.number(RegisterExt.fullRegister(register))))))
      missed.push(text);
  }
  expect(instructions.length).toBeGreaterThan(3000);
  expect(missed).toEqual([]);
  // The rest are far transfers and spellings of the formatter's own; they make a function unchecked.
  expect(unread.length / instructions.length, unread.join('; ')).toBeLessThan(0.01);
});

test.each([
  ['push rbx', 1],
  ['push r12', 2],
  ['sub rsp, 40', 4],
  ['sub rsp, 400', 7],
  ['mov eax, 8200', 5],
  ['lea rbp, [rsp+32]', 5],
  ['mov [rsp+200], rsi', 8],
  ['movaps [rsp], xmm6', 4],
  ['movdqa [rsp+128], xmm12', 10],
  ['vmovaps [rsp+16], xmm6', 6],
])('%s takes %i bytes', (text, length) => expect(minimumLength(read('nasm', text))).toBe(length));
