import { decode, type Decoded } from '../isa/decode';
import { Prefix } from '../isa/instruction';
import { measure } from '../isa/measure';
import { findRegister } from '../isa/registers';
import { resolve } from '../isa/resolve';
import type { Data, Instruction, Item, Name, Operand, Operation, Section } from '../program/program';

const REX_W = Prefix.rex | Prefix.rexW;

const known = new Map<string, readonly Decoded[] | undefined>(
  // The commonest are here, so that most files never load the decoder.
  Object.entries({ '243,15,30,250': ['endbr64', 0], '243,195': ['ret', Prefix.rep], '195': ['ret', 0] } as const).map(
    ([bytes, [name, prefixes]]) => [
      bytes,
      [{ operation: resolve<never>(name, [], prefixes)!, length: bytes.split(',').length }],
    ],
  ),
);
const MAX_KNOWN = 20_000;

function decodeCached(bytes: readonly number[]): readonly Decoded[] | undefined {
  if (!bytes.length) return [];
  const key = bytes.join();
  if (known.has(key)) return known.get(key);
  const result = decode(Uint8Array.from(bytes));
  if (known.size < MAX_KNOWN && bytes.length < 32) known.set(key, result);
  return result;
}

const hasMemory = ({ operands }: Operation): boolean => operands.some(({ kind }) => kind === 'memory');
const isWide = ({ operands: [first, second], effects }: Operation): boolean =>
  !effects.stackChange &&
  [first, second].some((operand) => operand?.kind === 'register' && operand.class === 'gpr' && operand.size === 8);
const transfers = ({ effects }: Operation): boolean => effects.control !== 'next';

/** SSE instructions on single floats, which a 66 byte turns into the same on doubles. */
const HAS_DOUBLE_TWIN =
  /^(?:(?:andn?|x?or|add|sub|mul|div|min|max|sqrt|shuf|unpck[hl]|cmp\w*|mov(?:[auhl]|nt|msk))ps|u?comiss)$/;
/** Most of these have the byte in their encoding already. */
const IGNORES_66 =
  /^(?:nop|movdqa|p(?!ush|op)\w+|aes\w+|(?!v|cvt)\w+pd|u?comisd|(?:blendv?|round|dp|insert|extract)ps)$/;

/** `operation` with a prefix that is written as a byte before it. Undefined where that makes another instruction. */
function prefixed(byte: number, operation: Operation): Operation | undefined {
  const { mnemonic, operands, effects } = operation;
  const adding = (prefixes: number): Operation => ({ ...operation, prefixes: operation.prefixes | prefixes });
  switch (byte) {
    case 0x40:
    case 0x48:
      return effects.stackChange || transfers(operation) || isWide(operation)
        ? adding(byte === 0x40 ? Prefix.rex : REX_W)
        : undefined;
    case 0x66:
      if (HAS_DOUBLE_TWIN.test(mnemonic)) return resolve(`${mnemonic.slice(0, -1)}d`, operands, operation.prefixes);
      return isWide(operation) || operation.prefixes & Prefix.rexW || IGNORES_66.test(mnemonic)
        ? adding(Prefix.other | Prefix.narrow)
        : undefined;
    case 0x67:
      return hasMemory(operation) && mnemonic !== 'nop' ? undefined : adding(Prefix.other);
    case 0x26:
    case 0x2e:
    case 0x36:
    case 0x3e:
      return adding(Prefix.other);
    case 0x64:
    case 0x65: {
      const segment = findRegister(byte === 0x64 ? 'fs' : 'gs');
      return {
        ...operation,
        operands: operands.map((operand) => (operand.kind === 'memory' ? { ...operand, segment } : operand)),
      };
    }
    case 0xf0:
      return adding(Prefix.lock);
    default: {
      const prefix = byte === 0xf3 ? Prefix.rep : Prefix.repne;
      if (transfers(operation) || effects.stackChange) return adding(prefix);
      return operands.length ? undefined : resolve(mnemonic, operands, operation.prefixes | prefix);
    }
  }
}

const PREFIX_BYTES = new Set([0x26, 0x2e, 0x36, 0x3e, 0x40, 0x48, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3]);

/** A run of data as bytes, each with the item that it came from. `targets` holds the labels of `dd label - $ - 4`. */
function flatten(run: readonly Data[]): { bytes: number[]; items: Data[]; targets: Map<number, Name> } | undefined {
  const bytes: number[] = [];
  const items: Data[] = [];
  const targets = new Map<number, Name>();
  for (const item of run) {
    if (item.values.length * item.unit !== item.length) return undefined;
    for (const { constant, terms } of item.values) {
      const [to, from, other] = terms.toSorted((a, b) => b.factor - a.factor);
      const isDistance =
        to?.factor === 1 && from?.factor === -1 && !other && constant === (from.symbol.name === '$' ? -item.unit : 0);
      if (!Number.isSafeInteger(constant) || (to && !isDistance)) return undefined;
      if (to) targets.set(bytes.length, to.symbol);
      for (let index = 0; index < item.unit; index++) {
        bytes.push(to ? 0 : Math.floor(constant / 256 ** index) & 255);
        items.push(item);
      }
    }
  }
  return { bytes, items, targets };
}

/** The instructions that a run of data holds, then `following` with any prefixes that the run ends in. */
function instructionsOf(run: readonly Data[], following: Instruction | undefined): Instruction[] | undefined {
  const flat = flatten(run);
  if (!flat) return undefined;
  const { bytes, items, targets } = flat;
  let end = bytes.length;
  let decoded = bytes.every((byte) => PREFIX_BYTES.has(byte)) ? undefined : decodeCached(bytes);
  while (!decoded && following && PREFIX_BYTES.has(bytes[end - 1] ?? 0)) {
    end--;
    decoded =
      end && bytes.slice(0, end).every((byte) => PREFIX_BYTES.has(byte))
        ? undefined
        : decodeCached(bytes.slice(0, end));
  }
  if (!decoded) return undefined;
  const instructions: Instruction[] = [];
  let start = 0;
  for (const { operation, length, branchOffset } of decoded) {
    // Two zeros are `add [rax], al`, which nobody writes.
    if (length === 2 && !bytes[start] && !bytes[start + 1]) return undefined;
    const at = [start + length - 4, start + length - 1].find((offset) => offset > start && targets.has(offset));
    const symbol = branchOffset === undefined ? undefined : targets.get(at ?? -1);
    if (symbol) targets.delete(at!);
    const target: Operand = {
      kind: 'immediate',
      value: symbol ? { constant: 0, terms: [{ symbol, factor: 1 }] } : { constant: NaN, terms: [] },
    };
    const operands = branchOffset === undefined ? operation.operands : [target];
    instructions.push({
      kind: 'instruction',
      operation: { ...operation, operands },
      bits: 64,
      length: { min: length, max: length },
      origin: items[start]!.origin,
      distance: symbol || branchOffset === undefined ? undefined : branchOffset - start,
    });
    start += length;
  }
  if (targets.size) return undefined;
  if (!following) return instructions;
  const operation = bytes
    .slice(end)
    .reduceRight<Operation | undefined>((inner, byte) => inner && prefixed(byte, inner), following.operation);
  if (!operation) return undefined;
  if (end === bytes.length) return [...instructions, following];
  const { min, max } = measure(following.operation);
  return [
    ...instructions,
    { ...following, operation, length: { min: min + bytes.length - end, max: max + bytes.length - end } },
  ];
}

const goesOn = ({ operation }: Instruction): boolean => /^(?:next|branch|call)$/.test(operation.effects.control);

function jumpTargets(items: readonly Item[]): Set<Name> {
  const targets = new Set<Name>();
  for (const item of items) {
    const first = item.kind === 'instruction' && transfers(item.operation) ? item.operation.operands[0] : undefined;
    if (first?.kind === 'immediate')
      for (const { symbol } of first.value.terms) targets.add(symbol.value?.terms[0]?.symbol ?? symbol);
  }
  return targets;
}

/**
 * Turns data into instructions where it has to be code: execution falls or jumps into it, it starts a function, or
 * it leads straight to an instruction.
 */
export function decodeBytes(section: Section): Section {
  const { items } = section;
  if (
    !items.some(({ kind }) => kind === 'data') ||
    items.some((item) => item.kind === 'instruction' && item.bits !== 64)
  )
    return section;
  if (!section.executable && !items.some(({ kind }) => kind === 'instruction')) return section;
  const targets = jumpTargets(items);
  const out: Item[] = [];
  let isReached = false;
  for (let position = 0; position < items.length;) {
    const item = items[position]!;
    if (item.kind !== 'data') {
      if (item.kind === 'instruction') isReached = goesOn(item);
      else if (item.kind === 'label') isReached ||= item.symbol.isFunction || targets.has(item.symbol);
      else if (item.kind === 'open' || item.kind === 'close') isReached = item.kind === 'open';
      out.push(item);
      position++;
      continue;
    }
    // `$` in a value leaves a label in the middle of an instruction.
    const isPart = (each: Item | undefined): boolean =>
      each?.kind === 'data' || (each?.kind === 'label' && each.symbol.name === '$');
    let end = position;
    while (isPart(items[end])) end++;
    while (items[end - 1]!.kind !== 'data') end--;
    const span = items.slice(position, end);
    const next = items[end];
    const following = next?.kind === 'instruction' ? next : undefined;
    const run = span.filter((each) => each.kind === 'data');
    const instructions: Instruction[] | undefined =
      isReached || following || startsWithEndbr(run) || isWholeFunction(items[position - 1], run)
        ? instructionsOf(run, following)
        : undefined;
    for (const each of instructions ?? span) out.push(each);
    isReached = instructions?.length ? goesOn(instructions.at(-1)!) : isReached && !!instructions;
    position = end + (instructions && following ? 1 : 0);
  }
  return { ...section, items: out };
}

/** `endbr64` starts code whatever follows it. */
function startsWithEndbr(run: readonly Data[]): boolean {
  return flatten(run.slice(0, 1))?.bytes.slice(0, 4).join() === '243,15,30,250';
}

const RET = 0xc3;

/** A visible label may as well start a table, but a table seldom ends in `ret`. */
function isWholeFunction(above: Item | undefined, run: readonly Data[]): boolean {
  const { unit, values } = run.at(-1)!;
  return above?.kind === 'label' && above.symbol.global && unit === 1 && values.at(-1)?.constant === RET;
}
