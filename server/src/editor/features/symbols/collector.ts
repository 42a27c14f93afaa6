import { PREFIX_WORDS } from '../../../core/isa/prefixes';
import { append } from '../../../core/source/collections';
import type { SourceFile } from '../../../core/source/text';
import type { SyntaxTree } from '../../../core/syntax/tree';
import { checkCancelled } from '../../../core/source/cancellation';
import { KeptEntry } from './entry';
import { Operands } from './operands';
import type { Context, Entry, Mention, Scope, SymbolKind } from './model';
import type { Token } from '../../../core/syntax/lexer';
import { splitAtCommas } from '../../../core/syntax/tokens';
import type { Span } from '../../../core/source/spans';

/** What a statement means for the function around it. `aside` is as likely to belong to the next one. */
export type Role = 'code' | 'exit' | 'data' | 'aside' | 'section' | 'end';

/** A statement, or a label that may start a function. */
export interface Step {
  readonly what: Role | Entry;
  end: number;
  readonly macro: Scope | undefined;
  readonly calls: string | undefined;
  readonly jumpsTo: string | undefined;
}

/** A statement that defines or declares a name, or opens or closes a block. */
interface Landmark {
  start: number;
  /** The scope after it. */
  readonly scope: Scope;
  /** How many contexts there are after it. */
  readonly contexts: number;
}

type Reader = (into: Collector, tokens: readonly Token[]) => void;

class StructureChanged extends Error {}

type Traits = Partial<Pick<Entry, 'key' | 'scope' | 'parameters' | 'isParameter' | 'isText' | 'ignoresCase' | 'type'>>;

/** Blocks that are left open stop nesting here, which bounds the cost of a look-up. */
const MAX_DEPTH = 64;

/** Gathers a file's index while a dialect's reader goes through its statements. */
export class Collector {
  readonly root: Scope = { kind: 'file', parent: undefined, owner: undefined, entries: new Map() };
  readonly entries: KeptEntry[] = [];
  readonly mentions: Mention[] = [];
  readonly contexts: Context[] = [{ start: 0, scope: this.root, outer: '' }];
  readonly anonymous = new Map<string, Entry[]>();
  readonly blocks: Span[] = [];
  readonly globals = new Set<string>();
  readonly steps: Step[] = [];
  /** The names that are declared to be functions. */
  readonly functions = new Set<string>();
  keepsCase = false;
  scope = this.root;
  outer = '';
  private statement: Span = { start: 0, end: 0 };
  private previousEnd = 0;
  private readonly opened: { readonly scope: Scope; readonly start: number; readonly outer: string }[] = [];
  private readonly branches: number[] = [];
  private readonly defined = new Map<Token, Entry>();
  /** Where the statement's prefixes and its mnemonic, directive or macro lie. */
  private headStart = 0;
  private headEnd = 0;

  operands: Operands | undefined;
  /** The statements that did more than mention names and take a step, in the order of the text. */
  readonly landmarks: Landmark[] = [];
  /** From the end of a block that was left open to the statement that closed it by implication. */
  readonly impliedEnds: Span[] = [];
  private isStructural = false;
  private isRereading = false;

  constructor(
    public file: SourceFile,
    public tree: SyntaxTree,
    private readonly reader: Reader,
  ) {
    for (const tokens of tree.statements) {
      checkCancelled();
      this.read(tokens);
      if (this.isStructural)
        this.landmarks.push({ start: this.statement.start, scope: this.scope, contexts: this.contexts.length });
    }
    while (this.opened.length) this.leave(this.statement.end);
  }

  /** Reads statements in the middle of the file, for their mentions and steps. Undefined if one of them does more. */
  reread(statements: readonly (readonly Token[])[], scope: Scope): Pick<Collector, 'mentions' | 'steps'> | undefined {
    const [mentions, steps] = [this.mentions.length, this.steps.length];
    this.isRereading = true;
    this.scope = scope;
    try {
      for (const tokens of statements) this.read(tokens);
    } catch (thrown) {
      if (thrown instanceof StructureChanged) return undefined;
      throw thrown;
    }
    return { mentions: this.mentions.splice(mentions), steps: this.steps.splice(steps) };
  }

  /** Whether a word stands anywhere in the file after the first of a statement. */
  isOperand(word: string): boolean {
    return (this.operands ??= new Operands(this.tree.statements)).has(word);
  }

  /** The definitions of a key in lower case, without those below the statement. */
  definedSoFar(key: string, scope = this.root): readonly Entry[] {
    const entries = scope.entries.get(key) ?? [];
    return this.isRereading ? entries.filter(({ start }) => start < this.statement.end) : entries;
  }

  /** Adds a name to `globals` or to `functions`. */
  declare(names: Set<string>, name: string): void {
    this.changeStructure();
    names.add(name);
  }

  keepCase(): void {
    this.changeStructure();
    this.keepsCase = true;
  }

  private read(tokens: readonly Token[]): void {
    this.previousEnd = this.statement.end;
    this.statement = { start: tokens[0]!.start, end: tokens.at(-1)!.end };
    if (this.defined.size) this.defined.clear();
    this.headEnd = 0;
    this.isStructural = false;
    this.reader(this, tokens);
  }

  /** Notes the word that a token makes. `sigil` is the length of what precedes the name. */
  mention(token: Token, name = token.text, sigil = 0, owner?: Mention | null): Mention {
    const { start, end } = token;
    const mention = {
      name,
      start: start + sigil,
      end,
      isHead: start >= this.headStart && start < this.headEnd,
      entry: this.defined.get(token),
      owner,
    };
    this.mentions.push(mention);
    return mention;
  }

  /** A macro's parameters are replaced even in strings, where `pattern` finds them. */
  mentionParameters(token: Token, pattern: RegExp): void {
    for (const { 0: text, index } of this.scope.parent ? token.text.matchAll(pattern) : []) {
      let scope: Scope | undefined = this.scope;
      while (scope && !this.definedSoFar(text.toLowerCase(), scope)[0]?.isParameter) scope = scope.parent;
      const start = token.start + index;
      if (scope) this.mention({ kind: 'name', text, start, end: start + text.length }, text, Number(text[0] === '\\'));
    }
  }

  define(token: Token | undefined, kind: SymbolKind, traits: Traits = {}): Entry | undefined {
    if (token?.kind !== 'name' || token.text[0] === '\\') return undefined;
    const entry = this.record(token, kind, traits);
    append(entry.scope.entries, entry.key.toLowerCase(), entry);
    return entry;
  }

  defineAnonymous(token: Token): void {
    append(this.anonymous, token.text, Object.assign(this.record(token, 'label', {}), { isAnonymous: true }));
  }

  /** Defines the first name of each item in a list. */
  defineEach(tokens: readonly Token[], kind: SymbolKind, traits: Traits = {}): void {
    for (const [first] of splitAtCommas(tokens)) this.define(first, kind, traits);
  }

  /** Defines a macro of one statement, whose parameters follow its name in brackets. */
  defineText(name: Token | undefined, rest: readonly Token[], traits: Traits = {}): void {
    const hasList = rest[0]?.text === '(' && rest[0].start === name?.end;
    const close = rest.findIndex(({ text }) => text === ')');
    const list = hasList ? rest.slice(1, close < 0 ? undefined : close) : undefined;
    const parameters = list && this.written(list);
    const entry = this.define(name, list ? 'macro' : 'constant', { ...traits, parameters, isText: true });
    if (!list) return;
    this.changeStructure();
    const scope: Scope = { kind: 'macro', parent: this.scope, owner: entry, entries: new Map() };
    for (const token of list) if (token.text !== '...') this.define(token, 'variable', { scope, isParameter: true });
    this.contexts.push({ start: rest[0]!.start, scope, outer: this.outer });
    this.mark(this.statement.end + 1);
  }

  written(list: readonly Token[]): string[] {
    return splitAtCommas(list).map((part) => this.file.text.slice(part[0]!.start, part.at(-1)!.end));
  }

  /** Notes the statement's mnemonic, directive or macro, at `position`. */
  operation(tokens: readonly Token[], position: number, role: Role): void {
    let head = position;
    while (PREFIX_WORDS.has(tokens[head]!.text.toLowerCase()) && tokens[head + 1]?.kind === 'name') head++;
    this.headStart = tokens[position]!.start;
    this.headEnd = tokens[head]!.start + 1;
    const word = tokens[head]!.text.toLowerCase();
    const target = tokens[head + 1]?.text.toLowerCase() === 'short' ? tokens[head + 2] : tokens[head + 1];
    this.steps.push({
      what: role === 'code' && /^(?:(?:rep_)?retq?|jmpq?|ud2)$/.test(word) ? 'exit' : role,
      end: this.statement.end,
      macro: this.nearest('macro'),
      calls: target && /^callq?$/.test(word) ? target.text : undefined,
      jumpsTo: target && /^(?:j|loop)/.test(word) ? target.text : undefined,
    });
  }

  step(what: Role | Entry | undefined): void {
    if (!what) return;
    const end = typeof what === 'string' ? this.statement.end : what.end;
    this.steps.push({ what, end, macro: this.nearest('macro'), calls: undefined, jumpsTo: undefined });
  }

  setOuter(outer: string): void {
    this.changeStructure();
    this.outer = outer;
    this.mark(this.statement.start);
  }

  nearest(...kinds: Scope['kind'][]): Scope | undefined {
    let scope: Scope | undefined = this.scope;
    while (scope && !kinds.includes(scope.kind)) scope = scope.parent;
    return scope;
  }

  open(kind: Scope['kind'], owner?: Entry): Scope {
    this.changeStructure();
    if (this.opened.length >= MAX_DEPTH) this.leaveImplied();
    this.scope = { kind, parent: this.scope, owner, entries: new Map() };
    this.opened.push({ scope: this.scope, start: this.statement.start, outer: this.outer });
    this.mark(this.statement.start);
    return this.scope;
  }

  /** Closes `scope` with this statement, and whatever was left open inside it with the one before. */
  close(scope: Scope | undefined, isImplied = false): void {
    if (!scope) return;
    this.changeStructure();
    while (this.scope !== scope) this.leaveImplied();
    if (!isImplied) this.blocks.push({ start: this.opened.at(-1)!.start, end: this.statement.start });
    if (isImplied) this.leaveImplied();
    else this.leave(this.statement.end);
    this.mark(this.statement.start);
  }

  closeInnermost(kind: Scope['kind']): void {
    if (this.scope.kind === kind) this.close(this.scope);
  }

  /** Follows a conditional by its directive, without any sigil. Says whether it is one. */
  conditional(word: string): boolean {
    const opens = /^(?:if|el(?:se|if))/.test(word);
    const closes = /^(?:endif$|el(?:se|if))/.test(word);
    if (opens || closes) this.changeStructure();
    const start = closes ? this.branches.pop() : undefined;
    if (start !== undefined) this.blocks.push({ start, end: this.statement.start });
    if (opens) this.branches.push(this.statement.start);
    return opens || closes;
  }

  /** Comes before every change but a mention or a step. */
  private changeStructure(): void {
    if (this.isRereading) throw new StructureChanged();
    this.isStructural = true;
  }

  private leaveImplied(): void {
    this.impliedEnds.push({ start: this.previousEnd, end: this.statement.start });
    this.leave(this.previousEnd);
  }

  private leave(end: number): void {
    const { scope, outer } = this.opened.pop()!;
    const { owner } = scope;
    if (owner instanceof KeptEntry) owner.asRead.extent = { start: owner.extent.start, end: Math.max(end, owner.end) };
    if (scope.kind === 'macro') this.outer = outer;
    this.scope = scope.parent!;
  }

  private mark(start: number): void {
    this.contexts.push({ start: Math.max(start, this.contexts.at(-1)!.start), scope: this.scope, outer: this.outer });
  }

  private record(token: Token, kind: SymbolKind, traits: Traits): Entry {
    this.changeStructure();
    const sigil = Number(token.text[0] === '$' && traits.key !== undefined);
    const name = token.text.slice(sigil);
    let around: Scope | undefined = this.scope;
    while (around && !around.owner) around = around.parent;
    const asRead = { kind, extent: this.statement, parent: around?.owner };
    const entry = Object.assign(new KeptEntry(this, name, token.start + sigil, token.end, this.root, asRead), traits);
    this.entries.push(entry);
    this.defined.set(token, entry);
    return entry;
  }
}
