import { relative } from 'node:path';
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Atlas } from '../../toolchain/debug/atlas';
import { conditionInC } from '../../toolchain/debug/condition';
import { type Backend, pcOf } from './backend';
import { bodyOf } from './peer';

/** A breakpoint of any kind, as the editor asks for it. */
type Wanted = Partial<
  DebugProtocol.SourceBreakpoint &
    DebugProtocol.FunctionBreakpoint &
    DebugProtocol.InstructionBreakpoint &
    DebugProtocol.DataBreakpoint
>;

interface Request {
  readonly source?: DebugProtocol.Source;
  readonly breakpoints?: readonly Wanted[];
}

/** The user's breakpoints. It puts their conditions in the debugger's language. */
export class Breakpoints {
  /** By file, with the lines at which they took. Functions, instructions and data have keys of their own. */
  private readonly groups = new Map<string, { command: string; request: Request; taken: Wanted[] }>();

  constructor(
    private readonly backend: Backend,
    private readonly atlas: Atlas,
    private readonly isLldb: boolean,
  ) {}

  /** Whether some breakpoint can stop the program. */
  get canStop(): boolean {
    return [...this.groups.values()].some(({ taken }) => taken.some(({ logMessage }) => !logMessage));
  }

  get hasLogpoints(): boolean {
    return [...this.groups.values()].some(({ taken }) => taken.some(({ logMessage }) => logMessage));
  }

  async set(command: string, request: Request): Promise<DebugProtocol.SetBreakpointsResponse['body']> {
    const { source, breakpoints: wanted = [] } = request;
    const translated = wanted.map((each) => this.translated(each, source?.path));
    const sent = translated.filter((each) => typeof each !== 'string');
    const answers = bodyOf<DebugProtocol.SetBreakpointsResponse>(
      await this.backend.request(command, { ...request, lines: undefined, breakpoints: sent }),
    ).breakpoints;
    const breakpoints = translated.map((each): DebugProtocol.Breakpoint =>
      typeof each === 'string' ? { verified: false, message: each } : (answers.shift() ?? { verified: false }),
    );
    const taken = breakpoints.flatMap(({ verified, line }, index) =>
      verified ? { ...wanted[index], ...(line && { line }) } : [],
    );
    this.groups.set(source?.path ?? command, { command, request, taken });
    return { breakpoints };
  }

  /** A condition holds the addresses of its labels, so it is set again once the program's address is known. */
  async relocate(): Promise<void> {
    for (const { command, request } of [...this.groups.values()])
      if (request.breakpoints?.some(({ condition }) => condition)) await this.set(command, request);
  }

  /** Those on the line of a frame. */
  at(frame: DebugProtocol.StackFrame): Wanted[] {
    const { path, line } = this.atlas.rowAt(pcOf(frame)) ?? { path: frame.source?.path, line: frame.line };
    return [...this.groups.values()].flatMap(({ request: { source }, taken }) =>
      taken.filter((each) =>
        source?.path
          ? !!path && !relative(source.path, path) && each.line === line
          : this.addressOf(each, undefined) === pcOf(frame) && !each.dataId,
      ),
    );
  }

  /** The breakpoint for the debugger, or what is wrong with its condition. */
  private translated(given: Wanted, path: string | undefined): Wanted | string {
    // The session prints the message, so for the debugger a logpoint is a breakpoint.
    const wanted = { ...given };
    delete wanted.logMessage;
    if (!wanted.condition?.trim()) return wanted;
    try {
      return {
        ...wanted,
        condition: conditionInC(wanted.condition, this.atlas, this.addressOf(wanted, path), this.isLldb),
      };
    } catch (error) {
      return (error as Error).message;
    }
  }

  /** Undefined in compiled code. */
  private addressOf(
    { line = 0, name, instructionReference, offset = 0 }: Wanted,
    path: string | undefined,
  ): bigint | undefined {
    const { atlas } = this;
    if (instructionReference) return BigInt(instructionReference) + BigInt(offset);
    if (name) {
      const place = atlas.find(name, atlas.entry);
      return place && atlas.rowAt(atlas.addressOf(place.address)) && atlas.addressOf(place.address);
    }
    if (!path) return atlas.entry;
    const own = new Set([...new Set(atlas.map.rows.map((row) => row.path))].filter((each) => !relative(each, path)));
    const rows = atlas.map.rows.filter((row) => own.has(row.path));
    const row = rows.find((each) => each.line >= line) ?? rows.at(-1);
    return row && atlas.addressOf(row.address);
  }
}
