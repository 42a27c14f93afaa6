import type { Data, Name, Operation, Sum } from '../program/program';
import { type Code, directTarget, type Node, symbolOf } from './code';
import { append } from '../source/collections';
import { memo } from '../source/memo';

/** These describe code, and nothing jumps through them. */
export const METADATA = /^\.?(?:[px]data|debug|eh_frame|gcc_except|llvm_|gfids|gehcont|note)|^__DWARF/i;

const NONE: readonly Node[] = [];

function symbolicSumsIn({ operands }: Operation): Sum[] {
  const sums: Sum[] = [];
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    const sum =
      operand.kind === 'register' ? undefined : operand.kind === 'memory' ? operand.displacement : operand.value;
    if (sum?.terms.length) sums.push(sum);
  }
  return sums;
}

/** Calls from `first` up to `end` may resume at `pad` after an exception. */
export interface LandingPad {
  readonly first: Node;
  readonly end: Node | undefined;
  readonly pad: Node;
}

/** The exported names that are equates for a label of code. */
export const aliasesOf = memo((code: Code): ReadonlyMap<Node, string[]> => {
  const aliases = new Map<Node, string[]>();
  for (const symbol of code.program.names) {
    const node = symbol.global && symbol.value ? code.nodeOf(symbol) : undefined;
    if (node && !node.labels.some((label) => label.symbol === symbol)) append(aliases, node, symbol.name);
  }
  return aliases;
});

/** Who refers to each piece of code, other than by jumping straight to it. */
export class References {
  readonly called = new Set<Node>();
  /** Those that some call or jump names by a label that other files can see. */
  readonly reachedByGlobal = new Set<Node>();
  /** Only those that are named by a visible label or as a function, or that start a procedure. */
  readonly jumpedTo = new Set<Node>();
  readonly addressTaken = new Set<Node>();
  /** Named by a handler's data. */
  readonly described = new Set<Node>();
  readonly landingPads: LandingPad[] = [];
  /** The code that the data after a label points to. */
  readonly tables = new Map<Name, Node[]>();

  constructor(private readonly code: Code) {
    for (let position = 0; position < code.referring.length; position++) {
      const { operation, target: local } = code.referring[position]!;
      const target = operation.effects.control === 'next' ? undefined : directTarget(operation);
      if (target) {
        const symbol = symbolOf(target);
        const isCall = operation.effects.control === 'call';
        const isNamed = symbol?.global || symbol?.isFunction;
        const node = symbol && (isCall || isNamed || !symbol.local) ? local : undefined;
        if (node && symbol!.global) this.reachedByGlobal.add(node);
        if (node && isCall) this.called.add(node);
        else if (node && (isNamed || code.startsProcedure(node))) this.jumpedTo.add(node);
        continue;
      }
      for (const sum of symbolicSumsIn(operation)) for (const node of this.pointedTo(sum)) this.addressTaken.add(node);
    }
    // Other files reach it by a name that its label does not show.
    for (const node of aliasesOf(code).keys()) if (!node.isData) this.addressTaken.add(node);
    const hasDataInCode = code.segments.some(({ hasData }) => hasData);
    for (const { call, pad } of code.program.landingPads ?? []) {
      const first = code.nodeOf(call)!;
      this.landingPads.push({ first, end: first.next, pad: code.nodeOf(pad)! });
    }
    for (const { name, items, executable } of code.program.sections) {
      if (executable && !(hasDataInCode && items.some(({ kind }) => kind === 'data'))) continue;
      if (METADATA.test(name)) {
        if (/xdata|gcc_except/.test(name)) this.readHandlerData(items.filter((item) => item.kind === 'data'));
        continue;
      }
      let table: Node[] = [];
      let afterData = false;
      for (const item of items) {
        if (item.kind === 'label') {
          if (afterData) table = [];
          afterData = false;
          this.tables.set(item.symbol, table);
        } else if (item.kind === 'data') {
          afterData = true;
          for (const value of item.values) {
            if (!value.terms.length) continue;
            for (const node of this.pointedTo(value)) {
              this.addressTaken.add(node);
              table.push(node);
            }
          }
        } else if (item.kind === 'instruction' && !afterData) {
          table = [];
        }
      }
    }
  }

  /** The code whose address an instruction takes, itself or from a table. */
  namedBy(operation: Operation): readonly Node[] {
    let nodes = NONE;
    for (const sum of symbolicSumsIn(operation)) {
      const direct = this.pointedTo(sum);
      if (direct.length) nodes = nodes.concat(direct);
      for (const { symbol } of sum.terms) {
        const table = this.tables.get((symbol.value && symbolOf(symbol.value)) ?? symbol);
        if (table?.length) nodes = nodes.concat(table);
      }
    }
    return nodes;
  }

  private pointedTo({ terms }: Sum): readonly Node[] {
    let nodes = NONE;
    for (const { symbol, factor } of terms) {
      const node = factor > 0 ? this.code.nodeOf(symbol) : undefined;
      if (node && !node.isData) nodes = nodes.concat(node);
    }
    return nodes;
  }

  /** Finds the call-site records of C++ exception tables: a start, a length, and a landing pad. */
  private readHandlerData(items: Data[]): void {
    const values = items.flatMap((item) => item.values);
    const minus = (sum: Sum | undefined): Name | undefined => sum?.terms.find(({ factor }) => factor < 0)?.symbol;
    values.forEach((value, position) => {
      const [first] = this.pointedTo(value);
      if (!first) return;
      this.described.add(first);
      const length = values[position + 1];
      const landing = values[position + 2];
      const start = minus(length);
      if (!start || this.code.nodeOf(start) !== first || !landing || !minus(value) || minus(landing) !== minus(value))
        return;
      const [pad] = this.pointedTo(landing);
      if (pad) this.landingPads.push({ first, end: this.pointedTo(length!)[0], pad });
    });
  }
}
