import type { DebugProtocol } from '@vscode/debugprotocol';
import { rangeOf } from '../../toolchain/debug/watched';

const COMMANDS = { write: 'watch', read: 'rwatch', readWrite: 'awatch' };
/** The processor has four, and each watches an aligned stretch of 1, 2, 4 or 8 bytes. */
const DEBUG_REGISTERS = 4;

function registersFor(start: bigint, size: number, widest: number): number {
  let count = 0;
  for (let done = 0; done < size; count++)
    done += [8, 4, 2, 1].find(
      (each) => each <= Math.min(widest, size - done) && !((start + BigInt(done)) % BigInt(each)),
    )!;
  return count;
}

/** Data breakpoints under gdb. */
export class Watchpoints {
  private wanted: readonly DebugProtocol.DataBreakpoint[] = [];
  private numbers: string[] = [];
  private isRecording = false;

  /** `printed` runs a command of gdb's own language. */
  constructor(
    private readonly printed: (command: string) => Promise<string>,
    private readonly wordSize: number,
  ) {}

  async set(wanted: readonly DebugProtocol.DataBreakpoint[]): Promise<DebugProtocol.Breakpoint[]> {
    if (this.numbers.length) await this.printed(`delete ${this.numbers.join(' ')}`);
    [this.wanted, this.numbers] = [wanted, []];
    const answers: DebugProtocol.Breakpoint[] = [];
    let free = DEBUG_REGISTERS;
    for (const each of wanted) {
      try {
        const { address, size } = rangeOf(each.dataId);
        const needed = registersFor(address, size, this.wordSize);
        // gdb would take it, and then refuse to run.
        if (needed > free)
          throw new Error(
            `The processor can watch only ${DEBUG_REGISTERS} aligned places of up to ${this.wordSize} bytes.`,
          );
        answers.push({ verified: true, id: await this.add(`*(unsigned char (*)[${size}]) ${address}`, each) });
        free -= needed;
      } catch (error) {
        answers.push({ verified: false, message: (error as Error).message });
      }
    }
    return answers;
  }

  /** The processor sees no write that is replayed or undone, so in a recording gdb has to compare the values itself. */
  async follow(isRecording: boolean): Promise<void> {
    this.isRecording = isRecording;
    await this.set(this.wanted);
  }

  private async add(
    place: string,
    { accessType = 'write', condition, hitCondition }: DebugProtocol.DataBreakpoint,
  ): Promise<number> {
    await this.printed(`set can-use-hw-watchpoints ${this.isRecording && accessType === 'write' ? 0 : 1}`);
    const said = await this.printed(`${COMMANDS[accessType]} ${place}${condition ? ` if ${condition}` : ''}`);
    const number = /atchpoint (\d+)/.exec(said)![1]!;
    this.numbers.push(number);
    const hits = Number(/\d+/.exec(hitCondition ?? '')?.[0]);
    if (hits) await this.printed(`ignore ${number} ${/^\s*>(?!=)/.test(hitCondition!) ? hits : hits - 1}`);
    return Number(number);
  }
}
