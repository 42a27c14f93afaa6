import { RAX } from '../../../core/isa/registers';
import { linuxSyscall } from '../../../core/program/syscalls';
import { linuxSyscall32 } from '../../reference/syscalls-32';
import type { Document } from '../document';
import { numberBefore } from './known-values';
import { paragraphs } from './markdown';
import type { Site } from './site';
import { SYSCALL_REGISTERS } from '../../../core/program/prototypes';

const REGISTERS_64 = SYSCALL_REGISTERS.map(({ name }) => name);
const REGISTERS_32 = ['ebx', 'ecx', 'edx', 'esi', 'edi', 'ebp'];

function callText(name: string, parameters: readonly string[] | undefined, registers: readonly string[]): string {
  return `**${name}**${parameters ? `(${parameters.map((each, at) => `${each} in ${registers[at]!}`).join(', ')})` : ''}`;
}

/** The Linux system call that a `syscall` or an `int 0x80` makes. */
export function syscallText(document: Document, site: Site): string | undefined {
  const { target, isTargetAssumed } = document.analysis.program;
  const { operation, bits } = site.instruction;
  const [vector] = operation.operands;
  const isInterrupt = operation.mnemonic === 'int' && vector?.kind === 'immediate' && vector.value.constant === 0x80;
  if (isInterrupt ? bits === 16 : operation.mnemonic !== 'syscall' || bits !== 64) return undefined;
  if (!isTargetAssumed && (target === 'windows' || target === 'macos')) return undefined;
  const number = numberBefore(document, site, RAX) ?? -1;
  const call64 = linuxSyscall(number);
  if (!isInterrupt)
    return (
      call64 && `rax is ${number}, so on Linux this calls ${callText(call64.name, call64.parameters, REGISTERS_64)}.`
    );
  const call = linuxSyscall32(number);
  const other = call && call64 && call.name !== call64.name ? ` (there, ${number} is ${call64.name})` : '';
  return paragraphs(
    call
      ? `eax is ${number}, so on Linux this calls ${callText(call.name, call.parameters, REGISTERS_32)}. A result comes back in eax, or a negated error number.`
      : `On Linux, \`int 0x80\` is the 32-bit system call. Its number goes in eax, and its arguments in ${REGISTERS_32.join(', ')}. A result comes back in eax, or a negated error number.`,
    bits === 64 &&
      `**In 64-bit code, use \`syscall\`.** This is still the 32-bit call: its numbers are not those of \`syscall\`${other}, it cuts pointers to 32 bits, so that stack addresses fail, and it crashes on a kernel without 32-bit support.`,
  );
}
