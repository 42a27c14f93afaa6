import type { Context } from '../formats/dump';
import { CONVENTIONS, members } from '../../core/flow/convention';
import { gpr } from '../../core/isa/registers';
import { NO_CALLER } from '../symbols/cfi-rules';
import { applyRules } from './postfix';
import type { Process } from './process';

export type Trust = 'context' | 'cfi' | 'frame_pointer' | 'scan';

export interface Walked {
  readonly context: Context;
  readonly trust: Trust;
  /** Where it stopped. For a caller that is inside its call, whose last byte is just before the return address. */
  readonly instruction: bigint;
  /** Its unwind data, or the lack of any, did not lead to a caller. */
  isLost?: boolean;
}

export const MAX_FRAMES = 1024;
const SCANNED_WORDS = 1024;

/** Walks the stacks of one process. Each step of it is paid for from one budget, since a dump may list a stack many times. */
export class Walker {
  private readonly kept: string[];
  private budget = 2_000_000;

  constructor(private readonly process: Process) {
    this.kept = members(CONVENTIONS[process.dump.system].nonvolatile & 0xffff).map((index) => gpr(index).name);
  }

  walk(context: Context): Walked[] {
    const frames: Walked[] = [{ context, trust: 'context', instruction: context.get('rip')! }];
    while (frames.length < MAX_FRAMES && (this.budget -= 20) > 0) {
      const caller = this.callerOf(frames.at(-1)!);
      if (!caller) break;
      frames.push(caller);
    }
    return frames;
  }

  private callerOf(frame: Walked): Walked | undefined {
    const { process } = this;
    const place = process.locate(frame.instruction);
    const rules = place?.symbols?.rulesAt(place.offset);
    if (rules?.get('.ra') === NO_CALLER) return undefined;
    const caller = rules && applyRules(rules, frame.context, this.kept, process.word);
    if (caller && caller.get('rsp')! > frame.context.get('rsp')!) {
      const rip = caller.get('rip')!;
      // An interrupted frame is found through the context that the system saved, and is at no call.
      const isInterrupted = rules.get('.cfa')!.endsWith('^') && !rules.get('.ra')!.startsWith('.cfa');
      if (isInterrupted && rip) return { context: caller, trust: 'cfi', instruction: rip };
      if (process.judgeReturn(rip, frame.instruction) !== 'wrong' || this.isTrampoline(rip))
        return called(caller, 'cfi');
      if (!rip && this.isStartOfThread(frame)) return undefined;
    }
    // Apple's code always keeps the chain of frames, and ends it with a zero.
    const rbp = frame.context.get('rbp');
    if (process.dump.system === 'macos' && frame.trust === 'frame_pointer' && (!rbp || process.word(rbp + 8n) === 0n))
      return undefined;
    frame.isLost = !!place?.symbols;
    return this.byTopOfStack(frame) ?? this.byFramePointer(frame) ?? this.byScanning(frame, SCANNED_WORDS);
  }

  /** Whether a `.sym` lists the module's functions, and the address is in none of them. */
  private isInNoFunction(address: bigint): boolean {
    const place = this.process.locate(address);
    return !!place?.symbols?.found.text?.functions.length && place.symbols.startOf(place.offset) === undefined;
  }

  /** A signal handler returns to code that no call precedes. */
  private isTrampoline(address: bigint): boolean {
    const place = this.process.locate(address);
    return !!place?.symbols?.rulesAt(place.offset)?.get('.cfa')?.endsWith('^');
  }

  /** Faulty unwind data finds a zero too, but then a caller lies further up. */
  private isStartOfThread(frame: Walked): boolean {
    const further = this.byScanning(frame, SCANNED_WORDS);
    const place = this.process.locate(frame.instruction)!;
    return (
      !further ||
      /^ntdll\.dll$/i.test(place.module.name) ||
      (!!place.symbols?.found.binary && !place.symbols.faultAt(place.offset))
    );
  }

  /** A leaf, or a call through a bad pointer, has its return address on top. The frame pointer would skip that caller. */
  private byTopOfStack(frame: Walked): Walked | undefined {
    const top = this.process.word(frame.context.get('rsp')!);
    const isSure =
      top !== undefined &&
      (this.process.judgeReturn(top, frame.instruction) === 'plausible' || !this.process.locate(frame.instruction));
    const caller = frame.trust === 'context' && isSure ? this.byScanning(frame, 1) : undefined;
    return caller && called(new Map([...frame.context, ...caller.context]), 'scan');
  }

  private byFramePointer({ context, instruction }: Walked): Walked | undefined {
    const { process } = this;
    const [rbp = 0n, rsp] = [context.get('rbp'), context.get('rsp')!];
    const [saved, rip] = [process.word(rbp), process.word(rbp + 8n)];
    const isOnStack = rbp >= rsp && rbp % 8n === 0n && rbp - rsp < process.dump.memoryAt(rsp).length;
    if (!isOnStack || saved === undefined || !rip || process.judgeReturn(rip, instruction) === 'wrong')
      return undefined;
    return called(
      new Map([
        ['rip', rip],
        ['rsp', rbp + 16n],
        ['rbp', saved],
      ]),
      'frame_pointer',
    );
  }

  private byScanning({ context, instruction }: Walked, words: number): Walked | undefined {
    const { process } = this;
    const rsp = context.get('rsp')!;
    const stack = process.dump.memoryAt(rsp);
    // A value in a module whose code is not at hand is often just data, so it yields to a sure caller in the same module.
    const vague: Walked[] = [];
    for (let at = 0; at < 8 * words && stack.has(at, 8) && this.budget-- > 0; at += 8) {
      const rip = stack.u64(at);
      if (process.dump.moduleAt(rip)) this.budget -= 20;
      const judged = process.judgeReturn(rip, instruction);
      if (judged === 'wrong' || (judged === 'unknown' && this.isInNoFunction(rip - 1n))) continue;
      const [top, rbp] = [rsp + BigInt(at + 8), context.get('rbp')];
      const caller = new Map([
        ['rip', rip],
        ['rsp', top],
      ]);
      // rbp is the caller's if it was pushed just under the return address, or if it has not been changed.
      const frame = rbp === top - 16n ? process.word(rbp) : rbp !== undefined && rbp >= top ? rbp : undefined;
      const found = called(frame === undefined ? caller : caller.set('rbp', frame), 'scan');
      const isOwn = process.dump.moduleAt(rip) === process.dump.moduleAt(instruction);
      if (judged === 'plausible') return isOwn ? found : (vague[0] ?? found);
      if (!process.locate(instruction)?.symbols) return found;
      vague.push(found);
    }
    return vague[0];
  }
}

function called(context: Context, trust: Trust): Walked {
  return { context, trust, instruction: context.get('rip')! - 1n };
}
