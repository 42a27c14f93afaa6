// How a program came to be where it has no code. The processor keeps no record, so it is worked out from what is left.
import { type Input, type RegisterValues, resolveInstruction } from '../../binaries/crash/instruction';
import { PAGE } from '../../binaries/crash/memory-fault';
import { CALL_LENGTHS } from '../../binaries/crash/process';
import { disassemble } from '../../core/isa/disassemble';
import { floorIndex } from '../../core/source/collections';
import type { Atlas } from './atlas';
import { fromBytes, type Machine } from './machine';
import type { Row } from './map';

export interface Arrival {
  /** `fall` is running on past the last instruction. */
  readonly kind: 'call' | 'jump' | 'return' | 'fall';
  /** The address of the instruction that did it, where only one can have. */
  readonly from: bigint | undefined;
}

/** A stopped thread. */
export interface Scene {
  readonly memory: Pick<Machine, 'read'>;
  readonly atlas: Atlas;
  readonly registers: RegisterValues;
  readonly pc: bigint;
  readonly sp: bigint;
}

const [MAX_JUMPS, STACK_PAGES] = [200, 4];

export async function valueOf(input: Input | undefined, { memory }: Scene): Promise<bigint | undefined> {
  if (input?.kind !== 'memory') return input?.value;
  const bytes = await memory.read(input.address, input.size);
  return bytes.length === input.size ? fromBytes(bytes) : undefined;
}

const wordAt = (address: bigint, scene: Scene): Promise<bigint | undefined> =>
  valueOf({ kind: 'memory', address, size: scene.atlas.map.bits / 8 }, scene);

/** The user's calls whose return addresses are on the stack, the innermost first. Some may be left from earlier calls. */
async function callsOnStack({ memory, atlas, sp }: Scene): Promise<Row[]> {
  const word = atlas.map.bits / 8;
  const calls: Row[] = [];
  for (let page = 0, at = sp; page < STACK_PAGES; page++, at += PAGE - (at % PAGE)) {
    const bytes = await memory.read(at, Number(PAGE - (at % PAGE)));
    for (let offset = 0; offset + word <= bytes.length; offset += word) {
      const address = fromBytes(bytes.subarray(offset, offset + word));
      const row = atlas.rowAt(address - 1n);
      if (row?.control === 'call' && atlas.addressOf(row.address + row.size) === address) calls.push(row);
    }
  }
  return calls;
}

/** The call by which the user's code was left. One of the user's own functions is less likely to be that. */
export async function lastCallOut(scene: Scene): Promise<Row | undefined> {
  const calls = await callsOnStack(scene);
  const own = new Set(scene.atlas.map.rows.map((row) => row.function));
  return calls.find(({ target }) => !target || !own.has(target)) ?? calls[0];
}

/** A call changes no register but the stack pointer, so its target can be worked out again. */
async function callTo(scene: Scene): Promise<bigint | undefined> {
  const { memory, atlas, registers, pc, sp } = scene;
  const { bits } = atlas.map;
  const next = await wordAt(sp, scene);
  const before: RegisterValues = (name) => (/^[re]sp$/.test(name) ? sp + BigInt(bits / 8) : registers(name));
  for (const length of next && next > PAGE ? CALL_LENGTHS : []) {
    const address = next! - BigInt(length);
    const call = resolveInstruction(await memory.read(address, length), address, bits, before);
    if (call?.mnemonic === 'call' && call.length === length && (await valueOf(call.input, scene)) === pc)
      return address;
  }
  return undefined;
}

async function jumpsTo(scene: Scene): Promise<Row[]> {
  const { memory, atlas, registers, pc } = scene;
  const mayLead = ({ control, target }: Row): boolean => control === 'jump' && (!target || target === atlas.nameOf(pc));
  const jumps: Row[] = [];
  for (const row of atlas.map.rows.filter(mayLead).slice(0, MAX_JUMPS)) {
    const address = atlas.addressOf(row.address);
    const jump = resolveInstruction(await memory.read(address, row.size), address, atlas.map.bits, registers);
    if ((await valueOf(jump?.input, scene)) === pc) jumps.push(row);
  }
  return jumps;
}

/** Keeps what passes each test in turn, and passes over a test that nothing passes. */
function narrowed(rows: readonly Row[], ...tests: ((row: Row) => boolean)[]): readonly Row[] {
  return tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), rows);
}

/** By a call, a jump or a return. */
export async function transferTo(scene: Scene): Promise<Arrival | undefined> {
  const { atlas, pc, sp } = scene;
  const { rows, suspects, bits } = atlas.map;
  const call = await callTo(scene);
  if (call !== undefined) return { kind: 'call', from: call };
  const [innermost] = await callsOnStack(scene);
  const isRunning = (row: Row): boolean => !!innermost?.target && row.function === innermost.target;
  const isSuspect = (row: Row): boolean =>
    suspects.some((each) => each.harm === 'return' && each.function === row.function);
  const isMarked = (row: Row): boolean => suspects.some(({ path, line }) => path === row.path && line === row.line);
  const isEntry = (row: Row): boolean => !innermost && row.function === atlas.rowAt(atlas.entry)?.function;
  const only = (left: readonly Row[]): bigint | undefined =>
    left.length === 1 ? atlas.addressOf(left[0]!.address) : undefined;
  const jumps = await jumpsTo(scene);
  if (jumps.length) return { kind: 'jump', from: only(narrowed(jumps, isRunning, isEntry)) };
  if ((await wordAt(sp - BigInt(bits / 8), scene)) !== pc) return undefined;
  const returns = rows.filter(({ control }) => control === 'return');
  return { kind: 'return', from: only(narrowed(returns, isSuspect, isRunning, isEntry, isMarked)) };
}

const runsOn = ({ control }: Row): boolean => control === 'next' || control === 'branch' || control === 'call';

/** The entry function's last instruction, where that cannot be meant to end the program. */
async function openEnd({ memory, atlas }: Scene): Promise<Row | undefined> {
  const name = atlas.rowAt(atlas.entry)?.function;
  const last = name ? atlas.map.rows.findLast((row) => row.function === name) : undefined;
  if (!last || !runsOn(last) || atlas.rowAt(atlas.addressOf(last.address + last.size))) return undefined;
  const { mnemonic } = disassemble(await memory.read(atlas.addressOf(last.address), last.size), 0n, atlas.map.bits);
  return /^(?:call|syscall|int3?)$/.test(mnemonic) ? undefined : last;
}

/**
 * By running on from the user's last instruction. Other code may follow that, and may lead anywhere. So beyond the next
 * label it counts only if `isLost`: none of the user's functions is on the call stack.
 */
export async function fallTo(scene: Scene, isLost: boolean): Promise<Arrival | undefined> {
  const { atlas, pc } = scene;
  const { rows, places } = atlas.map;
  const offset = Number(pc - atlas.base);
  const before = rows[floorIndex(rows, offset, ({ address }) => address)];
  const end = before ? before.address + before.size : Infinity;
  const isInOtherCode =
    atlas.sectionAt(pc)?.isCode && places.some(({ address, data }) => !data && address >= end && address <= offset);
  const isAstray = isLost && !(await callsOnStack(scene)).length;
  const isNear = offset >= end && offset - end <= PAGE && runsOn(before!) && (isAstray || !isInOtherCode);
  const last = isNear ? before : isAstray ? await openEnd(scene) : undefined;
  return last && { kind: 'fall', from: atlas.addressOf(last.address) };
}
