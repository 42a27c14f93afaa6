import type { Register } from '../isa/registers';
import type { Syntax, UnwindOperation } from './program';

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

function kindsByWord(words: Record<Kind, string>, prefix: string): ReadonlyMap<string, Kind> {
  return new Map(Object.entries(words).map(([kind, word]) => [prefix + word, kind as Kind]));
}

export const MASM_DIRECTIVES = kindsByWord(MASM, '.');
export const YASM_DIRECTIVES = kindsByWord(MASM, '');
export const GAS_DIRECTIVES = kindsByWord(GAS, '.seh_');

/** An operand to spell: a register, a number, or a register plus an offset in memory. */
export type Spelled = Register | number | { readonly base: Register; readonly offset: number };

/** Writes code as the user would. Each method's result is in backquotes, ready for a message. */
export class Speller {
  constructor(private readonly syntax: Syntax) {}

  directive(operation: UnwindOperation): string {
    return this.wrap(operation.kind, this.argumentsOf(operation));
  }

  directiveName(kind: Kind): string {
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
        return [String(operation.size)];
      case 'setFrame':
      case 'save':
      case 'saveVector':
        return [this.operand(operation.register), String(operation.offset)];
      case 'machineFrame':
        return operation.errorCode ? ['code'] : [];
      case 'endProlog':
        return [];
    }
  }

  private operand(operand: Spelled): string {
    const att = this.syntax === 'att';
    if (typeof operand === 'number') return att ? `$${operand}` : String(operand);
    if ('kind' in operand) return att ? `%${operand.name}` : operand.name;
    if (att) return `${operand.offset || ''}(%${operand.base.name})`;
    return `[${plus(operand.base.name, operand.offset)}]`;
  }
}

/** `rsp+8`, `rsp-8` or `rsp`. */
export function plus(name: string, offset: number): string {
  return offset === 0 ? name : `${name}${offset > 0 ? '+' : ''}${offset}`;
}
