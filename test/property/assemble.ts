import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

const ASSEMBLERS = {
  '.masm.asm': (source, object) => ['llvm-ml-22', '-m64', '/c', '/Fo', object, '--', source],
  '.yasm.asm': (source, object) => ['yasm', '-f', 'win64', '-o', object, source],
  '.nasm.asm': (source, object) => ['nasm', '-f', 'win64', '-o', object, source],
  '.seh.s': (source, object) => ['x86_64-w64-mingw32-as', '-o', object, source],
};

const PRIVATE = /^(\w+)( PROC) PRIVATE/gm;

/** Assembles a file by the ending of its name, and says whether the assembler accepted it. */
export function assemble(source, object) {
  const text = readFileSync(source, 'utf8');
  const locals = [...text.matchAll(PRIVATE)].flatMap(([, name]) => ['-L', name]);
  if (!locals.length) return runAssembler(source, object);
  // llvm-ml 22 has no `PRIVATE`, so those names are made local afterwards.
  writeFileSync(`${object}.masm.asm`, text.replace(PRIVATE, '$1$2'));
  const isAccepted = runAssembler(`${object}.masm.asm`, object);
  if (isAccepted) execFileSync('x86_64-w64-mingw32-objcopy', [...locals, object]);
  return isAccepted;
}

function runAssembler(source, object) {
  const command = Object.entries(ASSEMBLERS).find(([ending]) => source.endsWith(ending))?.[1];
  const [program, ...args] = command?.(source, object) ?? ['as', '-o', object, source];
  const { status, error } = spawnSync(program, args);
  if (error) throw error;
  return status === 0;
}
