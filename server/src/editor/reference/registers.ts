import { CONVENTIONS, trackedIndex } from '../../core/flow/convention';
import { gpr, RAX, RDX, type Register, type RegisterClass, RSP } from '../../core/isa/registers';
import type { Bits } from '../../core/isa/select';
import type { Target } from '../../core/program/program';

const CLASSES: Partial<Record<RegisterClass, string>> = {
  mmx: 'A 64-bit MMX register, which shares its bits with an x87 register.',
  x87: 'An 80-bit floating-point register, counted from the top of the x87 stack.',
  mask: 'An AVX-512 mask register, with one bit for each lane.',
  segment:
    'A segment register. In 64-bit code only fs and gs add to an address; systems point them at the data of the thread.',
  control: 'A control register, which only the kernel can use.',
  debug: 'A debug register, which only the kernel can use.',
  bound: 'An MPX register that holds a lower and an upper bound.',
  tile: 'An AMX tile: up to 16 rows of 64 bytes.',
  ip: 'The instruction pointer. In an address it stands for the end of this instruction.',
};
const NONVOLATILE = 'It is nonvolatile: a function that changes it must save and restore it.';
const ORDINALS = ['first', 'second', 'third', 'fourth', 'fifth', 'sixth', 'seventh', 'eighth'];
const ARGUMENTS = { windows: ['rcx', 'rdx', 'r8', 'r9'], systemV: ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'] };

/** By register number. cdecl and stdcall agree on these, on every system. */
const ROLES_32 = [
  'Carries an integer or pointer result. Any call may change it.',
  'Any call may change it. Arguments go on the stack, but fastcall and thiscall pass the first here.',
  'Carries the upper half of a 64-bit result, and the second argument of fastcall. Any call may change it.',
  NONVOLATILE,
  'On entry it points at the return address, and the arguments start at esp+4. Nothing below it is safe.',
  `${NONVOLATILE} As a frame pointer, it has the arguments from ebp+8.`,
  NONVOLATILE,
  NONVOLATILE,
];
/** 16-bit code has no one calling convention, so these are what the processor uses each register for. */
const ROLES_16 = [
  'ax is the accumulator of mul, div and the string instructions. BIOS and DOS calls take their number in ah.',
  'cx counts for loop and rep, and cl for shifts.',
  'dx holds the upper half for mul and div, and the port for in and out.',
  'bx can be the base of an address, in the segment ds.',
  'The top of the stack is at ss:sp.',
  'bp can be the base of an address, in the segment ss.',
  'si can be the index of an address. String instructions read from ds:si.',
  'di can be the index of an address. String instructions write to es:di.',
];

function isOnly64({ name, class: kind, index, size }: Register): boolean {
  if (kind === 'gpr') return index > 7 || size === 8 || /^(?:[sb]p|[sd]i)l$/.test(name);
  return kind === 'apx' || kind === 'tile' || name === 'rip' || (kind === 'vector' && index > 7);
}

/** What a register is in 16-bit or 32-bit code, where that differs from 64-bit code. */
function legacyPart(register: Register, bits: Bits): string | undefined {
  const { name, class: kind, index, size } = register;
  if (isOnly64(register)) return `Only 64-bit code has this register, and this is ${bits}-bit code.`;
  if (kind === 'ip') return 'The instruction pointer. Only 64-bit code can use it in an address.';
  if (kind === 'segment')
    return bits === 16
      ? 'A segment register. In real mode, an address is 16 times its value plus the offset.'
      : 'A segment register. It selects a descriptor, which gives the base and the limit of a segment.';
  if (kind !== 'gpr') return undefined;
  if (size * 8 >= bits) return index === RSP ? 'The stack pointer.' : `A ${size * 8}-bit general register.`;
  const whole = gpr(index).name.replace('r', bits === 32 ? 'e' : '');
  return partOf(name, size, whole);
}

function partOf(name: string, size: number, whole: string): string {
  return `${name.endsWith('h') ? 'Bits 8 to 15' : `The low ${size * 8} bits`} of ${whole}. Writing it leaves the other bits as they are.`;
}

/** What a register is, and what it is part of. */
export function registerPart(register: Register, bits: Bits = 64): string {
  const { name, class: kind, index, size } = register;
  const legacy = bits !== 64 && legacyPart(register, bits);
  if (legacy) return legacy;
  if (kind === 'vector')
    return size === 64
      ? 'A 512-bit vector register.'
      : `The low ${size * 8} bits of the vector register ${size === 16 ? `ymm${index} and ` : ''}zmm${index}.`;
  if (kind !== 'gpr' && kind !== 'apx') return CLASSES[kind]!;
  const whole = kind === 'gpr' ? gpr(index).name : `r${index}`;
  if (size === 8)
    return index === RSP ? 'The stack pointer.' : `A 64-bit general register${kind === 'apx' ? ' that APX adds' : ''}.`;
  if (size === 4) return `The low 32 bits of ${whole}. Writing it clears the upper 32.`;
  return partOf(name, size, whole);
}

function dutiesOf({ class: kind, index }: Register, isWindows: boolean): string[] {
  const position = kind === 'gpr' ? ARGUMENTS[isWindows ? 'windows' : 'systemV'].indexOf(gpr(index).name) : -1;
  const duties =
    position < 0
      ? []
      : [
          `the ${ORDINALS[position]} ${isWindows ? 'argument, when it is an integer or a pointer' : 'integer or pointer argument'}`,
        ];
  if (kind === 'vector' && index < (isWindows ? 4 : 8))
    duties.push(
      `the ${ORDINALS[index]} ${isWindows ? 'argument, when it is floating-point' : 'floating-point argument'}`,
    );
  if (kind === 'vector' && index === 0) duties.push('a floating-point result');
  if (kind === 'gpr' && index === RAX) duties.push('an integer or pointer result');
  if (kind === 'gpr' && index === RAX && !isWindows)
    duties.push('the count of vector arguments to a variadic function');
  if (kind === 'gpr' && index === RDX && !isWindows) duties.push('the upper half of a 128-bit result');
  return duties;
}

function legacyRole(register: Register, bits: Bits): string | undefined {
  if (isOnly64(register)) return undefined;
  if (register.class === 'gpr') return (bits === 32 ? ROLES_32 : ROLES_16)[register.index];
  if (bits === 16) return undefined;
  if (register.name === 'st0') return 'Carries a floating-point result.';
  return register.class === 'vector' ? 'Any call may change it.' : undefined;
}

/** A register's role in a mode. In 64-bit code it is that of the target's convention, or of both where there is none. */
export function registerRoles(register: Register, target: Target, bits: Bits): { convention: string; role: string }[] {
  if (bits !== 64) {
    const role = legacyRole(register, bits);
    return role ? [{ convention: bits === 32 ? '32-bit conventions' : '16-bit code', role }] : [];
  }
  if (target === 'none')
    return [...registerRoles(register, 'windows', bits), ...registerRoles(register, 'linux', bits)];
  if (!/^(?:gpr|vector|mask)$/.test(register.class)) return [];
  const isWindows = target === 'windows';
  const convention = isWindows ? 'Windows x64' : 'System V';
  const index = trackedIndex(register);
  if (index === RSP) {
    const rule = isWindows
      ? 'with 32 bytes of home space above it. Nothing below it is safe'
      : 'and the 128 bytes below it are safe until the next call';
    return [{ convention, role: `A multiple of 16 at every call, ${rule}.` }];
  }
  if (index !== undefined && CONVENTIONS[target].nonvolatile & (1 << index))
    return [
      {
        convention,
        role: `${register.class === 'vector' ? 'Its low 128 bits are' : 'It is'} nonvolatile: a function that changes it must save and restore it.`,
      },
    ];
  const duties = dutiesOf(register, isWindows);
  return [{ convention, role: `${duties.length ? `Carries ${duties.join(', and ')}. ` : ''}Any call may change it.` }];
}
