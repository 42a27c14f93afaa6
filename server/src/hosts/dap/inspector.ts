import { relative } from 'node:path';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { hex } from '../../binaries/formats/bytes';
import type { Atlas } from '../../toolchain/debug/atlas';
import { NotUnderstood } from '../../toolchain/debug/expressions';
import { listing } from '../../toolchain/debug/listing';
import { Registers } from '../../toolchain/debug/machine';
import { padded, type Shown, spacedBytes } from '../../toolchain/debug/shown';
import type { SlotValuesArguments, SlotValuesBody } from '../../toolchain/debug/slots';
import { StoppedFrame } from '../../toolchain/debug/stopped-frame';
import { dataIdOf } from '../../toolchain/debug/watched';
import { type Backend, pcOf } from './backend';
import { placeFrames } from './call-stack';
import { ADDED_FRAME, type Crash } from './crash';
import { bodyOf } from './peer';
import { isInDriver } from '../../toolchain/call/driver/driver';

/** The debugger's own references stay below this. */
const FIRST_REFERENCE = 2 ** 30;

/** Answers what the editor asks of a stopped program. */
export class Inspector {
  private readonly views = new Map<number, Promise<StoppedFrame>>();
  private references: { readonly shown: Shown; readonly view: StoppedFrame }[] = [];
  /** The ids of the frames that have no source. */
  private readonly sourceless = new Set<number>();
  /** The ids of the frames that have called another. */
  private readonly callers = new Set<number>();
  private top = -1;
  private crash: Crash | undefined;
  private now: Registers | undefined;
  private earlier: Registers | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly atlas: Atlas,
  ) {}

  stopped(crash?: Crash): void {
    this.views.clear();
    this.references = [];
    this.sourceless.clear();
    this.callers.clear();
    [this.earlier, this.now, this.top, this.crash] = [this.now ?? this.earlier, undefined, -1, crash];
  }

  async stackTrace(args: DebugProtocol.StackTraceArguments): Promise<unknown> {
    const body = await this.framesFor(args);
    if (!args.startFrame && this.top < 0) this.top = body.stackFrames[0]?.id ?? -1;
    for (const { id, source } of body.stackFrames) if (!source?.path) this.sourceless.add(id);
    for (const { id } of body.stackFrames.slice(args.startFrame ? 0 : 1)) this.callers.add(id);
    return body;
  }

  exceptionInfo({ threadId }: DebugProtocol.ExceptionInfoArguments): DebugProtocol.ExceptionInfoResponse['body'] {
    if (this.crash?.threadId !== threadId) throw new Error('asm64 does not know why this thread has stopped.');
    const { name, summary, details } = this.crash.explanation;
    return { exceptionId: name, description: [summary, ...details].join('\n'), breakMode: 'unhandled' };
  }

  source(): DebugProtocol.SourceResponse['body'] {
    if (!this.crash?.listing) throw new Error('There is no source for this frame.');
    return { content: this.crash.listing };
  }

  async readMemory({ memoryReference, offset = 0, count }: DebugProtocol.ReadMemoryArguments): Promise<unknown> {
    const address = BigInt(memoryReference) + BigInt(offset);
    const bytes = count ? await this.backend.read(address, count) : [];
    return {
      address: hex(address),
      data: Buffer.from(bytes).toString('base64'),
      unreadableBytes: count - bytes.length,
    };
  }

  async scopes({ frameId }: DebugProtocol.ScopesArguments): Promise<unknown> {
    const view = await this.viewOf(frameId);
    const scopeOf = (shown: Shown, owner: StoppedFrame): DebugProtocol.Scope => ({
      name: shown.name,
      variablesReference: this.refer(shown, owner),
      expensive: false,
    });
    const own = view.scopes().map((scope) => scopeOf(scope, view));
    // The editor selects the user's frame, whose registers are not those that the faulting instruction saw.
    if (this.crash && this.sourceless.has(this.top) && frameId !== this.top) {
      const top = await this.viewOf(this.top);
      const registers = scopeOf({ ...top.scopes()[0]!, name: 'Registers at the crash' }, top);
      if (view === top) own[0] = registers;
      else own.splice(1, 0, registers);
    }
    if (this.isAssembly(view) || this.sourceless.has(this.innermostFor(frameId))) return { scopes: own };
    const { scopes } = bodyOf<DebugProtocol.ScopesResponse>(await this.backend.request('scopes', { frameId }));
    return { scopes: [...scopes.slice(0, 1), ...own] };
  }

  async variables(args: DebugProtocol.VariablesArguments): Promise<unknown> {
    if (args.variablesReference < FIRST_REFERENCE) return bodyOf(await this.backend.request('variables', args));
    const { shown, view } = this.references[args.variablesReference - FIRST_REFERENCE] ?? {};
    return { variables: ((await shown?.children?.()) ?? []).map((child) => this.variable(child, view!)) };
  }

  async setVariable(args: DebugProtocol.SetVariableArguments): Promise<unknown> {
    if (args.variablesReference < FIRST_REFERENCE) return bodyOf(await this.backend.request('setVariable', args));
    const { shown, view } = this.references[args.variablesReference - FIRST_REFERENCE] ?? {};
    const child = (await shown?.children?.())?.find(({ name }) => name === args.name);
    if (!view || !child?.set) throw new Error('Only registers and flags can be set here.');
    await child.set(await view.numberOf(args.value.replace(/(?<=\d\w*)\s+\[[A-Z ]*\]$/, '')));
    return this.variable(await view.evaluate(args.name), view);
  }

  async evaluate(args: DebugProtocol.EvaluateArguments): Promise<unknown> {
    const frameId = this.innermostFor(args.frameId ?? this.top);
    const view = args.expression.startsWith('>') ? undefined : await this.viewOf(frameId);
    // In C, a variable hides a register or a label of the same name.
    if (view && args.context !== 'repl' && !this.isAssembly(view) && !this.sourceless.has(frameId)) {
      const { success, body } = await this.backend.request('evaluate', { ...args, frameId });
      if (success) return body;
    }
    let refusal: Error | undefined;
    try {
      const shown = await view?.evaluate(args.expression);
      if (shown) return { ...this.variable(shown, view!), result: shown.value };
    } catch (thrown) {
      if (!(thrown instanceof NotUnderstood)) throw thrown;
      if (this.isAssembly(view!)) refusal = thrown;
    }
    // Any word may be hovered over, and the debugger would try to make C of it.
    if (refusal && args.context === 'hover' && !this.atlas.find(args.expression, view!.pc)) throw refusal;
    const response = await this.backend.request('evaluate', { ...args, frameId });
    if (refusal && !response.success) throw refusal;
    return bodyOf(response);
  }

  /** A logpoint's message, with the value of each expression in braces. The editor has not been told of this stop. */
  async logged(message: string, frame: DebugProtocol.StackFrame): Promise<string> {
    let text = '';
    for (const [index, part] of message.split(/\{([^{}]+)\}/).entries())
      text += index % 2 ? await this.glance(part, frame).catch((error: Error) => `<${error.message}>`) : part;
    return text;
  }

  /** The value of an expression, at a stop that the editor has not been told of. */
  async glance(expression: string, { id }: DebugProtocol.StackFrame): Promise<string> {
    this.views.clear();
    this.top = -1;
    const body = await this.evaluate({ expression, frameId: id, context: 'watch' });
    return (body as DebugProtocol.EvaluateResponse['body']).result;
  }

  async slotValues({ frameId, path, line, slots }: SlotValuesArguments): Promise<SlotValuesBody> {
    // The editor may still hold a frame of the stop before.
    if (frameId !== this.top && !this.callers.has(frameId)) return {};
    const view = await this.viewOf(frameId);
    const isThere = view.row?.line === line && !relative(view.row.path, path);
    return { values: isThere ? await view.slotValues(slots) : undefined };
  }

  async dataBreakpointInfo({
    variablesReference,
    name,
    frameId = this.top,
    asAddress,
    bytes,
  }: DebugProtocol.DataBreakpointInfoArguments): Promise<DebugProtocol.DataBreakpointInfoResponse['body']> {
    const parent = this.references[(variablesReference ?? 0) - FIRST_REFERENCE]?.shown;
    const shown = variablesReference
      ? (await parent?.children?.())?.find((child) => child.name === name)
      : await (await this.viewOf(frameId)).evaluate(asAddress ? `byte [${name}], ${bytes ?? 1}` : name);
    if (shown?.address === undefined || !shown.size)
      return { dataId: null, description: 'Only a data label, a stack slot or other memory can be watched.' };
    const { address, size } = shown;
    return {
      dataId: dataIdOf(address, size),
      description: `${this.atlas.nameOf(address) ?? hex(address)}, ${size} ${size === 1 ? 'byte' : 'bytes'}`,
      accessTypes: ['write', 'readWrite', 'read'],
    };
  }

  async disassemble({
    memoryReference,
    offset = 0,
    instructionOffset = 0,
    instructionCount,
  }: DebugProtocol.DisassembleArguments): Promise<unknown> {
    const address = BigInt(memoryReference) + BigInt(offset);
    const listed = await listing(this.backend, this.atlas, address, instructionOffset, instructionCount);
    const instructions = listed.map(
      ({ address: at, bytes, text, label, row }): DebugProtocol.DisassembledInstruction => ({
        address: at < 0n ? '-1' : padded(at, this.atlas.map.bits),
        // VS Code does not show `symbol`.
        instruction: label && !label.includes('+0x') ? `${label}: ${text}` : text,
        instructionBytes: spacedBytes(bytes),
        symbol: label,
        ...(row && { location: { path: row.path }, line: row.line }),
        ...(!bytes.length && { presentationHint: 'invalid' }),
      }),
    );
    return { instructions };
  }

  private async framesFor(args: DebugProtocol.StackTraceArguments): Promise<DebugProtocol.StackTraceResponse['body']> {
    const { threadId, startFrame = 0, levels } = args;
    const mended = this.crash?.threadId === threadId ? this.crash.frames : undefined;
    if (mended)
      return {
        stackFrames: mended.slice(startFrame, levels ? startFrame + levels : undefined),
        totalFrames: mended.length,
      };
    const body = bodyOf<DebugProtocol.StackTraceResponse>(await this.backend.request('stackTrace', args));
    const stackFrames = await placeFrames(body?.stackFrames ?? [], startFrame, this.backend, this.atlas);
    // A real-mode stack cannot be walked.
    if (this.atlas.map.bits === 16) return { stackFrames: stackFrames.slice(0, startFrame ? 0 : 1), totalFrames: 1 };
    // Above the driver of a call there is only garbage.
    const last = stackFrames.findIndex((frame) => isInDriver(this.atlas, pcOf(frame)));
    if (last >= 0) return { stackFrames: stackFrames.slice(0, last + 1), totalFrames: startFrame + last + 1 };
    return { ...body, stackFrames };
  }

  /** The debugger does not know the frame that asm64 adds. */
  private innermostFor(frame: number): number {
    return frame === ADDED_FRAME ? this.top : frame;
  }

  /** In an outer frame, the instruction before the pc is the call. */
  private isAssembly({ pc }: StoppedFrame): boolean {
    return !!(this.atlas.rowAt(pc) ?? this.atlas.rowAt(pc - 1n));
  }

  private viewOf(given: number): Promise<StoppedFrame> {
    const frame = this.innermostFor(given);
    const isTop = frame === this.top;
    const read = async (): Promise<Registers> => {
      const registers = new Registers(await this.backend.registers(frame));
      if (isTop) this.now = registers;
      return registers;
    };
    if (!this.views.has(frame))
      this.views.set(
        frame,
        read().then(
          (now) =>
            new StoppedFrame(
              this.backend,
              this.atlas,
              frame,
              this.callers.has(frame),
              now,
              isTop ? this.earlier : undefined,
              read,
            ),
        ),
      );
    return this.views.get(frame)!;
  }

  private refer(shown: Shown, view: StoppedFrame): number {
    return shown.children ? FIRST_REFERENCE + this.references.push({ shown, view }) - 1 : 0;
  }

  private variable(shown: Shown, view: StoppedFrame): DebugProtocol.Variable {
    return {
      name: shown.name,
      value: shown.value,
      variablesReference: this.refer(shown, view),
      evaluateName: shown.expression,
      memoryReference: shown.address === undefined ? undefined : hex(shown.address),
      presentationHint: shown.set ? undefined : { attributes: ['readOnly'] },
    };
  }
}
