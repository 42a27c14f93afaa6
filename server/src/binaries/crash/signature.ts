import { fileName } from '../../core/source/text';
import type { FrameReport } from './report';

const RUNTIME_MODULE =
  /^(?:(?:ntdll|kernel32|kernelbase|ucrtbased?|msvcr\w*|msvcp\w*|vcruntime\w*|libgcc_s_seh-1|libstdc\+\+-6|libwinpthread-1)\.dll$|(?:libc|libpthread|libstdc\+\+|libc\+\+(?:abi)?|libgcc_s|libunwind|ld-linux[\w-]*|ld-musl[\w-]*|linux-gate|linux-vdso)[.-]|libsystem_|libdyld|(?:lib)?std-[\da-f]{16}\.)/i;
const PLUMBING =
  /^(?:_*(?:GI_)?_*(?:abort|raise|gsignal|(?:pthread_|tg)?kill\w*|w?assert(?:_fail\w*|_rtn|_perror_fail)?|stack_chk_fail|fortify_fail|chk_fail|libc_message|malloc_printerr|terminate|purecall|invalid_parameter\w*|invoke_watson|report_\w*failure|fastfail|debugbreak|cxa_(?:re)?throw|cxa_pure_virtual|CxxThrowException|Unwind_\w+|restore_rt|sigtramp|chkstk(?:_ms)?|C_specific_handler|rust_(?:panic\w*|begin_unwind|start_panic))|(?:Rtl)?Raise(?:FailFast)?Exception|KiUserExceptionDispatch\w*|UnhandledExceptionFilter|DebugBreak|DbgBreakPoint)(?:\(|$)|^(?:std::(?:terminate|__throw_|panic|process::abort|sys::|rt::)|core::(?:panicking::|(?:option|result)::\w+_failed)|__cxxabiv1::|__gnu_cxx::__verbose_terminate|google_breakpad::|crashpad::|_ZSt9terminatev|_ZSt\d+__throw_)/;

/** Functions of the C library that fail only because of what their caller gave them. They may be linked into the program. */
const C_LIBRARY =
  /^_*(?:GI_|libc_|platform_|int_|intel_fast_)?_*(?:w?mem(?:cpy|move|set|cmp|r?chr|pcpy)|b(?:zero|copy|cmp)|(?:str|wcs)(?:n?len|[nl]?cpy|[nl]?cat|n?(?:case|i)?cmp|r?chr|str|n?dup)|stpn?cpy|(?:m|c|re)alloc|free|v?(?:f|sn?)?printf)(?:_(?:s|chk|base|dbg|repmovs|repstos|internal|(?:sse|ssse|avx|evex|erms)\w*))*(?:$|[(.$])|^operator (?:new|delete)\b|^_*rust_(?:alloc|dealloc|realloc|oom)|^__r(?:g|dl)_/;
/** A program may have a namespace `core` or `alloc` of its own, so those of Rust are told by their modules. */
const LANGUAGE_LIBRARY =
  /^(?:(?:std|stdext|__gnu_cxx|__rustc|panic_abort|panic_unwind|compiler_builtins)::|core::(?:array|cell|char|clone|cmp|convert|fmt|hash|hint|intrinsics|iter|mem|num|ops|option|panic|ptr|result|slice|str|sync|core_arch)::|alloc::(?:alloc|borrow|boxed|collections|fmt|raw_vec|rc|slice|str|string|sync|vec)::)/;
const ALLOCATION_FAILURE =
  /throw_(?:std_)?bad_alloc|_Xbad_alloc|handle_alloc_error|rust_oom|__rg_oom|rust_alloc_error_handler/;
const THROW = /^_*(?:cxa_throw|CxxThrowException)/;

export type Shortage = 'out of memory' | 'stack overflow';

export interface Signature {
  readonly signature: string;
  /** The frames that it was made from: those that were passed over, and last the one that it names. */
  readonly signatureFrames: readonly string[];
}

function nameOf({ function: name, file, line, module, moduleOffset, instruction }: FrameReport): string {
  return name ?? (file && line ? `${fileName(file)}:${line}` : module ? `${module}+${moduleOffset}` : instruction);
}

/** A function's name from its namespace on, without a template's return type, or the `<` of Rust's `<Type as Trait>::f`. */
function qualified(name: string): string {
  if (name.startsWith('<')) return /\w+::.*/.exec(name)?.[0] ?? name;
  let [depth, start] = [0, 0];
  for (let at = 0; at < name.length && !(depth === 0 && /^(?:\(|operator\b)/.test(name.slice(at, at + 9))); at++) {
    if (name[at] === '<') depth++;
    else if (name[at] === '>') depth--;
    else if (name[at] === ' ' && !depth) start = at + 1;
  }
  return name.slice(start);
}

function isOwn({ module, function: name = '' }: FrameReport): boolean {
  const bare = qualified(name);
  return (
    !!module && !RUNTIME_MODULE.test(module) && ![PLUMBING, C_LIBRARY, LANGUAGE_LIBRARY].some((kind) => kind.test(bare))
  );
}

function ranOutOfMemory(names: readonly string[]): boolean {
  return names.some(
    (name, index) =>
      ALLOCATION_FAILURE.test(name) || (name.startsWith('operator new') && THROW.test(names[index - 1] ?? '')),
  );
}

/** A name to group crashes by: that of the first frame that is the program's own, after what ran out, if anything did. */
export function signatureOf(frames: readonly FrameReport[], shortage: Shortage | undefined): Signature {
  const names = frames.slice(0, Math.max(0, frames.findIndex(isOwn)) + 1).map(nameOf);
  const mark = shortage ?? (ranOutOfMemory(names) ? 'out of memory' : undefined);
  const name = names.at(-1) ?? 'no stack';
  return { signature: mark ? `${mark} | ${name}` : name, signatureFrames: names };
}
