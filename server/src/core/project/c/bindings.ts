// The languages that can call a function by its name, and the names that a program builds as it runs.

/** Compiled languages, and lists of exports. Their comments are those of C, or do no harm if they are kept. */
export const BINDING_FILE =
  /\.(?:rs|go|cs|zig|d|pas|swift|def|sym|exports|pyx|pxd|nim|cr|odin|hsc?|ad[bs]|f(?:9[05]|0[38])|vb|fs)$/i;

export interface Language {
  readonly file: RegExp;
  /** What shows that it calls native code. Without that, its files are taken for tools of the build. */
  readonly sign: RegExp;
}

export const SCRIPT_LANGUAGES: readonly Language[] = [
  { file: /\.(?:pyw?|ipynb)$/i, sign: /ctypes|cffi|\b(?:CDLL|WinDLL|dlopen)\b/ },
  { file: /\.(?:[cm]?[jt]s|dart)$/i, sign: /ffi\b|\bdlopen\b/ },
  { file: /\.(?:java|kt|scala|clj)$/i, sign: /\b(?:foreign|jna|jnr|cinterop)\b/ },
  { file: /\.rb$/i, sign: /\b(?:ffi|fiddle)\b/i },
  { file: /\.(?:lua|php|p[lm]|raku|tcl)$/i, sign: /\b(?:ffi|ffidl|NativeCall|DynaLoader|Win32::API)\b/i },
  { file: /\.(?:jl|r)$/i, sign: /\b(?:ccall|dlsym|dyn\.load)\b/ },
  { file: /\.(?:lisp|scm|rkt|ml)$/i, sign: /ffi\b|\b(?:foreign|alien|external)\b/i },
  { file: /\.(?:ps1|ahk|bas)$/i, sign: /\b(?:DllImport|DllCall|Declare)\b/i },
];

/** C that finds a function by a string. */
export const LOOKUP = /\b(?:dlsym|GetProcAddress)\b/;

/** A script without its lines of comment. */
export const scriptCode = (text: string): string => text.replace(/^[ \t]*(?:#|\/\/|--|;).*/gm, '');

/** Patterns for strings that are completed at run time, such as `"mix_" + kind`, `"mix_%s"` and `f"{kind}_sse2"`. */
export function builtNames(text: string): string[] {
  const starts = text.matchAll(/["'`](_*[a-z]\w*_(?=["'`])|_*[a-z]\w{2,}(?=[%{]|[$#]\{|\$\w))/gi);
  const ends = text.matchAll(/(?:["'`}]|%[sd])(_[a-z\d]\w+)["'`]/gi);
  return [
    ...Array.from(starts, ([, start]) => String.raw`${start}\w*`),
    ...Array.from(ends, ([, end]) => String.raw`\w*${end}`),
  ];
}
