import { CONTEXT_SIZE, ENDINGS } from '../block';
import { BLOCK, copy, field, type Platform } from './platform';

const SYSCALLS = {
  read: 0,
  write: 1,
  open: 2,
  mmap: 9,
  mprotect: 10,
  rt_sigaction: 13,
  rt_sigreturn: 15,
  setitimer: 38,
  sigaltstack: 131,
  exit_group: 231,
};
const [SIGTRAP, SIGALRM, TRAP_TRACE] = [5, 14, 2];
/** SIGILL, SIGABRT, SIGBUS, SIGFPE, SIGSEGV and SIGSYS are the others. */
const SIGNALS = [4, SIGTRAP, 6, 7, 8, 11, SIGALRM, 31];
/** SA_SIGINFO, SA_RESTORER and SA_ONSTACK. */
const ACTION_FLAGS = 0x0c000004;
/** MAP_PRIVATE, MAP_ANONYMOUS and MAP_FIXED_NOREPLACE. */
const MAP_FLAGS = 0x100022;
const [READ_ONLY, READ_WRITE, CREATE_ANEW] = [1, 3, 0o1101];
const SIGNAL_STACK = 65536;
const REGISTERS_IN_UCONTEXT = 40;

function syscall(name: keyof typeof SYSCALLS, ...args: (string | number)[]): string[] {
  const registers = ['rdi', 'rsi', 'rdx', 'r10', 'r8', 'r9'];
  return [
    ...args.map((value, index) => `${String(value).includes('[') ? 'lea' : 'mov'} ${registers[index]}, ${value}`),
    `mov eax, ${SYSCALLS[name]}`,
    'syscall',
  ];
}

const CHECKED = ['test rax, rax', 'js asm64_fail'];
const scratch = (...values: string[]): string[] =>
  values.flatMap((load, index) => [load, `mov ${field('scratch', 8 * index)}, rax`]);

export const LINUX: Platform = {
  imports: [],
  reserved: [['asm64_signal_stack', SIGNAL_STACK]],
  pathBytes: (path) => Buffer.from(`${path}\0`),
  open: (isForWriting) => [
    ...syscall('open', 'rsi', isForWriting ? CREATE_ANEW : 0, 0o600),
    ...CHECKED,
    'mov r12, rax',
  ],
  transfer: (isWriting) => syscall(isWriting ? 'write' : 'read', 'r12', 'r14', 'r15'),
  check: ['cmp rax, r15', 'jne asm64_fail'],
  allocate: [...syscall('mmap', 'r14', 'r15', READ_WRITE, MAP_FLAGS, -1, 0), 'cmp rax, r14', 'jne asm64_fail'],
  protect: [...syscall('mprotect', 'r14', 'r15', READ_ONLY), ...CHECKED],
  arm: (spell) => [
    ...scratch(`lea rax, ${spell.at('asm64_signal_stack')}`, 'mov eax, 0', `mov eax, ${SIGNAL_STACK}`),
    ...syscall('sigaltstack', field('scratch'), 0),
    ...scratch(
      `lea rax, ${spell.at('asm64_handler')}`,
      `mov eax, ${ACTION_FLAGS}`,
      `lea rax, ${spell.at('asm64_restorer')}`,
      `mov eax, ${1 << (SIGALRM - 1)}`,
    ),
    ...SIGNALS.flatMap((signal) => syscall('rt_sigaction', signal, field('scratch'), 0, 8)),
    ...syscall('setitimer', 0, field('timer'), 0),
  ],
  handlers: (spell) => [
    'asm64_handler:',
    `lea rbx, ${spell.at(BLOCK)}`,
    `add rdx, ${REGISTERS_IN_UCONTEXT}`,
    'mov r8, rsi',
    'mov r9d, edi',
    `cmp r9d, ${SIGTRAP}`,
    'jne asm64_stopped',
    'mov eax, [r8+8]',
    `cmp eax, ${TRAP_TRACE}`,
    'je asm64_trace',
    'asm64_stopped:',
    ...copy(field('fault'), '[r8]', 48),
    ...copy(field('context'), '[rdx]', CONTEXT_SIZE),
    `mov eax, ${ENDINGS.crashed}`,
    `cmp r9d, ${SIGALRM}`,
    'jne asm64_finish',
    `mov eax, ${ENDINGS.timedOut}`,
    'jmp asm64_finish',
    'asm64_restorer:',
    ...syscall('rt_sigreturn'),
  ],
  flush: ['xor edi, edi', 'call fflush'],
  exit: syscall('exit_group', 'rsi'),
};
