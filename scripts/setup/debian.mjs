import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { run } from './dependencies.mjs';

/** Each program that the tests run, and the Debian packages that bring it. */
const PACKAGES = {
  nasm: 'nasm',
  yasm: 'yasm',
  'llvm-ml-14': 'llvm-14',
  'llvm-ml-22': 'llvm-22',
  'clang-22': 'clang-22',
  'lld-link-22': 'lld-22',
  'x86_64-w64-mingw32-as': 'binutils-mingw-w64-x86-64',
  'x86_64-w64-mingw32-gcc': 'gcc-mingw-w64-x86-64',
  'x86_64-w64-mingw32-g++-posix': 'g++-mingw-w64-x86-64-posix',
  wine: 'wine wine64',
  // Without it, one start of Wine in some thousands fails, when Linux puts the heap on a page that Windows reserves.
  '/usr/lib/wine/wine64-preloader': 'wine64-preloader',
  gdb: 'gdb',
  '/usr/share/win64/gdbserver.exe': 'gdb-mingw-w64-target',
  'lldb-dap-19': 'lldb-19',
  'qemu-system-x86_64': 'qemu-system-x86',
  chromium: 'chromium fonts-dejavu-core',
  nvim: 'neovim',
  rg: 'ripgrep',
  'g++': 'g++',
  objcopy: 'binutils',
  xz: 'xz-utils',
  make: 'make',
  cmake: 'cmake',
  python3: 'python3',
};

/** @type {(program: string) => boolean} */
const has = (program) => (isAbsolute(program) ? existsSync(program) : spawnSync('which', [program]).status === 0);

/**
 * Debian installs only one lldb at a time, so version 22 is unpacked in the user's cache. The libraries that it needs
 * come with clang-22 and lldb-19.
 * @returns {string} the path of its lldb-dap
 */
export function unpackLldb22() {
  const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'asm64');
  const root = join(cache, 'lldb-22');
  const program = join(root, 'usr/lib/llvm-22/bin/lldb-dap');
  if (existsSync(program)) return program;
  mkdirSync(cache, { recursive: true });
  const cwd = mkdtempSync(`${root}-`);
  /** @type {(program: string, ...args: string[]) => void} */
  const must = (program, ...args) => {
    const { status, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8' });
    if (status !== 0) throw new Error(`lldb-22 could not be unpacked. Run apt-get update, and try again.\n${stderr}`);
  };
  try {
    must('apt-get', '-o', 'Acquire::Retries=5', 'download', 'lldb-22', 'liblldb-22', 'python3-lldb-22');
    for (const archive of readdirSync(cwd)) must('dpkg-deb', '--extract', archive, 'files');
    // Another test file may have been quicker.
    if (!existsSync(program)) renameSync(join(cwd, 'files'), root);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
  return program;
}

/**
 * Installs the missing packages where it may, and otherwise names them and exits.
 * @returns {void}
 */
function installPackages() {
  const missing = Object.entries(PACKAGES).flatMap(([program, packages]) => (has(program) ? [] : packages.split(' ')));
  if (!missing.length) return;
  const asRoot = process.getuid?.() === 0 ? ['env'] : ['sudo', '-n', 'env'];
  /** @type {(...args: string[]) => boolean} */
  const apt = (...args) =>
    run(...asRoot, 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'Acquire::Retries=5', ...args) === 0;
  if (has('apt-get') && apt('update') && apt('install', '-y', '--no-install-recommends', ...missing)) return;
  console.error(
    `The tests need these Debian packages, which could not be installed:\n  sudo apt-get install ${missing.join(' ')}`,
  );
  process.exit(1);
}

/** @returns {void} */
export function installTools() {
  installPackages();
  unpackLldb22();
}
