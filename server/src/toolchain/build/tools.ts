import type { System } from '../../core/program/program';

export const HOST: System =
  process.platform === 'win32' ? 'windows' : process.platform === 'darwin' ? 'macos' : 'linux';

export interface Tool {
  /** The names of its program, the preferred first. One may also have a version after it, as `llvm-ml-22` has. */
  readonly names: readonly string[];
  /** Folders that its installer does not put on the path. `%NAME%` stands for a variable, and `*` for any text. */
  readonly places?: readonly string[];
  readonly install: Partial<Record<System, string>>;
}

const apt = (names: string): string => `sudo apt install ${names}`;
const XCODE = 'xcode-select --install';
const MSVC =
  'winget install Microsoft.VisualStudio.2022.BuildTools --override "--add Microsoft.VisualStudio.Workload.VCTools --includeRecommended --passive"';
const MINGW = 'winget install BrechtSanders.WinLibs.POSIX.UCRT';
const LLVM = { windows: 'winget install LLVM.LLVM', macos: 'brew install llvm lld' };
const DEBUGGING_TOOLS = ['%ProgramFiles(x86)%/Windows Kits/10/Debuggers/x64'];
const GNU = { linux: apt('build-essential'), macos: XCODE, windows: MINGW };

/** Where package managers put programs, which an editor that was not started from their shell does not have on its path. */
export const PLACES: Record<System, readonly string[]> = {
  windows: [
    ...['ucrt64', 'mingw64', 'clang64', 'mingw32'].map((name) => `%SystemDrive%/msys64/${name}/bin`),
    '%LOCALAPPDATA%/Microsoft/WinGet/Links',
    '%LOCALAPPDATA%/Microsoft/WinGet/Packages/*WinLibs*/mingw64/bin',
    '%ProgramFiles%/LLVM/bin',
  ],
  // Homebrew keeps LLVM out of its own `bin`.
  macos: ['%HOMEBREW_PREFIX%', '/opt/homebrew', '/usr/local'].flatMap((prefix) =>
    ['bin', 'opt/llvm*/bin', 'opt/lld*/bin'].map((folder) => `${prefix}/${folder}`),
  ),
  linux: [],
};
/** Its compiler makes programs for MSYS2 itself, so only other tools are taken from here. */
const MSYS = '%SystemDrive%/msys64/usr/bin';

export const TOOLS = {
  ml64: { names: ['ml64'], install: { windows: MSVC } },
  ml: { names: ['ml'], install: { windows: MSVC } },
  link: { names: ['link'], install: { windows: MSVC } },
  cl: { names: ['cl'], install: { windows: MSVC } },
  'llvm-ml': { names: ['llvm-ml'], install: { ...LLVM, linux: apt('llvm') } },
  'lld-link': { names: ['lld-link'], install: { ...LLVM, linux: apt('lld') } },
  clang: { names: ['clang'], install: { ...LLVM, linux: apt('clang'), macos: XCODE } },
  'clang++': { names: ['clang++'], install: { ...LLVM, linux: apt('clang'), macos: XCODE } },
  nasm: {
    names: ['nasm'],
    places: ['%ProgramFiles%/NASM', '%LOCALAPPDATA%/bin/NASM', MSYS],
    install: { linux: apt('nasm'), macos: 'brew install nasm', windows: 'winget install NASM.NASM' },
  },
  yasm: {
    names: ['yasm'],
    places: [MSYS],
    install: { linux: apt('yasm'), macos: 'brew install yasm', windows: 'choco install yasm' },
  },
  as: { names: ['as'], install: GNU },
  ld: { names: ['ld'], install: GNU },
  gcc: { names: ['gcc'], install: GNU },
  'g++': { names: ['g++'], install: GNU },
  mingw: {
    names: ['x86_64-w64-mingw32-gcc'],
    install: { linux: apt('gcc-mingw-w64-x86-64'), macos: 'brew install mingw-w64', windows: MINGW },
  },
  'mingw++': {
    // Debian's default has no std::thread.
    names: ['x86_64-w64-mingw32-g++-posix', 'x86_64-w64-mingw32-g++'],
    install: { linux: apt('g++-mingw-w64-x86-64'), macos: 'brew install mingw-w64', windows: MINGW },
  },
  'mingw32++': {
    names: ['i686-w64-mingw32-g++'],
    install: { linux: apt('g++-mingw-w64-i686'), macos: 'brew install mingw-w64' },
  },
  mingw32: {
    names: ['i686-w64-mingw32-gcc'],
    install: { linux: apt('gcc-mingw-w64-i686'), macos: 'brew install mingw-w64' },
  },
  wine: { names: ['wine', 'wine64'], install: { linux: apt('wine'), macos: 'brew install --cask wine-stable' } },
  qemu: {
    names: ['qemu-system-x86_64', 'qemu-system-i386'],
    places: ['%ProgramFiles%/qemu'],
    install: {
      linux: apt('qemu-system-x86'),
      macos: 'brew install qemu',
      windows: 'winget install SoftwareFreedomConservancy.QEMU',
    },
  },
  gdb: { names: ['gdb'], install: { linux: apt('gdb'), macos: 'brew install gdb', windows: MINGW } },
  gdbserver: {
    names: ['gdbserver.exe'],
    places: ['/usr/share/win64', '/usr/x86_64-w64-mingw32/sys-root/mingw/bin'],
    install: { linux: apt('gdb-mingw-w64-target') },
  },
  lldb: {
    names: ['lldb-dap', 'lldb-vscode'],
    places: ['/Library/Developer/CommandLineTools/usr/bin', '/Applications/Xcode.app/Contents/Developer/usr/bin'],
    install: { linux: apt('lldb'), macos: XCODE },
  },
  windbg: {
    names: ['WinDbgX', 'windbg'],
    places: DEBUGGING_TOOLS,
    install: { windows: 'winget install Microsoft.WinDbg' },
  },
  cdb: {
    names: ['cdb'],
    places: DEBUGGING_TOOLS,
    install: {
      windows:
        'winget install Microsoft.WindowsSDK.10.0.26100 --override "/features OptionId.WindowsDesktopDebuggers /quiet"',
    },
  },
  make: { names: ['make', 'mingw32-make'], places: [MSYS], install: GNU },
  cmake: {
    names: ['cmake'],
    install: { linux: apt('cmake'), macos: 'brew install cmake', windows: 'winget install Kitware.CMake' },
  },
} satisfies Record<string, Tool>;

export type ToolName = keyof typeof TOOLS;

/** What is installed, for programs of one width. */
export interface Toolchain {
  readonly host: System;
  readonly paths: Partial<Record<ToolName, string>>;
  /** What Microsoft's tools need in their environment. */
  readonly environment: Readonly<Record<string, string>>;
}

/** A build cannot be planned. The message says what to do. */
export class Obstacle {
  constructor(readonly message: string) {}
}

export function installCommand(name: ToolName, host: System): string | undefined {
  return (TOOLS[name] as Tool).install[host];
}

/** The first of `names` that is installed. `purpose` says what it is wanted for. */
export function choose(
  { paths, host }: Toolchain,
  names: readonly ToolName[],
  purpose: string,
): { name: ToolName; program: string } {
  const name = names.find((each) => paths[each]);
  if (name) return { name, program: paths[name]! };
  const wanted = names.find((each) => installCommand(each, host));
  const remedy = wanted ? ` Install it with: ${installCommand(wanted, host)}` : '';
  throw new Obstacle(`${TOOLS[wanted ?? names[0]!].names[0]} is needed to ${purpose}, and was not found.${remedy}`);
}
