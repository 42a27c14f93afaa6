import { fileName } from '../../core/source/text';
import type { FrameReport } from './report';

const RUNTIME_MODULE =
  /^(?:(?:ntdll|kernel32|kernelbase|ucrtbased?|msvcr\w*|msvcp\w*|vcruntime\w*|libgcc_s_seh-1|libstdc\+\+-6|libwinpthread-1)\.dll$|(?:libc|libpthread|libstdc\+\+|libc\+\+(?:abi)?|libgcc_s|libunwind|ld-linux[\w-]*|ld-musl[\w-]*|linux-gate|linux-vdso)[.-]|libsystem_|libdyld)/i;
const PLUMBING =
  /^(?:_*(?:GI_)?_*(?:abort|raise|gsignal|(?:pthread_|tg)?kill\w*|w?assert(?:_fail\w*|_rtn|_perror_fail)?|stack_chk_fail|fortify_fail|chk_fail|libc_message|malloc_printerr|terminate|purecall|invalid_parameter\w*|invoke_watson|report_\w*failure|fastfail|debugbreak|cxa_(?:re)?throw|cxa_pure_virtual|CxxThrowException|Unwind_\w+|restore_rt|sigtramp|chkstk(?:_ms)?|C_specific_handler|rust_(?:panic\w*|begin_unwind|start_panic))|(?:Rtl)?Raise(?:FailFast)?Exception|KiUserExceptionDispatch\w*|UnhandledExceptionFilter|DebugBreak|DbgBreakPoint)(?:\(|$)|^(?:std::(?:terminate|__throw_|panic|process::abort|sys::|rt::)|core::(?:panicking::|(?:option|result)::\w+_failed)|__cxxabiv1::|__gnu_cxx::__verbose_terminate|google_breakpad::|crashpad::|_ZSt9terminatev|_ZSt\d+__throw_)/;

function nameOf({ function: name, file, line, module, moduleOffset, instruction }: FrameReport): string {
  return name ?? (file && line ? `${fileName(file)}:${line}` : module ? `${module}+${moduleOffset}` : instruction);
}

/** A name to group crashes by: that of the first frame that is the program's own. */
export function signatureOf(frames: readonly FrameReport[]): string {
  const own = frames.find(
    ({ module, function: name = '' }) => module && !RUNTIME_MODULE.test(module) && !PLUMBING.test(name),
  );
  const frame = own ?? frames[0];
  return frame ? nameOf(frame) : 'no stack';
}
