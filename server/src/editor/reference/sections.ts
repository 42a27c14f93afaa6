const CODE = 'Code. It can be read and run, but not written.';
const DATA = 'Variables with initial values, which are stored in the file. It can be read and written, but not run.';
const ZEROS = 'Variables that start as zeros. It can be read and written, and takes no room in the file.';
const CONSTANTS = 'Constants. It can only be read, so a write to it faults.';

/** The first pattern that fits a name in lower case counts. MASM's simplified directives stand for their sections. */
const SECTIONS: readonly (readonly [RegExp, string])[] = [
  [
    /^\.note\.gnu-stack$/,
    'An empty section that tells the linker that this file needs no executable stack. Without it, the linker may make the stack executable, and warn.',
  ],
  [
    /^\.note\.gnu\.property$/,
    'Tells the linker which protections this file supports, such as branch tracking and the shadow stack.',
  ],
  [/^\.note\b/, 'Notes for the linker, the loader or other tools.'],
  [/^\.data\.rel\.ro\b/, 'Constants that hold addresses. The loader fills them in, and then makes them read-only.'],
  [/^(?:\.bss\b|\.data\?$|_bss$|__bss$)/, ZEROS],
  [/^(?:\.text\b|\.code$|_text\b|__text$)/, CODE],
  [/^(?:\.data\b|_data\b|__data$)/, DATA],
  [/^(?:\.r(?:o)?data\b|\.const$|const$|__const$)/, CONSTANTS],
  [/^(?:__|\.)cstring$/, 'Constant strings that end in a zero. The linker merges equal ones.'],
  [
    /^\.?pdata\b/,
    'The function table of Windows x64. Each entry has the start and the end of a function and the place of its unwind data, as 4-byte offsets from the base of the image.',
  ],
  [
    /^\.?xdata\b/,
    'The unwind data of Windows x64, which says how to undo each prolog. The entries of `.pdata` point here.',
  ],
  [
    /^(?:\.|__)eh_frame$/,
    'The tables with which exceptions and debuggers unwind the stack. The `.cfi_` directives write them.',
  ],
  [
    /^\.gcc_except_table\b/,
    'For each function, where an exception from each of its calls is caught or cleaned up after.',
  ],
  [
    /^(?:\.tdata\b|\.tls\b|_tls$|__thread_data$)/,
    'The initial values of thread-local variables. Each thread gets a copy.',
  ],
  [/^(?:\.tbss\b|__thread_bss$)/, 'Thread-local variables that start as zeros. Each thread gets its own.'],
  [
    /^(?:\.(?:(?:pre)?init_array|ctors)\b|\.crt\$xc|__mod_init_func$)/,
    'Pointers to functions that are called before `main`.',
  ],
  [/^(?:\.(?:fini_array|dtors)\b|__mod_term_func$)/, 'Pointers to functions that are called when the program exits.'],
  [
    /^\.(?:init|fini)$/,
    'Pieces of code that the linker joins into one function, which runs at start (`.init`) or at exit (`.fini`).',
  ],
  [/^\.got\b/, 'The global offset table: addresses that the loader fills in.'],
  [/^\.plt\b/, 'The procedure linkage table: stubs that jump to functions in shared libraries.'],
  [/^\.idata\b/, 'The tables of the functions that a Windows image imports.'],
  [/^\.edata\b/, 'The table of the functions that a Windows image exports.'],
  [/^\.drectve$/, 'Options for the Windows linker, as text. It is left out of the image.'],
  [/^(?:\.debug[_$]|__debug_)/, 'Data for debuggers. It is not loaded when the program runs.'],
  [/^\.comment$/, 'The versions of the tools that made the file. It is not loaded when the program runs.'],
];
const SEGMENTS: Record<string, string> = {
  __TEXT: 'The Mach-O segment for code and constants. It cannot be written.',
  __DATA: 'The Mach-O segment for variables. It can be read and written.',
};

const ATTRIBUTES = new Map(
  Object.entries({
    progbits: 'The section’s contents are stored in the file.',
    nobits: 'The section starts as zeros and takes no room in the file, so it can only reserve space.',
    note: 'The section holds notes for the linker, the loader or other tools.',
    'init_array preinit_array': 'The section holds pointers to functions that are called before `main`.',
    fini_array: 'The section holds pointers to functions that are called when the program exits.',
    unwind: 'The section holds unwind tables.',
    alloc: 'The section is loaded into memory when the program runs.',
    noalloc: 'The section is not loaded when the program runs.',
    'exec execute': 'The section’s contents can be run as code.',
    noexec: 'The section’s contents cannot be run as code.',
    write: 'The section can be written.',
    read: 'The section can be read.',
    'nowrite readonly': 'The section cannot be written.',
    tls: 'The section holds thread-local variables, of which each thread gets a copy.',
    align: 'The section starts at a multiple of this many bytes.',
    comdat: 'Of all the groups with this name, the linker keeps one.',
    'code text': CODE,
    data: DATA,
    bss: ZEROS,
    rdata: CONSTANTS,
    info: 'The section is for the linker, and is left out of the image.',
    pure_instructions: 'The section holds nothing but instructions.',
  }).flatMap(([names, text]) => names.split(' ').map((name) => [name, text])),
);

const ELF_FLAGS: Record<string, string> = {
  a: 'loaded into memory',
  w: 'writable',
  x: 'executable',
  e: 'left out of the linked file',
  o: 'ordered and dropped with another section',
  M: 'equal entries may be merged',
  S: 'holds strings that end in a zero',
  G: 'belongs to a group, which is kept or dropped as one',
  T: 'thread-local',
  R: 'kept even if nothing refers to it',
  '?': 'belongs to the group of the previous section',
};
const COFF_FLAGS: Record<string, string> = {
  b: 'starts as zeros',
  d: 'initialized data',
  r: 'read-only',
  w: 'writable',
  x: 'executable',
  s: 'shared between processes',
  n: 'not loaded',
  e: 'left out of the linked file',
  y: 'not readable',
  D: 'may be discarded',
  a: 'ignored',
};

/** What a section of this name is usually for. */
export function sectionPurpose(name: string): string | undefined {
  if (Object.hasOwn(SEGMENTS, name)) return SEGMENTS[name];
  return SECTIONS.find(([pattern]) => pattern.test(name.toLowerCase()))?.[1];
}

/** Takes a word that follows a section's name, without GAS's `@` or `%`. */
export function sectionAttribute(word: string): string | undefined {
  return ATTRIBUTES.get(word.toLowerCase());
}

/** What each letter means in the flags of GAS's `.section`. Letters that are not known are left out. */
export function sectionFlags(letters: string, isCoff: boolean): [letter: string, meaning: string][] {
  return [...new Set(letters)].flatMap((letter): [string, string][] => {
    const meaning =
      isCoff && /\d/.test(letter)
        ? `aligned to ${2 ** Number(letter)} bytes`
        : (isCoff ? COFF_FLAGS : ELF_FLAGS)[letter];
    return meaning ? [[letter, meaning]] : [];
  });
}
