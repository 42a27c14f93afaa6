import type { Dialect, Name, Problem, Program, Section, Syntax, Target } from '../program/program';
import { NO_FILES } from '../source/files';
import { Origin } from '../source/origin';
import { SourceFile } from '../source/text';
import { detectDialect, dialectOfPath, showsAnotherProcessor } from './detect';
import { type Given, glanceAtTarget, type Reading, readInferring } from './inference';
import type { Builder } from './shared/builder';
import type { ReadOptions } from './shared/front-end';
import { checkSize, TooLarge } from './shared/limits';
import { undefinedLabels } from './shared/mistakes';
import type { Lessons } from './shared/symbols';
import { passFor, type Passes } from './pass';
import type { Bits } from './width';
import { settleFlaws } from './flaws/settle';
import type { Flawed } from './flaws/flawed';
import { slashComments } from './habits/comments';
import { explainHabits } from './habits/habits';
import { settleLookalikes } from './lookalikes';
import type { OpenSection } from './shared/open-section';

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
function settleNames(builder: Builder, dialect: Dialect, inactive: readonly Origin[]): Problem[] {
  if (builder.incomplete) return [];
  const symbols = builder.symbols.names;
  // GAS leaves every name that it cannot find to the linker.
  if (dialect === 'gas')
    for (const symbol of symbols) {
      if (symbol.kind !== 'unknown' || symbol.local) continue;
      builder.symbols.touch(symbol);
      symbol.kind = 'external';
    }
  const isOpen =
    !builder.uncertainty.definitions &&
    !builder.unreadCode.count &&
    symbols.some(({ kind, firstUse }) => kind === 'unknown' && firstUse);
  if (!isOpen) return [];
  // The build's definitions may choose the branch that defines a name.
  const texts = inactive.map(({ file, start, end }) => file.text.slice(start, end));
  const elsewhere = new Set(
    texts.flatMap((text) => Array.from(text.matchAll(TEXT_DEFINITION), ([, after, before]) => after ?? before)),
  );
  return undefinedLabels(symbols, jumpTargets(builder.sections), DECLARE[dialect]).filter(
    ({ name }) => !elsewhere.has(name),
  );
}

/** `f equ $` is a label too, where other files can see it. */
function labelEquates(sections: readonly Section[], names: readonly Name[]): void {
  const equates = new Map<Name, Name>();
  for (const symbol of sections.some(({ usesHere }) => usesHere) ? names : []) {
    const { constant, terms = [] } = (symbol.global && symbol.value) || {};
    if (constant === 0 && terms.length === 1 && terms[0]!.symbol.name === '$') equates.set(terms[0]!.symbol, symbol);
  }
  for (const { items } of equates.size ? sections : []) {
    for (let position = items.length - 1; position >= 0; position--) {
      const item = items[position]!;
      const symbol = item.kind === 'label' && equates.get(item.symbol);
      if (symbol) items.splice(position, 0, { kind: 'label', symbol, origin: item.origin });
    }
  }
}

function read(
  file: SourceFile,
  dialect: Dialect,
  bits: Bits,
  options: ReadOptions,
  keepsStatements = false,
  passes?: Passes,
): Reading {
  let earlier: Lessons | undefined;
  for (let number = 1; ; number++) {
    const manner = { dialect, bits, options, keepsStatements, number, earlier };
    const reading = passFor(file, manner, passes).run(file, manner, (builder, syntax) => {
      const ranAway = builder.problems.some(({ rule }) => rule === 'limit');
      earlier = number < MAX_PASSES && !ranAway ? builder.symbols.lessons() : undefined;
      return earlier
        ? undefined
        : { program: programOf(builder, file, dialect, syntax, options), statements: builder.statements };
    });
    if (reading) return reading;
  }
}

/** Settles what only the whole file can tell. */
function programOf(
  builder: Builder,
  file: SourceFile,
  dialect: Dialect,
  syntax: Syntax,
  options: ReadOptions,
): Program {
  builder.finish();
  const {
    procedures,
    strayDirectives,
    symbols: { names },
  } = builder;
  // A history keeps the lists of items as they were read.
  const copied = ({ name, executable, isWritable, alignment, usesHere, items }: OpenSection): Section => ({
    name,
    executable,
    isWritable,
    alignment,
    usesHere,
    items: items.slice(),
  });
  const sections = builder.history ? builder.sections.map(copied) : builder.sections;
  labelEquates(sections, names);
  const inactive = builder.branches.inactive();
  const undefinedNames = settleNames(builder, dialect, inactive);
  const flaws = settleFlaws(builder);
  const lookalikes = settleLookalikes(file, dialect, sections, inactive, builder.ending?.end ?? Infinity);
  const mistakes = builder.problems.filter(({ rule }) => rule === 'syntax' || rule === 'unknown-mnemonic');
  const other = mistakes.length ? detectDialect(file.text) : undefined;
  const problems = builder.problems.map((problem) =>
    other && other !== dialect && problem === mistakes[0]
      ? {
          ...problem,
          message: `${problem.message} The file looks like ${other.toUpperCase()}, and is being read as ${dialect.toUpperCase()}.`,
        }
      : problem,
  );
  const isForeign =
    mistakes.length > 0 &&
    (other ?? dialect) === dialect &&
    isForAnotherProcessor(sections, builder.flaws.filter(({ flawed }) => namesRegister(flawed)).length);
  const found = [...problems, ...lookalikes, ...flaws, ...undefinedNames];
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
      : { absolutes: new Set(builder.absolutes), indirect: new Set(builder.indirect), isCompiled: builder.isCompiled },
    strayDirectives,
    recordFaults: [],
    unreadTables: undefined,
    problems: isForeign ? [] : (other ?? dialect) === dialect ? explainHabits(found, dialect, names) : found,
    incomplete: isForeign ? FOREIGN : builder.incomplete,
    lacks: builder.lacks,
    hasUnreadCode: builder.unreadCode.count > 0,
    changesRadix: builder.changesRadix,
    cpuLimits: new Map(builder.cpuLimits),
    includes: [...new Set(builder.includes.map(([, included]) => included))],
    includeNames: new Map(builder.includes),
    start: builder.start,
    inactive,
    names,
    expansions: builder.expansions ?? [],
  };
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
  return { ...read(new SourceFile(file.path, ''), dialect, 64, options).program, file };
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
export function readProgram(file: SourceFile, assumptions: Assumptions, passes?: Passes): Program {
  return withinLimits(file, assumptions, (dialect) => readDetected(file, dialect, assumptions, passes));
}

function readDetected(
  file: SourceFile,
  dialect: Dialect,
  assumptions: Assumptions,
  passes: Passes | undefined,
): Program {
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
  return readInferring(file, dialect, assumptions, (target, bits, keepsStatements) =>
    read(file, dialect, bits, { ...options, target }, keepsStatements, passes),
  );
}
