import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openModule } from '../../server/src/binaries/formats/open';
import { inspect } from '../../server/src/binaries/symbols/inspection';
import { asm64 } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { breakpad, json, LIBC, runIn, source, WINE_DLLS, LINK_DYLIB } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const at = (name) => join(folder, name);
const FRAMES = join(process.cwd(), 'test/compilers/sources/frames.c');
const OPERATIONS = {
  PUSH_NONVOL: 'push',
  ALLOC: 'allocate',
  SET_FPREG: 'setFrame',
  SAVE_NONVOL: 'save',
  SAVE_XMM128: 'saveVector',
  PUSH_MACHFRAME: 'machineFrame',
};

/** The records that llvm-readobj prints, in the form of `brief`. */
function recordsByLlvm(path) {
  const [head, ...records] = run('llvm-readobj-22', '--file-headers', '--unwind', path).split('  RuntimeFunction {');
  const base = BigInt(/ImageBase: (\w+)/.exec(head)[1]);
  return records.map((text) => {
    const field = (name) => new RegExp(`${name}: (\\w+)`).exec(text)?.[1];
    const addresses = (name) =>
      [...text.matchAll(new RegExp(`${name}: .*\\((0x\\w+)\\)`, 'g'))].map(([, value]) => Number(BigInt(value) - base));
    const codes = [...text.matchAll(/(0x\w\w): (\w+?)(?:_SMALL|_LARGE|_FAR)? (.*)/g)].filter(
      ([, , name]) => name !== 'EPILOG',
    );
    return [
      ...[addresses('StartAddress')[0], addresses('EndAddress')[0], field('Version'), field('PrologSize')],
      ...[
        field('FrameRegister')?.toLowerCase(),
        Number(field('FrameOffset') ?? 0) * 16,
        addresses('Handler')[0],
        addresses('StartAddress')[1],
      ],
      ...codes.map(([, offset, name, rest]) => [
        Number(offset),
        OPERATIONS[name],
        /reg=(\w+)/.exec(rest)?.[1].toLowerCase(),
        Number(/(?:size|offset)=(\w+)/.exec(rest)?.[1] ?? 0),
      ]),
    ].join(' ');
  });
}

const brief = ({ functions }) =>
  functions
    .filter(({ unwind }) => unwind)
    .map(({ begin, end, unwind: { version, prologSize, frameRegister, frameOffset, handler, parent, codes } }) =>
      [
        ...[begin, end, version, prologSize, frameRegister, frameOffset, handler?.address, parent?.begin],
        ...codes.map(({ offset, operation, register, size, stackOffset }) => [
          offset,
          operation,
          register,
          size ?? stackOffset ?? 0,
        ]),
      ].join(' '),
    );

// ASM64_ALL_DLLS takes every file, which needs some minutes.
const DLLS = readdirSync(WINE_DLLS).filter(
  (name, index) => process.env.ASM64_ALL_DLLS || index % 25 === 0 || name === 'ntdll.dll',
);

test("every record of Wine's DLLs is read as llvm-readobj reads it", () => {
  let count = 0;
  for (const path of DLLS.map((name) => join(WINE_DLLS, name))) {
    const module = openModule(readFileSync(path), path);
    const records = module ? brief(inspect(module)) : [];
    if (module) expect(records, path).toEqual(recordsByLlvm(path));
    count += records.length;
  }
  if (process.env.ASM64_ALL_DLLS) console.log(`${count} records in ${DLLS.length} files`);
  expect(count).toBeGreaterThan(2000);
});

test('a PE and its PDB have the ids that llvm-readobj gives, and version 2 and handlers are read', () => {
  run(
    'clang-22',
    '--target=x86_64-pc-windows-msvc',
    '-O2',
    '-g',
    '-gcodeview',
    '-w',
    '-fwinx64-eh-unwindv2=best-effort',
    '-c',
    FRAMES,
    '-o',
    'f.obj',
  );
  run(
    'clang-22',
    '--target=x86_64-pc-windows-msvc',
    '-O2',
    '-w',
    '-c',
    FRAMES.replace('frames.c', 'funclets.cpp'),
    '-o',
    'g.obj',
  );
  run('lld-link-22', '/dll', '/noentry', '/debug', '/force', '/nodefaultlib', 'f.obj', 'g.obj', '/out:f.dll');
  const told = run('llvm-readobj-22', '--file-headers', '--coff-debug-directory', 'f.dll');
  const field = (pattern) => new RegExp(pattern).exec(told)[1];
  const debugId = field('PDBGUID: \\{(.*)\\}').replaceAll('-', '') + field('PDBAge: (\\d+)');
  const codeId =
    field('TimeDateStamp: .*\\(0x(\\w+)\\)').padStart(8, '0') + Number(field('SizeOfImage: (\\d+)')).toString(16);
  const [image, pdb] = [json('inspect', at('f.dll')), json('inspect', at('f.pdb'))];
  expect(image).toMatchObject({
    format: 'pe',
    codeId,
    debugId,
    debugFile: 'f.pdb',
    sentry: { debugId: `${field('PDBGUID: \\{(.*)\\}').toLowerCase()}-1` },
  });
  expect(brief(image)).toEqual(recordsByLlvm(at('f.dll')));
  expect(image.functions.some(({ unwind }) => unwind?.version === 2 && unwind.epilogs.length)).toBe(true);
  expect(pdb).toMatchObject({ format: 'pdb', architecture: 'x86_64', debugId, features: ['debug', 'symtab'] });
  const named = pdb.functions.find(({ name }) => name === 'varying1');
  expect(image.functions.find(({ begin }) => begin === named.begin).end).toBe(named.end);
  expect(json('inspect', at('f.obj'))).toMatchObject({ format: 'coff', features: ['debug', 'symtab', 'unwind'] });
});

/** The rules in force at the start of each row, without those that say that a register is itself. */
function rulesByAddress({ functions }) {
  const kept = (rules) =>
    Object.entries(rules)
      .filter(([name, rule]) => name !== rule)
      .sort()
      .join(' ');
  return new Map(
    functions.flatMap(({ begin, unwind }) =>
      (unwind?.rows ?? []).flatMap(({ offset, rules }) => (rules ? [[begin + offset, kept(rules)]] : [])),
    ),
  );
}

/** With another build id, so that the system's debug file, which is slow to read and not always there, is not found. */
function libcWithoutDebugFile() {
  const copy = readFileSync(LIBC);
  const id = Buffer.from(openModule(copy, LIBC).codeId, 'hex');
  copy[copy.indexOf(id)] ^= 1;
  writeFileSync(at('libc.so.6'), copy);
  return at('libc.so.6');
}

test.each([
  ['libc', []],
  ['a program with no build id', ['-no-pie', '-Wl,--build-id=none']],
])('%s has the ids and the rules that dump_syms gives', (_name, flags) => {
  const path = flags.length ? at('elf') : libcWithoutDebugFile();
  if (flags.length) run('gcc', '-O2', '-g', '-w', ...flags, '-Wl,--unresolved-symbols=ignore-all', FRAMES, '-o', path);
  writeFileSync(at('theirs.sym'), run(breakpad('dump_syms'), path));
  writeFileSync(at('ours.sym'), asm64('inspect', '--format', 'breakpad', path).stdout);
  const [theirs, ours, direct] = [at('theirs.sym'), at('ours.sym'), path].map((each) => json('inspect', each));
  for (const each of [ours, direct])
    expect(each).toMatchObject({ debugId: theirs.debugId, debugFile: theirs.debugFile });
  expect(direct.codeId).toBe(flags.length ? undefined : theirs.codeId);
  // dump_syms leaves out expressions, and so keeps a stale rule where one is used.
  const usesExpression = ({ unwind }) =>
    unwind?.rows.some(
      ({ rules }) =>
        !rules ||
        rules['.ra'] === '0' ||
        Object.entries(rules).some(([name, rule]) => (name === '.cfa' ? rule.includes('^') : /\$\w+ /.test(rule))),
    );
  const [expected, found] = [
    rulesByAddress(theirs),
    rulesByAddress({ functions: ours.functions.filter((each) => !usesExpression(each)) }),
  ];
  expect(found.size).toBeGreaterThan(400);
  expect([...found].filter(([address, rules]) => expected.get(address) !== rules).slice(0, 5)).toEqual([]);
});

test("a Mach-O file has its UUID, and its compact unwind data says what the compiler's CFI does", () => {
  const common = ['--target=x86_64-apple-macos11', '-O2', '-w', '-fomit-frame-pointer'];
  const text =
    'void g(long *); long f(long a, long b, long c) { long v[N]; g(v); g(v + a); g(v + b); return a + b * c; }';
  writeFileSync(at('m.c'), text);
  for (const [flags, cfa] of [
    [['-DN=2'], /^\$rsp \d\d \+$/],
    [['-DN=900'], /^\$rsp 72\d\d \+$/],
    [['-DN=2', '-fno-omit-frame-pointer'], /^\$rbp 16 \+$/],
  ]) {
    run('clang-22', ...common, ...flags, '-c', 'm.c');
    run(...LINK_DYLIB, 'm.o', '-o', 'm.dylib');
    const { codeId, debugId, functions, features } = json('inspect', at('m.dylib'));
    const uuid = /UUID: (\S+)/.exec(run('llvm-dwarfdump-22', '--uuid', 'm.dylib'))[1].replaceAll('-', '');
    expect([codeId, debugId, features]).toEqual([uuid, `${uuid}0`, ['symtab', 'unwind']]);
    const { rules } = functions.find(({ name }) => name === 'f').unwind.rows.at(-1);
    const saves = [
      ...run('clang-22', ...common, ...flags, '-S', '-o', '-', 'm.c').matchAll(/\.cfi_offset %(\w+), (\S+)/g),
    ];
    expect(rules).toEqual({
      '.cfa': expect.stringMatching(cfa),
      '.ra': '.cfa -8 + ^',
      ...Object.fromEntries(saves.map(([, name, offset]) => [`$${name}`, `.cfa ${offset} + ^`])),
    });
  }
});

test('a damaged file, or one for another processor, is named as such, and what can be read is shown', () => {
  run('x86_64-w64-mingw32-gcc', source('driver.c'), source('crashes.s'), '-ldbghelp', '-o', 'a.exe');
  const whole = readFileSync(at('a.exe'));
  writeFileSync(at('cut.exe'), whole.subarray(0, whole.length >> 1));
  const cut = asm64('inspect', at('cut.exe'));
  expect([cut.status, cut.stderr]).toEqual([2, expect.stringContaining('runs past the end of the file')]);
  expect(cut.stdout).toContain('frame register rbp at 16');
  writeFileSync(at('arm.c'), 'int f(void) { return 1; }');
  run('clang-22', '--target=aarch64-linux-gnu', '-c', 'arm.c');
  expect(asm64('check', at('arm.o'))).toMatchObject({ status: 2, stderr: expect.stringContaining('it is for arm64') });
  expect(json('inspect', at('arm.o'))).toMatchObject({ architecture: 'arm64', functions: [{ name: 'f' }] });
  expect(asm64('crash', at('a.exe'))).toMatchObject({ status: 2, stderr: expect.stringContaining('not a minidump') });
});

test('a name cannot act on the terminal', () => {
  writeFileSync(at('n.s'), '.text\n.globl "a\x1b[2Jb"\n"a\x1b[2Jb": push %rbx\nret\n');
  run('clang-22', '-c', 'n.s');
  for (const command of ['inspect', 'check']) {
    const { stdout } = asm64(command, at('n.o'));
    expect(stdout).toMatch(/^[^\p{Cc}]*(?:\n[^\p{Cc}]*)*$/u);
    expect(stdout).toContain('a?[2Jb');
  }
});
