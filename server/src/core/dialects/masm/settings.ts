import { findRegister } from '../../isa/registers';
import { type Cursor, words } from '../../syntax/lexer';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import { countOf } from '../shared/quantity';
import type { Frames } from './frames';
import { type MasmGrammar, parseNumber } from './grammar';
import type { Procedures } from './procedures';
import type { Scope } from './scope';

/** The directives that write nothing, and change how the lines below them are read. */
export const SETTINGS = words(`
  option assume pushcontext popcontext .radix .model .x64 .x64p
  .8086 .186 .286 .286p .386 .386p .486 .486p .586 .586p .686 .686p`);

/** Reads the directives of `SETTINGS`. */
export class Settings {
  /** `.X64` is in force, so the file is for an assembler that takes the directives of 32-bit MASM in 64-bit code. */
  isX64 = false;
  /** `OPTION DOTNAME` lets a name start with a dot. */
  hasDotNames = false;
  private has386 = false;
  private readonly savedRadixes: number[] = [];
  private readonly savedAssumptions: MasmGrammar['assumed'][] = [];

  constructor(
    private readonly builder: Builder,
    private readonly scope: Scope,
    private readonly grammar: MasmGrammar,
    private readonly evaluator: Evaluator,
    private readonly frames: Frames,
    private readonly procedures: Procedures,
  ) {}

  read(word: string, cursor: Cursor): void {
    if (word === 'option') cursor.list(() => this.option(cursor));
    else if (word === 'assume') cursor.list(() => this.assume(cursor));
    else if (word.endsWith('context')) cursor.list(() => this.context(word === 'pushcontext', cursor.next().text));
    else if (word === '.radix') this.radix(cursor);
    else if (word === '.model') this.scope.types.is16Bit = !this.has386 && cursor.word() !== 'flat';
    else {
      this.isX64 = word.startsWith('.x64');
      this.has386 = !/^\.(?:8086|[12])/.test(word);
    }
    if (word[0] === '.' && word !== '.radix') this.builder.bits = this.isX64 ? 64 : this.scope.types.is16Bit ? 16 : 32;
  }

  private option(cursor: Cursor): void {
    const { scope } = this;
    const name = cursor.next().text.toLowerCase();
    const written = cursor.accept(':') ? cursor.peek().text : '';
    const value = written.toLowerCase();
    switch (name) {
      case 'casemap':
        scope.caseSensitive = value === 'none';
        break;
      case 'proc':
        this.procedures.publicByDefault = value !== 'private';
        break;
      case 'prologue':
      case 'epilogue':
        // The name of a macro keeps its letter case.
        this.frames.macros[name] = value === 'none' || value === `${name}def` ? value : written;
        break;
      case 'scoped':
      case 'noscoped':
        scope.scopedLabels = name === 'scoped';
        break;
      case 'dotname':
      case 'nodotname':
        this.hasDotNames = name === 'dotname';
        break;
      case 'oldstructs':
      case 'nooldstructs':
        scope.hasGlobalFields = name === 'oldstructs';
        break;
      case 'm510':
      case 'nom510':
        this.hasDotNames = scope.hasGlobalFields = name === 'm510';
        scope.scopedLabels = name !== 'm510';
        break;
      case 'fieldalign':
        scope.types.packing = Number(parseNumber(value, this.grammar.radix)) || 1;
        break;
      case 'frame':
      case 'win64':
      case 'stackbase':
        if (/^(?:noauto|0|rbp)$/.test(value)) this.frames.foreignOptions.delete(name);
        else this.frames.foreignOptions.add(name);
        break;
      case 'nokeyword':
        cursor.expect('<');
        while (!cursor.done && !cursor.accept('>')) scope.freedWords.add(cursor.next().text.toLowerCase());
    }
    skipItem(cursor);
  }

  private assume(cursor: Cursor): void {
    const assumed = new Map(this.grammar.assumed);
    const register = findRegister(cursor.word());
    if (cursor.accept('nothing')) assumed.clear();
    else if (register?.class === 'gpr') {
      cursor.next();
      cursor.expect(':');
      const target = this.scope.types.read(cursor)?.target?.();
      if (target && !target.isCode) assumed.set(register, target);
      else assumed.delete(register);
    }
    this.grammar.assumed = assumed;
    skipItem(cursor);
  }

  private context(saves: boolean, item: string): void {
    const { grammar } = this;
    if (/^(?:all|radix)$/i.test(item)) {
      if (saves) this.savedRadixes.push(grammar.radix);
      else grammar.radix = this.savedRadixes.pop() ?? grammar.radix;
    }
    if (/^(?:all|assumes)$/i.test(item)) {
      if (saves) this.savedAssumptions.push(grammar.assumed);
      else grammar.assumed = this.savedAssumptions.pop() ?? grammar.assumed;
    }
  }

  /** Its operand is decimal, whatever the radix was. */
  private radix(cursor: Cursor): void {
    this.grammar.radix = 10;
    const radix = countOf(this.evaluator.expression(cursor)) || 10;
    this.grammar.radix = Math.min(16, Math.max(2, radix));
    this.builder.changesRadix ||= radix !== 10;
  }
}

function skipItem(cursor: Cursor): void {
  while (!cursor.done && cursor.peek().text !== ',') cursor.next();
}
