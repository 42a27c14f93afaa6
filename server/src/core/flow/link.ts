import { isPadding } from '../isa/instruction';
import { isAlteredByPrefix } from '../isa/prefixes';
import { gpr, RSP } from '../isa/registers';
import { resolve } from '../isa/resolve';
import type { Item, Label, Name, Operation, Procedure, Section, Target } from '../program/program';
import type { Reason } from '../program/reasons';
import { checkCancelled } from '../source/cancellation';
import type { Origin } from '../source/origin';
import { type Node, type Region, symbolOf } from './code';
import type { Segments } from './kept/segments';
import { Segment } from './segment';

const NOP = resolve<Name>('nop', [], 0)!;
const NO_LABELS: readonly Label[] = [];

const startsFunction = (item: Item): boolean => item.kind === 'open' || (item.kind === 'label' && !item.symbol.local);

/**
 * Makes nodes of a section's items, from `from`. With `kept` it stops before the next function, and otherwise at the section's
 * end. Gives them with the position after the last.
 */
export function linkSegment(
  section: Section,
  from: number,
  above: Node | undefined,
  target: Target,
  kept: Segments | undefined,
): [Segment, number] {
  const { items } = section;
  const segment = new Segment(section.name);
  const open: Procedure[] = [];
  let started: Procedure[] = [];
  let region: Region | undefined;
  let labels: Label[] = [];
  let previous = above;

  const add = (origin: Origin, operation: Operation, obstacle?: Reason, isData = false): void => {
    let node: Node = {
      index: 0,
      segment,
      origin,
      operation,
      obstacle,
      isData,
      labels: labels.length ? labels : NO_LABELS,
      procedure: open[0],
      region,
      passed: region ? region.directives.length + region.cfi.length : 0,
      inProlog: region ? !region.prologEnded : false,
      next: undefined,
      target: undefined,
    };
    if (kept && !segment.nodes.length) node = kept.continuing(node);
    if (labels.length || started.length) segment.labelled.push(node);
    if (labels.length) labels = [];
    if (started.length) {
      for (const procedure of started) segment.starts.push([procedure, node]);
      started = [];
    }
    const { readsGprs, meaning } = operation.effects;
    if (meaning === 'system') segment.entersSystem = true;
    else if (readsGprs && operation.mnemonic.endsWith('div')) segment.divides = true;
    if (isData) segment.hasData = true;
    if (previous) previous.next = node;
    region?.nodes.push(node);
    if (region && obstacle && !isData) region.obstacle ??= obstacle;
    segment.nodes.push((previous = node));
  };
  const take = (item: Item): void => {
    switch (item.kind) {
      case 'label':
        return void (labels.length ? labels.push(item) : (labels = [item]));
      case 'instruction': {
        const { operation } = item;
        if (item.bits !== 64) return add(item.origin, NOP, { code: 'not-64-bit', detail: String(item.bits) });
        const obstacle = unknownIn(operation, item.origin);
        add(item.origin, obstacle ? NOP : operation, obstacle);
        return void segment.referring.push(previous!);
      }
      case 'data':
        if (item.length === 0) return;
        return add(item.origin, NOP, { code: 'runs-into-data', origin: item.origin }, true);
      case 'unread':
        return add(item.origin, NOP, { code: item.code, origin: item.origin, detail: item.reason });
      case 'directive':
        if (!region || region.procedure !== item.procedure) return;
        region.directives.push({ directive: item, position: region.nodes.length });
        if (item.operation.kind === 'setFrame') region.frameRegister ??= item.operation.register;
        return void (region.prologEnded ||= item.operation.kind === 'endProlog');
      case 'epilog':
        if (region && region.procedure === item.procedure)
          region.epilogs.push({ directive: item, position: region.nodes.length });
        return;
      case 'cfi':
        if (region?.procedure.unwind === 'cfi') region.cfi.push({ directive: item, position: region.nodes.length });
        return;
      case 'open': {
        const { procedure } = item;
        open.push(procedure);
        started.push(procedure);
        // Windows never reads CFI, though a source for MinGW may have some.
        if (procedure.unwind === 'none' || (procedure.unwind === 'cfi' && target === 'windows')) return;
        const prologEnded = procedure.unwind === 'cfi';
        region = {
          procedure,
          nodes: [],
          directives: [],
          cfi: [],
          epilogs: [],
          parent: undefined,
          prologEnded,
          obstacle: undefined,
          frameRegister: undefined,
        };
        return void segment.regions.push(region);
      }
      case 'close':
        // A local label at the very end marks that end, and not the next function.
        if (labels.length && !item.procedure.isTableEntry) labels = labels.filter(({ symbol }) => !symbol.local);
        open.splice(open.indexOf(item.procedure), 1);
        started = started.filter((procedure) => procedure !== item.procedure);
        if (region?.procedure === item.procedure) region = undefined;
        return;
      case 'align':
        if (item.boundary > segment.alignment) segment.alignment = item.boundary;
        // Padding after a jump or a return is never run, and no-ops matter only where they part a frame's steps.
        if (!previous || labels.length || started.length || item.boundary === 1 || !runsOn(previous)) return;
        if (item.isFilled) return add(item.origin, NOP, { code: 'runs-into-filling', origin: item.origin }, true);
        if (region && previous.region === region && movesStack(previous.operation)) add(item.origin, NOP);
        return;
    }
  };
  const isClosed = (): boolean => !open.length && !labels.length;
  let position = from;
  for (; position < items.length; position++) {
    const item = items[position]!;
    if (kept && segment.nodes.length && startsFunction(item) && isClosed()) break;
    checkCancelled();
    if (item.kind === 'instruction' && item.bits === 64 && isConcrete(item.operation)) add(item.origin, item.operation);
    else take(item);
  }
  if (kept && segment.hasData) segment.data = dataAmong(items.slice(from, position));
  if (kept && startsFunction(items[from]!) && isClosed()) segment.seal(items.slice(from, position));
  return [segment, position];
}

function runsOn({ operation, obstacle }: Node): boolean {
  const { control, meaning } = operation.effects;
  return !obstacle && (control === 'branch' || (control === 'next' && meaning !== 'system' && !isPadding(operation)));
}

function movesStack({ effects, operands }: Operation): boolean {
  return effects.stackChange !== 0 || effects.meaning === 'leave' || operands[0] === gpr(RSP);
}

function isConcrete({ operands, effects, prefixes }: Operation): boolean {
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind === 'register') continue;
    const { terms, constant } = operand.kind === 'memory' ? operand.displacement : operand.value;
    if (terms.length || Number.isNaN(constant)) return false;
    if (operand.kind === 'memory' && operand.base?.size !== 8) return false;
  }
  return !effects.isFar && !prefixes && Math.abs(effects.stackChange) !== 4;
}

/** A name that nothing read defines may stand for any register or number. As a call's target it is just a function. */
function unknownIn(operation: Operation, origin: Origin): Reason | undefined {
  const { operands, effects } = operation;
  if (isAlteredByPrefix(operation)) return { code: 'altering-prefix', origin };
  if (Math.abs(effects.stackChange) === 4) return { code: 'narrow-push', origin };
  if (effects.isFar) return { code: 'far-transfer', origin };
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind === 'register' || (operand.kind === 'immediate' && effects.control === 'call')) continue;
    const { terms, constant } = operand.kind === 'memory' ? operand.displacement : operand.value;
    if (!terms.length && !Number.isNaN(constant)) continue;
    for (let term = 0; term < terms.length; term++) {
      const { symbol } = terms[term]!;
      const meaning = (symbol.value && symbolOf(symbol.value)) ?? symbol;
      if (meaning.isAmbiguous) return { code: 'duplicate-name', origin, detail: meaning.name };
      if (meaning.kind === 'unknown' && !(operand.kind === 'memory' && operand.base?.class === 'ip'))
        return { code: 'undefined-name', origin, detail: meaning.name };
    }
    if (operand.kind === 'memory' && operand.base?.name === 'rsp') return { code: 'unknown-stack-offset', origin };
  }
  return undefined;
}

function dataAmong(items: readonly Item[]): unknown[] {
  const kept = items.filter(({ kind }) => kind !== 'directive' && kind !== 'cfi' && kind !== 'epilog');
  const shown = kept.map((item) =>
    item.kind === 'data' || item.kind === 'label' || item.kind === 'align' ? item : 'code',
  );
  return shown.filter((each, index) => each !== 'code' || shown[index - 1] !== 'code');
}
