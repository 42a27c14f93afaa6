import { expect, test } from 'vitest';
import { emptyBinary, X64 } from '../src/binaries/formats/binary';
import { readSymbolText } from '../src/binaries/formats/breakpad';
import { Bytes } from '../src/binaries/formats/bytes';
import { Minidump } from '../src/binaries/formats/minidump';
import { isSameBuild } from '../src/binaries/crash/matching';
import { ModuleSymbols } from '../src/binaries/crash/module-symbols';
import { reportCrash } from '../src/binaries/crash/report';
import { BASE, DEBUG_ID, LIBRARY, linuxDump, STACK } from './minidump';

function crash(dump, records = undefined) {
  const text =
    records &&
    readSymbolText(
      new Bytes(Buffer.from(`MODULE Linux x86_64 ${DEBUG_ID} app\n${records.replace(/\s+\|\s+/g, '\r\n')}`)),
    );
  const load = (module) => (text && isSameBuild(module, { ...text, name: 'app' }) ? { text, symbols: [] } : undefined);
  const store = { notes: [], load, match: (module) => ({ own: load(module) ? ['app.sym'] : [], others: [] }) };
  return reportCrash(new Minidump(new Bytes(Buffer.isBuffer(dump) ? dump : linuxDump(dump))), store);
}

const brief = ({ threads: [{ frames }] }) =>
  frames.map(
    (frame) =>
      `${frame.function ?? frame.moduleOffset} ${frame.line ?? '-'} ${frame.inlined ? 'inlined' : frame.trust}`,
  );

test("a .sym gives the frames, with those that were inlined, and a caller's line is its call's", () => {
  const records = `FILE 0 a.c | INLINE_ORIGIN 0 outer | INLINE_ORIGIN 1 inner
    | FUNC 1000 20 0 f | INLINE 0 5 0 0 1000 10 | INLINE 1 15 0 1 1004 4 | 1000 20 25 0
    | FUNC 2000 10 0 main | 2000 10 40 0 | FUNC 2010 10 0 after | 2010 10 50 0
    | STACK CFI INIT 1000 20 .cfa: $rsp 8 + .ra: .cfa -8 + ^ | STACK CFI 1001 .cfa: $rsp 16 + $rbx: .cfa -16 + ^
    | STACK CFI INIT 2000 10 .cfa: $rbx 8 + .ra: .cfa -8 + ^`;
  const report = crash(
    { registers: { rip: BASE + 0x1005 }, stack: [STACK + 24, BASE + 0x2010, BASE + 0x2015, LIBRARY + 0x500] },
    records,
  );
  expect(brief(report)).toEqual(['inner 25 inlined', 'outer 15 inlined', 'f 5 context', 'main 40 cfi', '0x4ff - cfi']);
  expect(report).toMatchObject({
    signature: 'inner',
    exception: { name: 'SIGSEGV', address: '0x0' },
    crashingThread: 0,
  });
  expect(report.modules.map(({ symbols }) => symbols)).toEqual(['loaded', 'missing']);
});

test('with no symbols it follows the frame pointer past a stale address, then scans', () => {
  const stack = [1, BASE + 0x9000, 5, BASE + 0x2001, 2, LIBRARY + 0x501];
  expect(brief(crash({ registers: { rip: BASE + 0x1000, rbp: STACK + 16 }, stack }))).toEqual([
    '0x1000 - context',
    '0x2000 - frame_pointer',
    '0x500 - scan',
  ]);
});

test('the signature passes over the runtime and its plumbing, and falls back to the line and then the offset', () => {
  const dump = { signal: 6, registers: { rip: LIBRARY + 0x500 }, stack: [BASE + 0x1001, BASE + 0x2001] };
  expect(crash(dump, 'FUNC 1000 10 0 __assert_fail | FUNC 2000 10 0 mine').signature).toBe('mine');
  expect(crash(dump, 'FILE 0 /src/a.asm | PUBLIC 1000 0 abort | FUNC 2000 10 0 | 2000 10 9 0').signature).toBe(
    'a.asm:9',
  );
  expect(crash(dump)).toMatchObject({ signature: 'app+0x1000', exception: { name: 'SIGABRT' } });
});

test('a protection fault gets its address from the instruction', () => {
  const movaps = { flags: 0x80, code: [0x0f, 0x29, 0x40, 0x08], stack: [0, 0, 0, 0] };
  const exceptionWith = (rax) => crash({ ...movaps, registers: { rip: BASE + 0x1000, rax } }).exception;
  expect(exceptionWith(STACK)).toMatchObject({
    address: '0x7ffc0008',
    explanation: expect.stringContaining('misaligned stack'),
  });
  expect(exceptionWith(0x5000).explanation).toContain('misaligned data');
  expect(exceptionWith(0xdeadbeefdeadbee8n).explanation).toContain('data was used as a pointer');
});

test('a signal that is no memory fault has the address of its instruction', () => {
  // In place of an address, a signal that was sent has its sender's user and process ids.
  const dump = { signal: 6, address: 0x3e8_0000_1234, registers: { rip: LIBRARY + 0x500 }, stack: [0] };
  expect(crash(dump).exception).toMatchObject({ name: 'SIGABRT', address: '0x7f000500' });
  expect(crash({ ...dump, signal: 11 }).exception).toMatchObject({ name: 'SIGSEGV', address: '0x3e800001234' });
});

test('a Mach-O function is not held to the rules of Windows', () => {
  function faultIn(format) {
    // push rbx; pop rbx; ret
    const bytes = new Bytes(Uint8Array.of(0x53, 0x5b, 0xc3));
    const binary = { ...emptyBinary(format), architecture: X64 };
    binary.sections.push({ name: 'code', address: 0x1000, size: bytes.length, bytes, isCode: true, isLoaded: true });
    binary.symbols.push({ name: 'f', address: 0x1000, size: 0, isGlobal: true, isFunction: true });
    return new ModuleSymbols({ binary, symbols: [] }).faultAt(0x1001)?.findings[0].rule;
  }
  expect(['pe', 'macho'].map(faultIn)).toEqual(['missing-unwind-data', undefined]);
});

test('rules that lead nowhere do not loop', () => {
  const dump = { registers: { rip: BASE + 0x1001 }, stack: [0] };
  expect(brief(crash(dump, 'STACK CFI INIT 1000 10 .cfa: $rsp .ra: $rip'))).toHaveLength(1);
  expect(crash(dump, 'STACK CFI INIT 1000 10 .cfa: $rsp 8 + .ra: $rip').notes).toEqual([
    expect.stringContaining('first 1024 frames'),
  ]);
});

test('a dump that is cut short or from another processor says so, and shows the rest', () => {
  const dump = { registers: { rip: BASE + 0x1000 }, stack: [0] };
  const cut = crash(linuxDump(dump).subarray(0, -100));
  expect([cut.problems[0], brief(cut)]).toEqual([expect.stringContaining('runs past the end'), ['0x1000 - context']]);
  expect(crash({ ...dump, processor: 12 })).toMatchObject({
    problems: [expect.stringContaining('arm64')],
    exception: { name: 'SIGSEGV' },
  });
});

test('the older records of inlined calls give names and files too', () => {
  const records = `FILE 0 a.c | FILE 1 b.h | FILE 2 c.h | INLINE_ORIGIN 0 1 outer() | INLINE_ORIGIN 1 -1 inner(int, int)
    | FUNC 1000 20 0 f | INLINE 0 5 0 1004 10 | INLINE 1 15 1 1004 4 | 1000 4 4 0 | 1004 1c 25 2`;
  const { frames } = crash({ registers: { rip: BASE + 0x1005 }, stack: [0] }, records).threads[0];
  expect(frames.map((frame) => `${frame.function} ${frame.file}:${frame.line}`)).toEqual([
    'inner(int, int) c.h:25',
    'outer() b.h:15',
    'f a.c:5',
  ]);
});

const [WINDOWS, MACOS] = [2, 0x8101];
const AT_START = { registers: { rip: BASE + 0x1000 }, stack: [0] };

test.each([
  [{ signal: 11, flags: 2 }, 'SIGSEGV', 'SEGV_ACCERR'],
  [{ signal: 11, flags: 0 }, 'SIGSEGV', undefined],
  [{ signal: 8, flags: 1 }, 'SIGFPE', 'FPE_INTDIV'],
  [{ signal: 8, flags: 99 }, 'SIGFPE', '0x63'],
  [{ signal: 6, flags: 2 ** 32 - 6 }, 'SIGABRT', 'SI_TKILL'],
  [{ system: MACOS, signal: 1, flags: 1 }, 'EXC_BAD_ACCESS', 'KERN_INVALID_ADDRESS'],
  [
    { system: WINDOWS, signal: 0xc0000409, parameters: [7] },
    'EXCEPTION_STACK_BUFFER_OVERRUN',
    'FAST_FAIL_FATAL_APP_EXIT',
  ],
  [
    { system: WINDOWS, signal: 0xc0000006, parameters: [0, 8, 0xc000007f] },
    'EXCEPTION_IN_PAGE_ERROR_READ',
    'STATUS_DISK_FULL',
  ],
])('an exception has its second level: %j', (given, name, detail) => {
  expect(crash({ ...AT_START, ...given }).exception).toMatchObject({ name, detail });
});

test('a SIGSEGV that was sent is no memory fault', () => {
  expect(crash({ ...AT_START, flags: 2 ** 32 - 6, address: 0x1234 }).exception).toMatchObject({
    address: '0x401000',
    explanation: expect.stringContaining('was sent'),
  });
});

/** A crash in the first of `names`, each called by the next. */
function crashIn(names, more = {}) {
  const records = names.map((name, index) => `FUNC ${index + 1}000 10 0 ${name}`).join(' | ');
  const stack = names.slice(1).map((_, index) => BASE + 0x2005 + 0x1000 * index);
  return crash({ ...AT_START, stack, ...more }, records);
}

test.each([
  '__memmove_avx_unaligned_erms',
  'strlen',
  'core::ptr::write_volatile::<u8>',
  '<fn() as core::ops::function::FnOnce<()>>::call_once',
  '<alloc::vec::Vec<a::B> as core::ops::Drop>::drop',
  'std::vector<int, std::allocator<int> >::operator[](unsigned long)',
  'unsigned int* std::copy<int*, unsigned int*>(int*, int*, unsigned int*)',
  'operator delete(void*)',
])('the signature goes on through %s', (name) => {
  expect(crashIn([name, 'mine', 'main'])).toMatchObject({ signature: 'mine', signatureFrames: [name, 'mine'] });
});

test.each([
  'free_list',
  'core::Engine::run()',
  '<a::B as core::fmt::Debug>::fmt',
  'std::string mine<int>(std::string const&)',
])('the signature stops at %s', (name) => {
  expect(crashIn([name, 'main']).signature).toBe(name);
});

test.each([
  [['abort', 'alloc::alloc::handle_alloc_error', 'f'], {}, 'out of memory | f'],
  [['abort', '__cxa_throw', 'operator new(unsigned long)', 'f'], {}, 'out of memory | f'],
  [['malloc', 'operator new(unsigned long)', 'f'], {}, 'f'],
  [['f', 'f'], { address: STACK - 8 }, 'stack overflow | f'],
  [['f', 'g'], { address: STACK + 0x1000 }, 'f'],
  [['f', 'f'], { system: WINDOWS, signal: 0xc00000fd }, 'stack overflow | f'],
])('the signature marks what ran out: %j %j', (names, more, signature) => {
  expect(crashIn(names, more).signature).toBe(signature);
});

test("a frame has its function's address and the registers that were recovered", () => {
  const records = `FUNC 1000 20 0 f | PUBLIC 2000 0 main
    | STACK CFI INIT 1000 20 .cfa: $rsp 16 + .ra: .cfa -8 + ^ $rbx: .cfa -16 + ^`;
  const dump = { registers: { rip: BASE + 0x1005, rax: 1, rbx: 2 }, stack: [0x77, BASE + 0x2010] };
  const [first, second] = crash(dump, records).threads[0].frames;
  expect(first).toMatchObject({ functionAddress: '0x401000', registers: { rax: '0x1', rbx: '0x2' } });
  expect(second).toMatchObject({ functionAddress: '0x402000', registers: { rbx: '0x77', rsp: '0x7ffc0010' } });
  expect(second.registers).not.toHaveProperty('rax');
});

test('unloaded modules are listed, and a frame in one names it', () => {
  const report = crash({ registers: { rip: 0x900010 }, stack: [0], unloaded: [[0x900000, 'C:\\b.dll']] });
  expect(report.unloadedModules).toEqual([{ name: 'b.dll', base: '0x900000', size: 0x2000, codeId: '5C9E09592000' }]);
  expect(report.threads[0].frames[0].unloadedModule).toBe('b.dll');
});

test('scanning passes over a value that a .sym puts in no function', () => {
  const dump = { ...AT_START, stack: [BASE + 0x5001, BASE + 0x2005] };
  expect(brief(crash(dump, 'FUNC 1000 10 0 f | FUNC 2000 10 0 main'))).toEqual(['f - context', 'main - scan']);
});

test("Crashpad's code for an Objective-C exception has a name", () => {
  expect(crash({ ...AT_START, system: MACOS, signal: 0x43506e78 }).exception.name).toBe('UNCAUGHT_NS_EXCEPTION');
});

test('a long function keeps all its lines, and a line that is no record is named by its number', () => {
  const lines = Array.from({ length: 2500 }, (_, index) => `${index.toString(16)} 1 ${index + 1} 0`);
  const text = ['MODULE Linux x86_64 0 app', 'FUNC 0 1000 0 f', ...lines, 'what', ' a00 1 7 0 ', 'a01 1 8 0'].join(
    '\n',
  );
  const { functions, problems } = readSymbolText(new Bytes(Buffer.from(text)));
  expect([functions[0].lines.length, problems]).toEqual([2502, ['line 2503 is no record']]);
});

test('on macOS a frame with no return address ends the walk', () => {
  const stack = [STACK + 16, LIBRARY + 0x501, 0, 0, BASE + 0x3000];
  const dump = { system: MACOS, registers: { rip: BASE + 0x1000, rbp: STACK }, stack };
  expect(brief(crash(dump))).toEqual(['0x1000 - context', '0x500 - frame_pointer']);
});

test("a name from a Mach-O symbol table loses its underscore, and another format's keeps it", () => {
  const symbols = [{ name: '_main', address: 0x1000, size: 16, isGlobal: true, isFunction: true }];
  const nameIn = (isMachO) => new ModuleSymbols({ symbols, isMachO }).describe([0x1001])[0][0].function;
  expect([true, false].map(nameIn)).toEqual(['main', '_main']);
});
