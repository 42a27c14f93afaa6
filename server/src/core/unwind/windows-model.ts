// What RtlVirtualUnwind does. The checker runs this on a Program, and the symbol writer and the crash walker on a binary.
import { isMarkedTailJump } from '../flow/code';
import { Prefix } from '../isa/instruction';
import { gpr, type Register, RSP } from '../isa/registers';
import type { FrameOperation, Operation, UnwindOperation } from '../program/program';

/** Code that records cover. A `Place` is one of its instructions. Lists of operations are in the order of undoing. */
export interface RecordedCode<Place> {
  operationAt(place: Place): Operation | undefined;
  after(place: Place): Place | undefined;
  /** Where a direct jump leads. Records that are chained to one primary record are one function. */
  targetOf(place: Place): 'start' | 'inside' | 'outside' | undefined;
  versionAt(place: Place): number;
  frameRegisterAt(place: Place): Register | undefined;
  /** The codes that a place has passed, with those of the records that its own is chained to. */
  codesAt(place: Place): readonly UnwindOperation[];
  /** Version 2: how many bytes of a marked epilog lie before a place in it. */
  offsetInEpilog(place: Place): number | undefined;
  /** Version 3: what is left of the described epilog that holds a place. */
  restOfEpilog(place: Place): readonly FrameOperation[] | undefined;
}

/** The registers that the unwinder works on. A `Value` may be a number, or stand for one. */
interface UnwindContext<Value> {
  valueOf(register: Register): Value;
  offset(value: Value, by: number): Value;
  /** Loads a register from the stack. Later calls of `valueOf` see that. */
  restore(register: Register, address: Value): void;
}

interface Unwound<Value> {
  readonly returnAt: Value;
  /** Where a machine frame holds the caller's rsp. Without one, that is just above the return address. */
  readonly stackPointerAt: Value | undefined;
}

const STACK_POINTER = gpr(RSP);
/** More than there are registers. It keeps the search linear in a long run of pops. */
const MAX_POPS = 32;
const MACHINE_FRAME_RSP = 24;

function releaseBy({ mnemonic, operands }: Operation, frame: Register | undefined): FrameOperation | undefined {
  const source = operands[1];
  if (operands[0] !== STACK_POINTER) return undefined;
  if (mnemonic === 'add' && source?.kind === 'immediate') return { kind: 'allocate', size: source.value.constant };
  return mnemonic === 'lea' && source?.kind === 'memory' && frame && source.base === frame && !source.index
    ? { kind: 'setFrame', register: frame, offset: -source.displacement.constant }
    : undefined;
}

function poppedBy({ mnemonic, operands }: Operation): Register | undefined {
  const target = operands[0];
  return mnemonic === 'pop' && target?.kind === 'register' && target.class === 'gpr' && target.size === 8
    ? target
    : undefined;
}

function endsEpilog<Place>(place: Place, operation: Operation, code: RecordedCode<Place>): boolean {
  // Windows passes over `rep` and `bnd` before a return, and no other prefix. Wine also passes over REX.
  if (operation.mnemonic === 'ret') return !(operation.prefixes & (Prefix.rex | Prefix.other));
  if (operation.mnemonic !== 'jmp') return false;
  const target = code.targetOf(place);
  // A jump to the function's own first byte is a tail call too.
  return target ? target !== 'inside' : isMarkedTailJump(operation);
}

/** Version 1 reads the code: an optional `add rsp` or `lea rsp`, then pops, then a return or a tail jump. */
function decodedEpilog<Place>(start: Place, code: RecordedCode<Place>): FrameOperation[] | undefined {
  let operations: FrameOperation[] | undefined;
  for (let place: Place | undefined = start; place !== undefined; place = code.after(place)) {
    const operation = code.operationAt(place);
    if (!operation) return undefined;
    if (operation.effects.control !== 'next')
      return endsEpilog(place, operation, code) ? (operations ?? []) : undefined;
    const register = poppedBy(operation);
    const undone: FrameOperation | undefined = register
      ? { kind: 'push', register }
      : place === start
        ? releaseBy(operation, code.frameRegisterAt(place))
        : undefined;
    if (!undone || (operations ??= []).push(undone) > MAX_POPS) return undefined;
  }
  return undefined;
}

/** Version 2 reads no code. It takes a marked epilog to be the shortest pops of the record's pushes, and counts bytes. */
function impliedEpilog(codes: readonly UnwindOperation[], passedBytes: number): FrameOperation[] {
  const operations: FrameOperation[] = [];
  let position = codes.findIndex(({ kind }) => kind === 'push' || kind === 'machineFrame');
  let bytes = 0;
  for (let code = codes[position]; code?.kind === 'push'; code = codes[++position]) {
    if (bytes >= passedBytes) operations.push(code);
    bytes += code.register.index < 8 ? 1 : 2;
  }
  // A `pushfq` before the pushes is recorded as an allocation.
  const flags = codes[position];
  if (flags?.kind === 'allocate' && flags.size === 8) {
    if (bytes >= passedBytes) operations.push(flags);
    position++;
  }
  const last = codes[position];
  return last?.kind === 'machineFrame' ? [...operations, last] : operations;
}

/** What the unwinder undoes at a place that it takes to be in an epilog. Anywhere else it undoes `codesAt`. */
export function epilogOperations<Place>(
  place: Place,
  code: RecordedCode<Place>,
): readonly FrameOperation[] | undefined {
  const version = code.versionAt(place);
  if (version === 1) return decodedEpilog(place, code);
  if (version === 3) return code.restOfEpilog(place);
  const offset = code.offsetInEpilog(place);
  return offset === undefined ? undefined : impliedEpilog(code.codesAt(place), offset);
}

/** Restores the registers that `operations` saved, and finds the return address. */
export function undo<Value>(operations: readonly UnwindOperation[], context: UnwindContext<Value>): Unwound<Value> {
  let top = context.valueOf(STACK_POINTER);
  let frameBase = top;
  for (const operation of operations)
    if (operation.kind === 'setFrame')
      frameBase = context.offset(context.valueOf(operation.register), -operation.offset);
  let stackPointerAt: Value | undefined;
  for (const operation of operations) {
    switch (operation.kind) {
      case 'push':
        context.restore(operation.register, top);
        top = context.offset(top, 8);
        break;
      case 'allocate':
        top = context.offset(top, operation.size);
        break;
      case 'setFrame':
        top = context.offset(context.valueOf(operation.register), -operation.offset);
        break;
      case 'save':
      case 'saveVector':
        context.restore(operation.register, context.offset(frameBase, operation.offset));
        break;
      case 'machineFrame':
        top = context.offset(top, operation.errorCode ? 8 : 0);
        stackPointerAt = context.offset(top, MACHINE_FRAME_RSP);
        break;
      case 'endProlog':
    }
  }
  return { returnAt: top, stackPointerAt };
}
