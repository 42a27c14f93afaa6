import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { promisify } from 'node:util';

const MINGW = '/usr/lib/gcc/x86_64-w64-mingw32/12-posix/include/c++';
const CLANG = ['clang-22', '--target=x86_64-w64-mingw32'];
const CLANG_MSVC = ['clang-22', '--target=x86_64-pc-windows-msvc'];
const GXX = ['x86_64-w64-mingw32-g++-posix'];
const BUILDS = {
  'gcc-frames': ['frames.c', 'x86_64-w64-mingw32-gcc'],
  'gcc-intel-frames': ['frames.c', 'x86_64-w64-mingw32-gcc', '-masm=intel', '-g'],
  'gcc-library': ['library.cpp', ...GXX],
  'gcc-funclets': ['funclets.cpp', ...GXX],
  'clang-frames': ['frames.c', ...CLANG],
  'clang-intel-frames': ['frames.c', ...CLANG_MSVC, '-masm=intel', '-mavx2', '-g'],
  'clang-library': ['library.cpp', ...CLANG, '-isystem', MINGW, '-isystem', `${MINGW}/x86_64-w64-mingw32`],
  'clang-funclets': ['funclets.cpp', ...CLANG_MSVC],
};

/** Compiles one build to assembly, unless it is in the cache, and returns the path. */
export async function compile(name, level) {
  const [file, compiler, ...flags] = BUILDS[name];
  const source = `test/compilers/sources/${file}`;
  const hash = createHash('sha1').update(readFileSync(source)).update(BUILDS[name].join()).digest('hex').slice(0, 8);
  const output = `.cache/corpus/${name}${level}-${hash}.s`;
  if (!existsSync(output)) {
    mkdirSync('.cache/corpus', { recursive: true });
    await promisify(execFile)(compiler, [...flags, level, '-w', '-S', '-o', `${output}.part`, source]);
    renameSync(`${output}.part`, output);
  }
  return output;
}

export async function compileAll() {
  const paths = [];
  for (const name of Object.keys(BUILDS))
    paths.push(...(await Promise.all(['-O0', '-O2'].map((level) => compile(name, level)))));
  return paths;
}
