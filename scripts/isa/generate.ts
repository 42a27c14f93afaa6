import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Code, MemorySizeExt, type OpCodeInfo } from 'iced-x86';
import { type Form, packForm, Trait } from '../../server/src/core/isa/form';
import { effectsOf } from './effects';
import { encodingOf } from './encoding';
import { featureTable } from './features';
import { factsOf } from './reference';
import { codesByMnemonic, sampleOf, writtenPositions } from './sample';

const FOLDER = join(__dirname, '../../server/src/core/isa/generated');

function traitsOf(opCode: OpCodeInfo, hasMemory: boolean): number {
  const has: Record<keyof typeof Trait, boolean> = {
    mask: opCode.canUseOpMaskRegister,
    needsMask: opCode.requireOpMaskRegister,
    zeroing: opCode.canUseZeroingMasking,
    rounding: opCode.canUseRoundingControl && !hasMemory,
    sae: opCode.canSuppressAllExceptions && !hasMemory,
    lock: opCode.canUseLockPrefix && hasMemory,
    rep: opCode.canUseRepPrefix,
    xacquire: opCode.canUseXacquirePrefix && hasMemory,
    xrelease: opCode.canUseXreleasePrefix && hasMemory,
    bnd: opCode.canUseBndPrefix,
    notrack: opCode.canUseNotrackPrefix,
    allDistinct: opCode.requiresUniqueRegNums,
    distinctDestination: opCode.requiresUniqueDestRegNum,
  };
  return Object.entries(Trait).reduce((traits, [name, bit]) => traits | (has[name as keyof typeof Trait] ? bit : 0), 0);
}

function formOf(mnemonic: string, code: Code, useMemory: boolean): Form {
  const sample = sampleOf(code, useMemory, 'high');
  const { instruction, patterns } = sample;
  const { opCode } = instruction;
  const effects = effectsOf(mnemonic, sample);
  return {
    patterns: writtenPositions(sample).map((position) => patterns[position]!),
    in64: opCode.mode64,
    in32: opCode.mode32,
    far: instruction.isJmpFar || instruction.isJmpFarIndirect || instruction.isCallFar || instruction.isCallFarIndirect,
    operandSize: opCode.operandSize / 8,
    broadcastSize: opCode.canBroadcast && effects.memorySize ? MemorySizeExt.size(opCode.broadcastMemorySize) : 0,
    traits: traitsOf(opCode, effects.memorySize > 0),
    code,
    effects,
    encoding: encodingOf(sampleOf(code, useMemory, 'low')),
  };
}

function writeTable(name: string, table: Record<string, string>): void {
  mkdirSync(FOLDER, { recursive: true });
  // A test run that loads the table during a build must not see half of it.
  const partial = join(FOLDER, `${name}.${process.pid}.tmp`);
  writeFileSync(partial, JSON.stringify(table));
  renameSync(partial, join(FOLDER, `${name}.json`));
}

function packedForms(mnemonic: string, codes: readonly Code[]): string {
  const forms = codes.flatMap((code) => [false, true].map((useMemory) => packForm(formOf(mnemonic, code, useMemory))));
  return [...new Set(forms)].join(';');
}

/** Each mnemonic's row is one string, so that loading a table parses only the rows that are looked up. */
export function generateTables(): void {
  const mnemonics = [...codesByMnemonic()];
  const tableOf = (rowOf: typeof packedForms): Record<string, string> =>
    Object.fromEntries(mnemonics.map(([mnemonic, codes]) => [mnemonic, rowOf(mnemonic, codes)]));
  writeTable('forms', tableOf(packedForms));
  writeTable('features', featureTable());
  writeTable(
    'reference',
    tableOf((mnemonic, codes) => JSON.stringify(factsOf(mnemonic, codes))),
  );
}
