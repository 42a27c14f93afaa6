import { CONTEXT_SIZE, ENDINGS } from '../block';
import { BLOCK, copy, field, type Platform } from './platform';

const [GENERIC_READ, GENERIC_WRITE, SHARE_ALL, CREATE_ALWAYS, OPEN_EXISTING] = [0x80000000, 0x40000000, 7, 2, 3];
const [RESERVE_AND_COMMIT, PAGE_READONLY, PAGE_READWRITE] = [0x3000, 2, 4];
const SUSPEND_AND_GET_CONTEXT = 10;
const CONTEXT = { size: 1232, flags: 0x30, eflags: 0x44, registers: 0x78, controlAndInteger: 0x100003 };
const [TRAP_FLAG, SINGLE_STEP] = [0x100, 0x80000004 | 0];

/** An argument in brackets is passed as that address. */
function api(name: string, ...args: (string | number)[]): string[] {
  const registers = ['rcx', 'rdx', 'r8', 'r9'];
  return [
    ...args.flatMap((value, index) => [
      `${String(value).includes('[') ? 'lea' : 'mov'} ${registers[index] ?? 'rax'}, ${value}`,
      ...(registers[index] ? [] : [`mov [rsp+${8 * index}], rax`]),
    ]),
    `call ${name}`,
  ];
}

const CHECKED = ['test eax, eax', 'jz asm64_fail'];

export const WINDOWS: Platform = {
  imports: [
    'AddVectoredExceptionHandler CreateFileW CreateThread GetCurrentThreadId GetThreadContext OpenThread ReadFile',
    'Sleep SuspendThread TerminateProcess VirtualAlloc VirtualProtect WriteFile',
  ].flatMap((names) => names.split(' ')),
  reserved: [],
  // Wine has the root folder as a drive.
  pathBytes: (path) => Buffer.from(`${path[0] === '/' ? 'Z:' : ''}${path}\0`, 'utf16le'),
  open: (isForWriting) => [
    ...(isForWriting
      ? api('CreateFileW', 'rsi', GENERIC_WRITE, SHARE_ALL, 0, CREATE_ALWAYS, 0, 0)
      : api('CreateFileW', 'rsi', GENERIC_READ, SHARE_ALL, 0, OPEN_EXISTING, 0, 0)),
    'cmp rax, -1',
    'je asm64_fail',
    'mov r12, rax',
  ],
  transfer: (isWriting) => api(isWriting ? 'WriteFile' : 'ReadFile', 'r12', 'r14', 'r15', '[rsp+56]', 0),
  check: CHECKED,
  allocate: [
    ...api('VirtualAlloc', 'r14', 'r15', RESERVE_AND_COMMIT, PAGE_READWRITE),
    'cmp rax, r14',
    'jne asm64_fail',
  ],
  protect: [...api('VirtualProtect', 'r14', 'r15', PAGE_READONLY, '[rsp+56]'), ...CHECKED],
  arm: (spell) => [
    ...api('AddVectoredExceptionHandler', 1, spell.at('asm64_handler')),
    `mov rax, ${field('timeout')}`,
    'test rax, rax',
    'jz asm64_armed',
    ...api('GetCurrentThreadId'),
    ...api('OpenThread', SUSPEND_AND_GET_CONTEXT, 0, 'rax'),
    `mov ${field('thread')}, rax`,
    ...api('CreateThread', 0, 0, spell.at('asm64_watchdog'), 0, 0, 0),
    'asm64_armed:',
  ],
  handlers: (spell) => [
    'asm64_handler:',
    'mov r8, [rcx]',
    'mov r9, [rcx+8]',
    // Information, and the exceptions of languages such as C++, are left to the function.
    'mov eax, [r8]',
    'shr eax, 29',
    'and eax, 5',
    'cmp eax, 4',
    'mov eax, 0',
    'jne asm64_handled',
    'push rbx',
    'push rsi',
    'push rdi',
    'cld',
    `lea rbx, ${spell.at(BLOCK)}`,
    `lea rdx, [r9+${CONTEXT.registers}]`,
    'mov eax, [r8]',
    `cmp eax, ${SINGLE_STEP}`,
    'je asm64_step',
    ...copy(field('fault'), '[r8]', 48),
    ...copy(field('context'), '[rdx]', CONTEXT_SIZE),
    `mov eax, ${ENDINGS.crashed}`,
    'jmp asm64_finish',
    'asm64_step:',
    'call asm64_trace',
    // Windows clears the trap flag at each step.
    `mov eax, ${field('isTracing')}`,
    `and eax, ${TRAP_FLAG}`,
    `or [r9+${CONTEXT.eflags}], eax`,
    'pop rdi',
    'pop rsi',
    'pop rbx',
    'mov eax, -1',
    'asm64_handled:',
    'ret',
    'asm64_watchdog:',
    `sub rsp, ${CONTEXT.size + 72}`,
    `lea rbx, ${spell.at(BLOCK)}`,
    `mov rsi, ${field('timeout')}`,
    ...api('Sleep', 'rsi'),
    `mov rsi, ${field('thread')}`,
    ...api('SuspendThread', 'rsi'),
    `mov eax, ${CONTEXT.controlAndInteger}`,
    `mov [rsp+${64 + CONTEXT.flags}], eax`,
    ...api('GetThreadContext', 'rsi', '[rsp+64]'),
    ...copy(field('context'), `[rsp+${64 + CONTEXT.registers}]`, CONTEXT_SIZE),
    `mov eax, ${ENDINGS.timedOut}`,
    'jmp asm64_finish',
  ],
  flush: api('fflush', 0),
  exit: api('TerminateProcess', -1, 'rsi'),
};
