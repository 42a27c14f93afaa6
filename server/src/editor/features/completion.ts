import { dirname, relative } from 'node:path';
import { members, trackedRegister } from '../../core/flow/convention';
import { isAttMnemonic } from '../../core/isa/att';
import { findRegister, type Register } from '../../core/isa/registers';
import { INCLUDE_NAME, UNIT_NAME } from '../../core/project/file-names';
import { directiveReference, type DirectiveReference, directivesOf } from '../reference/directives';
import { instructionReference, mnemonics } from '../reference/instructions';
import { registerPart } from '../reference/registers';
import { type Document, symbolsOf } from './document';
import { directiveText, instructionText } from './hover/instructions';
import { bitsAt } from './hover/site';
import { symbolText } from './hover/symbols';
import { placeOfWord } from './first-word';
import { generalRegisters, registerChoices } from './register-choices';
import { type Typed, typedAt, wordAt } from './statement';
import type { SymbolKind } from './symbols/model';

export interface Candidate {
  readonly label: string;
  readonly kind: SymbolKind | 'instruction' | 'directive' | 'register' | 'file' | 'new-name';
}

/** The candidates, likeliest first, replace the text from `start` to the cursor. */
export interface Completion {
  readonly start: number;
  readonly candidates: readonly Candidate[];
  /** The next letter may bring candidates that are not among these. */
  readonly isIncomplete?: boolean;
}

const SUFFIXES = { b: 8, w: 16, l: 32, q: 64 };
const ATT_ONLY = 'cltq cqto cltd cwtl movabsq movslq movsbl movsbq movswl movswq movzbl movzbq movzwl movzwq'.split(
  ' ',
);
const INCLUDING = /^\s*(?:[%.#]\s*include\s*["<]|include\s+)([^"<>;]*)$/i;
const NAMES_SAVED =
  /^\.?(?:seh_)?(?:push2?_?reg|pop2?reg|save_?reg|restorereg|(?:un)?set_?frame|cfi_(?:offset|rel_offset|restore))$/;

/** Where a new name may be starting, fewer letters than this are more likely to be the whole of it. */
const MIN_PREFIX_AT_NAME = 3;

let attWords: string[] | undefined;

/** The mnemonics, and with a size suffix those that take a general register or memory of that size. */
function attMnemonics(): string[] {
  const suffixed = (mnemonic: string): string[] => {
    const operands = instructionReference(mnemonic, false)?.forms.flatMap((form) => form.operands) ?? [];
    if (operands.some((operand) => /mm|^k|^st/.test(operand) && !operand.startsWith('imm'))) return [];
    return Object.entries(SUFFIXES).flatMap(([suffix, bits]) =>
      operands.includes(`r/m${bits}`) || operands.includes(`r${bits}`) ? mnemonic + suffix : [],
    );
  };
  return (attWords ??= [
    ...new Set([...mnemonics(), ...[...mnemonics().flatMap(suffixed), ...ATT_ONLY].filter(isAttMnemonic)]),
  ]);
}

function candidatesFor(document: Document, offset: number, typed: Typed): Candidate[] {
  const { head, rest, commas } = typed;
  const { program, unit } = document.analysis;
  const { dialect, syntax } = program;
  const visible = symbolsOf(document).visibleAt(offset);
  const symbols = (...kinds: SymbolKind[]): Candidate[] =>
    kinds.flatMap((kind) => visible.filter((each) => each.kind === kind).map(({ name }) => ({ label: name, kind })));
  const directives = (...positions: DirectiveReference['position'][]): Candidate[] =>
    directivesOf(dialect)
      .filter(({ position }) => positions.includes(position))
      .map(({ name }) => ({ label: name, kind: 'directive' }));
  const registers = (list: readonly Register[]): Candidate[] =>
    list.map(({ name }) => ({ label: syntax === 'att' ? `%${name}` : name, kind: 'register' }));
  if (!head) {
    const words = syntax === 'att' ? attMnemonics() : mnemonics();
    return [
      ...symbols('macro'),
      ...words
        .filter((word) => !/^(?:rex.*|[c-gs]s)$/.test(word))
        .map((label): Candidate => ({ label, kind: 'instruction' })),
      ...directives('statement'),
    ];
  }
  const word = head.toLowerCase();
  const bits = bitsAt(program, document.file.path, offset);
  const owned = members(unit.convention.nonvolatile).map(trackedRegister);
  if (NAMES_SAVED.test(word) && (!commas || word.includes('2')))
    return registers(owned.filter((each) => each.class === 'gpr'));
  if (/(?:save|restore)_?xmm/.test(word) && !commas) return registers(owned.filter((each) => each.class === 'vector'));
  if (/^(?:j[a-z]+|callq?|loop[a-z]*|invoke)$/.test(word) && !commas && !/[[(]/.test(rest))
    return /^(?:jmp|call|invoke)/.test(word)
      ? [
          ...(word[0] === 'j' ? symbols('label', 'function', 'external') : symbols('function', 'external', 'label')),
          ...symbols('data'),
          ...registers(generalRegisters(bits).filter(({ size }) => size * 8 === bits)),
          ...directives('operand'),
        ]
      : symbols('label', 'function');
  if (dialect === 'masm' && /[\w\])]\.\w*$/.test(rest)) return symbols('field');
  const instruction = instructionReference(word, syntax === 'att');
  const isKnown =
    instruction ??
    directiveReference(dialect, word) ??
    visible.find(({ name, kind }) => kind === 'macro' && name.toLowerCase() === word);
  // Any other first word is a name that this line defines.
  if (!isKnown && dialect !== 'gas' && /^[%.\w]*$/.test(rest))
    return [
      ...directives('named'),
      ...directives('statement').filter(({ label }) =>
        /^(?:d[bwdqtoyz]|res.|s?(?:byte|[dq]?word)|real\d+|times)$/i.test(label),
      ),
      ...symbols('type'),
    ];
  const takesRegisters = !directiveReference(dialect, word) || instruction || /^(?:\.cfi_|invoke|%x?define)/.test(word);
  return [
    ...(takesRegisters ? registers(registerChoices(typed, program, bits, instruction)) : []),
    ...symbols('variable', 'constant', 'data', 'field', 'external', 'function', 'label', 'type', 'macro'),
    ...directives('operand'),
  ];
}

function includable({ file, analysis }: Document): Candidate[] {
  const paths = (analysis.settings.files?.list() ?? []).filter(
    (path) => path !== file.path && (INCLUDE_NAME.test(path) || UNIT_NAME.test(path)),
  );
  const folders = [dirname(file.path), ...(analysis.settings.includePaths ?? [])];
  const names = folders.flatMap((folder) => paths.map((path) => relative(folder, path).replaceAll('\\', '/')));
  return [...new Set(names)].filter((name) => !name.startsWith('..')).map((label) => ({ label, kind: 'file' }));
}

export function completionAt(document: Document, offset: number): Completion {
  const { file, analysis } = document;
  const { dialect, syntax } = analysis.program;
  const name = INCLUDING.exec(file.text.slice(offset - file.position(offset).column, offset))?.[1];
  if (name !== undefined) return { start: offset - name.length, candidates: includable(document) };
  // With the cursor before a sign such as `@`, the word starts after it.
  const start = Math.min(wordAt(file, offset, dialect)?.start ?? offset, offset);
  const prefix = file.text.slice(start, offset);
  // In GAS, the `#` that starts a directive reads as a comment until its word is whole.
  const isDirective = prefix[0] === '#' && file.path.endsWith('.S');
  if (/^\d/.test(prefix) || !(isDirective || symbolsOf(document).isCode(offset))) return { start, candidates: [] };
  const first = prefix[0]?.toLowerCase() ?? '';
  const isShouted = /[A-Z]/.test(prefix) && !/[a-z]/.test(prefix) && dialect !== 'gas';
  const cased = (label: string): string =>
    isShouted ? label.toUpperCase() : /[a-z]/.test(prefix) ? label.toLowerCase() : label;
  const typed = typedAt(file, offset, dialect);
  const place = typed.head || !/^\w/.test(prefix) ? 'code' : placeOfWord(file, start, dialect);
  // Tab after a new name moves to the next column, so nothing is offered that the name merely resembles.
  const suits = ({ label, kind }: Candidate): boolean =>
    place === 'code' ||
    (prefix.length >= MIN_PREFIX_AT_NAME &&
      label.toLowerCase().startsWith(prefix.toLowerCase()) &&
      (kind !== 'instruction' || place === 'name-or-code'));
  const candidates = candidatesFor(document, offset, typed)
    .filter(suits)
    .filter(
      ({ label, kind }) =>
        label.toLowerCase().startsWith(first) || (syntax === 'att' && kind === 'register' && label[1] === first),
    )
    .map(({ label, kind }) => ({
      kind,
      label: /^(?:instruction|directive|register)$/.test(kind) && !label.startsWith('_') ? cased(label) : label,
    }));
  // The name itself outranks the editor's snippets, so that Tab after `table` does not write a function.
  if (place === 'data-name' && !candidates.length) candidates.push({ kind: 'new-name', label: prefix });
  return { start, candidates, isIncomplete: place !== 'code' };
}

/** The text beside a candidate, in Markdown. */
export function documentationOf(document: Document, { label, kind }: Candidate, offset: number): string | undefined {
  const { program } = document.analysis;
  if (kind === 'register') return registerPart(findRegister(label.replace('%', '').toLowerCase())!);
  const instruction = kind === 'instruction' && instructionReference(label, program.syntax === 'att');
  if (instruction) return instructionText(instruction, program);
  const directive = kind === 'directive' && directiveReference(program.dialect, label);
  if (directive) return directiveText(directive, program);
  const definitions = symbolsOf(document).lookUp(label, offset);
  return definitions.length ? symbolText(document, definitions) : undefined;
}
