import { spawnSync } from 'node:child_process';
import { closeSync, copyFileSync, mkdirSync, openSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { asm64, CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { wineEnvironment } from '../support/wine';
import { breakpad, json, runIn, source, WINE_DLLS, withCodeView } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const at = (...parts) => join(folder, ...parts);
const CALLERS = ['dispatch: inlined call', 'main: main call'];
const STACKS = {
  realigned: ['uses_rbp: read through rbp', 'realigned: realigned call'],
  stale: ['roomy: write above a stale address', 'stale: stale call'],
  leaf: ['bare: division', 'leaf: leaf call'],
  last: ['next: trap', 'last: last call'],
};

function link(output, ...flags) {
  mkdirSync(at(output));
  run(
    'x86_64-w64-mingw32-gcc',
    '-g',
    '-O1',
    ...flags,
    source('driver.c'),
    source('crashes.s'),
    '-ldbghelp',
    '-o',
    at(output, 'a.exe'),
  );
  return at(output, 'a.exe');
}

function dumpOf(program, name) {
  // Wine's background processes would hold a pipe open for seconds.
  const log = openSync(at('wine.log'), 'w');
  const env = { ...wineEnvironment(), WINEDEBUG: '-all,err+all' };
  const { status } = spawnSync('wine', [program, name, `${name}.dmp`], {
    cwd: folder,
    env,
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  expect(status, readFileSync(at('wine.log'), 'utf8')).toBe(0);
}

const framesOf = (report) => report.threads[report.crashingThread].frames;
const crash = (name, ...folders) => json('crash', ...folders.flatMap((each) => ['--symbols', each]), at(`${name}.dmp`));
/** Each frame's function, and the comment on its line. */
const commentAt = ({ file, line }) =>
  file &&
  /.*(?:#|\/\/|;) (.*)/.exec(
    readFileSync(file, 'utf8')
      .split('\n')
      .at(line - 1),
  )?.[1];
const told = (frames) => frames.map((frame) => `${frame.function}: ${commentAt(frame)}`);

beforeAll(() => {
  const program = link('built', '-Wl,--pdb=a.pdb');
  for (const name of [...Object.keys(STACKS), 'faulty', 'misaligned', 'wild']) dumpOf(program, name);
  const sym = at('sym', 'a.pdb', json('inspect', program).debugId);
  mkdirSync(sym, { recursive: true });
  writeFileSync(join(sym, 'a.sym'), asm64('inspect', '--format', 'breakpad', program).stdout);
});

describe.each(Object.entries(STACKS))('a crash in %s', (name, stack) => {
  test('has the right frames and lines, from the image', () => {
    const report = crash(name, at('built'));
    const frames = framesOf(report).slice(0, 4);
    expect(told(frames)).toEqual([...stack, ...CALLERS]);
    expect(frames.map(({ trust, inlined }) => (inlined ? 'inlined' : trust))).toEqual([
      'context',
      'cfi',
      'inlined',
      'cfi',
    ]);
    expect(BigInt(frames[1].resumeAddress) - BigInt(frames[1].instruction)).toBe(1n);
    expect(report.signature).toBe(stack[0].split(':')[0]);
  });

  test('is walked the same from the .sym, by asm64 and by Breakpad', () => {
    const own = (frames) => frames.filter(({ module }) => module === 'a.exe').slice(0, 6);
    const brief = (frames) =>
      own(frames).map((frame) => `${frame.function} ${frame.file && basename(frame.file)}:${frame.line}`);
    const fromImage = brief(framesOf(crash(name, at('built'))));
    expect(brief(framesOf(crash(name, at('sym'))))).toEqual(fromImage);
    writeFileSync(at('named.dmp'), withCodeView(readFileSync(at(`${name}.dmp`)), readFileSync(at('built/a.exe'))));
    const [thread] = /\(crashed\)[^]*?\n\n/.exec(run(breakpad('minidump_stackwalk'), 'named.dmp', 'sym'));
    const walked = [...thread.matchAll(/a\.exe!(\S+) \[(\S+) : (\d+)[^]*?Found by: (.*)/g)];
    expect(walked.map(([, name, file, line]) => `${name} ${file}:${line}`)).toEqual(fromImage);
    const ways = walked.slice(1).map((match) => match[4]);
    expect(ways.sort()).toEqual([...Array(4).fill('call frame info'), 'inline record']);
  });
});

test("with the system's DLLs, every thread is walked to its start by unwind data", () => {
  const frames = framesOf(crash('leaf', at('built'), WINE_DLLS));
  expect(frames.slice(-2).map((frame) => frame.function)).toEqual(['BaseThreadInitThunk', 'RtlUserThreadStart']);
  expect(new Set(frames.slice(1).map(({ trust }) => trust))).toEqual(new Set(['cfi']));
});

test.each([
  ['realigned', 'EXCEPTION_ACCESS_VIOLATION_READ', /^0x10$/, 'null pointer'],
  ['stale', 'EXCEPTION_ACCESS_VIOLATION_WRITE', /^0x0$/, 'null pointer'],
  ['leaf', 'EXCEPTION_INT_DIVIDE_BY_ZERO', /^0x14/, 'division'],
  ['misaligned', 'EXCEPTION_ACCESS_VIOLATION_READ', /^0x\w{4,8}8$/, 'aligned move on a misaligned stack'],
  ['wild', 'EXCEPTION_ACCESS_VIOLATION_EXEC', /^0x0$/, 'function pointer'],
])('the exception of %s is explained', (name, exception, address, words) => {
  expect(crash(name, at('built')).exception).toMatchObject({
    name: exception,
    address: expect.stringMatching(address),
    explanation: expect.stringContaining(words),
  });
});

test('a call through a null pointer is blamed on its caller', () => {
  const report = crash('wild', at('built'));
  expect(told(framesOf(report).slice(1, 4))).toEqual(['wild: wild call', ...CALLERS]);
  expect(report.signature).toBe('wild');
});

test('where faulty unwind data loses the walk, the report says so', () => {
  const frames = framesOf(crash('faulty', at('built')));
  expect(frames[1].note).toMatch(/lost its way in faulty.*unwind-mismatch.*72 bytes/);
  expect(told(frames.slice(2, 4))).toEqual(CALLERS);
  expect(frames[3].trust).toBe('scan');
  expect(asm64('crash', '--symbols', at('built'), at('faulty.dmp')).stdout).toContain(frames[1].note);
});

test('symbols from another build are listed and never used, and those of this one are found under any name', () => {
  link('other', '-Wl,--pdb=other/a.pdb', '-Wl,--no-insert-timestamp');
  const report = crash('leaf', at('other'));
  expect(report.modules[0]).toMatchObject({ name: 'a.exe', symbols: 'mismatched' });
  expect(framesOf(report).some((frame) => frame.function)).toBe(false);
  expect(report.signature).toMatch(/^a\.exe\+0x\w+$/);
  expect(crash('leaf').modules[0].symbols).toBe('missing');
  writeFileSync(at('named.dmp'), withCodeView(readFileSync(at('leaf.dmp')), readFileSync(at('built/a.exe'))));
  copyFileSync(at('built/a.exe'), at('other/renamed'));
  expect(crash('named', at('other')).signature).toBe('bare');
});

test('addr2line serves too, and with neither tool the names remain and the report says why there are no lines', () => {
  const withPath = (path) => {
    const args = [CLI, 'crash', '--format', 'json', '--symbols', at('built'), at('leaf.dmp')];
    return JSON.parse(spawnSync(process.execPath, args, { env: { PATH: path }, encoding: 'utf8' }).stdout);
  };
  mkdirSync(at('bin'));
  const bare = withPath(at('bin'));
  expect(told(framesOf(bare).slice(0, 2))).toEqual(['bare: undefined', 'leaf: undefined']);
  expect(bare.notes.join()).toContain('llvm-symbolizer or addr2line');
  symlinkSync('/usr/bin/addr2line', at('bin/addr2line'));
  expect(told(framesOf(withPath(at('bin'))).slice(0, 4))).toEqual([...STACKS.leaf, ...CALLERS]);
});

test('NASM linked by lld has its names and lines from the PDB', () => {
  mkdirSync(at('pdb'));
  writeFileSync(
    at('n.asm'),
    'section .text\nglobal boom\nexport boom\nboom:\nxor eax, eax\n.inner:\nmov [rax], eax ; store\nret\n',
  );
  run('nasm', '-f', 'win64', '-g', at('n.asm'), '-o', 'n.obj');
  const libraries = '-L' + run('x86_64-w64-mingw32-gcc', '-print-libgcc-file-name').replace(/\/libgcc.*\s/, '');
  run(
    'clang-22',
    '--target=x86_64-w64-mingw32',
    '-fuse-ld=lld',
    libraries,
    '-s',
    '-Wl,--pdb=pdb/n.pdb',
    source('driver.c'),
    'n.obj',
    '-ldbghelp',
    '-o',
    'pdb/n.exe',
  );
  dumpOf(at('pdb/n.exe'), 'boom');
  const [first, second] = framesOf(crash('boom', at('pdb')));
  expect([...told([first]), second.function]).toEqual(['boom: store', 'main']);
});
