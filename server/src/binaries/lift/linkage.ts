import { type Binary, type BinarySymbol, sectionAt } from '../formats/binary';
import type { DataAddress, Linkage, Operation, Section } from '../../core/program/program';
import { floorIndex } from '../../core/source/collections';
import type { Origin } from '../../core/source/origin';
import type { FoundInstruction } from './discovery';

/** The sections in which compilers sign their work. */
const SIGNATURE = /^\.(?:comment|llvm_addrsig|rdata\$zzz|chks64)$/;
const MAX_NOTE_BYTES = 1024;

/** `symbols` are in the order of their addresses. */
function dataAddress(binary: Binary, symbols: readonly BinarySymbol[], address: number): DataAddress | undefined {
  const section = sectionAt(binary, address);
  if (!section) return undefined;
  const index = floorIndex(symbols, address, (each) => each.address);
  const symbol = symbols[index] && symbols[index].address >= section.address ? symbols[index] : undefined;
  const start = symbol?.address ?? section.address;
  const end = Math.min(symbols[index + 1]?.address ?? Infinity, section.address + section.size);
  const isAlone = symbol && symbols[index - 1]?.address !== start && !section.isCode;
  const variable = {
    name: symbol?.name ?? section.name,
    section: section.name,
    isReadOnly: !section.isWritable,
    isInCode: section.isCode,
    modulus: section.alignment ?? 1,
    position: start - section.address,
    size: isAlone ? symbol.size || end - start : NaN,
    origin: undefined,
  };
  return { variable, offset: address - start };
}

/** What an object's relocations say of its instructions. `operations` go with `code`, one for one. */
export function linkageOf(
  binary: Binary,
  code: readonly FoundInstruction[],
  operations: readonly Operation[],
): Linkage {
  const symbols = binary.symbols.toSorted((a, b) => a.address - b.address);
  const absolutes = new Set<Operation>();
  const addresses = new Map<Operation, DataAddress>();
  code.forEach(({ address, length, target, position }, index) => {
    const operation = operations[index]!;
    if (!target || (operation.effects.control !== 'next' && operation.operands[position]!.kind !== 'memory')) return;
    const found = dataAddress(binary, symbols, target);
    if (found) addresses.set(operation, found);
    // In COFF, an offset from the image's base looks the same.
    for (let at = address + 1; binary.format === 'elf' && at < address + length; at++) {
      const relocation = binary.relocations.get(at);
      if (relocation?.size === 4 && !relocation.isRelative) absolutes.add(operation);
    }
  });
  return {
    absolutes,
    indirect: new Set(),
    addresses,
    isCompiled: binary.sections.some(({ name }) => SIGNATURE.test(name)),
  };
}

/** The notes that an object has for the linker. */
export function notesOf({ isObject, sections }: Binary, origin: Origin): Section[] {
  return sections
    .filter(({ name }) => isObject && name.startsWith('.note.'))
    .map(({ name, bytes }) => {
      const values = Array.from({ length: Math.min(bytes.length, MAX_NOTE_BYTES) >> 2 }, (_, index) => ({
        constant: bytes.u32(4 * index),
        terms: [],
      }));
      return { name, executable: false, items: [{ kind: 'data', unit: 4, values, length: 4 * values.length, origin }] };
    });
}
