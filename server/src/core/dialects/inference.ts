// Settles the target and the width, on which the reading of a file itself depends.
import type { Dialect, Program, System, Target } from '../program/program';
import type { SourceFile } from '../source/text';
import { sample, sampleOfLines } from './evidence';
import { detectTarget, formatNamedIn } from './target';
import { type Bits, isForMl64, widthShown } from './width';

/** What a makefile or a project file says of a source. */
export interface Built {
  readonly system: System | undefined;
  readonly bits: Bits | undefined;
}

export interface Given {
  readonly target?: Target | undefined;
  readonly bits?: Bits | undefined;
  /** Weaker than what the text shows for certain. It is asked only when needed, since it reads files. */
  readonly built?: (() => Built | undefined) | undefined;
  /** The target of a file for which nothing else shows one. */
  readonly assumedTarget?: Target | undefined;
}

export interface Reading {
  readonly program: Program;
  /** Where they were asked for: what the assembler sees after its preprocessor. */
  readonly statements: readonly string[] | undefined;
}

export type Reader = (target: Target, bits: Bits, keepsStatements: boolean) => Reading;

/** Text with none of these is assembled just as it stands. */
const PREPROCESSED: Record<Dialect, RegExp> = {
  nasm: /^[ \t]*(?:\S+[ \t]+)?%/m,
  gas: /(?:^|[:;])[ \t]*(?:#[ \t]*(?:if|define|include)|\.(?:if|macro|include|rept|irp))/im,
  masm: /^[ \t]*(?:if|include|\S+[ \t]+macro\b)/im,
};

const systemNamed = (file: SourceFile, built: Built | undefined): System | undefined =>
  built?.system ?? formatNamedIn(file.text);

/** From the text as it stands, for a host that cannot wait for the file to be read. */
export const glanceAtTarget = (file: SourceFile, dialect: Dialect, { target, built }: Given): Target =>
  target ?? detectTarget(file.text, dialect, dialect === 'masm' ? undefined : systemNamed(file, built?.()));

const hasInstructions = ({ sections }: Program): boolean =>
  sections.some(({ items }) => items.some(({ kind }) => kind === 'instruction'));

/**
 * A glance at the text chooses the first reading. Only what is assembled in that reading counts as evidence, and the file
 * is read again if that shows something else.
 */
export function readInferring(file: SourceFile, dialect: Dialect, given: Given, read: Reader): Program {
  if (given.target && given.bits) return read(given.target, given.bits, false).program;
  const built = dialect === 'masm' ? undefined : given.built?.();
  const named = dialect === 'masm' ? undefined : systemNamed(file, built);
  const isPreprocessed = PREPROCESSED[dialect].test(sample(file.text));
  const readAs = (target: Target, bits: Bits): { program: Program; text: string; bits: Bits } => {
    const { program, statements } = read(target, bits, isPreprocessed);
    return {
      program,
      text: !statements
        ? file.text
        : given.target || dialect === 'masm'
          ? sampleOfLines(statements)
          : statements.join('\n'),
      bits,
    };
  };
  const glance = given.target ?? (isPreprocessed ? named : undefined) ?? detectTarget(file.text, dialect, named);
  const fixedBits = given.bits ?? (dialect === 'masm' && isForMl64(sample(file.text)) ? 64 : undefined);
  const widthOf = (text: string): Bits | undefined => fixedBits ?? widthShown(text, dialect);
  const glancedBits = widthOf(file.text) ?? built?.bits ?? 64;
  // A branch for 32 bits must not be the evidence that selects it.
  let reading = readAs(glance, given.bits ?? (isPreprocessed ? 64 : glancedBits));
  if (isPreprocessed) {
    const bits = widthOf(reading.text) ?? built?.bits ?? (hasInstructions(reading.program) ? 64 : glancedBits);
    if (bits !== reading.bits) reading = readAs(glance, bits);
  }
  const { program, text, bits } = reading;
  if (given.target) return program;
  const shown = detectTarget(text, dialect, named, program);
  if (shown === 'none' && given.assumedTarget)
    return { ...read(given.assumedTarget, bits, false).program, isTargetAssumed: true };
  if (shown === glance) return program;
  // With no target, a portable file takes its last `#else`, which may be that of any system.
  if (glance === 'none' && shown !== 'linux' && program.inactive.length) {
    const other = readAs('linux', bits);
    if (detectTarget(other.text, dialect, named, other.program) === 'linux') return other.program;
  }
  return read(shown, bits, false).program;
}
