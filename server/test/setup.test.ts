import { basename, dirname, relative, resolve } from 'node:path';
import picomatch from 'picomatch/posix';
import { describe, expect, test } from 'vitest';
import { parse } from 'jsonc-parser';
import { applied } from '../src/core/fixes/edits';
import { Config } from '../src/core/project/config';
import { Project } from '../src/core/project/project';
import { Coverage, tallyOf } from '../src/core/project/setup/coverage';
import { globsFor } from '../src/core/project/setup/globs';
import { otherSystemAdvice } from '../src/core/project/setup/other-system';
import { planSetup } from '../src/core/project/setup/plan';
import { SourceFile } from '../src/core/source/text';

const ROOT = resolve('/w');
const NASM = 'global f\nsection .text\nf: mov rax, 1\nret\n';
const GAS = '.text\n.globl f\nf: movq $1, %rax\nret\n';
const MASM = '.code\nf PROC\nmov rax, 1\nret\nf ENDP\nEND\n';

function filesOf(texts) {
  const all = new Map(
    Object.entries<string>(texts).map(([name, text]) => [
      resolve(ROOT, name),
      new SourceFile(resolve(ROOT, name), text),
    ]),
  );
  const entries = (folder) =>
    [...all.keys()]
      .filter((path) => dirname(path) === folder)
      .map((path) => ({ name: basename(path), isFolder: false }));
  return { root: ROOT, read: (path) => all.get(path), list: () => [...all.keys()], entries };
}

function init(texts, log?: string) {
  const plan = planSetup(filesOf(texts), ROOT, 'linux', log === undefined ? log : new SourceFile('build.log', log));
  const text = applied(
    texts['asm64.json'] ?? '',
    plan.insertions.map(({ offset, text }) => ({ start: offset, end: offset, text })),
  );
  const config = new Config(new SourceFile(plan.path, text));
  expect(config.faults).toEqual([]);
  const sources = plan.sources.map((path) => relative(ROOT, path));
  return {
    text,
    json: parse(text),
    notes: plan.notes.join('\n'),
    skipped: plan.skipped.join('\n'),
    sources,
    of: (name, configuration?) => config.optionsFor(resolve(ROOT, name), configuration),
    /** Each configuration of a file, as its name, its target and its definitions. */
    ways: (name) =>
      config.configurationNames(resolve(ROOT, name)).map((each) => {
        const { target, defines } = config.optionsFor(resolve(ROOT, name), each);
        return [each, target, ...[...defines!].map((pair) => pair.filter(Boolean).join('=')).sort()].join(' ');
      }),
    advice: () => otherSystemAdvice(config, plan.sources, filesOf(texts)).join('\n'),
  };
}

describe('a log', () => {
  const files = { 'src/a.asm': NASM, 'inc/x.inc': '', 'flags.rsp': '-DA=1\n"-Iinc"' };
  test.each([
    'nasm -f win64 -Iinc -DA=1 -o a.o src/a.asm',
    'yasm -p nasm --oformat=win64 -I inc -D A=1 src/a.asm',
    'nasm -f win64 \\\n  -Iinc \\\r\n  "-DA=1" src/a.asm\n',
    'nasm -fwin64 @flags.rsp src/a.asm',
    'cd src && ccache nasm -fwin64 -I../inc -DA=1 a.asm',
    '(cd inc; touch x); nasm -fwin64 -Iinc -DA=1 src/a.asm',
    '+ cd src\n+ nasm -fwin64 -I../inc -DA=1 a.asm',
    "make[1]: Entering directory '/w/src'\nmake[2]: Entering directory '/w/inc'\nmake[2]: Leaving directory '/w/inc'\nnasm -fwin64 -I../inc -DA=1 a.asm",
    '2026-01-02T03:04:05.6Z [3/9] \x1b[1m/usr/bin/nasm\x1b[0m -fwin64 -I/ci/job/inc -I/opt/x -DA=1 /ci/job/src/a.asm',
    '1>  C:\\Program Files (x86)\\NASM\\nasm.exe -fwin64 -I"D:\\my job\\inc\\" -DA=1 "d:\\my job\\SRC\\A.asm"',
    'cmd.exe /C "cd /D D:\\job\\src && nasm -fwin64 -I..\\inc\\ -DA=1 a.asm"',
    'nasm -fwin32 -DB src/a.asm\nnasm -M -DC src/a.asm\necho nasm -DD src/a.asm\nnasm -fwin64 -Iinc -DA=1 -DE -UE src/a.asm',
  ])('%j', (log) => {
    expect(init(files, log).json).toMatchObject({ target: 'windows', includePaths: ['inc'], defines: { A: 1 } });
    expect(Object.keys(init(files, log).json.defines).filter((name) => name[0] !== '_')).toEqual(['A']);
  });

  test.each([
    'ml64 /c /D A=1 /Fo a.obj /Ta a.asm',
    'llvm-ml-15 -m64 /DA=1 /Data/job/a.asm',
    'ml64.exe /DA=1 /Ta"a.asm"',
  ])('%j', (log) => expect(init({ 'a.asm': MASM }, log).json).toEqual({ target: 'windows', defines: { A: 1 } }));

  test("automake's libtool, for this machine", () => {
    const log = `echo "  CPPAS " a.lo;/bin/sh ../libtool --tag CC --mode=compile gcc -DS=\\"x\\" -Wa,--defsym,N=2 -c -o a.lo \`test -f 'a.S' || echo './'\`a.S`;
    const { json, notes } = init({ 'lib/a.S': GAS }, log);
    expect(json).toEqual({ target: 'linux', defines: { S: '"x"', N: 2 } });
    expect(notes).toContain("taken to be this machine's");
  });

  test.each([
    ['x86_64-w64-mingw32-gcc-posix -c a.S', 'windows'],
    ['clang --target=aarch64-linux-gnu -c a.S\nclang -target x86_64-apple-macos -c a.S', 'macos'],
    ['i686-w64-mingw32-gcc -c a.S\nas --64 a.S', 'linux'],
  ])('%j is for %s', (log, target) => expect(init({ 'a.S': GAS }, log).json).toEqual({ target }));

  test('the definitions of a pre-included file are copied, if it has nothing else', () => {
    const texts = {
      'a.asm': `%if X\n${NASM}%endif`,
      'config.inc': '; made\n%define X 1\n%define UNUSED 0',
      'm.inc': '%macro m 0\n%endmacro',
    };
    const { json, notes } = init(texts, 'nasm -felf64 -Pconfig.inc -P m.inc @gone.rsp a.asm');
    expect(json.defines).toEqual({ X: 1 });
    expect(notes).toMatch(/left out: m\.inc\.\n.*not found: gone\.rsp/);
  });
});

describe('the layout', () => {
  test('has what is common at the top, and one override for each difference', () => {
    const texts = { 'a.asm': NASM, 'b.asm': NASM, 'x/c.asm': NASM, 'x/y/d.asm': NASM, 'e.asm': NASM };
    const log = 'nasm -felf64 -DN=1 a.asm b.asm e.asm\nnasm -felf64 -DN=2 -DX x/c.asm x/y/d.asm';
    expect(init(texts, log).json).toEqual({
      target: 'linux',
      defines: { N: 1 },
      overrides: [{ files: 'x/**', defines: { N: 2, X: true } }],
    });
  });

  test("leaves another system's sources their target", () => {
    const { of } = init({ 'unix/a.S': GAS, 'unix/b.S': GAS, 'win/a.asm': MASM }, 'cc -c unix/a.S unix/b.S');
    expect([of('unix/a.S').target, of('win/a.asm').target]).toEqual(['linux', 'windows']);
  });

  test('and not a source that the definitions make for this one', () => {
    const either = `%ifndef LINUX\nsection .pdata rdata\n%endif\n${NASM}`;
    expect(init({ 'a.asm': NASM, 'b.asm': either }, 'nasm -felf64 -DLINUX a.asm').json.overrides).toBeUndefined();
    expect(init({ 'a.asm': NASM, 'b.asm': either }, 'nasm -felf64 a.asm').of('b.asm').target).toBe('windows');
  });

  test('its globs match exactly the files that they are for', () => {
    const paths = ['a.asm', 'x/a.asm', 'x/b.asm', 'x/c.asm', 'x/d.asm', 'x/e.S', 'x/(y) [1]/a.asm', 'x/z/f.S'];
    for (let set = 1; set < 2 ** paths.length; set++) {
      const wanted = paths.filter((_, index) => (set >> index) & 1);
      const globs = globsFor(
        wanted,
        paths.filter((path) => !wanted.includes(path)),
      );
      const matches = picomatch(globs.map((glob) => (glob.includes('/') ? glob : `**/${glob}`)));
      expect(
        paths.filter((path) => matches(path)),
        globs.join(),
      ).toEqual(wanted);
    }
  });
});

describe('an existing file', () => {
  const texts = { 'a.asm': NASM, 'b.asm': NASM, 'x/c.asm': NASM };
  const log = 'nasm -felf64 -Ii -DA=1 -DB a.asm b.asm\nnasm -felf64 -Ii -DA=2 -DB -DC x/c.asm';
  test.each([
    '',
    '// Ours.',
    '{}',
    '{ // Ours.\r\n\t"includePaths": ["j"], // Ours.\r\n\t"defines": ["Z"],\r\n}',
    '{ "defines": { /* Ours. */ }, "includePaths": [], "overrides": [{ "files": "q", "noreturn": ["die"] }] }',
    '{ "overrides": { "x/**": { "defines": { "Z": 1 } } } }',
  ])('%j is added to, once', (old) => {
    const { text, of } = init({ ...texts, 'asm64.json': old }, log);
    expect(text.split('Ours.').length).toBe(old.split('Ours.').length);
    expect(of('a.asm')).toMatchObject({ target: 'linux', includePaths: expect.arrayContaining([resolve(ROOT, 'i')]) });
    expect(['a.asm', 'x/c.asm'].map((name) => [of(name).defines!.get('A'), of(name).defines!.has('C')])).toEqual([
      ['1', false],
      ['2', true],
    ]);
    expect(init({ ...texts, 'asm64.json': text }, log).text).toBe(text);
  });

  test('in another folder is named', () => {
    const { notes } = init({ ...texts, '../asm64.json': '{}', 'x/asm64.json': '{}' }, log);
    expect(notes).toMatch(/\.\.\/asm64\.json no longer applies.*\n.*nearer one: x\/asm64\.json/);
  });

  test('keeps its values', () => {
    const old = '{ "target": "linux", "defines": { "A": 7, "C": false } }';
    const { json, notes } = init({ ...texts, 'asm64.json': old }, log);
    expect(json).toEqual({ target: 'linux', includePaths: ['i'], defines: { A: 7, B: true, C: false } });
    expect(notes).toContain('keeps its own value of A, C');
  });
});

describe('configurations', () => {
  const TESTS = `; N FAST UNIX WIN\n${NASM}`;
  const texts = { 'a.asm': TESTS, 'b.asm': TESTS, 'c.asm': TESTS };
  const after = (old, log) => init({ ...texts, 'asm64.json': old }, log);

  test('are written where a source is built in several ways', () => {
    const log =
      'nasm -felf64 -DN=8 -DC a.asm b.asm\nnasm -felf64 -DN=10 -DC a.asm c.asm\nnasm -fwin64 -DN=8 -DC a.asm b.asm c.asm';
    const { json, text, ways } = init(texts, log);
    expect(json.defines).toEqual({ C: true });
    expect(['a.asm', 'b.asm', 'c.asm'].map(ways)).toEqual([
      ['linux-8 linux C N=8', 'linux-10 linux C N=10', 'win64 windows C N=8'],
      ['linux-8 linux C N=8', 'win64 windows C N=8'],
      ['linux-10 linux C N=10', 'win64 windows C N=8'],
    ]);
    expect(after(text, log).text).toBe(text);
  });

  test.each([
    [
      ['', '-DFAST'],
      ['linux', 'linux-fast'],
    ],
    [
      ['-DFAST=0', '-DFAST=1'],
      ['linux', 'linux-fast'],
    ],
    [
      ['-DN', '-DFAST', '-DN -DFAST'],
      ['linux-n', 'linux-fast', 'linux-n-fast'],
    ],
    [
      ['-DN=a_very_long_value_indeed', '-DN=2'],
      ['linux-1', 'linux-2'],
    ],
    [['', '-DNEVER_NAMED', '-Iempty'], undefined],
  ])('for the flags %j are %j', (flags, names) => {
    const { json } = init(texts, flags.map((each) => `nasm -felf64 ${each} a.asm`).join('\n'));
    expect(json.configurations?.map(({ name }) => name)).toEqual(names);
  });

  test('are limited in number, and init says so', () => {
    const { json, notes } = init(texts, Array.from({ length: 9 }, (_, n) => `nasm -felf64 -DN=${n} a.asm`).join('\n'));
    expect([json.configurations.length, notes]).toEqual([8, expect.stringContaining('Only 8 builds')]);
  });

  test("leave another system's sources their target", () => {
    const { of, ways } = init({ ...texts, 'm.asm': MASM }, 'nasm -felf64 -DN=8 a.asm\nnasm -felf64 -DN=9 a.asm');
    expect([ways('m.asm'), of('m.asm').target]).toEqual([[], 'windows']);
  });

  test("come one from each system's log, also against the first one's overrides", () => {
    const logs = [
      'nasm -felf64 -DUNIX -DN=1 a.asm b.asm\nnasm -felf64 -DUNIX -DN=2 -DFAST c.asm',
      'nasm -fwin64 -DWIN -DN=3 a.asm c.asm',
      'nasm -fmacho64 -DUNIX -DN=1 a.asm b.asm c.asm',
    ];
    const text = logs.reduce((old, log) => after(old, log).text, '');
    for (const log of logs) expect(after(text, log).text).toBe(text);
    expect(['a.asm', 'b.asm', 'c.asm'].map(after(text, logs[0]).ways)).toEqual([
      ['linux linux N=1 UNIX', 'win64 windows N=3 WIN', 'macos macos N=1 UNIX'],
      ['linux linux N=1 UNIX', 'macos macos N=1 UNIX'],
      ['linux linux FAST N=2 UNIX', 'win64 windows N=3 WIN', 'macos macos N=1 UNIX'],
    ]);
  });

  test('keep the build that the file describes as the first', () => {
    const old = '{ "target": "linux", "defines": { "N": 10, "OURS": 1 } }';
    expect(after(old, 'nasm -felf64 -DN=8 a.asm\nnasm -felf64 -DN=10 a.asm').ways('a.asm')).toEqual([
      'linux-10 linux N=10 OURS=1',
      'linux-8 linux N=8 OURS=1',
    ]);
  });

  test('that were written by hand get what they lack, and keep their values', () => {
    const old =
      '{ "configurations": [{ "name": "w", "target": "windows" }, { "name": "l", "target": "linux", "defines": { "N": 7 } }] }';
    const { ways, notes } = after(old, 'nasm -felf64 -DN=1 -DUNIX a.asm');
    expect(ways('a.asm')).toEqual(['w windows', 'l linux N=7 UNIX']);
    expect(notes).toContain('keeps its own value of N');
  });

  test.each([
    ['its own', 'nasm -felf64 -DUNIX64 a.asm\nnasm -felf64 -DUNIX64 -DN=8 b.asm\nnasm -felf64 -DUNIX64 -DN=9 b.asm'],
    ["the file's", 'nasm -felf64 -DUNIX64 a.asm\nnasm -felf64 -DUNIX64 -DN=8 b.asm'],
  ])('are suggested so that %s overrides do not undo them', (_, log) => {
    const source = `%ifdef WIN64\n%elifdef UNIX64\n%elif N\n%endif\n${NASM}`;
    const texts = { 'a.asm': source, 'b.asm': source, 'c.asm': source };
    const { json, advice } = init(texts, `${log}\nnasm -felf64 c.asm`);
    const suggested = advice()
      .match(/\{ "name": "win64.*\}/g)!
      .map((line) => parse(line));
    const text = JSON.stringify({ ...json, configurations: suggested });
    const config = new Config(new SourceFile(resolve(ROOT, 'asm64.json'), text));
    const { target, defines } = config.optionsFor(resolve(ROOT, 'b.asm'), suggested[0].name);
    expect([target, ...[...defines!.keys()].sort()]).toEqual(['windows', 'N', 'WIN64']);
  });

  test('are suggested for a system that the sources test for', () => {
    const source = (condition) => ({ 'a.asm': `%include "x.inc"\n${NASM}`, 'x.inc': `${condition}\n%endif` });
    const log = 'nasm -felf64 -DLINUX a.asm';
    expect(init(source('%ifdef WIN_ABI'), log).advice()).toContain(
      '{ "name": "win64", "target": "windows", "defines": { "WIN_ABI": true, "LINUX": false } }',
    );
    expect(init(source('%ifdef FAST ; not on win64'), log).advice()).toBe('');
    expect(init(source('%ifdef WIN_ABI'), `${log}\nnasm -fwin64 a.asm`).advice()).toBe('');
  });
});

test('compile_commands.json, from another checkout', () => {
  const entries = [
    { directory: '/old/out', file: '/old/a.c', command: 'cc -DC -c /old/a.c' },
    {
      directory: '/old/out',
      file: '../src/a.asm',
      arguments: ['env', 'ccache', 'nasm', '-fmacho64', '-I/old/inc', '../src/a.asm'],
    },
  ];
  const texts = { 'src/a.asm': NASM, 'inc/x.inc': '', 'cmake-debug/compile_commands.json': JSON.stringify(entries) };
  expect(init(texts).json).toEqual({ target: 'macos', includePaths: ['inc'] });
});

test("a Visual Studio project's items and custom steps", () => {
  const { of, sources } = init({
    'a.asm': MASM,
    'b.asm': NASM,
    'c.asm': NASM,
    'x86.asm': MASM,
    'vs/common.props': '<Project><PropertyGroup><Top>$(MSBuildThisFileDirectory)..\\</Top></PropertyGroup></Project>',
    'vs/p.vcxproj': `<?xml version="1.0"?><Project>
      <ItemGroup>${['Debug|Win32', 'Debug|x64', 'Release|x64'].map((name) => `<ProjectConfiguration Include="${name}" />`).join('')}</ItemGroup>
      <Import Project="$(VCTargetsPath)\\masm.props" /><Import Project="common.props" Condition="Exists('common.props')" />
      <ItemDefinitionGroup Condition="'$(Configuration)|$(Platform)'=='Release|x64' and ('$(X)' == '' or false)">
        <MASM><PreprocessorDefinitions>FAST;%(PreprocessorDefinitions)</PreprocessorDefinitions>
          <IncludePaths>$(Top)inc;$(Sdk)\\inc</IncludePaths></MASM>
      </ItemDefinitionGroup>
      <ItemGroup><!-- <MASM Include="gone.asm" /> -->
        <MASM Include="..\\a.asm"><PreprocessorDefinitions>%(PreprocessorDefinitions);N=2</PreprocessorDefinitions></MASM>
        <MASM Include="..\\x86.asm"><ExcludedFromBuild Condition="'$(Platform)'!='Win32'">true</ExcludedFromBuild></MASM>
        <YASM Include="..\\b.*"><Defines>Y</Defines></YASM>
        <CustomBuild Include="..\\c.asm"><Command>echo x&#xD;&#xA;$(NasmPath)nasm -f win64 -I$(Sdk) -DC -o $(IntDir)%(Filename).obj &quot;%(FullPath)&quot;</Command></CustomBuild>
      </ItemGroup></Project>`,
  });
  expect(sources).toEqual(['a.asm', 'b.asm', 'c.asm']);
  expect(sources.map((name) => [...of(name).defines!.keys()].join())).toEqual(['FAST,N', '__YASM_MAJOR__,Y', 'C']);
  expect(sources.flatMap((name) => of(name).includePaths)).toEqual([resolve(ROOT, 'inc')]);
});

test.each([
  [{}, 'ok\nnasm -felf64 a.asm "-DA', 'build.log:2: this command has a quote'],
  [{}, 'ok\nnasm -felf64 a.asm \\\n', 'build.log:2: the log ends'],
  [{}, '  AS a.asm\nnothing to do', 'build.log has no command'],
  [{}, undefined, 'asm64 init --log -'],
  [{ 'asm64.json': '{\n"target" 1 }' }, 'nasm -felf64 a.asm', 'asm64.json:2: this is not valid JSON'],
  [{ 'compile_commands.json': '[\n\n{,]' }, undefined, 'compile_commands.json:3: this is not valid JSON'],
  [{ 'compile_commands.json': '[\n{}]' }, undefined, 'compile_commands.json:2: an entry needs'],
  [{ 'p.vcxproj': '<Project>\n<ItemGroup>\n</Project>' }, undefined, 'p.vcxproj:3: </Project> closes no'],
])('a broken input is named: %#', (texts, log, message) => {
  expect(() => init({ 'a.asm': NASM, ...texts }, log)).toThrow(message);
});

test('what is missing is ranked by how much it would decide', () => {
  const lacking = `%include "config.inc"\n${NASM.replace('mov rax, 1', 'PROLOG')}`;
  const files = filesOf({ 'a.asm': NASM, 'b.asm': `%if WIDE\n${NASM}%endif`, 'c.asm': lacking, 'd.asm': lacking });
  const coverage = new Coverage();
  for (const path of files.list())
    coverage.add(tallyOf(new Project(files).analyse(files.read(path)!, { target: 'linux' })));
  expect(coverage.describe().join('\n')).toMatch(
    /1 of 3 functions \(33%\)\.\n.*\n {2}config\.inc is not found.*2 files.*\n {2}WIDE is not defined/,
  );
});

describe('exclude', () => {
  const ARM = '.text\n.globl f\nf: ldr x0, [x1, #8]\nstp x29, x30, [sp, #-16]!\nadd x0, x0, x1\nret\n';
  const I386 = 'bits 32\nglobal f\nsection .text\nf: push ebx\npop ebx\nret\n';
  const LOG = 'nasm -felf64 src/a.asm';

  test.each([
    [{ 'cpu/arm/a.S': ARM, 'cpu/i386/a.asm': I386 }, ['cpu/**']],
    [{ 'cpu/arm/a.S': ARM, 'cpu/x64/a.asm': NASM }, ['cpu/arm/**']],
    [{ 'src/a-arm.S': ARM, 'src/b-armv8.S': ARM, 'src/c.asm': I386 }, ['src/*-arm*', 'src/c.asm']],
    [{ 'src/a-arm.S': ARM, 'src/b-arm.S': ARM, 'src/c-armour.asm': NASM }, ['src/a-arm.S', 'src/b-arm.S']],
    [{ 'a.asm': I386 }, ['./a.asm']],
    [{ 'old/b.asm': `%include "gone.inc"\n${NASM}` }, ['old/**']],
  ])('names what is not built for x64: %#', (texts, globs) => {
    expect(init({ 'src/a.asm': NASM, ...texts }, LOG).json.exclude).toEqual(globs);
  });

  test.each([
    ['x64 code that is not built', { 'src/b.asm': NASM }],
    ["another system's source", { 'win/b.asm': `INCLUDE generated.inc\n${MASM}` }],
    ['a source that is built, with its errors', { 'src/a.asm': `%include "gone.inc"\n${NASM}` }],
    [
      'what the build includes',
      { 'src/a.asm': `%include "b.inc"\n${NASM}`, 'src/b.inc': '%include "c.asm"', 'src/c.asm': 'PROLOG 1' },
    ],
    ['a folder with its own settings', { 'other/asm64.json': '{}', 'other/b.asm': I386 }],
    ['everything, under settings that may describe other builds', { 'asm64.json': '{}', 'src/b.asm': I386 }],
  ])('spares %s', (_, texts) => {
    expect(init({ 'src/a.asm': NASM, ...texts }, LOG).json.exclude).toBeUndefined();
  });

  test('names the 32-bit twin of a source that is built', () => {
    const texts = { 'x/dct-64.asm': NASM, 'x/dct-32.asm': NASM, 'x/crc-32.asm': NASM };
    expect(init(texts, 'nasm -felf64 x/dct-64.asm').json.exclude).toEqual(['x/dct-32.asm']);
  });

  test('is reported, also where it hides a later build', () => {
    expect(init({ 'src/a.asm': NASM, 'arm/a.S': ARM }, LOG).skipped).toMatch(/skips 1 source .*: arm\/\*\*\.$/);
    expect(init({ 'src/a.asm': NASM, 'asm64.json': '{ "exclude": ["src"] }' }, LOG).skipped).toMatch(
      /skips what this build assembles: src\/a\.asm/,
    );
  });
});

describe('the alignment of the stack', () => {
  const logOf = (flags: string[]): string =>
    ['nasm -felf64 a.asm', ...flags.map((each) => `cc ${each} -c x.c -o x.o`)].join('\n');

  test.each([
    [['-mpreferred-stack-boundary=6', '-mstack-alignment=64'], 64],
    [['-mpreferred-stack-boundary=6', '-mstack-alignment=32'], 32],
    [['-mpreferred-stack-boundary=5', '-O2'], undefined],
    [['-mpreferred-stack-boundary=6 -mpreferred-stack-boundary=4'], undefined],
    [[], undefined],
  ])('%j', (flags, bytes) => {
    expect(init({ 'a.asm': NASM }, logOf(flags)).json.convention?.stackAlignment).toBe(bytes);
  });

  test('a later build that keeps less is named', () => {
    const log = logOf(['-mstack-alignment=32']);
    const texts = { 'a.asm': NASM, 'asm64.json': init({ 'a.asm': NASM }, log).text };
    expect(init(texts, log).notes).not.toContain('stackAlignment');
    expect(init(texts, 'nasm -fwin64 a.asm').notes).toContain('"stackAlignment" is 32, and this log shows only 16');
  });
});

test('a build of files that no configuration has gets a configuration for those files', () => {
  const existing = JSON.stringify({ configurations: [{ name: 'linux', files: 'a.asm', target: 'linux' }] });
  const { json, of } = init({ 'a.asm': NASM, 'b.asm': NASM, 'asm64.json': existing }, 'nasm -f elf64 -DWIDE=1 b.asm');
  expect(json.configurations[1]).toMatchObject({ name: 'linux-2', files: './b.asm' });
  expect(of('b.asm', 'linux-2').defines.get('WIDE')).toBe('1');
});
