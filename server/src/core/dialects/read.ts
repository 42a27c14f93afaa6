import type { Dialect, Name, Problem, Program, Section, Target } from '../program/program';
import { NO_FILES } from '../source/files';
import { Origin } from '../source/origin';
import { SourceFile } from '../source/text';
import { detectDialect, dialectOfPath, showsAnotherProcessor } from './detect';
import { readGas } from './gas/front-end';
import { type Given, glanceAtTarget, readInferring } from './inference';
import { readMasm } from './masm/front-end';
import { readNasm } from './nasm/preprocessor';
import { Builder } from './shared/builder';
import type { FrontEnd, ReadOptions } from './shared/front-end';
import { checkSize, TooLarge } from './shared/limits';
import { undefinedLabels } from './shared/mistakes';
import { Symbols } from './shared/symbols';
import type { Bits } from './width';
import { settleFlaws } from './flaws/settle';
import type { Flawed } from './flaws/flawed';
import { slashComments } from './habits/comments';
import { explainHabits } from './habits/habits';
import { settleLookalikes } from './lookalikes';

const FRONT_ENDS: Record<Dialect, FrontEnd> = { masm: readMasm, nasm: readNasm, gas: readGas };
const DECLARE: Record<Dialect, string> = {
  masm: ' If another file defines it, declare it with `EXTERN`.',
  nasm: ' If another file defines it, declare it with `extern`.',
  gas: '',
};

/** Each pass resolves one more link in a chain of constants that are used above their definitions. */
const MAX_PASSES = 5;
const TEXT_DEFINITION = /^[ \t]*(?:[%#]i?x?define[ \t]+(\w+)|(\w+)[ \t]+(?:text)?equ\b)/gim;
const FOREIGN = 'the file does not look like x86 code';

/** What is known of a file before it is read. Its dialect and its target are otherwise detected from its text. */
export type Assumptions = { readonly [Key in keyof ReadOptions]?: ReadOptions[Key] | undefined } & Given & {
    readonly dialect?: Dialect | undefined;
  };

const namesRegister = ({ written }: Flawed): boolean =>
  written.operands.some((operand) => operand.kind === 'register' && operand.index < 8);

/** Almost nothing in it is an x86 instruction, valid or `rejected`. */
function isForAnotherProcessor(sections: readonly Section[], rejected: number): boolean {
  const items = sections.flatMap((section) => section.items);
  const understood = items.filter(
    (item) => item.kind === 'instruction' && item.operation.operands.some(({ kind }) => kind === 'register'),
  );
  return items.filter(({ kind }) => kind === 'unread').length - rejected > 5 + 5 * understood.length;
}

function jumpTargets(sections: readonly Section[]): Set<Name> {
  const targets = new Set<Name>();
  for (const { items } of sections) {
    for (const item of items) {
      const target =
        item.kind === 'instruction' && item.operation.effects.control !== 'next' && item.operation.operands[0];
      if (!target || target.kind !== 'immediate') continue;
      for (const { symbol } of target.value.terms) targets.add(symbol.value?.terms[0]?.symbol ?? symbol);
    }
  }
  return targets;
}

/** Settles the names that nothing defines. */
function settleNames(builder: Builder, dialect: Dialect): Problem[] {
  if (builder.incomplete) return [];
  const symbols = [...builder.symbols.all()];
  // GAS leaves every name that it cannot find to the linker.
  if (dialect === 'gas')
    for (const symbol of symbols) if (symbol.kind === 'unknown' && !symbol.local) symbol.kind = 'external';
  const isOpen =
    !builder.uncertainty.definitions &&
    !builder.hasUnreadCode &&
    symbols.some(({ kind, firstUse }) => kind === 'unknown' && firstUse);
  if (!isOpen) return [];
  // The build's definitions may choose the branch that defines a name.
  const texts = builder.branches.inactive().map(({ file, start, end }) => file.text.slice(start, end));
  const elsewhere = new Set(
    texts.flatMap((text) => Array.from(text.matchAll(TEXT_DEFINITION), ([, after, before]) => after ?? before)),
  );
  return undefinedLabels(symbols, jumpTargets(builder.sections), DECLARE[dialect]).filter(
    ({ name }) => !elsewhere.has(name),
  );
}

function read(file: SourceFile, dialect: Dialect, bits: Bits, options: ReadOptions, statements?: string[]): Program {
  let symbols: Symbols | undefined;
  for (let pass = 1; ; pass++) {
    symbols = new Symbols(symbols);
    const builder = new Builder(symbols);
    builder.bits = bits;
    builder.alignsByPower = options.target === 'macos';
    builder.statements = statements;
    if (statements) statements.length = 0;
    if (options.keepsExpansions) builder.expansions = [];
    const syntax = FRONT_ENDS[dialect](file, builder, options);
    const ranAway = builder.problems.some(({ rule }) => rule === 'limit');
    if (symbols.needsAnotherPass && pass < MAX_PASSES && !ranAway) continue;
    builder.finish();
    const undefinedNames = settleNames(builder, dialect);
    const flaws = settleFlaws(builder);
    const inactive = builder.branches.inactive();
    const lookalikes = settleLookalikes(file, dialect, builder.sections, inactive, builder.endsAt);
    const { sections, procedures, strayDirectives, hasUnreadCode } = builder;
    const mistakes = builder.problems.filter(({ rule }) => rule === 'syntax' || rule === 'unknown-mnemonic');
    const other = mistakes.length ? detectDialect(file.text) : undefined;
    if (other && other !== dialect)
      builder.problems[builder.problems.indexOf(mistakes[0]!)] = {
        ...mistakes[0]!,
        message: `${mistakes[0]!.message} The file looks like ${other.toUpperCase()}, and is being read as ${dialect.toUpperCase()}.`,
      };
    const isForeign =
      mistakes.length > 0 &&
      (other ?? dialect) === dialect &&
      isForAnotherProcessor(sections, builder.flaws.filter(({ flawed }) => namesRegister(flawed)).length);
    const names = [...symbols.all()];
    const found = [...builder.problems, ...lookalikes, ...flaws, ...undefinedNames];
    if (dialect === 'gas') found.push(...slashComments(file, options.target));
    return {
      file,
      dialect,
      syntax,
      target: options.target,
      sections,
      procedures,
      linkage: builder.isFlat
        ? undefined
        : { absolutes: builder.absolutes, indirect: builder.indirect, isCompiled: builder.isCompiled },
      strayDirectives,
      recordFaults: [],
      unreadTables: undefined,
      problems: isForeign ? [] : (other ?? dialect) === dialect ? explainHabits(found, dialect, names) : found,
      incomplete: isForeign ? FOREIGN : builder.incomplete,
      lacks: builder.lacks,
      hasUnreadCode,
      changesRadix: builder.changesRadix,
      cpuLimits: builder.cpuLimits,
      includes: [...builder.includes],
      includeNames: builder.includeNames,
      start: builder.start,
      inactive,
      names,
      expansions: builder.expansions ?? [],
    };
  }
}

function emptyProgram(file: SourceFile, dialect: Dialect, target: Target): Program {
  const options = {
    target,
    files: NO_FILES,
    includePaths: [],
    defines: new Map(),
    preincludes: [],
    unwindVersion: undefined,
  };
  return { ...read(new SourceFile(file.path, ''), dialect, 64, options), file };
}

const dialectOf = (file: SourceFile, { dialect }: Assumptions): Dialect =>
  dialect ?? detectDialect(file.text) ?? dialectOfPath(file.path);

const startOf = (file: SourceFile): Origin => new Origin(file, 0, 0);

/** A Program with only the problem that the file is too large. */
export function refusedProgram(
  file: SourceFile,
  assumptions: Assumptions,
  message: string,
  origin = startOf(file),
): Program {
  return {
    ...emptyProgram(file, dialectOf(file, assumptions), assumptions.target ?? 'none'),
    problems: [{ rule: 'limit', message, origin }],
    incomplete: 'it is too large',
    isRefused: true,
  };
}

function withinLimits(file: SourceFile, assumptions: Assumptions, make: (dialect: Dialect) => Program): Program {
  try {
    checkSize(file, startOf(file));
    return make(dialectOf(file, assumptions));
  } catch (thrown) {
    if (!(thrown instanceof TooLarge)) throw thrown;
    return refusedProgram(file, assumptions, thrown.message, thrown.origin);
  }
}

/** A Program with no items, and with what a glance at the text tells. */
export function skimProgram(file: SourceFile, assumptions: Assumptions): Program {
  return withinLimits(file, assumptions, (dialect) => {
    const program = emptyProgram(file, dialect, glanceAtTarget(file, dialect, assumptions));
    return dialect === 'gas' && file.text.includes('.intel_syntax') ? { ...program, syntax: 'gas-intel' } : program;
  });
}

/** Reads a file into a Program. It never fails: what it cannot read becomes a problem or an unread item. */
export function readProgram(file: SourceFile, assumptions: Assumptions): Program {
  return withinLimits(file, assumptions, (dialect) => readDetected(file, dialect, assumptions));
}

function readDetected(file: SourceFile, dialect: Dialect, assumptions: Assumptions): Program {
  const {
    files = NO_FILES,
    includePaths = [],
    defines = new Map(),
    preincludes = [],
    unwindVersion,
    keepsExpansions,
    transcript,
  } = assumptions;
  if (dialect === 'gas' && showsAnotherProcessor(file.text))
    return { ...emptyProgram(file, dialect, 'none'), incomplete: FOREIGN };
  const options = { files, includePaths, defines, preincludes, unwindVersion, keepsExpansions, transcript };
  return readInferring(file, dialect, assumptions, (target, bits, statements) =>
    read(file, dialect, bits, { ...options, target }, statements),
  );
}
