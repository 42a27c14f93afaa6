// Changes to an instruction, made to its operands and to its text at once, so that the matcher can try each.
import { isAttMnemonic } from '../../isa/att';
import { flawOf } from '../../isa/match/match';
import type { Written } from '../../isa/match/written';
import { findRegister, REGISTERS, type Register } from '../../isa/registers';
import { isMnemonic } from '../../isa/resolve';
import type { Memory, Name, Operand } from '../../program/program';
import type { Token } from '../../syntax/lexer';
import type { Flawed } from './flawed';
import type { Change } from './text';

const NASM_SIZES: Record<number, string> = {
  1: 'byte',
  2: 'word',
  4: 'dword',
  8: 'qword',
  10: 'tword',
  16: 'oword',
  32: 'yword',
  64: 'zword',
};
const PTR_SIZES: Record<number, string> = {
  ...NASM_SIZES,
  6: 'fword',
  10: 'tbyte',
  16: 'xmmword',
  32: 'ymmword',
  64: 'zmmword',
};
const SIZE_WORD = /^(?:s?(?:byte|[dq]?word)|[tofyz]word|tbyte|[xyz]?mmword|real(?:4|8|10))$/i;
const SUFFIXES = ['b', 'w', 'l', 'q', 's', 't', 'll', 'x', 'y', 'z'];

/** The part of the same register that has this size. Of the bytes, it is the low one. */
export function resized(register: Register, size: number): Register | undefined {
  if (register.class !== 'gpr' && register.class !== 'vector' && register.class !== 'apx') return undefined;
  return REGISTERS.find(
    (other) => other.class === register.class && other.index === register.index && other.size === size,
  );
}

/** AT&T's suffix for a general operand of this size. */
export const suffixFor = (size: number): string => ({ 1: 'b', 2: 'w', 4: 'l', 8: 'q' })[size] ?? '';

export const sizeWord = ({ assembler }: Flawed, size: number): string | undefined =>
  (assembler === 'nasm' ? NASM_SIZES : PTR_SIZES)[size];

export class Draft {
  constructor(
    private readonly flawed: Flawed,
    readonly written: Written<Name> = flawed.written,
    private readonly changes: readonly Change[] = [],
  ) {}

  get text(): string {
    return this.flawed.text.with(this.changes);
  }

  get isValid(): boolean {
    return this.isKnown && !flawOf(this.written, this.flawed.assembler, this.flawed.bits);
  }

  /** Nothing is left to mend but a size, which only the user knows. */
  get isValidButForSize(): boolean {
    return (
      this.isKnown &&
      (flawOf(this.written, this.flawed.assembler, this.flawed.bits)?.kind ?? 'missing-size') === 'missing-size'
    );
  }

  named(name: string): Draft {
    const { text } = this.flawed;
    return this.with({ name }, { ...text.mnemonic, text: text.cased(name) });
  }

  /** The same with each of AT&T's suffixes in place of any that it has, and then with none. */
  suffixed(): Draft[] {
    const {
      name,
      operands: [target],
    } = this.written;
    if (/^mov[sz]x$/.test(name) && target?.kind === 'register')
      return [...'bwl'].map((source) => this.named(name.slice(0, -1) + source + suffixFor(target.size)));
    const stems = [name, name.slice(0, -1), name.slice(0, -2)].filter(
      (stem, cut) => isMnemonic(stem) && (!cut || SUFFIXES.includes(name.slice(-cut))),
    );
    const own = name[0] !== 'f' ? SUFFIXES : name[1] === 'i' ? ['s', 'l', 'll'] : ['s', 'l', 't'];
    const names = stems.flatMap((stem) => [...own.map((suffix) => stem + suffix), stem]);
    return [...new Set(names)].filter((other) => other !== name).map((other) => this.named(other));
  }

  /** Puts `text` in place of a whole operand. */
  replaced(position: number, operand: Operand, text: string): Draft {
    return this.with(
      { operands: this.written.operands.with(position, operand) },
      this.flawed.text.change(position, text),
    );
  }

  /** Changes a register that is an operand or stands in an address. Undefined where another name stands for it. */
  withRegister(position: number, from: Register, to: Register | undefined): Draft | undefined {
    const operand = this.written.operands[position]!;
    const token = this.flawed.text.tokensOf(position).find(({ text }) => findRegister(text.toLowerCase()) === from);
    if (!token || !to) return undefined;
    const swap = (register: Register | undefined): Register | undefined => (register === from ? to : register);
    const changed =
      operand.kind === 'memory' ? { ...operand, base: swap(operand.base), index: swap(operand.index) } : to;
    const text = token.text === token.text.toLowerCase() ? to.name : to.name.toUpperCase();
    return this.with({ operands: this.written.operands.with(position, changed) }, { ...token, text });
  }

  /** Gives a memory operand a size keyword, or changes the one that it has. Not for AT&T's syntax. */
  withSize(position: number, size: number): Draft | undefined {
    const { text, assembler } = this.flawed;
    const word = sizeWord(this.flawed, size);
    if (!word || assembler === 'att') return undefined;
    const operand: Memory = { ...(this.written.operands[position] as Memory), size };
    const [first, second] = text.tokensOf(position) as [Token, Token?];
    const keyword = assembler !== 'nasm' && second?.text === '[' ? `${word} ptr` : word;
    const change = SIZE_WORD.test(first.text)
      ? { ...first, text: first.text === first.text.toLowerCase() ? keyword : keyword.toUpperCase() }
      : { start: first.start, end: first.start, text: text.cased(assembler === 'nasm' ? `${word} ` : `${word} ptr `) };
    return this.with({ operands: this.written.operands.with(position, operand) }, change);
  }

  withoutImmediateSize(position: number): Draft {
    const [keyword, next] = this.flawed.text.tokensOf(position);
    return next ? this.with({ immediateSize: 0 }, { start: keyword!.start, end: next.start, text: '' }) : this;
  }

  /** Exchanges two operands. Their decorations stay where they are. */
  swapped(a: number, b: number): Draft {
    const { operands } = this.written;
    const { text } = this.flawed;
    return this.replaced(a, operands[b]!, text.operand(b)).replaced(b, operands[a]!, text.operand(a));
  }

  /** Drops one of two or more operands. */
  without(position: number): Draft {
    const { text } = this.flawed;
    const [own, other] = [position, position ? position - 1 : 1].map((at) => text.change(at, '')) as [Change, Change];
    const change = own.start < other.start ? { ...own, end: other.start } : { ...own, start: other.end };
    return this.with({ operands: this.written.operands.toSpliced(position, 1) }, change);
  }

  /** Drops a prefix word, or the braces whose contents match. */
  withoutWords(pattern: RegExp, changed: Partial<Written<Name>>): Draft {
    const { tokens } = this.flawed.text;
    const groups = tokens.flatMap((token, at): (readonly Token[])[] =>
      token.text === '{'
        ? [tokens.slice(at, tokens.findIndex(({ text }, end) => end > at && text === '}') + 1)]
        : [[token]],
    );
    const changes = groups
      .filter((group) => pattern.test(group.map(({ text }) => text.toLowerCase()).join('')))
      .map((group) => ({ start: group[0]!.start, end: group.at(-1)!.end, text: '' }));
    return changes.length ? this.with(changed, ...changes) : this;
  }

  private get isKnown(): boolean {
    return this.flawed.assembler === 'att' ? isAttMnemonic(this.written.name) : isMnemonic(this.written.name);
  }

  private with(changed: Partial<Written<Name>>, ...changes: Change[]): Draft {
    const kept = this.changes.filter((old) => !changes.some(({ start, end }) => start <= old.start && old.end <= end));
    return new Draft(this.flawed, { ...this.written, ...changed }, [...kept, ...changes]);
  }
}

/** The texts of the drafts that the assembler would take. */
export const validOf = (drafts: readonly (Draft | undefined | false)[]): string[] => [
  ...new Set(drafts.flatMap((draft) => (draft && draft.isValid ? draft.text : []))),
];
