import type { Files } from '../../../core/source/files';
import { chainOf } from '../../../core/source/origin';
import { type Document, symbolsOf } from '../document';
import { verdictCaption } from '../hints';
import type { Word } from '../statement';
import type { Definition } from '../symbols/model';
import { linkedDefinitionsAt } from '../symbols/references';
import { Sources } from '../symbols/sources';
import { fenced, literal, paragraphs, shortened } from './markdown';
import { inEachBase } from './numbers';
import { uncommented } from '../../../core/syntax/tree';

const MAX_LINES = 24;
const MAX_WIDTH = 160;

/** What the assembler reads for the statement at a word, where macros have changed it. */
export function expansionText({ file, analysis: { program } }: Document, { start }: Word): string | undefined {
  const isHere = program.expansions.map(({ origin }) =>
    chainOf(origin).find((link) => link.file.path === file.path && link.start <= start && start <= link.end),
  );
  const first = isHere.find((link) => link);
  if (!first) return undefined;
  // A line inside a macro is read once for each call, and the first stands for them.
  const lines = program.expansions.filter((_, index) => isHere[index] && isHere[index].via === first.via);
  const texts = lines.map(({ text }) => text.replace(/\s+/g, ' ').slice(0, MAX_WIDTH));
  const title = first.via?.kind === 'macro' ? 'In its first use, this line expands to:' : 'This line expands to:';
  return paragraphs(title, fenced(shortened(texts, MAX_LINES), program.dialect));
}

/** A constant that is assigned more than once has no one value. */
function valueOf(
  { analysis: { program } }: Document,
  [definition, another]: readonly Definition[],
): bigint | undefined {
  const { file, start } = definition!;
  const { line } = file.position(start);
  const value = program.names.find(
    ({ kind, name, definition: at }) =>
      kind === 'constant' &&
      at &&
      at.file.path === file.path &&
      at.via?.kind !== 'macro' &&
      file.position(at.start).line === line &&
      name.toLowerCase().endsWith(definition!.name.toLowerCase()),
  )?.value;
  return !another && value && !value.terms.length && Number.isSafeInteger(value.constant)
    ? BigInt(value.constant)
    : undefined;
}

/** The line that defines a symbol, the comment above it, and its value, verdict or expansion. */
export function symbolText(
  document: Document,
  written: readonly Definition[],
  word?: Word,
  dialect = document.analysis.program.dialect,
): string {
  const { program, verdicts } = document.analysis;
  const active = written.filter(
    ({ file, start }) =>
      !program.inactive.some((range) => range.file.path === file.path && range.start <= start && start < range.end),
  );
  const definitions = active.length ? active : written;
  const { file, start, name, kind, comment } = definitions[0]!;
  const { line } = file.position(start);
  const source = uncommented(file, dialect).slice(file.offset(line, 0), file.offset(line, Infinity));
  const value = valueOf(document, definitions);
  const verdict = kind === 'function' ? verdicts.find((each) => each.name === name) : undefined;
  const others = definitions.length > 1 ? ` This is one of ${definitions.length} definitions.` : '';
  return paragraphs(
    fenced(source.trim().replace(/\s+/g, ' ').slice(0, MAX_WIDTH), dialect),
    comment && literal(comment),
    value !== undefined && inEachBase(value),
    verdict && literal(verdictCaption(verdict, document.analysis)),
    word && (kind === 'macro' || kind === 'constant') && expansionText(document, word),
    (file.path !== document.file.path || others) && literal(`Defined on line ${line + 1} of ${file.name}.${others}`),
  );
}

/** The same for a name that this unit leaves to the linker, if another assembly file among `files` defines it. */
export function linkedText(document: Document, { end }: Word, files: Files): string | undefined {
  const { program } = document.analysis;
  const symbols = symbolsOf(document);
  const declarations = symbols.definitionsAt(end);
  if (declarations.some(({ kind }) => kind !== 'external')) return undefined;
  const sources = new Sources(files, [document.file, program.file, ...program.includes], program.dialect);
  const definitions = linkedDefinitionsAt(symbols, end, sources);
  const [first] = definitions;
  if (!first) return undefined;
  const comment = declarations[0]?.comment;
  return paragraphs(
    symbolText(document, definitions, undefined, sources.dialectOf(first.file)),
    comment && comment !== first.comment && literal(comment),
  );
}
