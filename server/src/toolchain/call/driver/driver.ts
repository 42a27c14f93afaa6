// The text of the driver. It holds no argument, and not even the function's name: all that comes in the block.
import { gpr, RSP } from '../../../core/isa/registers';
import type { Dialect, System } from '../../../core/program/program';
import {
  AT,
  BLOCK_SIZE,
  CONTEXT_SIZE,
  contextOrder,
  ENDINGS,
  GUARD,
  KEPT_CODE,
  KEPT_STACK,
  PAGE,
  PC_IN_CONTEXT,
} from '../block';
import { LINUX } from './linux';
import { BLOCK, copy, field, type Platform } from './platform';
import { type Spelling, SPELLINGS } from './spelling';
import { WINDOWS } from './windows';
import type { Atlas } from '../../debug/atlas';

export const DRIVER_ENTRY = 'asm64_call';
/** The driver's exit code when the system refuses it a file or memory. */
export const DRIVER_FAILED = 113;
const INDEXES = Array.from({ length: 16 }, (_, index) => index);
const ALIGNED_STACK = ['and rsp, -16', 'sub rsp, 64'];
/** OSXSAVE and AVX, in cpuid's first leaf. */
const AVX_BITS = 3 << 27;

export interface Design {
  readonly dialect: Dialect;
  readonly system: System;
  readonly input: string;
  readonly output: string;
  /** Imports of the file that the function cannot reach. The driver defines them, so that the file links. */
  readonly stubs: readonly string[];
  readonly hasCLibrary: boolean;
}

export const isInDriver = (atlas: Atlas, pc: bigint): boolean => !!atlas.nameOf(pc)?.startsWith(`${DRIVER_ENTRY}+`);

const platformOf = (system: System): Platform => (system === 'windows' ? WINDOWS : LINUX);

export const driverImports = (system: System, hasCLibrary: boolean): string[] => [
  ...platformOf(system).imports,
  ...(hasCLibrary ? ['fflush'] : []),
];

const whole = (platform: Platform, isWriting: boolean): string[] => [
  ...platform.transfer(isWriting),
  ...platform.check,
];

/** Does `work` with r14 and r15 at the address and the size of each region. */
function eachRegion(label: string, work: readonly string[]): string[] {
  return [
    `lea r13, ${field('regions')}`,
    `${label}:`,
    'mov r14, [r13]',
    'mov r15, [r13+8]',
    'test r14, r14',
    `jz ${label}_end`,
    ...work,
    'add r13, 16',
    `jmp ${label}`,
    `${label}_end:`,
  ];
}

const ifAvx = (label: string, work: readonly string[]): string[] => [
  `mov eax, ${field('hasAvx')}`,
  `cmp eax, ${AVX_BITS}`,
  `jne ${label}`,
  ...work,
  `${label}:`,
];

function setUp(spell: Spelling, platform: Platform): string[] {
  return [
    ...ALIGNED_STACK,
    'mov eax, 1',
    'cpuid',
    `and ecx, ${AVX_BITS}`,
    'mov ebp, ecx',
    `lea rbx, ${spell.at(BLOCK)}`,
    `lea rsi, ${spell.at('asm64_input')}`,
    ...platform.open(false),
    'mov r14, rbx',
    `mov r15d, ${BLOCK_SIZE}`,
    ...whole(platform, false),
    `mov ${field('hasAvx')}, ebp`,
    `lea rax, ${spell.at(DRIVER_ENTRY)}`,
    `mov ${field('entry')}, rax`,
    `add ${field('target')}, rax`,
    ...eachRegion('asm64_load', [...platform.allocate, ...whole(platform, false)]),
    // The pushes also probe the stack, page by page, as Windows requires.
    `and rsp, ${-PAGE}`,
    `lea r14, [rsp-${GUARD}]`,
    `mov rax, ${field('garbage')}`,
    `mov ecx, ${(GUARD + KEPT_STACK + PAGE) / 8}`,
    'asm64_fill:',
    'push rax',
    'dec ecx',
    'jnz asm64_fill',
    `mov r15d, ${GUARD}`,
    ...platform.protect,
    `sub r14, ${field('frameSize')}`,
    `mov ${field('callSp')}, r14`,
    ...platform.arm(spell),
  ];
}

function call(spell: Spelling): string[] {
  const slot = (name: 'registersIn' | 'registersOut', index: number): string => spell.at(BLOCK, AT[name] + 8 * index);
  return [
    'mov rsp, r14',
    'mov rdi, r14',
    `lea rsi, ${field('frame')}`,
    `mov rcx, ${field('frameSize')}`,
    'rep movsb',
    ...ifAvx('asm64_caller', ['vzeroupper']),
    `fxrstor ${field('floatsIn')}`,
    `mov rax, ${field('flagsIn')}`,
    'push rax',
    'popfq',
    ...INDEXES.filter((index) => index !== RSP).map((index) => `mov ${gpr(index).name}, ${slot('registersIn', index)}`),
    `call ${spell.at(BLOCK, AT.target)}`,
    ...INDEXES.map((index) => `mov ${slot('registersOut', index)}, ${gpr(index).name}`),
    'mov eax, 0',
    `mov ${spell.at(BLOCK, AT.isTracing)}, rax`,
    `lea rbx, ${spell.at(BLOCK)}`,
    `mov rax, ${field('callSp')}`,
    `lea rsp, [rax-${KEPT_STACK}]`,
    'pushfq',
    'pop rax',
    `mov ${field('flagsOut')}, rax`,
    'push 2',
    'popfq',
    `fxsave ${field('floatsOut')}`,
    ...ifAvx('asm64_saved', [
      ...INDEXES.slice(1).map((index) => `vorps ymm0, ymm0, ymm${index}`),
      'vextractf128 xmm0, ymm0, 1',
      `vmovups ${field('upperHalves')}, xmm0`,
      'vzeroupper',
    ]),
    `mov eax, ${ENDINGS.returned}`,
  ];
}

function finish(spell: Spelling, platform: Platform, hasCLibrary: boolean): string[] {
  return [
    'asm64_finish:',
    ...ALIGNED_STACK,
    // A second ending comes from the driver itself, or from the flush.
    `xchg ${field('ending')}, rax`,
    'test rax, rax',
    'jnz asm64_done',
    `lea rsi, ${spell.at('asm64_output')}`,
    ...platform.open(true),
    'mov r14, rbx',
    `mov r15d, ${BLOCK_SIZE}`,
    ...whole(platform, true),
    ...eachRegion('asm64_store', whole(platform, true)),
    `mov r14, ${field('callSp')}`,
    `mov r15d, ${KEPT_STACK}`,
    'sub r14, r15',
    `add r15, ${field('frameSize')}`,
    ...whole(platform, true),
    // This writes nothing where there is no memory, as after a return.
    `mov r14, ${field('context', 8 * PC_IN_CONTEXT)}`,
    `mov r15d, ${KEPT_CODE}`,
    ...platform.transfer(true),
    ...(hasCLibrary ? platform.flush : []),
    'asm64_done:',
    'xor esi, esi',
    'jmp asm64_exit',
    'asm64_fail:',
    `mov esi, ${DRIVER_FAILED}`,
    'asm64_exit:',
    ...platform.exit,
  ];
}

/** One step of a trace. rdx points to the registers, as they are before the next instruction. */
const trace = (system: System): string[] => [
  'asm64_trace:',
  `mov rax, ${field('isTracing')}`,
  'test rax, rax',
  'jz asm64_traced',
  `mov rax, ${field('callSp')}`,
  `and rax, ${field('watchesStack')}`,
  'mov rcx, rdx',
  `and rcx, ${field('watchesRegister')}`,
  `add rax, ${field('watch')}`,
  // Windows runs this handler on the function's own stack, so a change below rsp is not the function's.
  ...(system === 'windows'
    ? [
        `mov rsi, [rdx+${8 * contextOrder(system).indexOf('rsp')}]`,
        `and rsi, ${field('watchesStack')}`,
        'cmp rax, rsi',
        'jb asm64_same',
      ]
    : []),
  'mov rax, [rax+rcx]',
  `cmp rax, ${field('watched')}`,
  'je asm64_same',
  `mov ${field('watched')}, rax`,
  ...copy(field('culprit'), field('latest'), CONTEXT_SIZE),
  'asm64_same:',
  ...copy(field('previous'), field('latest'), CONTEXT_SIZE),
  ...copy(field('latest'), '[rdx]', CONTEXT_SIZE),
  'asm64_traced:',
  'ret',
];

export function driverText({ dialect, system, input, output, stubs, hasCLibrary }: Design): string {
  const [spell, platform] = [SPELLINGS[dialect], platformOf(system)];
  const code = [
    // Code that runs off its end may come here.
    ...stubs.map((name) => spell.label(name)),
    'ud2',
    spell.label(DRIVER_ENTRY),
    ...setUp(spell, platform),
    ...call(spell),
    ...finish(spell, platform, hasCLibrary),
    ...platform.handlers(spell),
    ...trace(system),
  ];
  const lines = spell.file(
    {
      exports: [DRIVER_ENTRY, ...stubs],
      imports: driverImports(system, hasCLibrary),
      reserved: [[BLOCK, BLOCK_SIZE], ...platform.reserved],
      data: [
        ['asm64_input', platform.pathBytes(input)],
        ['asm64_output', platform.pathBytes(output)],
      ],
      code: code.map((line) => (line.endsWith(':') ? line : `    ${line}`)),
    },
    system === 'linux',
  );
  return `${lines.join('\n')}\n`;
}
