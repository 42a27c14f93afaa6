import type { Name } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { Quantity } from '../shared/quantity';

/**
 * The naming rules of MASM. Names ignore case. A label with one colon belongs to its PROC, and hides any other name
 * there, even above its definition.
 */
export class Scope {
  caseSensitive = false;
  /** `OPTION NOSCOPED` clears it. */
  scopedLabels = true;
  private anonymous = 0;
  private procedures = 0;
  /** The names that the open PROC uses and has not defined, by their keys outside it. */
  private unresolved = new Map<string, Name>();
  private readonly variableSizes: Map<string, number>;

  constructor(private readonly builder: Builder) {
    this.variableSizes = new Map(builder.symbols.earlier?.variablesUsedEarly);
  }

  key(text: string): string {
    return this.caseSensitive ? text : text.toLowerCase();
  }

  global(text: string): Name {
    return this.builder.symbols.get(this.key(text), text);
  }

  /** The symbol that `text:` defines. */
  label(text: string, isPublic: boolean): Name {
    const { symbols, procedure } = this.builder;
    if (text === '@@') return symbols.get(`@@ ${++this.anonymous}`, text, true);
    if (isPublic || !procedure || !this.scopedLabels) return this.global(text);
    this.unresolved.delete(this.key(text));
    return symbols.get(this.localKey(text), text, true);
  }

  /** Makes a bare `text` mean the memory that it labels. */
  declareVariable(text: string, size: number): void {
    const key = this.key(text);
    this.variableSizes.set(key, size);
    if (this.builder.symbols.find(key)?.firstUse) this.builder.symbols.variablesUsedEarly.set(key, size);
  }

  assign(text: string, value: Quantity, origin: Origin): void {
    this.builder.symbols.assign(this.key(text), value, origin, text);
  }

  use(text: string, origin: Origin): Quantity {
    const { symbols, procedure } = this.builder;
    const word = text.toLowerCase();
    if (word === '@b' || word === '@f')
      return symbols.use(`@@ ${this.anonymous + (word === '@f' ? 1 : 0)}`, origin, text, true);
    const key = this.key(text);
    const local = this.localKey(text);
    if (procedure && symbols.find(local)?.kind === 'label') return symbols.use(local, origin);
    const value = symbols.use(key, origin, text);
    const size = this.variableSizes.get(key);
    if (size !== undefined) return { ...value, use: 'variable', size };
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
    this.procedures++;
  }

  private localKey(text: string): string {
    return `${this.key(text)} ${this.procedures}`;
  }
}
