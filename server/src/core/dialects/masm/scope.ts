import type { Name } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { integer, type Quantity, type Shape, UNKNOWN } from '../shared/quantity';
import { scalar, Types } from './types';
import type { Table } from '../history/cells';

/**
 * The naming rules of MASM. Names ignore case. A label with one colon belongs to its PROC, and hides any other name
 * there, even above its definition.
 */
export class Scope {
  caseSensitive = false;
  /** `OPTION NOSCOPED` clears it. */
  scopedLabels = true;
  /** `OPTION OLDSTRUCTS` makes the name of a field stand for its offset. */
  hasGlobalFields = false;
  /** The segments and groups, in lower case. One of them before a colon changes no address in a flat model. */
  readonly segments = new Set(['flat', 'dgroup', '_text', '_data', '_bss']);
  /** The reserved words that `OPTION NOKEYWORD` has made plain names, in lower case. */
  readonly freedWords = new Set<string>();
  private readonly keys: Table<string, string>;
  /** By a name in lower case, the key of its first spelling. */
  private readonly firstKeys: Table<string, string>;
  private anonymous = 0;
  private procedures = 0;
  /** The names that the open PROC uses and has not defined, by their keys outside it. */
  private unresolved = new Map<string, Name>();
  /** False where an equate has taken the name over. */
  private readonly variables: Table<string, Shape | false>;
  private readonly absolutes: Table<string, true>;
  /** The parameters and `LOCAL`s of the open PROC. */
  private readonly frame = new Map<string, Quantity>();
  readonly types: Types;

  constructor(private readonly builder: Builder) {
    this.keys = builder.table();
    this.firstKeys = builder.table();
    this.variables = builder.table();
    this.absolutes = builder.table();
    this.types = new Types(builder, (name) => this.key(name), this.freedWords);
    builder.history?.watch(this);
  }

  /** A spelling keeps its key when `OPTION CASEMAP` changes, so what was defined above is still found. */
  key(text: string): string {
    let key = this.keys.get(text);
    if (key !== undefined) return key;
    const folded = text.toLowerCase();
    const first = this.firstKeys.get(folded);
    key = !this.caseSensitive ? (first ?? folded) : first === text ? `${text}'` : text;
    if (first === undefined) this.firstKeys.set(folded, key);
    this.keys.set(text, key);
    return key;
  }

  global(text: string): Name {
    return this.builder.symbols.get(this.key(text), text);
  }

  /** The symbol that `text:` defines. */
  label(text: string, isPublic: boolean): Name {
    const { symbols, procedure } = this.builder;
    if (text === '@@') return symbols.get(`@@ ${++this.anonymous}`, text, true);
    if (isPublic || !procedure || !this.scopedLabels || this.isDeclaredPublic(text)) return this.global(text);
    const key = this.key(text);
    // Its uses so far meant this label, and not a name outside the procedure.
    const outer = symbols.find(key);
    if (outer && outer.firstUse === this.unresolved.get(key)?.firstUse) outer.firstUse = undefined;
    this.unresolved.delete(key);
    return symbols.get(this.localKey(text), text, true);
  }

  /** Makes a bare `text` mean the memory that it labels. */
  declareVariable(text: string, shape: Shape): void {
    const key = this.key(text);
    this.variables.set(key, shape);
    if (this.builder.symbols.find(key)?.firstUse) this.builder.symbols.variablesUsedEarly.push([key, shape]);
  }

  /** Makes `text` a number that the linker supplies. */
  declareAbsolute(text: string): void {
    this.absolutes.set(this.key(text), true);
  }

  /** Declares a name whose address only the linker knows. */
  declareExternal(text: string): void {
    const symbol = this.global(text);
    if (symbol.kind === 'unknown') symbol.kind = 'external';
  }

  declareSegment(text: string): void {
    this.declareExternal(text);
    this.segments.add(text.toLowerCase());
  }

  declareInFrame(text: string, place: Quantity): void {
    this.frame.set(this.key(text), place);
  }

  assign(text: string, value: Quantity, origin: Origin): void {
    const { symbols } = this.builder;
    const key = this.key(text);
    const symbol = symbols.find(key);
    // An equate for memory is memory above its definition too.
    const isMemory = value.use === 'variable' || value.use === 'brackets';
    if (isMemory && symbol?.kind === 'unknown' && symbol.firstUse)
      symbols.variablesUsedEarly.push([key, { ...(value.shape ?? scalar(value.size)), size: value.size }]);
    if (this.variableAt(key)) this.variables.set(key, false);
    this.builder.assign(key, value, origin, text);
  }

  /** Whether `IFDEF` holds for a name that is no macro. */
  isDefined(text: string): boolean {
    const { symbols } = this.builder;
    const key = this.key(text);
    const isSymbol = [key, this.localKey(text)].some((each) => (symbols.find(each)?.kind ?? 'unknown') !== 'unknown');
    return isSymbol || this.frame.has(key) || this.types.find(text) !== undefined;
  }

  /** Whether a name has been used, and nothing has defined or declared it yet. */
  isAwaited(text: string): boolean {
    const symbol = this.builder.symbols.find(this.key(text));
    return symbol?.kind === 'unknown' && !!symbol.firstUse && !this.isDefined(text);
  }

  /** Takes back the use of a name at `origin`, if that was its first. */
  forgetUse(text: string, origin: Origin): void {
    for (const key of [this.key(text), this.localKey(text)]) {
      const symbol = this.builder.symbols.find(key);
      if (symbol?.firstUse === origin) symbol.firstUse = undefined;
    }
  }

  use(text: string, origin: Origin): Quantity {
    const { symbols, procedure } = this.builder;
    const word = text.toLowerCase();
    if (word === 'dgroup' && this.builder.bits !== 64) this.declareExternal(text);
    if (word === '@b' || word === '@f')
      return symbols.use(`@@ ${this.anonymous + (word === '@f' ? 1 : 0)}`, origin, text, true);
    const key = this.key(text);
    const inFrame = this.frame.get(key);
    if (inFrame) return inFrame;
    const shape = this.types.findAnywhere(text);
    if (shape) return { ...measured(shape.size * shape.length), shape, isType: true };
    const local = this.localKey(text);
    if (procedure && symbols.find(local)?.kind === 'label') return symbols.use(local, origin);
    const field = this.hasGlobalFields && !this.isDefined(text) ? this.types.field(text, undefined) : undefined;
    if (field) return { ...measured(field.offset), size: field.shape.size, shape: field.shape };
    const value = symbols.use(key, origin, text);
    if (this.absolutes.has(key)) return { ...value, use: 'address' };
    const variable = this.variableAt(key);
    if (variable) return { ...value, use: 'variable', size: variable.size, shape: variable };
    if (!procedure || value.terms[0]?.symbol !== symbols.find(key) || symbols.find(key)?.kind === 'constant')
      return value;
    const maybeLocal = symbols.use(local, origin, text, true);
    this.unresolved.set(key, maybeLocal.terms[0]!.symbol);
    return maybeLocal;
  }

  /** At the end of a PROC, whatever it did not define is another name for the symbol outside it. */
  leaveProcedure(): void {
    for (const [key, inner] of this.unresolved) this.builder.symbols.alias(inner, this.builder.symbols.get(key));
    this.unresolved = new Map();
    this.frame.clear();
    this.procedures++;
  }

  /** `PUBLIC` or `EXTERNDEF` names it, and nothing has defined it yet. */
  private isDeclaredPublic(text: string): boolean {
    const symbol = this.builder.symbols.find(this.key(text));
    return !!symbol?.global && !symbol.definition;
  }

  private variableAt(key: string): Shape | false | undefined {
    return this.variables.get(key) ?? this.builder.symbols.earlier?.variables.get(key);
  }

  private localKey(text: string): string {
    return `${this.key(text)} ${this.procedures}`;
  }
}

/** A size or an offset, which is NaN where a structure was not understood. */
export function measured(number: number): Quantity {
  return Number.isSafeInteger(number) ? integer(BigInt(number)) : UNKNOWN;
}
