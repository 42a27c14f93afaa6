import { gpr, RSP } from '../../isa/registers';
import { resolve } from '../../isa/resolve';
import type { Memory, Operand, UnwindOperation } from '../../program/program';
import { YASM_DIRECTIVES } from '../../program/spelling';
import type { Origin } from '../../source/origin';
import { addressAt, Prefix } from '../../isa/instruction';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import { type Cursor, Mistake } from '../../syntax/lexer';
import { readUnwindOperation } from '../shared/unwind-directives';
import type { NasmGrammar } from './grammar';

/** Yasm's macros, which write the instruction and then its directive. */
const MACROS = new Map<string, UnwindOperation['kind']>([
  ['push_reg', 'push'],
  ['rex_push_reg', 'push'],
  ['alloc_stack', 'allocate'],
  ['set_frame', 'setFrame'],
  ['save_reg', 'save'],
  ['save_xmm128', 'saveVector'],
  ['push_frame', 'machineFrame'],
  ['end_prologue', 'endProlog'],
  ['end_prolog', 'endProlog'],
]);

/** Yasm's directives and macros for Windows unwind data. */
export class YasmFrames {
  constructor(
    private readonly builder: Builder,
    private readonly grammar: NasmGrammar,
    private readonly evaluator: Evaluator,
  ) {}

  /** Reads the statement that starts with `word`, if it is one of Yasm's. The cursor is after the word. */
  read(word: string, bracketed: boolean, cursor: Cursor, origin: Origin): boolean {
    const { builder } = this;
    const kind = (bracketed ? YASM_DIRECTIVES : MACROS).get(word);
    if (kind) {
      const operation = readUnwindOperation(kind, cursor, this.evaluator);
      if (!bracketed) this.perform(operation, word.startsWith('rex_') ? Prefix.rex | Prefix.rexW : 0, origin);
      builder.directive(operation, origin);
    } else if (word.endsWith('push_eflags')) {
      this.emit('pushfq', [], 0, origin);
      builder.directive({ kind: 'allocate', size: 8 }, origin);
    } else if (word === 'proc_frame') {
      this.open(cursor, bracketed, origin);
    } else if (word === 'endproc_frame') {
      if (!builder.procedure) throw new Mistake('no `PROC_FRAME` is open here.', cursor.tokens[0]!);
      builder.closeProcedure(builder.procedure, origin);
    } else {
      return false;
    }
    return true;
  }

  private open(cursor: Cursor, bracketed: boolean, origin: Origin): void {
    const { builder, grammar } = this;
    const { text } = cursor.name("the function's name");
    const symbol = grammar.symbol(text);
    if (builder.procedure) builder.closeProcedure(builder.procedure, undefined);
    builder.openProcedure(symbol, 'windows', origin).hasHandler = cursor.accept(',');
    // The macro defines the label; the directive leaves that to the user.
    if (bracketed) return;
    grammar.enterScope(text);
    builder.label(symbol, origin);
  }

  private perform(operation: UnwindOperation, prefixes: number, origin: Origin): void {
    const rsp = gpr(RSP);
    switch (operation.kind) {
      case 'push':
        return this.emit('push', [operation.register], prefixes, origin);
      case 'allocate':
        return this.emit(
          'sub',
          [rsp, { kind: 'immediate', value: { constant: operation.size, terms: [] } }],
          0,
          origin,
        );
      case 'setFrame':
        if (!operation.offset) return this.emit('mov', [operation.register, rsp], 0, origin);
        return this.emit('lea', [operation.register, onStack(operation.offset)], 0, origin);
      case 'save':
        return this.emit('mov', [onStack(operation.offset), operation.register], 0, origin);
      case 'saveVector':
        return this.emit('movdqa', [onStack(operation.offset), operation.register], 0, origin);
      case 'machineFrame':
      case 'endProlog':
    }
  }

  private emit(mnemonic: string, operands: Operand[], prefixes: number, origin: Origin): void {
    this.builder.instruction(resolve(mnemonic, operands, prefixes)!, origin);
  }
}

function onStack(offset: number): Memory {
  return addressAt({ constant: offset, terms: [] }, gpr(RSP));
}
