import { basename } from 'node:path';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { hex } from '../binary/bytes';
import type { Atlas } from '../debug/atlas';
import { listing } from '../debug/listing';
import { Registers } from '../debug/machine';
import { padded, type Shown, spacedBytes } from '../debug/shown';
import { StoppedFrame } from '../debug/stopped-frame';
import { type Backend, hasSource, pcOf } from './backend';
import { bodyOf } from './peer';

/** The debugger's own references stay below this. */
const FIRST_REFERENCE = 2 ** 30;

/** Answers what the editor asks of a stopped program. */
export class Inspector {
  private readonly views = new Map<number, Promise<StoppedFrame>>();
  private references: { readonly shown: Shown; readonly view: StoppedFrame }[] = [];
  private top = -1;
  private now: Registers | undefined;
  private earlier: Registers | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly atlas: Atlas,
  ) {}

  stopped(): void {
    this.views.clear();
    this.references = [];
    [this.earlier, this.now, this.top] = [this.now ?? this.earlier, undefined, -1];
  }

  async stackTrace(args: DebugProtocol.StackTraceArguments): Promise<unknown> {
    const body = bodyOf<DebugProtocol.StackTraceResponse>(await this.backend.request('stackTrace', args));
    if (!args.startFrame && this.top < 0) this.top = body?.stackFrames[0]?.id ?? -1;
    // A real-mode stack cannot be walked.
    if (this.atlas.map.bits === 16)
      return { stackFrames: this.placed(body.stackFrames.slice(0, args.startFrame ? 0 : 1), 0), totalFrames: 1 };
    return { ...body, stackFrames: this.placed(body?.stackFrames ?? [], args.startFrame ?? 0) };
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

  async scopes(args: DebugProtocol.ScopesArguments): Promise<unknown> {
    const view = await this.viewOf(args.frameId);
    const own = view
      .scopes()
      .map((scope) => ({ name: scope.name, variablesReference: this.refer(scope, view), expensive: false }));
    if (this.isAssembly(view)) return { scopes: own };
    const { scopes } = bodyOf<DebugProtocol.ScopesResponse>(await this.backend.request('scopes', args));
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
    const value = view.numberOf(args.value.replace(/\s*\[.*\]$/, ''));
    if (value === undefined) throw new Error(`${args.value} is no number, register or label.`);
    await child.set(value);
    return this.variable((await view.evaluate(args.name))!, view);
  }

  async evaluate(args: DebugProtocol.EvaluateArguments): Promise<unknown> {
    const frameId = args.frameId ?? this.top;
    const view = args.expression.startsWith('>') ? undefined : await this.viewOf(frameId);
    const shown = await view?.evaluate(args.expression);
    if (shown) return { ...this.variable(shown, view!), result: shown.value };
    // Any word may be hovered over, and the debugger would try to make C of it.
    if (args.context === 'hover' && view && this.isAssembly(view)) throw new Error('It is no register or label.');
    return bodyOf(await this.backend.request('evaluate', { ...args, frameId }));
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
        instruction: text,
        instructionBytes: spacedBytes(bytes),
        symbol: label,
        ...(row && { location: { path: row.path }, line: row.line }),
        ...(!bytes.length && { presentationHint: 'invalid' }),
      }),
    );
    return { instructions };
  }

  /** A debugger names a frame after the nearest label, and in a macro gives the line of its definition. */
  private placed(frames: readonly DebugProtocol.StackFrame[], level: number): DebugProtocol.StackFrame[] {
    return frames.map((frame, index) => {
      const pc = pcOf(frame);
      const row = this.atlas.rowAt(level + index ? pc - 1n : pc);
      const name = row?.function ?? (/^\w/.test(frame.name) ? frame.name : (this.atlas.nameOf(pc) ?? hex(pc)));
      if (!row && !hasSource(frame))
        return { ...frame, name, source: undefined, line: 0, column: 0, presentationHint: 'subtle' };
      const path = row?.path ?? frame.source!.path!;
      return { ...frame, name, source: { name: basename(path), path }, line: row?.line ?? frame.line, column: 0 };
    });
  }

  /** In an outer frame, the instruction before the pc is the call. */
  private isAssembly({ pc }: StoppedFrame): boolean {
    return !!(this.atlas.rowAt(pc) ?? this.atlas.rowAt(pc - 1n));
  }

  private viewOf(frame: number): Promise<StoppedFrame> {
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
          (now) => new StoppedFrame(this.backend, this.atlas, frame, now, isTop ? this.earlier : undefined, read),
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
