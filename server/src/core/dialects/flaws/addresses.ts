import type { Memory } from '../../program/program';
import { Draft, resized, validOf } from './drafts';
import type { Explanation, Flawed } from './flawed';

export function explainAddress(flawed: Flawed<'address'>): Explanation {
  const {
    written,
    bits,
    flaw: { position, flaw, register },
  } = flawed;
  const { base, index } = written.operands[position] as Memory;
  const other = register === base ? index : base;
  const widened = (size: number): string[] =>
    validOf([
      [base, index].reduce(
        (draft: Draft | undefined, each) =>
          each && each.class !== 'vector' && each.size !== size
            ? draft?.withRegister(position, each, resized(each, size))
            : draft,
        new Draft(flawed),
      ),
    ]);
  const size =
    other?.class === 'gpr' && other.size >= (bits === 64 ? 4 : 2) ? Math.max(other.size, register.size) : bits / 8;
  const wide = resized(register, size)?.name;
  const remedy = {
    remedies: /^[a-d]h$/.test(register.name) ? [] : widened(size),
    caveat: `once all of ${wide} holds the value`,
  };
  switch (flaw) {
    case 'not-an-address-register':
      return wide && register.size === 1
        ? { why: `${register.name} has 8 bits, and an address cannot use it.`, ...remedy }
        : { why: `an address cannot use ${register.name} there. Its base is a general register.` };
    case 'mixed-sizes':
      return {
        why: `${base!.name} has ${base!.size * 8} bits and ${index!.name} has ${index!.size * 8}, and the registers of an address must be of one size.`,
        ...remedy,
      };
    case '16-bit-in-64':
      return { why: `64-bit code has no 16-bit addresses, such as one with ${register.name}.`, ...remedy };
    case '16-bit-pair':
      return {
        why: 'a 16-bit address takes only bx or bp, and si or di, with no scale. Use those, or 32-bit registers.',
      };
    case 'rsp-as-index':
      return { why: `${register.name} can be the base of an address, but not its index.` };
    case 'rip-with-index':
      return {
        why: `an address that is relative to rip takes no other register. Load it with \`lea\` first, and add ${register.name} to that.`,
      };
  }
}
