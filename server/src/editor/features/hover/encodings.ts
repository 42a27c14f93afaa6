import { findAlias, isMnemonic } from '../../../core/isa/aliases';
import { encode, type Encoded, isDisputed } from '../../../core/isa/encode';
import type { Choices } from '../../../core/isa/encoding-variants';
import { Prefix } from '../../../core/isa/instruction';
import { isAlteredByPrefix, PREFIX_WORDS } from '../../../core/isa/prefixes';
import { findRegister } from '../../../core/isa/registers';
import { resolve } from '../../../core/isa/resolve';
import type { Instruction, Operation, Program, Sum } from '../../../core/program/program';
import { written } from '../../../core/source/origin';
import type { SourceFile } from '../../../core/source/text';
import type { Token } from '../../../core/syntax/lexer';
import { splitAtCommas } from '../../../core/syntax/tokens';
import type { Document } from '../document';
import type { Word } from '../statement';
import { treeOf } from '../../../core/syntax/tree';
import { numberAt } from './numbers';
import { statementAt } from './site';
import { writtenTokens } from '../../../core/syntax/tokens';

/** The encodings that a line may get. */
export interface LineEncodings {
  readonly encodings: readonly Encoded[];
  /** The line asks for something that an Operation does not keep, so its bytes may be others. Its effects are these. */
  readonly isApproximate: boolean;
}

const NONE: LineEncodings = { encodings: [], isApproximate: true };
/** Words that pick an encoding. */
const HINTS =
  /\b(?:strict|nosplit|[ao](?:16|32|64)|[re]iz|vex[23]|imagerel|sectionrel)\b|\{ (?:rex|disp|load|store|nf)|\bj\w+ , /;
const NASM_SIZES = /^(?:byte|[dq]?word)$/;
const SUFFIX_SIZES: Record<string, number> = { w: 2, l: 4, q: 8 };
const REPEAT_OR_LOCK = Prefix.lock | Prefix.rep | Prefix.repne;

const lower = ({ text }: Token): string => text.toLowerCase();

/** The statement as the assembler reads it, after any macros. */
function wordsOf({ expansions, dialect }: Program, { origin }: Instruction, tokens: readonly Token[]): string[] {
  const expanded = expansions.find(
    ({ origin: { file, start, end } }) => start <= origin.start && origin.start < end && file === origin.file,
  );
  return (expanded ? writtenTokens(expanded.text, 0, dialect) : tokens).map(lower);
}

/** Whether NASM's `default rel` holds at an offset. Undefined if an included file may have a say. */
function isRelativeByDefault(
  { includes, inactive, incomplete, file: main }: Program,
  file: SourceFile,
  offset: number,
): boolean | undefined {
  const settings = (source: SourceFile, end: number): string[] =>
    treeOf(source, 'nasm')
      .statementsWith(/default/gi, end)
      .reverse()
      .flatMap((tokens) => {
        const { start, text } = tokens[0]!;
        if (start >= end || !/^default$/i.test(text === '[' ? (tokens[1]?.text ?? '') : text)) return [];
        if (inactive.some((range) => range.file.path === source.path && range.start <= start && start < range.end))
          return [];
        return tokens.map(lower).filter((word) => word === 'rel' || word === 'abs');
      });
  const own = settings(file, offset).at(-1);
  if (own) return own === 'rel';
  const others = [main, ...includes].filter(({ path }) => path !== file.path);
  return incomplete || others.some((other) => settings(other, Infinity).length) ? undefined : false;
}

function isRelative(
  program: Program,
  { operation, origin }: Instruction,
  words: readonly string[],
): boolean | undefined {
  if (program.dialect === 'gas') return false;
  const memory = operation.operands.find((operand) => operand.kind === 'memory');
  if (!memory || memory.base || memory.index) return false;
  const isThreadLocal = /^[fg]s$/.test(memory.segment?.name ?? '');
  if (program.dialect === 'masm') return isThreadLocal ? undefined : true;
  if (words.includes('rel') || words.includes('abs')) return words.includes('rel');
  const { file, start } = written(origin);
  return !isThreadLocal && isRelativeByDefault(program, file, start);
}

function isAddress({ terms: [term, another] }: Sum): boolean {
  return !another && term?.factor === 1 && (term.symbol.kind === 'label' || term.symbol.kind === 'external');
}

/** An operand that is one number, with every digit. */
function wideNumber({ file, analysis: { program } }: Document, operands: readonly Token[]): bigint | undefined {
  const numbers = splitAtCommas(operands).map((tokens) => tokens.filter(({ text }) => text !== '$'));
  const [number] = numbers.find(([first, more]) => first?.kind === 'number' && !more) ?? [];
  return number && numberAt(number, file, program);
}

function reachOf({ dialect }: Program, { operands: [target] }: Operation, words: readonly string[]): Choices['reach'] {
  const asked = dialect === 'gas' ? undefined : (['short', 'near'] as const).find((reach) => words.includes(reach));
  return (
    asked ?? (target?.kind === 'immediate' && target.value.terms[0]?.symbol.kind === 'external' ? 'near' : undefined)
  );
}

/** The readers settle these names without regard to the mode or the assembler. */
function asAssembled({ operation, bits }: Instruction, name: string, { dialect }: Program): Operation {
  if (/^(?:(?:push|pop)[af]|iret)$/.test(name)) return resolve(name, [], operation.prefixes, bits) ?? operation;
  if (dialect !== 'nasm' || name !== 'int' || operation.mnemonic !== 'int3') return operation;
  return { ...operation, mnemonic: 'int', operands: [{ kind: 'immediate', value: { constant: 3, terms: [] } }] };
}

function isApproximate(
  program: Program,
  { operation, origin, bits }: Instruction,
  name: string,
  words: readonly string[],
): boolean {
  const { dialect, syntax, names } = program;
  const { mnemonic, operands, prefixes } = operation;
  if (prefixes & (Prefix.other | Prefix.rex) || name.includes('.') || HINTS.test(words.join(' '))) return true;
  // The operands of a string instruction are dropped, with any segment and address size.
  if (!operands.length && words.some((word) => word === '[' || word === '(' || word === ',')) return true;
  // An index that is multiplied by 1 has become the base.
  const hasMemory = operands.some(({ kind }) => kind === 'memory');
  if (syntax !== 'att' && hasMemory && /[a-z]\w* \* 1(?!\w)|(?<!\w)1 \* [a-z]/.test(words.join(' '))) return true;
  if (dialect === 'nasm') return words.some((word, at) => NASM_SIZES.test(word) && words[at + 1] !== '[');
  // `add ax, 1` has two encodings of one length, and MASM's versions differ over them.
  if (
    dialect === 'masm' &&
    mnemonic !== 'mov' &&
    operands[0] === findRegister('ax') &&
    operands[1]?.kind === 'immediate'
  )
    return true;
  // MASM may drop the operand of `ret 0`. In 16-bit code, returns and segments depend on PROC and ASSUME.
  if (dialect === 'masm')
    return mnemonic === 'ret'
      ? bits === 16 || (operands[0]?.kind === 'immediate' && !operands[0].value.constant)
      : bits === 16 && (hasMemory || mnemonic === 'call');
  // GAS reads once, so it leaves the most room for a constant that is defined further down.
  return names.some(
    ({ kind, name: symbol, definition }) =>
      kind === 'constant' &&
      definition?.file === origin.file &&
      definition.start > origin.start &&
      words.includes(symbol.toLowerCase()),
  );
}

/** `mnemonic` is the word that names the instruction. There are no encodings if its form is not known. */
export function encodingsOf(document: Document, instruction: Instruction, mnemonic: Word): LineEncodings {
  const { program } = document.analysis;
  const { dialect, syntax } = program;
  const name = mnemonic.text.toLowerCase();
  const operation = asAssembled(instruction, name, program);
  const tokens = statementAt(document, mnemonic.start);
  const words = wordsOf(program, instruction, tokens);
  if (words.at(-1) === ',') return NONE;
  // A far target has lost its selector, and NASM's `fadd to st1` its direction.
  if (
    /^l(?:jmp|call)/.test(name) ||
    words.some((word) => word === 'far' || word === 'to') ||
    operation.effects.isFar ||
    isAlteredByPrefix(operation)
  )
    return NONE;
  const signs = words.filter((word) => word === '+' || word === '-').length;
  const encodings = encode(operation, instruction.bits, {
    assembler: dialect,
    isAddress,
    operandSize: findAlias(name)?.operandSize ?? (isMnemonic(name) ? 0 : (SUFFIX_SIZES[name.at(-1)!] ?? 0)),
    isRelative: isRelative(program, instruction, words),
    reach: reachOf(program, operation, words),
    isAbsolute64: name.startsWith('movabs'),
    wide: wideNumber(
      document,
      tokens.filter(({ start }) => start >= mnemonic.end),
    ),
    // NASM forgets which register came first once it has added two numbers.
    isBaseOpen: dialect === 'masm' || (dialect === 'nasm' ? signs > 2 : syntax !== 'att' && !hasBase(operation)),
    isPrefixApart: !words.some((word) => (PREFIX_WORDS.get(word) ?? 0) & REPEAT_OR_LOCK),
  });
  return { encodings, isApproximate: encodings.some(isDisputed) || isApproximate(program, instruction, name, words) };
}

function hasBase({ operands }: Operation): boolean {
  return operands.some((operand) => operand.kind === 'memory' && operand.base);
}
