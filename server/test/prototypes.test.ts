import { basename, dirname, resolve, sep } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readProgram } from '../src/core/dialects/read';
import { prototypesFor } from '../src/core/program/declared';
import { CIndex } from '../src/core/project/c/c-index';
import { SourceFile } from '../src/core/source/text';

const spellType = (type) => (type ? type.kind[0] + (type.kind === 'pointer' ? '' : (type.size ?? '')) : 'v');
const spell = (prototype) =>
  prototype &&
  `${spellType(prototype.result)}(${[
    ...prototype.parameters.map(({ name, type }) => `${spellType(type)} ${name}`.trim()),
    ...(prototype.isVariadic ? ['...'] : []),
  ].join(', ')})`;

function lookUp(texts, { name = 'f', system = 'linux', from = 'a/f.asm', isDefinedHere = true, read = [] } = {}) {
  const sources = new Map(Object.entries(texts).map(([path, text]) => [resolve('/w', path), text]));
  const entries = (folder) => {
    const below = [...sources.keys()].filter((path) => path.startsWith(folder + sep));
    const names = below.map((path) => [path.slice(folder.length + 1).split(sep)[0], dirname(path) !== folder]);
    return [...new Map(names)].map(([name, isFolder]) => ({ name, isFolder }));
  };
  const index = new CIndex({
    root: resolve('/w'),
    entries,
    list: () => [],
    read: (path) => (
      read.push(basename(path)),
      sources.has(path) ? new SourceFile(path, sources.get(path)) : undefined
    ),
  });
  return spell(index.prototypeOf(resolve('/w', from), name, system, isDefinedHere));
}

describe('a declaration', () => {
  test.each([
    ['void f(const char *s, size_t n, ...);', 'v(p s, i8 n, ...)'],
    [
      'extern unsigned long f(bool, char c, unsigned short, long long, float, double d);',
      'i8(i1, i1 c, i2, i8, f4, f8 d)',
    ],
    ['int *f(int a[4][2], int (*g)(int, int), char *const *restrict v, int (*m)[3]);', 'p(p a, p g, p v, p m)'],
    ['struct s f(struct s a, struct s *b, long double c, __m128 d, thing e);', 'o(o a, p b, o c, o d, o e)'],
    [
      'typedef unsigned char u8, *bytes; typedef u8 key[16]; typedef enum { A } e; u8 f(bytes b, key k, e x);',
      'i1(p b, p k, i4 x)',
    ],
    ['typedef struct s { int a; } s, *ps; typedef void (*cb)(s *); void f(s a, ps b, cb c);', 'v(o a, p b, p c)'],
    ['#if A\ntypedef int w;\n#else\ntypedef long w;\n#endif\nvoid f(w a);', 'v(o a)'],
    ['typedef float v4 __attribute__((vector_size(16))); void f(v4 a);', 'v(o a)'],
    ['#define W uint16_t\n#define PURE __attribute__((pure))\nPURE W f(void) PURE;', 'i2()'],
    ['LIB_EXPORT __declspec(noinline) int __cdecl f(_In_ DWORD a) __attribute__((sysv_abi));', 'i4(i4 a)'],
    ['int other(int a) __asm__("f");', 'i4(i4 a)'],
    ['#if 0\nint f(void);\n#else\nint f(int a);\n#endif', 'i4(i4 a)'],
    ['int f(); int f(int); int f(int a);', 'i4(i4 a)'],
  ])('%s', (text, expected) => expect(lookUp({ 'a/m.c': text })).toBe(expected));

  test.each([
    'int f();',
    'static int f(int a);',
    'int f(int a) __asm__("other");',
    'int f(int a) __attribute__((ms_abi));',
    'int __vectorcall f(int a);',
    'int CONV f(int a);',
    'CONV int f(int a);',
    'int *CONV f(int a);',
    '#define MY_API __attribute__((ms_abi))\nMY_API int f(int a);',
    'int f(ARGUMENTS);',
    'int f(int a\n#ifdef B\n, int b\n#endif\n);',
    'int f(int a); int f(long a);',
    'int x = f(1);',
    'typedef int f(int a);',
    'struct s { int f(int a); };',
    'int f(int a) { return a; }',
  ])('%s is unknown', (text) => expect(lookUp({ 'a/m.c': text })).toBeUndefined());

  test.each([
    ['int f(int a);', undefined],
    ['extern "C" int f();', 'i4()'],
    [
      'enum class E : uint8_t { A }; using R = double; extern "C" { R f(E e, std::size_t n, std::map<int, int> &m, int d = 1); }',
      'f8(i1 e, i8 n, p m, i4 d)',
    ],
    ['extern "C" { int g(); } namespace n { int f(int a); }', undefined],
  ])('in C++, %s', (text, expected) => expect(lookUp({ 'a/m.cpp': text })).toBe(expected));

  test('follows the system', () => {
    const texts = { 'a/m.c': 'long f(wchar_t c);' };
    expect(lookUp(texts, { system: 'windows' })).toBe('i4(i2 c)');
    expect(lookUp(texts, { system: 'macos', name: '_f' })).toBe('i8(i4 c)');
    expect(lookUp(texts, { system: 'macos' })).toBeUndefined();
  });

  test('of a called function may be its definition, but not an old-style one', () => {
    expect(lookUp({ 'a/m.c': 'int f(int a) { return a; }' }, { isDefinedHere: false })).toBe('i4(i4 a)');
    expect(lookUp({ 'a/m.c': 'int f(a) long a; { return a; }' }, { isDefinedHere: false })).toBeUndefined();
  });
});

describe('among files', () => {
  const [one, two] = ['void f(int a);', 'void f(char *b);'];
  test('the nearest counts, and equally near ones must agree', () => {
    expect(lookUp({ 'a/m.c': one, 'b/m.c': two })).toBe('v(i4 a)');
    expect(lookUp({ 'a/f.h': one, 'a/m.c': two })).toBe('v(i4 a)');
    expect(lookUp({ 'b/m.c': one, 'c/m.c': two })).toBeUndefined();
  });
  test('types come from included headers', () =>
    expect(lookUp({ 'b/m.c': '#include <x/t.h>\nvoid f(t a);', 'include/x/t.h': 'typedef short t;' })).toBe('v(i2 a)'));
  test('another program is left alone', () => expect(lookUp({ 'b/m.c': one, 'b/f.asm': 'f: ret' })).toBeUndefined());
  test('a large folder and a mangled name are not read for', () => {
    const read = [];
    lookUp(Object.fromEntries(Array.from({ length: 400 }, (_, index) => [`a/${index}.c`, one])), { read });
    lookUp({ 'a/m.c': one }, { name: '_Z1fi', read });
    expect(read).toEqual([]);
  });
});

test("MASM's PROTO and PROC give parameters", () => {
  const text =
    'a PROTO C :DWORD, s:PTR BYTE, :VARARG\nb PROTO\n.code\nd PROC USES rbx, x:REAL8, n:WORD\nret\nd ENDP\nEND';
  const find = prototypesFor(readProgram(new SourceFile('a.asm', text), {}), undefined);
  expect(['a', 'b', 'd'].map((name) => spell(find(name, 'windows')))).toEqual([
    'o(i4, p s, ...)',
    undefined,
    'o(f8 x, i2 n)',
  ]);
});
