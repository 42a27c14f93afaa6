import { Access, Prefix } from '../isa/instruction';
import { RDI } from '../isa/registers';
import type { DataAddress, Memory, Operation, Sum } from '../program/program';
import { memo } from '../source/memo';
import type { Code, Node } from './code';
import { dataAddress } from './variables';

/** How many instructions an address is followed for, once a register holds it. */
const REACH = 24;

/** A load or a store at a label of the file. */
export interface DataUse extends DataAddress {
  readonly node: Node;
  readonly writes: boolean;
  /** A register is added, so `offset` is not the whole distance. */
  readonly isIndexed: boolean;
  /** The instruction that put the address in a register. */
  readonly loadedAt: Node | undefined;
}

/** The memory operand that an instruction reads or writes. */
export function accessedMemory({ operands, effects }: Operation): Memory | undefined {
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind === 'memory') return effects.access[position] ? operand : undefined;
  }
  return undefined;
}

/** Its memory operand is written. */
export const writesMemory = ({ operands, effects }: Operation): boolean =>
  operands.some(({ kind }, position) => kind === 'memory' && effects.access[position]! & Access.write);

const hasRegister = ({ base, index }: Memory): boolean => !!index || (!!base && base.class !== 'ip');

/** The address that a `lea` or a `mov` puts in a register. */
function loadedAddress({ mnemonic, operands: [first, second] }: Operation): Sum | undefined {
  if (first?.kind !== 'register' || first.class !== 'gpr' || first.size < 4) return undefined;
  if (second?.kind === 'immediate') return mnemonic === 'mov' ? second.value : undefined;
  return mnemonic === 'lea' && second?.kind === 'memory' && !hasRegister(second) ? second.displacement : undefined;
}

function changes({ operands, effects }: Operation, register: number): boolean {
  return (
    !!(effects.writesGprs & (1 << register)) ||
    operands.some(
      (each, position) =>
        each.kind === 'register' &&
        each.class === 'gpr' &&
        each.index === register &&
        effects.access[position]! & Access.write,
    )
  );
}

/** Follows a register along the instructions that come straight after `loadedAt`, until something may change it. */
function follow(loadedAt: Node, register: number, { variable, offset }: DataAddress, uses: DataUse[]): void {
  let node = loadedAt.next;
  for (let count = 0; node && !node.obstacle && count < REACH; count++, node = node.next) {
    const { operation } = node;
    const { control, meaning, storesAtRdi } = operation.effects;
    const memory = accessedMemory(operation);
    if (storesAtRdi && register === RDI) {
      uses.push({ node, variable, offset, writes: true, isIndexed: !!(operation.prefixes & Prefix.rep), loadedAt });
    } else if (memory?.base?.class === 'gpr' && memory.base.index === register && !memory.segment) {
      const { constant, terms } = memory.displacement;
      const [writes, isIndexed] = [writesMemory(operation), !!memory.index];
      if (!terms.length) uses.push({ node, variable, offset: offset + constant, writes, isIndexed, loadedAt });
    }
    if ((control !== 'next' && control !== 'branch') || meaning === 'system' || changes(operation, register)) return;
  }
}

/** Every access to a label of the file that names it, or that closely follows the load of its address. */
export const dataUses = memo((code: Code): readonly DataUse[] => {
  const { linkage } = code.program;
  const uses: DataUse[] = [];
  // A compiler places its own data, and thousands of its functions would be searched for nothing.
  if (!linkage || linkage.isCompiled) return uses;
  const { addresses } = linkage;
  for (const node of code.referring) {
    const { operation } = node;
    const memory = accessedMemory(operation);
    const sum = memory ? memory.displacement : loadedAddress(operation);
    if (!sum?.terms.length || memory?.segment || linkage.indirect.has(operation)) continue;
    const address = addresses ? addresses.get(operation) : dataAddress(sum, code);
    if (!address) continue;
    const [first] = operation.operands;
    if (memory)
      uses.push({
        ...address,
        node,
        writes: writesMemory(operation),
        isIndexed: hasRegister(memory),
        loadedAt: undefined,
      });
    else if (first?.kind === 'register') follow(node, first.index, address, uses);
  }
  return uses;
});
