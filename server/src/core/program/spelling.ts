import { encodeCode } from './unwind-codes';
import type { Register } from '../isa/registers';
import type { Dialect, FrameOperation, Procedure, Program, Syntax, UnwindOperation } from './program';

type Kind = UnwindOperation['kind'];

const MASM: Record<Kind, string> = {
  push: 'pushreg',
  allocate: 'allocstack',
  setFrame: 'setframe',
  save: 'savereg',
  saveVector: 'savexmm128',
  machineFrame: 'pushframe',
  endProlog: 'endprolog',
};
const GAS: Record<Kind, string> = { ...MASM, allocate: 'stackalloc', saveVector: 'savexmm', endProlog: 'endprologue' };

const MASM_EPILOG: Record<FrameOperation['kind'], string> = {
  push: 'popreg',
  allocate: 'freestack',
  setFrame: 'unsetframe',
  save: 'restorereg',
  saveVector: 'restorexmm128',
  machineFrame: 'popframe',
};

function kindsByWord<K extends Kind>(words: Record<K, string>, prefix: string): ReadonlyMap<string, K> {
  return new Map(Object.entries<string>(words).map(([kind, word]) => [prefix + word, kind as K]));
}

export const MASM_DIRECTIVES = kindsByWord(MASM, '.');
export const MASM_EPILOG_DIRECTIVES = kindsByWord(MASM_EPILOG, '.');
export const YASM_DIRECTIVES = kindsByWord(MASM, '');
export const GAS_DIRECTIVES = kindsByWord(GAS, '.seh_');

/** An operand to spell: a register, a number, or a register plus an offset in memory. */
export type Spelled = Register | number | { readonly base: Register; readonly offset: number };

/** Writes code as the user would. Each method's result is in backquotes, ready for a message. */
export class Speller {
  private readonly syntax: Syntax;
  /** What follows a number. */
  private readonly decimal: string;

  /** `procedure` is the one whose unwind data is being spoken of. */
  constructor(
    { syntax, changesRadix }: Pick<Program, 'syntax' | 'changesRadix'>,
    private readonly procedure?: Procedure,
  ) {
    this.syntax = syntax;
    this.decimal = changesRadix ? 't' : '';
  }

  /** Where a directive goes, beside its instruction. */
  get side(): string {
    return this.procedure?.version === 3 ? 'before' : 'after';
  }

  epilogDirective(operation: FrameOperation): string {
    return `\`${`.${MASM_EPILOG[operation.kind]} ${this.argumentsOf(operation).join(', ')}`.trim()}\``;
  }

  cfi(name: string, ...operands: (Register | number)[]): string {
    const parts = operands.map((operand) => (typeof operand === 'number' ? operand : this.operand(operand)));
    return `\`${`.cfi_${name} ${parts.join(', ')}`.trim()}\``;
  }

  directive(operation: UnwindOperation): string {
    if (this.procedure?.isTableEntry && operation.kind !== 'endProlog') {
      const bytes = encodeCode(operation).map((byte) =>
        this.syntax === 'masm' ? `0${byte.toString(16)}h` : hexByte(byte),
      );
      const header =
        operation.kind === 'setFrame'
          ? `, with ${operation.register.index + operation.offset} in the record's fourth byte`
          : '';
      return `the unwind code \`${bytes.join(', ')}\`${header}`;
    }
    return this.wrap(operation.kind, this.argumentsOf(operation));
  }

  directiveName(kind: Kind): string {
    if (this.procedure?.isTableEntry) return kind === 'endProlog' ? "the prolog's end" : 'an unwind code';
    return this.wrap(kind, []);
  }

  /** Takes its operands in Intel order. */
  instruction(mnemonic: string, ...operands: Spelled[]): string {
    const parts = operands.map((operand) => this.operand(operand));
    if (this.syntax === 'att') parts.reverse();
    return `\`${`${mnemonic} ${parts.join(', ')}`.trim()}\``;
  }

  /** The line that starts a function with unwind data. */
  frameStart(name: string): string {
    if (this.syntax === 'masm') return `\`${name} PROC FRAME\``;
    return this.syntax === 'nasm' ? `\`PROC_FRAME ${name}\`` : `\`.seh_proc ${name}\``;
  }

  frameEnd(name: string): string {
    if (this.syntax === 'masm') return `\`${name} ENDP\``;
    return this.syntax === 'nasm' ? '`ENDPROC_FRAME`' : '`.seh_endproc`';
  }

  private wrap(kind: Kind, parts: string[]): string {
    const tail = parts.length ? ` ${parts.join(', ')}` : '';
    if (this.syntax === 'masm') return `\`.${MASM[kind]}${tail}\``;
    return this.syntax === 'nasm' ? `\`[${MASM[kind]}${tail}]\`` : `\`.seh_${GAS[kind]}${tail}\``;
  }

  private argumentsOf(operation: UnwindOperation): string[] {
    switch (operation.kind) {
      case 'push':
        return [this.operand(operation.register)];
      case 'allocate':
        return [operation.size + this.decimal];
      case 'setFrame':
      case 'save':
      case 'saveVector':
        return [this.operand(operation.register), operation.offset + this.decimal];
      case 'machineFrame':
        return operation.errorCode ? ['code'] : [];
      case 'endProlog':
        return [];
    }
  }

  private operand(operand: Spelled): string {
    const att = this.syntax === 'att';
    if (typeof operand === 'number') return att ? `$${operand}` : operand + this.decimal;
    if ('kind' in operand) return att ? `%${operand.name}` : operand.name;
    if (att) return `${operand.offset || ''}(%${operand.base.name})`;
    return `[${plus(operand.base.name, operand.offset)}${operand.offset ? this.decimal : ''}]`;
  }
}

export const hexByte = (byte: number): string => `0x${byte.toString(16).padStart(2, '0')}`;

/** The stack probe of the toolchain that goes with a dialect. */
export const probeName = (dialect: Dialect): string => (dialect === 'gas' ? '___chkstk_ms' : '__chkstk');

/** `rsp+8`, `rsp-8` or `rsp`. */
export function plus(name: string, offset: number): string {
  return offset === 0 ? name : `${name}${offset > 0 ? '+' : ''}${offset}`;
}

/** What a Speller wrote, without its backquotes. */
export function plain(quoted: string): string {
  return quoted.slice(1, -1);
}
