// Decides which flaws are the user's, and which may only come from what asm64 could not read.
import type { Operand, Problem, Sum } from '../../program/program';
import { hasOwnDestination } from '../../isa/match/newer';
import { lineName, outermost } from '../../source/origin';
import { memo } from '../../source/memo';
import type { SourceFile } from '../../source/text';
import { type Builder, unencoded } from '../shared/builder';
import { explain } from './explain';
import type { Flawed } from './flawed';
import { variablesIn } from './variables';
import { findRegister } from '../../isa/registers';

/** The search for remedies takes a millisecond or so, and no one reads further. */
const MAX_EXPLAINED = 200;

/** APX's own registers, mnemonics and prefixes, its name, a choice of processor, or the signature of a compiler. */
const APX_SIGN =
  /\b(?:r(?:1[6-9]|2\d|3[01])[bwd]?|(?:push|pop)(?:2p?|p)|jmpabs|(?:ccmp|ctest|cfcmov|setzu)\w+)\b|apx|\{(?:nf|zu|evex)\}|^[ \t]*(?:\[?cpu|\.arch|\.ident)\b/im;
const showsApx = memo(({ text }: SourceFile) => APX_SIGN.test(text));

const sumOf = (operand: Operand): Sum | undefined =>
  operand.kind === 'immediate' ? operand.value : operand.kind === 'memory' ? operand.displacement : undefined;

/** A name that nothing read defines may be a register, a number or a whole operand. In GAS, one in capitals may come from `-D`. */
function undefinedName({ written }: Flawed, isGas: boolean): string | undefined {
  return written.operands
    .flatMap((operand) => sumOf(operand)?.terms ?? [])
    .map(({ symbol }) => symbol.value?.terms[0]?.symbol ?? symbol)
    .find(
      ({ kind, name }) =>
        (kind === 'unknown' && !(isGas && findRegister(name))) ||
        (isGas && kind === 'external' && !/[a-z]/.test(name) && !findRegister(name.toLowerCase())),
    )?.name;
}

/** Macro libraries for NASM give the vector instructions other operands, under the same names. */
const mayBeMacro = ({ written, assembler }: Flawed): boolean =>
  assembler === 'nasm' && written.operands.some((operand) => operand.kind === 'register' && operand.class !== 'gpr');

/** An include may hold the directive that sets the mode, and the type that gives a size. */
function restsOnDefinitions(flawed: Flawed): boolean {
  const { flaw, written, assembler } = flawed;
  if (
    flaw.kind === 'mode' ||
    flaw.kind === 'register-mode' ||
    (flaw.kind === 'address' && flaw.flaw === '16-bit-in-64')
  )
    return true;
  return (
    mayBeMacro(flawed) ||
    (assembler === 'masm' &&
      flaw.kind === 'missing-size' &&
      written.operands.some((operand) => sumOf(operand)?.terms.length))
  );
}

export function settleFlaws(builder: Builder): Problem[] {
  const unread = builder.incomplete ?? builder.uncertainty.definitions;
  const problems: Problem[] = [];
  const errors = builder.flaws.flatMap(({ flawed: { flaw } }) =>
    flaw.isWarning || (flaw.kind === 'newer' && flaw.unlessAlone) ? [] : flaw,
  );
  const usesApx = errors.filter(({ kind }) => kind === 'newer').length * 2 > errors.length;
  const variables = variablesIn(builder.flaws.length ? builder.sections : []);
  for (const { flawed: read, item, isCertain } of builder.flaws) {
    const found = { ...read, variables };
    const { origin, assembler, written, flaw, text } = found;
    // The item may have been settled in an earlier reading.
    if (item) Object.assign(item, unencoded(origin));
    if (flaw.kind === 'newer' && (usesApx || !flaw.unlessAlone)) {
      item!.reason = `${lineName(origin)} has a form of \`${text.mnemonic.text}\` that only ${flaw.extension} has, and asm64 does not follow it`;
      const isSlip = flaw.extension === 'APX' && hasOwnDestination(written) && isCertain && !unread;
      if (isSlip && ![origin.file, outermost(origin).file].some(showsApx) && problems.length < MAX_EXPLAINED)
        problems.push(explain({ ...found, flaw: { ...flaw, isWarning: true } }, false));
      continue;
    }
    const flawed = flaw.kind === 'newer' ? { ...found, flaw: flaw.unlessAlone! } : found;
    const name = undefinedName(flawed, assembler === 'att' || assembler === 'gas-intel');
    const isVague =
      assembler === 'masm' &&
      flawed.flaw.kind === 'missing-size' &&
      written.operands.some((operand) => Number.isNaN(sumOf(operand)?.constant));
    // A name that the file defines or declares is a symbol's, though a register has it too.
    if (
      flaw.kind === 'missing-percent' &&
      written.operands.some((operand) => sumOf(operand)?.terms.some(({ symbol }) => symbol.definition ?? symbol.global))
    )
      continue;
    if (isCertain && !name && !isVague && !(unread && restsOnDefinitions(flawed))) {
      problems.push(explain(flawed, problems.length >= MAX_EXPLAINED));
      if (item)
        Object.assign(item, {
          code: 'source-error',
          reason: `${lineName(origin)} has an instruction that the assembler rejects`,
        });
    } else if (item) {
      if (name) item.reason = `${lineName(origin)} uses \`${name}\`, which is not defined`;
      if (unread) item.reason += `, perhaps because ${unread}`;
      if (builder.lacksInclude) item.code = 'missing-include';
    }
  }
  return problems;
}
