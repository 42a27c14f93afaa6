// What calls and system calls show of the target. Only the straight code before each is looked at.
import { Access } from '../isa/instruction';
import { RAX, RCX, RDI } from '../isa/registers';
import { argumentsInCLibrary } from '../program/known-functions';
import type { Operand, Operation, Program, System } from '../program/program';

/** Each instruction that `ends` accepts, with those that lead straight to it. */
function* runsTo({ sections }: Program, ends: (operation: Operation) => boolean): Generator<[Operation, Operation[]]> {
  for (const { items } of sections) {
    let start = 0;
    for (let index = 0; index < items.length; index++) {
      const item = items[index]!;
      if (item.kind === 'unread') start = index + 1;
      if (item.kind !== 'instruction') continue;
      const isEnd = ends(item.operation);
      if (isEnd)
        yield [
          item.operation,
          items.slice(start, index).flatMap((each) => (each.kind === 'instruction' ? each.operation : [])),
        ];
      if (isEnd || !['next', 'branch'].includes(item.operation.effects.control)) start = index + 1;
    }
  }
}

const isRegister = (operand: Operand | undefined, index: number): boolean =>
  operand?.kind === 'register' && operand.class === 'gpr' && operand.index === index;

function uses({ operands, effects }: Operation, register: number): boolean {
  const isNamed = (operand: Operand): boolean =>
    operand.kind === 'memory'
      ? [operand.base, operand.index].some((each) => isRegister(each, register))
      : isRegister(operand, register);
  return !!((effects.readsGprs | effects.writesGprs) & (1 << register)) || operands.some(isNamed);
}

/** The last thing done with the register is to give it a value. */
function isHanded(run: readonly Operation[], register: number): boolean {
  const last = run.findLast((operation) => uses(operation, register));
  return (
    !!last &&
    isRegister(last.operands[0], register) &&
    !!(last.effects.access[0]! & Access.write) &&
    last.effects.meaning !== 'pop'
  );
}

function calleeOf({ effects, operands: [target] }: Operation): string | undefined {
  if (effects.control !== 'call' || !target || target.kind === 'register') return undefined;
  const symbol = (target.kind === 'memory' ? target.displacement : target.value).terms[0]?.symbol;
  return symbol?.kind === 'external' ? symbol.name : undefined;
}

/** The system whose register for a first argument the functions of the C library are handed, where they all agree. */
export function systemOfCalls(program: Program): System | undefined {
  if (!program.names.some(({ kind, name }) => kind === 'external' && argumentsInCLibrary(name))) return undefined;
  const systems = new Set<System>();
  for (const [call, run] of runsTo(program, (operation) => !!argumentsInCLibrary(calleeOf(operation) ?? ''))) {
    const name = calleeOf(call)!;
    const [first, fourth] = [isHanded(run, RDI), isHanded(run, RCX)];
    // Only macOS puts an underscore before the names of C in 64-bit code.
    if (first && !fourth) systems.add(name[0] === '_' ? 'macos' : 'linux');
    else if (fourth && !first && argumentsInCLibrary(name)! < 4) systems.add('windows');
  }
  return systems.size === 1 ? [...systems][0] : undefined;
}

/** What rax holds at the end, or NaN. */
function numberInRax(run: readonly Operation[]): number {
  const known = new Map<number, number>();
  const pushed: number[] = [];
  const valueOf = (operand: Operand | undefined): number => {
    if (operand?.kind === 'immediate') return operand.value.terms.length ? NaN : operand.value.constant;
    return operand?.kind === 'register' && operand.class === 'gpr' ? (known.get(operand.index) ?? NaN) : NaN;
  };
  const resultOf = ({ mnemonic, effects: { meaning }, operands: [to, from] }: Operation): number => {
    const [a, b] = [valueOf(to), valueOf(from)];
    if (meaning === 'pop') return pushed.pop() ?? NaN;
    // A write to al or ax keeps the rest.
    if (meaning === 'copy') return to?.kind === 'register' && to.size < 4 ? a - (a % 256 ** to.size) + b : b;
    if (meaning === 'xor' && to === from) return 0;
    if (meaning === 'add') return a + b;
    if (meaning === 'increment') return a + 1;
    if (meaning === 'shiftLeft') return a * 2 ** b;
    if (Number.isNaN(a + b)) return NaN;
    return meaning === 'or' ? a | b : mnemonic === 'bts' ? a | (1 << b) : NaN;
  };
  for (const operation of run) {
    const { operands, effects } = operation;
    const [to] = operands;
    if (effects.meaning === 'push') pushed.push(valueOf(to));
    else if (to?.kind === 'register' && to.class === 'gpr' && effects.access[0]! & Access.write)
      known.set(to.index, resultOf(operation));
    if (effects.writesGprs & (1 << RAX)) known.delete(RAX);
  }
  return known.get(RAX) ?? NaN;
}

/** macOS keeps the class of a system call in bits 24 and up: 1 for Mach, 2 for BSD. */
export function usesMacosCalls(program: Program): boolean {
  for (const [, run] of runsTo(program, ({ mnemonic }) => mnemonic === 'syscall'))
    if ([1, 2].includes(Math.floor(numberInRax(run) / 2 ** 24))) return true;
  return false;
}
