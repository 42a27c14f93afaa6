import { findRegister } from '../../isa/registers';
import { roundUp } from '../../source/numbers';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import type { Cursor } from '../../syntax/lexer';
import { add, countOf, registerQuantity, type Shape } from '../shared/quantity';
import type { Statement } from '../../syntax/statement';
import { measured, type Scope } from './scope';
import { scalar } from './types';

/** What a `PROC` asks MASM to write. */
interface Frame {
  readonly name: string;
  readonly origin: Origin;
  readonly uses: string[];
  /** What stands in `<…>` on the PROC line. */
  argument: string;
  parameterBytes: number;
  localBytes: number;
  isBuilt: boolean;
}

/** The prolog and the epilog that MASM writes for parameters, `USES` and `LOCAL`. It writes no unwind data for them. */
export class Frames {
  /** From `OPTION PROLOGUE` and `OPTION EPILOGUE`. The keywords are in lower case. */
  readonly macros = { prologue: 'prologuedef', epilogue: 'epiloguedef' };
  /** The options in force with which JWasm and UASM write other prologs than MASM does. */
  readonly foreignOptions = new Set<string>();
  /** Assembles a line that MASM wrote, which may call a macro. */
  writer!: { take(statement: Statement): void };
  private frame: Frame | undefined = undefined;
  private isWriting = false;

  constructor(
    private readonly builder: Builder,
    private readonly scope: Scope,
    private readonly evaluator: Evaluator,
  ) {}

  begin(name: string, origin: Origin): Frame {
    this.build();
    return (this.frame = { name, origin, uses: [], argument: '', parameterBytes: 0, localBytes: 0, isBuilt: false });
  }

  end(): void {
    this.frame = undefined;
  }

  /** Reads `name:type`. */
  parameter(cursor: Cursor): void {
    const { text } = cursor.name('a parameter');
    const word = this.scope.types.wordSize;
    const isTyped = cursor.accept(':');
    const shape = isTyped ? this.scope.types.read(cursor) : undefined;
    // The reference gives no type to a parameter that names none in 64-bit code.
    this.declare(text, 2 * word + this.frame!.parameterBytes, shape ?? scalar(isTyped || word === 8 ? NaN : word));
    this.frame!.parameterBytes += roundUp(shape?.size ?? word, word);
  }

  /** Reads `name[count]:type`. */
  local(cursor: Cursor, origin: Origin): void {
    const { frame, builder } = this;
    if (!frame || frame.isBuilt) throw cursor.expected('no `LOCAL` after the first statement of a procedure');
    const { text } = cursor.name('a local');
    const length = cursor.peek().text === '[' ? countOf(this.evaluator.unary(cursor)) : 1;
    const word = this.scope.types.wordSize;
    const shape = cursor.accept(':') ? (this.scope.types.read(cursor) ?? scalar(NaN)) : scalar(Math.min(word, 4));
    frame.localBytes = roundUp(frame.localBytes + shape.size * length, Math.min(word, shape.size & -shape.size || 1));
    this.declare(text, -frame.localBytes, { ...shape, length });
    if (Number.isNaN(frame.localBytes)) builder.unread('has a local whose size is not known', origin);
    else if (shape.alignment > word && frame.localBytes % 16)
      builder.unread('has a vector local that MASM may or may not align', origin);
  }

  /** Writes the prolog, once the `LOCAL`s are over. */
  build(): void {
    const { frame } = this;
    if (!frame || frame.isBuilt) return;
    frame.isBuilt = true;
    frame.localBytes = roundUp(frame.localBytes, this.builder.bits / 8) || 0;
    const { prologue } = this.macros;
    if (prologue === 'none' || this.builder.bits !== 64) return;
    if (prologue !== 'prologuedef')
      return this.writeAll([`?localBytes = ${prologue}(${macroArguments(frame)})`], frame.origin);
    const [option] = this.foreignOptions;
    if (option) this.builder.unread(`has a prolog that depends on \`OPTION ${option.toUpperCase()}\``, frame.origin);
    const lines = hasFramePointer(frame) ? ['push rbp', 'mov rbp, rsp'] : [];
    if (frame.localBytes) lines.push(`sub rsp, ${frame.localBytes}t`);
    this.writeAll([...lines, ...frame.uses.map((register) => `push ${register}`)], frame.origin);
  }

  /** Writes the epilog before a `RET`. Says whether a macro has written the return too. */
  leave(hasOperand: boolean, origin: Origin): boolean {
    const { frame } = this;
    const { epilogue } = this.macros;
    if (!frame || this.isWriting || epilogue === 'none' || this.builder.bits !== 64) return false;
    const isCustom = epilogue !== 'epiloguedef';
    const lines = isCustom
      ? [`${epilogue} ${macroArguments(frame)}`]
      : [...frame.uses.toReversed().map((register) => `pop ${register}`), ...(hasFramePointer(frame) ? ['leave'] : [])];
    if (hasOperand && lines.length)
      this.builder.unread('has a `RET` with an operand, for which MASM may or may not write the epilog', origin);
    else this.writeAll(lines, origin);
    return isCustom;
  }

  private writeAll(lines: string[], origin: Origin): void {
    this.isWriting = true;
    try {
      for (const text of lines) this.writer.take({ text, origin, verbatim: false });
    } finally {
      this.isWriting = false;
    }
  }

  private declare(name: string, offset: number, shape: Shape): void {
    const { wordSize } = this.scope.types;
    const base = findRegister(wordSize === 8 ? 'rbp' : wordSize === 4 ? 'ebp' : 'bp')!;
    const place = add(registerQuantity(base), measured(offset));
    this.scope.declareInFrame(name, { ...place, use: 'brackets', size: shape.size, shape });
  }
}

function hasFramePointer({ parameterBytes, localBytes, argument }: Frame): boolean {
  return parameterBytes > 0 || localBytes > 0 || /forceframe/i.test(argument);
}

function macroArguments({ name, parameterBytes, localBytes, uses, argument }: Frame): string {
  return `${name}, 0, ${parameterBytes}t, ${localBytes}t, <<${uses.join(',')}>>, <${argument}>`;
}
