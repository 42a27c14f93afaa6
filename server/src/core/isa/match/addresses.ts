import type { Memory } from '../instruction';
import { type Register, RSP } from '../registers';
import type { Bits } from '../select';
import type { AddressFlaw, Assembler, Flaw } from './written';

const isGeneral = (register: Register): boolean => register.class === 'gpr' || register.class === 'apx';
const isBase16 = ({ name }: Register): boolean => name === 'bx' || name === 'bp';
const isIndex16 = ({ name }: Register): boolean => name === 'si' || name === 'di';

function registersFlaw(
  { base, index, scale }: Memory,
  bits: Bits,
  assembler: Assembler,
): [AddressFlaw, Register] | undefined {
  if (base && !(base.class === 'ip' || (isGeneral(base) && base.size > 1))) return ['not-an-address-register', base];
  if (index && !(index.class === 'vector' || (isGeneral(index) && index.size > 1)))
    return ['not-an-address-register', index];
  if (base?.class === 'ip') return index && ['rip-with-index', index];
  const general = index?.class === 'vector' ? undefined : index;
  if (base && general && base.size !== general.size) return ['mixed-sizes', base.size < general.size ? base : general];
  const first = base ?? general;
  if (first?.size !== 2) return general?.index === RSP ? ['rsp-as-index', general] : undefined;
  if (bits === 64) return ['16-bit-in-64', first];
  const isPair =
    base && index
      ? (isBase16(base) && isIndex16(index)) || (assembler !== 'att' && isIndex16(base) && isBase16(index))
      : base
        ? isIndex16(base) || isBase16(base)
        : assembler !== 'att' && isIndex16(first);
  return isPair && (scale === 1 || !index) ? undefined : ['16-bit-pair', first];
}

/** `isWide`: the form holds a whole address, as `mov rax, [address]` does. */
export function addressFlaw(
  memory: Memory,
  position: number,
  assembler: Assembler,
  bits: Bits,
  isWide: boolean,
): Flaw | undefined {
  const [flaw, register] = registersFlaw(memory, bits, assembler) ?? [];
  if (flaw) return { kind: 'address', position, flaw, register: register! };
  const { constant, terms } = memory.displacement;
  if (terms.length || !(Math.abs(constant) > 0xffff)) return undefined;
  const general = memory.base ?? (memory.index?.class === 'vector' ? undefined : memory.index);
  const size = general?.size ?? bits / 8;
  if (size < 8) {
    const fits = Math.abs(constant) < 2 ** (general ? size * 8 : 32) + Number(constant < 0);
    return fits
      ? undefined
      : { kind: 'displacement', position, bits: general ? size * 8 : 32, isWarning: assembler !== 'masm' };
  }
  if (isWide || (constant >= -(2 ** 31) && constant < 2 ** 31)) return undefined;
  const isWarning = assembler === 'nasm' || (assembler === 'masm' && Math.abs(constant) < 2 ** 32);
  return { kind: 'displacement', position, bits: 32, isWarning };
}
