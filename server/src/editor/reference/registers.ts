import { CONVENTIONS, trackedIndex } from '../../core/flow/convention';
import { gpr, RAX, RDX, type Register, type RegisterClass, RSP } from '../../core/isa/registers';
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
const ORDINALS = ['first', 'second', 'third', 'fourth', 'fifth', 'sixth', 'seventh', 'eighth'];
const ARGUMENTS = { windows: ['rcx', 'rdx', 'r8', 'r9'], systemV: ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'] };

/** What a register is, and what it is part of. */
export function registerPart({ name, class: kind, index, size }: Register): string {
  if (kind === 'vector')
    return size === 64
      ? 'A 512-bit vector register.'
      : `The low ${size * 8} bits of the vector register ${size === 16 ? `ymm${index} and ` : ''}zmm${index}.`;
  if (kind !== 'gpr' && kind !== 'apx') return CLASSES[kind]!;
  const whole = kind === 'gpr' ? gpr(index).name : `r${index}`;
  if (size === 8)
    return index === RSP ? 'The stack pointer.' : `A 64-bit general register${kind === 'apx' ? ' that APX adds' : ''}.`;
  if (size === 4) return `The low 32 bits of ${whole}. Writing it clears the upper 32.`;
  return `${name.endsWith('h') ? 'Bits 8 to 15' : `The low ${size * 8} bits`} of ${whole}. Writing it leaves the other bits as they are.`;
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

/** A register's role under the calling convention of a target, or under both where there is none. */
export function registerRoles(register: Register, target: Target): { convention: string; role: string }[] {
  if (target === 'none') return [...registerRoles(register, 'windows'), ...registerRoles(register, 'linux')];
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
