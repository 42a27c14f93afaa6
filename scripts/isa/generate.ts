import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Code, CodeExt, MemorySizeExt, Mnemonic } from 'iced-x86';
import { type Form, packForm } from '../../server/src/isa/form';
import { effectsOf } from './effects';
import { encodingOf } from './encoding';
import { referenceTable } from './reference';
import { allCodes, sampleOf, writtenPositions } from './sample';

const FOLDER = join(__dirname, '../../server/src/isa/generated');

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

/** Writes each mnemonic's forms as one string, so that loading the table parses only the forms that a file uses. */
export function generateTables(): void {
  const rows = new Map<string, Set<string>>();
  for (const code of allCodes()) {
    const mnemonic = Mnemonic[CodeExt.opCode(code).mnemonic]!.toLowerCase();
    const forms = rows.get(mnemonic) ?? new Set();
    for (const useMemory of [false, true]) forms.add(packForm(formOf(mnemonic, code, useMemory)));
    rows.set(mnemonic, forms);
  }
  const table = Object.fromEntries([...rows].map(([mnemonic, forms]) => [mnemonic, [...forms].join(';')]));
  writeTable('forms', table);
  writeTable('reference', referenceTable());
}
