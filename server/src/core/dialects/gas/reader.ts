import { isFixedAddress } from '../../isa/instruction';
import { gpr, RSP } from '../../isa/registers';
import type { Align, CfiDirective, Data, Directive, Operation, Syntax } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { Evaluator } from '../shared/expression';

import { InstructionReader, type InstructionSyntax } from '../shared/instructions';
import { didYouMean, misspeltDirective } from '../shared/mistakes';
import { Cursor, tokenize } from '../../syntax/lexer';
import { type Quantity, UNKNOWN } from '../shared/quantity';
import { originWithin, type Statement } from '../../syntax/statement';

import type { Context } from './context';
import { DIRECTIVES, INERT_DIRECTIVES } from './directives';
import { GasGrammar } from './grammar';
import { attSyntax, intelSyntax } from './instructions';
import { PlainInstructions } from './plain';
import { GAS_ALPHABET } from '../../syntax/alphabets';

const LABEL = /(?:([\w.$@\u0080-\uffff]+)|"((?:[^"\\]|\\.)*)")\s*:\s*/y;
const LONE_LABEL = /^[.A-Za-z_][\w.$]*:$/;
const FIRST_WORD = /([\w.$@\u0080-\uffff]*)\s*/y;

/** Turns statements with no macro left in them into items. */
export class GasReader {
  syntax: Syntax = 'att';
  /** Some macro has the name of an instruction. */
  hidesInstructions = false;
  readonly context: Context;
  private readonly instructions: InstructionReader;
  private readonly att: InstructionSyntax;
  private readonly intel: InstructionSyntax;
  /** Compilers repeat themselves: most instructions that name no symbol have been seen before. */
  private readonly seen = new Map<string, Operation>();
  private readonly seenItems = new Map<string, Directive | CfiDirective | Align | Data>();
  private readonly plain: PlainInstructions;

  constructor(private readonly builder: Builder) {
    const grammar = new GasGrammar(builder);
    const evaluator = new Evaluator(grammar, builder.symbols);
    this.context = {
      builder,
      grammar,
      evaluator,
      previousSection: builder.section,
      sectionStack: [],
      described: undefined,
      escaped: [],
      unwindVersion: undefined,
      pushedLimits: undefined,
    };
    this.instructions = new InstructionReader(builder);
    this.plain = new PlainInstructions(grammar);
    this.att = attSyntax(evaluator);
    this.intel = intelSyntax(evaluator);
    builder.history?.watch(this, ['context', 'att', 'intel', 'seen', 'seenItems']);
    builder.history?.watch(this.context);
    builder.history?.onChunk(() => this.forget());
  }

  /** Takes a statement that needs no parsing, and says whether it was one. */
  readKnown({ text, origin }: Statement): boolean {
    const { builder, context } = this;
    context.grammar.origin = origin;
    if (text.endsWith(':')) return this.loneLabel(text, origin);
    if (text[0] === '.') {
      const repeated = this.seenItems.get(text);
      const difference = repeated ? undefined : this.plain.difference(text);
      if (difference) {
        builder.data(0, [difference], NaN, origin);
        return true;
      }
      if (repeated?.kind === 'directive') builder.directive(repeated.operation, origin);
      else if (repeated?.kind === 'cfi') {
        if (builder.procedure?.unwind !== 'cfi') return false;
        builder.cfi(repeated.operation, origin);
      } else if (repeated?.kind === 'align') builder.align(repeated.boundary, origin, repeated.isFilled);
      else if (repeated) builder.data(repeated.unit, repeated.values, repeated.length, origin);
      return repeated !== undefined;
    }
    if (this.instructions.hasPendingPrefix || builder.bits !== 64) return false;
    let operation = this.seen.get(text);
    if (!operation && !context.grammar.intel && !context.grammar.bareRegisters && !this.hidesInstructions) {
      operation = this.plain.read(text);
      if (operation?.effects.control === 'next') this.seen.set(text, operation);
    }
    if (operation) builder.instruction(operation, origin);
    return operation !== undefined;
  }

  /** The value of an expression. */
  evaluate(text: string, origin: Origin): Quantity {
    this.context.grammar.origin = origin;
    return this.context.evaluator.expression(new Cursor(tokenize(text, GAS_ALPHABET)));
  }

  /** A macro may now hide an instruction or a directive that has been seen. */
  forget(): void {
    this.seen.clear();
    this.seenItems.clear();
  }

  private loneLabel(text: string, origin: Origin): boolean {
    if (!LONE_LABEL.test(text)) return false;
    this.builder.label(this.context.grammar.symbol(text.slice(0, -1)), origin);
    return true;
  }

  /** Defines the labels that start a statement, and returns where the rest begins. */
  labels(statement: Statement): number {
    let start = 0;
    for (;;) {
      LABEL.lastIndex = start;
      const match = LABEL.exec(statement.text);
      if (!match) return start;
      const name = match[1] ?? match[2]!;
      this.builder.label(this.context.grammar.labelled(name), originWithin(statement, start, start + name.length));
      start += match[0].length;
    }
  }

  /** Reads a statement from `start`, where its labels end. */
  body(statement: Statement, start: number): void {
    const { builder, context } = this;
    const { text } = statement;
    FIRST_WORD.lastIndex = start;
    const first = FIRST_WORD.exec(text)![1]!;
    const rest = FIRST_WORD.lastIndex;
    const word = first.toLowerCase();
    const view = word === '.loc' && /\bview\s+([.\w]+)/.exec(text)?.[1];
    if (view) builder.assign(view, UNKNOWN, statement.origin);
    if (INERT_DIRECTIVES.has(word)) return;
    const origin = (context.grammar.origin = originWithin(statement, start));
    if (first && text[rest] === '=') {
      const cursor = new Cursor(tokenize(text, GAS_ALPHABET, rest + (text[rest + 1] === '=' ? 2 : 1)));
      const value = context.evaluator.expression(cursor);
      cursor.finish();
      return first === '.' ? builder.data(1, [], NaN, origin) : builder.assign(first, value, origin);
    }
    const cursor = new Cursor(tokenize(text, GAS_ALPHABET, start));
    if (word[0] !== '.') return this.instruction(cursor, start ? undefined : text);
    cursor.next();
    const handler = DIRECTIVES.get(word);
    if (!handler) return this.unknownDirective(first, origin);
    const { items } = builder.section;
    const { length } = items;
    const { dependencies } = builder;
    handler(context, cursor, origin);
    const item = start === 0 && builder.dependencies === dependencies ? items[length] : undefined;
    if (
      (item?.kind === 'cfi' && items.length === length + 1 && word !== '.cfi_escape') ||
      item?.kind === 'directive' ||
      item?.kind === 'align' ||
      item?.kind === 'data'
    )
      this.seenItems.set(text, item);
    if (word.endsWith('_syntax')) this.seen.clear();
  }

  private unknownDirective(written: string, origin: Origin): void {
    const what = `uses \`${written}\`, which is no directive that asm64 knows`;
    const meant = misspeltDirective(written.toLowerCase(), DIRECTIVES.keys());
    if (!meant) return this.builder.unread(what, origin);
    const message = `\`${written}\` is no directive.${didYouMean(meant)}`;
    this.builder.mistake({ rule: 'unknown-mnemonic', message, origin, slip: { written, meant } }, what);
  }

  private numberAsAddress(intel: boolean, origin: Origin): void {
    const advice = intel
      ? 'Define the constant above this line, or write `OFFSET` before it.'
      : 'Write `$` before it to mean the number.';
    const message = `the assembler takes this number for an address, and reads memory there. ${advice}`;
    this.builder.mistake({ rule: 'number-as-address', message, origin }, 'takes a number for an address');
  }

  private instruction(cursor: Cursor, key: string | undefined): void {
    const { intel, origin } = this.context.grammar;
    const { dependencies, bits } = this.builder;
    const isUsual = !this.instructions.hasPendingPrefix && bits === 64;
    this.syntax = intel ? 'gas-intel' : 'att';
    const operation = this.instructions.read(cursor, intel ? this.intel : this.att, origin);
    if (operation && movesRspByAddress(operation)) return this.numberAsAddress(intel, origin);
    if (operation && key && isUsual && this.builder.dependencies === dependencies) this.seen.set(key, operation);
  }
}

function movesRspByAddress({ operands: [first, second], effects }: Operation): boolean {
  const isArithmetic = effects.meaning === 'add' || effects.meaning === 'subtract' || effects.meaning === 'and';
  return isArithmetic && first === gpr(RSP) && !!second && isFixedAddress(second);
}
