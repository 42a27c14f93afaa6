import type { SourceFile } from '../../source/text';

const DEFINITION = /^[%#]\s*(?:x?define|assign)\s+(\w+)(?:\s+(.*))?$/;
const GUARD = /^[%#]\s*ifndef\s+(\w+)\n[%#]\s*define\s+\1\b([^]*)\n[%#]\s*endif$/;

/** The definitions in a pre-included file, unless it holds anything else. `asm64.json` can say no more than those. */
export function definitionsIn({ text }: SourceFile): [string, string | undefined][] | undefined {
  const code = text
    .replace(/"[^"\n]*"|\/\*[^]*?\*\/|(?:;|\/\/|#pragma once).*/g, (found) => (found[0] === '"' ? found : ''))
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line)
    .join('\n');
  const lines = (GUARD.exec(code)?.[2] ?? code).split('\n').filter((line) => line);
  const found = lines.map((line) => DEFINITION.exec(line));
  return found.every((match) => match !== null) ? found.map(([, name, value]) => [name!, value]) : undefined;
}
