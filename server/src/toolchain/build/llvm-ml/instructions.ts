import type { WrittenInstruction, WrittenOperand } from '../../../core/dialects/masm/transcript';
import { takesTarget } from '../../../core/dialects/shared/instructions';
import type { Quantity } from '../../../core/dialects/shared/quantity';
import { type Register, REGISTERS } from '../../../core/isa/registers';
import { resolve } from '../../../core/isa/resolve';
import type { Memory } from '../../../core/program/program';
import { ensureFits, type SymbolWriter, Unwritable } from './symbols';

const SIZES: Readonly<Record<number, string>> = {
  1: 'byte',
  2: 'word',
  4: 'dword',
  6: 'fword',
  8: 'qword',
  10: 'tbyte',
  16: 'xmmword',
  32: 'ymmword',
  64: 'zmmword',
};
/** Their operand is an address, whatever the type of the variable there. */
const TAKES_ADDRESS =
  /^(?:lea|prefetch\w*|clflush\w*|clwb|cldemote|invlpg|[ls][gi]dt|f?x(?:save|rstor)\w*|fn?(?:save|rstor|stenv|ldenv))$/;
/** ml64 takes a general register of any size for their 32-bit one. */
const TAKES_ANY_WIDTH = /^(?:kmov[bwd]|v?p(?:ins|ext)r[bw]|v?p?movmsk\w+|v?extractps)$/;
const SEGMENT_PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65];

type Settled = Quantity & { readonly constant: bigint };

const registerName = ({ name, class: kind, index }: Register): string => (kind === 'x87' ? `st(${index})` : name);

/** Spells one instruction so that nothing is left to llvm-ml's idea of types and of rip-relative addresses. */
export class InstructionWriter {
  private mnemonic: string;
  private readonly values: readonly Settled[];

  constructor(
    private readonly written: WrittenInstruction,
    private readonly symbols: SymbolWriter,
  ) {
    this.mnemonic = written.tokens[written.mnemonic ?? 0]!.text.toLowerCase();
    this.values = written.operands.map(({ value }) => symbols.settled(value));
  }

  lines(): string[] {
    const { tokens, operands, mnemonic } = this.written;
    const between = (from: number, to?: number): string =>
      tokens
        .slice(from, to)
        .map(({ text }) => text.toLowerCase())
        .join('')
        .replace(/(?<!,|^,)\{(?:r[nduz]-)?sae\}/, ',$&');
    const prefixes = tokens.slice(0, mnemonic).map(({ text }) => text.toLowerCase());
    if (mnemonic === undefined) return [prefixes.join(' ')];
    const bytes = this.indirectJump();
    if (bytes) return [...prefixes, ...bytes];
    const lead = this.respell();
    const text = operands.map(
      (operand, position) => this.operand(operand, position) + between(operand.to, operands[position + 1]?.from),
    );
    const first = tokens.slice(mnemonic + 1, operands[0]?.from).map((token) => token.text);
    return [...lead, `${[...prefixes, this.mnemonic].join(' ')} ${first.join('')}${text.join('')}`.trim()];
  }

  /** Where the two assemblers name an instruction differently. Gives the lines that go before it. */
  private respell(): string[] {
    const { mnemonic, written } = this;
    const [target, source] = written.operands;
    if (/^(?:movsxd|xlatb)$/.test(written.operation?.mnemonic ?? '') && (source || !target))
      this.mnemonic = written.operation!.mnemonic;
    // ml64 loads an address as 64 bits, so that it needs no low image base.
    const isWide = target?.operand.kind === 'register' && target.operand.class === 'gpr' && target.operand.size === 8;
    if (mnemonic === 'mov' && isWide && source && !this.memoryAt(1) && this.values[1]!.terms.length)
      this.mnemonic = 'movabs';
    // In MASM these move 16 bits.
    return mnemonic === 'pushf' || mnemonic === 'popf' ? ['DB 102'] : [];
  }

  /** What the operand at `position` reads or writes, if it is memory. */
  private memoryAt(position: number): Memory | undefined {
    const { operand } = this.written.operands[position]!;
    const { terms, use } = this.values[position]!;
    if (operand.kind === 'register') return undefined;
    if (operand.kind === 'immediate') {
      const isAlias = use === 'plain' && terms.length === 1 && this.symbols.isVariable(terms[0]!.symbol);
      if (isAlias && this.mnemonic !== 'lea')
        throw new Unwritable('another name for a variable that is used above its `EQU`');
      const unset = undefined;
      const address = { base: unset, index: unset, segment: unset, scale: 1, size: 0, broadcast: false };
      return this.mnemonic === 'lea' ? { ...address, kind: 'memory', displacement: operand.value } : undefined;
    }
    if (operand.base || operand.index || operand.segment || this.mnemonic === 'lea') return operand;
    // Brackets alone mean nothing in MASM: around a distance it is still a number, and around a code label a target.
    return !terms.length || (takesTarget(this.mnemonic) && !operand.size) ? undefined : operand;
  }

  private operand({ operand }: WrittenOperand, position: number): string {
    if (operand.kind === 'register') return registerName(this.asEncoded(operand));
    const value = this.values[position]!;
    const memory = this.memoryAt(position);
    const sum = this.symbols.sum(value);
    if (memory) return this.address(memory, value, sum);
    if (value.terms.length) return takesTarget(this.mnemonic) ? sum : `offset ${sum}`;
    const target = this.written.operands[0]!.operand;
    const size = target.kind === 'memory' ? this.sizeOf(target) : target.kind === 'register' ? target.size : 0;
    if (size) ensureFits(value.constant, size);
    // Only a move to a register has a 64-bit immediate. Elsewhere ml64 takes 32 bits, which the processor sign-extends.
    const isExtended =
      (size === 8 || this.mnemonic === 'push') && !(/^mov/.test(this.mnemonic) && target.kind === 'register');
    return `${BigInt.asIntN(isExtended && value.constant >> 32n === 0n ? 32 : 64, value.constant)}`;
  }

  private asEncoded(register: Register): Register {
    const isLoose = register.class === 'gpr' && TAKES_ANY_WIDTH.test(this.mnemonic) && !/h$/.test(register.name);
    return (
      REGISTERS.find((each) => isLoose && each.class === 'gpr' && each.index === register.index && each.size === 4) ??
      register
    );
  }

  private address(memory: Memory, { terms }: Settled, sum: string): string {
    const { base, index, scale, segment, broadcast } = memory;
    const isRelative = terms.length > 0 && !base && !index;
    const parts = [isRelative ? 'rip' : base?.name, index && `${index.name}*${scale}`, sum].filter((part) => part);
    const size = this.sizeOf(memory);
    const text = `${SIZES[size] ? `${SIZES[size]} ptr ` : ''}${segment ? `${segment.name}:` : ''}[${parts.join('+')}]`;
    return broadcast ? `${text}{1to${this.lanes(size)}}` : text;
  }

  private sizeOf(memory: Memory): number {
    const { operands, operation } = this.written;
    if (TAKES_ADDRESS.test(this.mnemonic)) return 0;
    const size = memory.size || (operands.find(({ operand }) => operand.kind === 'immediate')?.value.size ?? 0);
    // ml64 lets a vector instruction read a variable of another type.
    const isVector = operands.some(
      ({ operand }) => operand.kind === 'register' && /^(?:vector|mmx)$/.test(operand.class),
    );
    return size && isVector && operation && !memory.broadcast ? operation.effects.memorySize : size;
  }

  private lanes(size: number): number {
    const whole = this.written.operands.map(({ operand }) =>
      operand.kind === 'memory' ? { ...operand, size: 0, broadcast: false } : operand,
    );
    return (resolve(this.mnemonic, whole, 0)?.effects.memorySize ?? 0) / size;
  }

  /** llvm-ml makes every jump or call through memory with no base register rip-relative, and drops its index. */
  private indirectJump(): string[] | undefined {
    const extension = { call: 2, jmp: 4 }[this.mnemonic];
    const memory = extension && this.written.operands.length === 1 ? this.memoryAt(0) : undefined;
    if (!memory || memory.base || (!memory.index && this.values[0]!.terms.length)) return undefined;
    const { index, scale, segment, size } = memory;
    if ((size && size !== 8) || (index && (index.class !== 'gpr' || index.size !== 8)))
      throw new Unwritable('a jump through memory with no base register, other than through 8 bytes');
    const NO_INDEX = 4;
    const bytes = [
      ...(segment ? [SEGMENT_PREFIXES[segment.index]] : []),
      ...(index && index.index > 7 ? [0x42] : []),
      0xff,
      (extension! << 3) | 4,
      (Math.log2(scale) << 6) | (((index?.index ?? NO_INDEX) & 7) << 3) | 5,
    ];
    return [`DB ${bytes.join(', ')}`, `DD ${this.symbols.sum(this.values[0]!)}`];
  }
}
