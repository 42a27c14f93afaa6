// The arguments that a call of a known function, or a system call of Linux, must have.
import { writesRegister } from '../../flow/accesses';
import { symbolOf } from '../../flow/code';
import { type Step, stepsBefore } from '../../flow/flow';
import { R10, RAX, type Register } from '../../isa/registers';
import type { Name, Operand, Operation, Program } from '../../program/program';
import { type CType, type Parameter, type Place, placesOf, SYSCALL_REGISTERS } from '../../program/prototypes';
import { linuxSyscall } from '../../program/syscalls';
import { bytesAt } from '../../program/labelled-data';
import { memo } from '../../source/memo';
import type { FunctionFacts } from '../rule';
import type { Unit } from '../../flow/unit';

export interface Argument extends Parameter {
  readonly place: Place;
  /** A variadic double on Windows, which must be in the general register as well as in the vector one. */
  readonly isMirrored?: boolean;
}

export interface KnownCall {
  readonly step: Step;
  readonly name: string;
  readonly isSyscall: boolean;
  /** With those that its format asks for. */
  readonly arguments: readonly Argument[];
  /** It takes a format, and so in System V counts its vector arguments in al. */
  readonly isFormatted: boolean;
}

const INT: CType = { kind: 'integer', size: 4 };
const POINTER: CType = { kind: 'pointer', size: 8 };
const TEXT: CType = { kind: 'text', size: 8 };
const MAP_ANONYMOUS = 0x20;
/** How many arguments these always need. The others depend on a command or a flag. */
const REQUIRED: Record<string, number> = {
  open: 2,
  openat: 3,
  fcntl: 2,
  ioctl: 2,
  prctl: 1,
  clone: 2,
  futex: 3,
  mremap: 4,
  ptrace: 1,
  keyctl: 1,
  semctl: 3,
  reboot: 3,
  mq_open: 2,
  sysfs: 1,
  syslog: 1,
  sendto: 5,
  recvfrom: 5,
  accept: 2,
  getgroups: 1,
};

/** The instruction that has set a register on every path to a step, if one has. */
export function setterOf(step: Step, register: number): Step | undefined {
  const writes = (earlier: Step): boolean => writesRegister(earlier, register);
  let setter: Step | undefined;
  for (const earlier of stepsBefore(step, writes)) {
    if (writes(earlier) ? setter : !earlier.from) return undefined;
    if (writes(earlier)) setter = earlier;
  }
  return setter;
}

/** The label whose address a register holds at a step. */
export function labelIn(step: Step, { index }: Register): Name | undefined {
  const { effects, operands: [, source] = [] } = setterOf(step, index)?.node.operation ?? {};
  if (source?.kind === 'immediate') return effects!.meaning === 'copy' ? symbolOf(source.value) : undefined;
  const isPlain = source?.kind === 'memory' && !source.index && (!source.base || source.base.class === 'ip');
  return isPlain && effects!.meaning === 'address' ? symbolOf(source.displacement) : undefined;
}

/** What the conversions of a format take, as far as they are plain. */
function formatted(text: string, isRead: boolean): Parameter[] {
  const parameters: Parameter[] = [];
  for (const [name, flags, length, letter] of text.matchAll(/%([-+ #0'\d.*$]*)([hlLqjzt]*|I64)([^])/g)) {
    if (letter === '%' || (isRead && flags!.includes('*'))) continue;
    if (/[*$]/.test(flags!) || length === 'L' || !/[diouxXcspaAeEfFgG]/.test(letter!)) break;
    const isText = letter === 's' && !length && !flags!.includes('.');
    parameters.push({
      name,
      type: isRead ? POINTER : isText ? TEXT : /[aefg]/i.test(letter!) ? { kind: 'float', size: 8 } : INT,
    });
  }
  return parameters;
}

function textAt(program: Program, label: Name | undefined): string {
  const bytes = (label && bytesAt(program, label)?.bytes) ?? [];
  return String.fromCharCode(...bytes.slice(0, Math.min(bytes.includes(0) ? bytes.indexOf(0) : bytes.length, 4096)));
}

function functionCall(step: Step, { unit }: FunctionFacts): KnownCall | undefined {
  const { program } = unit;
  const prototype = unit.prototypeAt(step);
  if (!prototype || program.target === 'none') return undefined;
  const { name, result, parameters: fixed } = prototype;
  const format = placesOf(prototype, program.target)[fixed.findIndex(({ type }) => type.kind === 'format')];
  const more =
    typeof format === 'object' ? formatted(textAt(program, labelIn(step, format)), name.endsWith('scanf')) : [];
  // Windows passes a variadic double in a general register too, and the callee reads it there.
  const parameters = [
    ...fixed,
    ...more.map((each) =>
      program.target === 'windows' && each.type.kind === 'float' ? { ...each, type: INT, isMirrored: true } : each,
    ),
  ];
  const places = placesOf({ parameters, result }, program.target);
  return {
    step,
    name,
    isSyscall: false,
    arguments: places.map((place, at) => ({ ...parameters[at]!, place })),
    isFormatted: format !== undefined,
  };
}

function systemCall(step: Step): KnownCall | undefined {
  const number = step.before.registers[RAX]!;
  const call = number.kind === 'constant' ? linuxSyscall(number.value) : undefined;
  const typeOf = (name: string): CType => (/path$/.test(name) ? TEXT : /buf$|^argv$/.test(name) ? POINTER : INT);
  const flags = step.before.registers[R10]!;
  const isAnonymous = call?.name === 'mmap' && flags.kind === 'constant' && flags.value & MAP_ANONYMOUS;
  const needed = call?.parameters
    .slice(0, REQUIRED[call.name])
    .map((name, at) => ({ name, type: typeOf(name), place: SYSCALL_REGISTERS[at]! }))
    .filter(({ name }) => !isAnonymous || name !== 'fd');
  return call && { step, name: call.name, isSyscall: true, arguments: needed!, isFormatted: false };
}

export const knownCallsIn = memo((facts: FunctionFacts): KnownCall[] => {
  const { flow, unit, definedness } = facts;
  const calls: KnownCall[] = [];
  if (!definedness) return calls;
  for (const step of flow.calls.concat(flow.exits)) {
    const call = step.callee && functionCall(step, facts);
    if (call) calls.push(call);
  }
  const syscalls =
    unit.program.target === 'linux' && unit.code.entersSystem
      ? flow.steps.filter(({ node }) => node.operation.mnemonic === 'syscall')
      : [];
  return syscalls.length ? calls.concat(syscalls.flatMap((step) => systemCall(step) ?? [])) : calls;
});

type Pointer = Argument & { readonly place: Register; readonly call: KnownCall };

export const pointersIn = (facts: FunctionFacts, kinds: RegExp): Pointer[] =>
  knownCallsIn(facts).flatMap((call) =>
    call.arguments.flatMap(({ name, type, place }) =>
      typeof place === 'object' && kinds.test(type.kind) ? { name, type, place, call } : [],
    ),
  );

/** The instructions of a file that name a label. */
export function usesOf({ code: { referring } }: Unit, label: Name): Operation[] {
  const names = (operand: Operand): boolean =>
    operand.kind !== 'register' &&
    (operand.kind === 'memory' ? operand.displacement : operand.value).terms.some(
      ({ symbol }) => symbol === label || (symbol.value && symbolOf(symbol.value)) === label,
    );
  return referring.map(({ operation }) => operation).filter(({ operands }) => operands.some(names));
}
