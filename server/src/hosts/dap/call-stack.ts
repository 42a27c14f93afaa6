import { basename } from 'node:path';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { hex } from '../../binaries/formats/bytes';
import type { Atlas } from '../../toolchain/debug/atlas';
import type { SourcePlace } from '../../toolchain/debug/evidence';
import { type Backend, hasSource, pcOf } from './backend';

export const sourceAt = ({
  path,
  line,
}: SourcePlace): Pick<DebugProtocol.StackFrame, 'source' | 'line' | 'column'> => ({
  source: { name: basename(path), path },
  line,
  column: 0,
});

/** `libc.so.6!puts`, as Microsoft's debuggers write it. */
async function foreignName(frame: DebugProtocol.StackFrame, backend: Backend, atlas: Atlas): Promise<string> {
  const pc = pcOf(frame);
  const module = atlas.sectionAt(pc) ? atlas.map.name : await backend.libraryAt(pc);
  const isNamed = /^[a-z_]/i.test(frame.name) && !frame.name.includes('lldb_unnamed_symbol');
  const name = isNamed ? frame.name : ((atlas.sectionAt(pc) && atlas.nameOf(pc)) ?? hex(pc));
  return module ? `${module}!${name}` : hex(pc);
}

/**
 * A debugger names a frame after the nearest label, and in a macro gives the line of its definition. This gives the
 * user's frames their functions and lines, and the others their modules. `level` is that of the first frame.
 */
export async function placeFrames(
  frames: readonly DebugProtocol.StackFrame[],
  level: number,
  backend: Backend,
  atlas: Atlas,
): Promise<DebugProtocol.StackFrame[]> {
  const placed: DebugProtocol.StackFrame[] = [];
  for (const [index, frame] of frames.entries()) {
    const pc = pcOf(frame);
    const row = atlas.rowAt(level + index ? pc - 1n : pc);
    if (row || hasSource(frame)) {
      const name = row?.function ?? (/^\w/.test(frame.name) ? frame.name : (atlas.nameOf(pc) ?? hex(pc)));
      placed.push({ ...frame, name, ...sourceAt(row ?? { path: frame.source!.path!, line: frame.line }) });
    } else {
      const name = await foreignName(frame, backend, atlas);
      placed.push({ ...frame, name, source: undefined, line: 0, column: 0, presentationHint: 'subtle' });
    }
  }
  return placed;
}
