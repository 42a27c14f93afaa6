import type { FrameOperation } from '../../program/program';
import { findRegister } from '../../isa/registers';
import { MASM_DIRECTIVES, MASM_EPILOG_DIRECTIVES } from '../../program/spelling';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import { type Cursor, Mistake, type Token, words } from '../../syntax/lexer';
import { readRegister, readUnwindOperation } from '../shared/unwind-directives';
import type { Frames } from './frames';
import { readPrototype } from './prototypes';
import type { Scope } from './scope';

const ATTRIBUTES = words('near far near32 far32 c syscall stdcall pascal fortran basic vectorcall');

/** `PROC`, `ENDP` and the unwind directives between them. */
export class Procedures {
  /** `OPTION PROC:PRIVATE` clears it. */
  publicByDefault = true;
  private usesVersion3 = false;

  constructor(
    private readonly builder: Builder,
    private readonly scope: Scope,
    private readonly evaluator: Evaluator,
    private readonly frames: Frames,
  ) {}

  open(name: Token, cursor: Cursor, origin: Origin): void {
    const { builder } = this;
    const symbol = this.scope.global(name.text);
    let isPublic = this.publicByDefault;
    let framed = false;
    let hasHandler = false;
    const frame = this.frames.begin(name.text, origin);
    symbol.prototype =
      readPrototype(name.text, cursor.tokens.slice(cursor.position), this.scope.types, origin) ?? symbol.prototype;
    const parse = (): void => {
      while (!cursor.done) {
        const word = cursor.word();
        const isKeyword = cursor.peek(1).text !== ':' || word === 'frame';
        // No parameter can stand before FRAME, so this is an attribute that the command line defines.
        if (isKeyword && cursor.word(1) === 'frame' && !/^(?:private|public|export|uses|[<,])$/.test(word)) {
          cursor.next();
          continue;
        }
        if (!isKeyword || !(ATTRIBUTES.has(word) || /^(?:frame|private|public|export|uses|[<,])$/.test(word))) {
          this.frames.parameter(cursor);
          continue;
        }
        cursor.next();
        if (word === 'frame') {
          framed = true;
          hasHandler = cursor.accept(':');
          if (hasHandler) this.scope.use(cursor.next().text, origin);
        } else if (word === 'uses') while (findRegister(cursor.word())) frame.uses.push(cursor.next().text);
        else if (word === '<') while (!cursor.done && !cursor.accept('>')) frame.argument += cursor.next().text;
        else if (/^(?:private|public|export)$/.test(word)) isPublic = word !== 'private';
      }
    };
    // A half-typed line still opens its procedure, so that its ENDP finds it.
    try {
      parse();
    } finally {
      symbol.global ||= isPublic;
      builder.openProcedure(symbol, framed ? 'windows' : 'none', origin).hasHandler = hasHandler;
      builder.label(symbol, origin);
    }
  }

  close(name: Token, origin: Origin): void {
    const { builder } = this;
    const symbol = this.scope.global(name.text);
    const procedure = builder.findOpen((open) => open.symbol === symbol);
    if (!procedure) {
      const innermost = builder.procedure;
      if (!innermost) throw new Mistake(`no \`${name.text} PROC\` is open here.`, name);
      this.end(origin);
      throw new Mistake(`the open procedure is \`${innermost.symbol?.name}\`, so its name belongs here.`, name);
    }
    while (builder.procedure !== procedure) this.end(undefined);
    this.end(origin);
  }

  /** Reads the directive `word`, if it is about unwinding. */
  directive(word: string, cursor: Cursor, origin: Origin): boolean {
    const { builder, evaluator } = this;
    const kind = MASM_DIRECTIVES.get(word);
    const undone = MASM_EPILOG_DIRECTIVES.get(word);
    if (kind) builder.directive(readUnwindOperation(kind, cursor, evaluator), origin);
    else if (undone) builder.epilog(readUnwindOperation(undone, cursor, evaluator) as FrameOperation, origin);
    else if (word === '.beginepilog' || word === '.endepilog')
      builder.epilog({ kind: word === '.endepilog' ? 'end' : 'begin' }, origin);
    else if (word === '.push2reg' || word === '.pop2reg') {
      const first = readRegister(cursor, evaluator, false);
      cursor.expect(',');
      for (const register of [first, readRegister(cursor, evaluator, false)]) {
        if (word === '.push2reg') builder.directive({ kind: 'push', register }, origin);
        else builder.epilog({ kind: 'push', register }, origin);
      }
    } else return false;
    this.usesVersion3 ||= !kind;
    return true;
  }

  finish(version: number): void {
    this.scope.leaveProcedure();
    const isVersion3 = this.usesVersion3 || version === 3;
    // A procedure may be from an earlier reading.
    for (const procedure of this.builder.procedures) procedure.version = isVersion3 ? 3 : undefined;
  }

  private end(origin: Origin | undefined): void {
    this.builder.closeProcedure(this.builder.procedure!, origin);
    if (this.builder.procedure) return;
    this.scope.leaveProcedure();
    this.frames.end();
  }
}
