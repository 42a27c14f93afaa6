import type { Analysis } from '../analysis/analyse';
import { applyCfi, FIRST_ROW, type Row } from '../flow/cfi-rows';
import { members } from '../flow/convention';
import { stackPointer, type State } from '../flow/state';
import { depthOf, ENTRY_BASE, isEntryValue, sameBase, type StackAddress } from '../flow/values';
import { gpr, RBP, type Register, RSP } from '../isa/registers';
import { type CfiOperation, columnOf, registerAt, RETURN_COLUMN } from '../program/cfi';
import { decodeCfi, Op, signedLeb } from '../program/dwarf';
import type { Program } from '../program/program';
import { hexByte, plain, Speller } from '../program/spelling';
import { DwarfUnwinder } from '../unwind/dwarf';
import type { AnyDirective, Body } from './body';
import type { DataEditor } from './data-editor';
import { outsideBranches, startOf } from './placement';
import { reconcile } from './reconcile';
import { expressionFor, type FrameTerms, minus, type Terms } from './terms';

interface Written {
  readonly text: string;
  /** Another directive that says the same, for a file whose macros have only that one. */
  readonly synonym?: string | undefined;
  readonly operation: CfiOperation;
}

function escape(head: number[], expression: number[], meaning: string): Written {
  const bytes = [...head, expression.length, ...expression];
  const text = `.cfi_escape ${bytes.map(hexByte).join(', ')} /* ${meaning} */`;
  return { text, operation: (decodeCfi(bytes) as CfiOperation[])[0]! };
}

/** A slot, as an expression on a register that points near it. */
function reach(
  { base, offset }: Omit<StackAddress, 'kind'>,
  state: State,
): { bytes: number[]; text: string } | undefined {
  for (const index of [RBP, RSP]) {
    const value = state.registers[index]!;
    if (value.kind !== 'stack' || !sameBase(value.base, base)) continue;
    const distance = offset - value.offset;
    return {
      bytes: [Op.register0 + columnOf(gpr(index)), ...signedLeb(distance)],
      text: `[${gpr(index).name}${distance < 0 ? '' : '+'}${distance}]`,
    };
  }
  return undefined;
}

/** Works out the directives that make a row true of a state. */
class Describer {
  private readonly spell: Speller;
  private gap = 0;
  /** The terms of the register that the CFA counted from, at the last gap that was described. */
  private baseTerms: Terms = [];

  /** With `terms`, each directive is relative to the one before, so that it holds for frames of other sizes. */
  constructor(
    private readonly program: Program,
    private readonly terms: FrameTerms | undefined,
    /** rsp leaves the known stack somewhere, so a frame register is to be preferred. */
    private readonly needsFrame: boolean,
  ) {
    this.spell = new Speller(program);
  }

  /** Goes on to the next gap. `row` is the one at the end of this gap. */
  advance(row: Row): void {
    this.baseTerms = this.termsOfBase(row);
    this.gap++;
  }

  private termsOfBase({ column }: Row): Terms {
    return this.terms?.of(registerAt(column)?.index ?? RSP, this.gap) ?? [];
  }

  /** A directive whose last operand is `value`, of which `terms` are a part. */
  private directive(name: string, register: Register | undefined, value: number, terms: Terms): string {
    const text = plain(this.spell.cfi(name, ...(register ? [register] : []), value));
    return text.replace(/-?\d+$/, () => expressionFor(value, terms, this.program));
  }

  /** Of two directives that say the same, the one to write and its synonym. */
  private either(absolute: string, relative: string | undefined): Pick<Written, 'text' | 'synonym'> {
    return this.terms && relative ? { text: relative, synonym: absolute } : { text: absolute, synonym: relative };
  }

  cfa(row: Row, state: State): Written | undefined {
    const current = row.expression ? undefined : registerAt(row.column)?.index;
    const order = [...(this.needsFrame ? [RBP] : []), current ?? RSP, RSP, ...Array(16).keys()];
    const base = order.find((index) => depthOf(state.registers[index]!) !== undefined);
    if (base === undefined) {
      for (const slot of state.slots) {
        const depth = depthOf(slot.value);
        const address = depth === undefined ? undefined : reach(slot, state);
        if (address && depth! >= -8)
          return escape(
            [0x0f],
            [...address.bytes, Op.deref, Op.plusConstant, ...signedLeb(depth! + 8)],
            `CFA = ${address.text}+${depth! + 8}`,
          );
      }
      return undefined;
    }
    const offset = depthOf(state.registers[base]!)! + 8;
    const column = columnOf(gpr(base));
    const own = this.terms?.of(base, this.gap) ?? [];
    const [terms, change] = [minus([], own), minus(this.baseTerms, own)];
    const isSame = offset === row.offset && !change.length;
    if (base === current)
      return isSame
        ? undefined
        : {
            ...this.either(
              this.directive('def_cfa_offset', undefined, offset, terms),
              this.directive('adjust_cfa_offset', undefined, offset - row.offset, change),
            ),
            operation: { kind: 'cfa', offset },
          };
    if (!row.expression && isSame)
      return { text: plain(this.spell.cfi('def_cfa_register', gpr(base))), operation: { kind: 'cfa', column } };
    return { text: this.directive('def_cfa', gpr(base), offset, terms), operation: { kind: 'cfa', column, offset } };
  }

  register(index: number, row: Row, state: State): Written | undefined {
    const register = gpr(index);
    const column = columnOf(register);
    const rsp = stackPointer(state);
    const isHere = isEntryValue(state.registers[index]!, index);
    const slot = state.slots.find(
      ({ base, offset, value }) =>
        isEntryValue(value, index) &&
        base.kind !== 'pointer' &&
        !(isHere && sameBase(base, rsp.base) && offset < rsp.offset),
    );
    const rule = row.rules.get(column);
    if (slot?.base === ENTRY_BASE) {
      const offset = slot.offset - 8;
      const terms = this.terms?.ofSlot(index, this.gap) ?? [];
      const fromBase = minus(terms, this.termsOfBase(row));
      return rule?.kind === 'offset' && rule.offset === offset
        ? undefined
        : {
            ...this.either(
              this.directive('offset', register, offset, terms),
              row.expression ? undefined : this.directive('rel_offset', register, offset + row.offset, fromBase),
            ),
            operation: { kind: 'offset', column, offset },
          };
    }
    if (isHere)
      return !rule || rule.kind === 'restore'
        ? undefined
        : { text: plain(this.spell.cfi('restore', register)), operation: { kind: 'restore', column } };
    const address = slot && reach(slot, state);
    if (address) return escape([0x10, column], address.bytes, `${register.name} is at ${address.text}`);
    const holder = state.registers.slice(0, 16).findIndex((value) => isEntryValue(value, index));
    return holder < 0
      ? undefined
      : {
          text: plain(this.spell.cfi('register', register, gpr(holder))),
          operation: { kind: 'register', column, holder: columnOf(gpr(holder)) },
        };
  }
}

/** Goes down the text as the assembler does, keeps each directive that is right, and adds what is lacking. */
export function writeCfi(
  body: Body,
  { program, unit }: Analysis,
  editor: DataEditor,
  terms: FrameTerms | undefined,
): void {
  const { nonvolatile, redZone } = unit.convention;
  const unwinder = new DwarfUnwinder(nonvolatile, redZone);
  const describe = new Describer(
    program,
    terms,
    body.flow.steps.some(({ before }) => stackPointer(before).base !== ENTRY_BASE),
  );
  // With nothing to keep, each change is described where it happens, as a compiler would.
  const isFresh = !body.directives.some((gap) => gap.length);
  const remembered: Row[] = [];
  let row = FIRST_ROW;
  body.directives.forEach((existing, gap) => {
    const state = body.steps[gap]?.before;
    const run = (directives: readonly AnyDirective[], stack: Row[]): Row =>
      directives.reduce((current, directive) => {
        if (directive.kind !== 'cfi') return current;
        if (directive.operation.kind === 'remember') stack.push(current);
        return directive.operation.kind === 'recall'
          ? (stack.pop() ?? current)
          : applyCfi(current, directive.operation);
      }, row);
    let depth = remembered.length;
    let kept = existing.filter(({ operation: { kind } }) =>
      kind === 'remember' ? ++depth : kind !== 'recall' || (depth > 0 && depth--),
    );
    const belief = state && unwinder.unwind(run(kept, [...remembered]), state);
    if (belief && !belief.findsCaller)
      kept = kept.filter(
        ({ operation }) =>
          !/^(?:cfa|adjust)/.test(operation.kind) && !('column' in operation && operation.column === RETURN_COLUMN),
      );
    const repair = (directives: readonly AnyDirective[]): Row => {
      const current = run(directives, [...remembered]);
      const cfa = state && (isFresh || !belief!.findsCaller) ? describe.cfa(current, state) : undefined;
      return cfa ? applyCfi(current, cfa.operation) : current;
    };
    const wrong = state ? members(unwinder.unwind(repair(kept), state).wrong).map((index) => columnOf(gpr(index))) : [];
    kept = kept.filter(
      ({ operation }) => operation.kind === 'cfa' || !('column' in operation) || !wrong.includes(operation.column!),
    );
    row = run(kept, remembered);
    const added: string[] = [];
    const add = (written: Written | undefined): void => {
      if (!written) return;
      added.push(editor.preferred(written.text, written.synonym ?? written.text));
      row = applyCfi(row, written.operation);
    };
    if (state && ((isFresh && !row.expression) || !unwinder.unwind(row, state).findsCaller))
      add(describe.cfa(row, state));
    for (const index of state ? members(nonvolatile) : []) {
      const kind = row.rules.get(columnOf(gpr(index)))?.kind;
      const isComputed = kind === 'expression' || kind === 'register';
      if ((isFresh && !isComputed) || unwinder.unwind(row, state!).wrong & (1 << index))
        add(describe.register(index, row, state!));
    }
    reconcile(body, gap, [...kept, ...added], () => '', editor);
    describe.advance(row);
  });
  const { procedure, nodes } = body;
  const last = nodes.at(-1)!.origin;
  const indent = editor.indentOf(last);
  const isCfi = procedure?.unwind === 'cfi';
  if (!isCfi) {
    const [at, side] = body.directives[0]!.length ? [nodes[0]!.origin, 'before' as const] : startOf(body, editor);
    editor[side](at, [`${indent}.cfi_startproc`]);
  }
  const endsEarly = isCfi && procedure.end && nodes.at(-1)!.region?.procedure !== procedure;
  if (endsEarly) editor.remove(procedure.end!);
  if (!isCfi || !procedure.end || endsEarly)
    editor.after(outsideBranches(last, body, editor), [`${indent}.cfi_endproc`]);
}
