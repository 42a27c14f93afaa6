import type { Dialect, Program, Section, Target } from '../program/program';
import type { SourceFile } from '../source/text';
import { detectBits, detectDialect, detectTarget, dialectOfPath } from './detect';
import { readGas } from './gas/reader';
import { readMasm } from './masm/reader';
import { readNasm } from './nasm/reader';
import { Builder } from './shared/builder';
import type { FrontEnd } from './shared/front-end';
import { Symbols } from './shared/symbols';

const FRONT_ENDS: Record<Dialect, FrontEnd> = { masm: readMasm, nasm: readNasm, gas: readGas };

/** Each pass resolves one more link in a chain of constants that are used above their definitions. */
const MAX_PASSES = 5;

/** What is known of a file before it is read. The rest is detected from its text. */
export interface Assumptions {
  readonly dialect?: Dialect | undefined;
  readonly target?: Target | undefined;
}

/** Portable projects keep ARM and PowerPC sources beside their x64 ones, under the same file endings. */
function isForAnotherProcessor(sections: readonly Section[]): boolean {
  const items = sections.flatMap((section) => section.items);
  const understood = items.filter(
    (item) => item.kind === 'instruction' && item.operation.operands.some(({ kind }) => kind === 'register'),
  );
  return items.filter(({ kind }) => kind === 'unread').length > 5 + 5 * understood.length;
}

/** Reads a file into a Program. It never fails: what it cannot read becomes a problem or an unread item. */
export function readProgram(file: SourceFile, assumptions: Assumptions): Program {
  const dialect = assumptions.dialect ?? detectDialect(file.text) ?? dialectOfPath(file.path);
  const target = assumptions.target ?? detectTarget(file.text, dialect);
  const bits = detectBits(file.text, dialect);
  let symbols: Symbols | undefined;
  for (let pass = 1; ; pass++) {
    symbols = new Symbols(symbols);
    const builder = new Builder(symbols);
    builder.bits = bits;
    const syntax = FRONT_ENDS[dialect](file, builder, { target });
    if (symbols.needsAnotherPass && pass < MAX_PASSES) continue;
    builder.finish();
    const { sections, procedures, strayDirectives } = builder;
    const isForeign = builder.problems.length > 0 && isForAnotherProcessor(sections);
    const problems = isForeign ? [] : builder.problems;
    const incomplete = isForeign ? 'the file does not look like x86 code' : builder.incomplete;
    if (dialect === 'gas' && !incomplete) {
      // GAS leaves every name that it cannot find to the linker.
      for (const symbol of symbols.all()) if (symbol.kind === 'unknown' && !symbol.local) symbol.kind = 'external';
    }
    return { file, dialect, syntax, target, sections, procedures, strayDirectives, problems, incomplete };
  }
}
