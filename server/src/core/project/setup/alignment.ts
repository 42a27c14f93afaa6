// How the C of a build aligns the stack.
import type { SourceFile } from '../../source/text';
import { logicalLines } from './log';

const ABI_ALIGNMENT = 16;
const COMPILES = /\s[-/]c\s/;
const C_SOURCE = /\S\.(?:c|cc|cpp|cxx)["']?(?:\s|$)/;
const FLAG = /\s-m(?:preferred-stack-boundary=(\d+)|stack-alignment=(\d+))/g;

/** The last flag of a command wins. */
function alignmentOf(line: string): number {
  const [, power, bytes] = [...line.matchAll(FLAG)].at(-1) ?? [];
  return power ? 2 ** Number(power) : Number(bytes ?? ABI_ALIGNMENT);
}

/** What rsp is a multiple of at the calls of every C file that the log compiles: 16, 32 or 64. */
export function stackAlignmentIn(log: SourceFile): number {
  const all = [...logicalLines(log)]
    .filter(({ line }) => COMPILES.test(line) && C_SOURCE.test(line))
    .map(({ line }) => alignmentOf(line));
  return [64, 32].find((bytes) => all.length && all.every((each) => each >= bytes)) ?? ABI_ALIGNMENT;
}
