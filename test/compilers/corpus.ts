import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { promisify } from 'node:util';

const MINGW = '/usr/lib/gcc/x86_64-w64-mingw32/12-posix/include/c++';
const CLANG = ['clang-22', '--target=x86_64-w64-mingw32'];
const CLANG_MSVC = ['clang-22', '--target=x86_64-pc-windows-msvc'];
export const GXX = ['x86_64-w64-mingw32-g++-posix'];
const BUILDS = {
  'gcc-frames': ['frames.c', 'x86_64-w64-mingw32-gcc'],
  'gcc-intel-frames': ['frames.c', 'x86_64-w64-mingw32-gcc', '-masm=intel', '-g'],
  'gcc-hosted': ['hosted.c', 'x86_64-w64-mingw32-gcc'],
  'gcknown-functions': ['library.cpp', ...GXX],
  'gcc-funclets': ['funclets.cpp', ...GXX],
  'clang-frames': ['frames.c', ...CLANG],
  'clang-intel-frames': ['frames.c', ...CLANG_MSVC, '-masm=intel', '-mavx2', '-g'],
  'clang-hosted': ['hosted.c', ...CLANG],
  'clang-library': ['library.cpp', ...CLANG, '-isystem', MINGW, '-isystem', `${MINGW}/x86_64-w64-mingw32`],
  'clang-funclets': ['funclets.cpp', ...CLANG_MSVC],
  'clang-version2-frames': ['frames.c', ...CLANG_MSVC, '-fwinx64-eh-unwindv2=best-effort'],
  'linux-gcc-frames': ['frames.c', 'gcc', '-fcf-protection', '-fstack-clash-protection'],
  'linux-gcc-intel-frames': ['frames.c', 'gcc', '-masm=intel', '-g', '-fno-pic', '-mavx2'],
  'linux-gcc-realigned': ['realigned.c', 'gcc'],
  'linux-gcknown-functions': ['library.cpp', 'g++', '-fPIC'],
  'linux-gcc-funclets': ['funclets.cpp', 'g++'],
  'linux-clang-frames': ['frames.c', 'clang-22', '-fstack-clash-protection', '-g'],
  'linux-clang-library': ['library.cpp', 'clang-22', '-fPIC'],
  'linux-clang-funclets': ['funclets.cpp', 'clang-22'],
};

/** Compiles the first of `sources`, which includes the rest, to assembly, unless it is in the cache. Returns the path. */
export async function compileUnit(name, sources, [compiler, ...flags], level) {
  const hash = createHash('sha1').update([compiler, ...flags].join());
  for (const source of sources) hash.update(readFileSync(source));
  const output = `.cache/corpus/${name}${level}-${hash.digest('hex').slice(0, 8)}.s`;
  if (!existsSync(output)) {
    mkdirSync('.cache/corpus', { recursive: true });
    // Test files run side by side, and two may want the same unit.
    const partial = `${output}.${randomUUID()}`;
    await promisify(execFile)(compiler, [...flags, level, '-w', '-S', '-o', partial, sources[0]]);
    renameSync(partial, output);
  }
  return output;
}

export function compile(name, level) {
  const [file, ...command] = BUILDS[name];
  return compileUnit(name, [`test/compilers/sources/${file}`], command, level);
}

export async function compileAll() {
  const paths = [];
  for (const name of Object.keys(BUILDS))
    paths.push(...(await Promise.all(['-O0', '-O2'].map((level) => compile(name, level)))));
  return paths;
}
