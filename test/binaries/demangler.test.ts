import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { demangler } from '../../server/src/hosts/disk/demangler';
import { findProgram } from '../../server/src/hosts/disk/toolchain';
import { scratchFolder } from '../support/scratch';

const NAMES = {
  _ZN3foo3barEi: 'foo::bar(int)',
  _ZN5crate5crash17h0123456789abcdefE: 'crate::crash',
  '_ZN4core3ptr25drop_in_place$LT$a..B$GT$28_$u7b$$u7b$closure$u7d$$u7d$17h0123456789abcdefE':
    'core::ptr::drop_in_place<a::B>::{{closure}}',
  _RNvCs1234_7mycrate3foo: 'mycrate::foo',
  '?bad': '?bad',
  '?f@A@@QEAAHH@Z': 'A::f(int)',
  _Zbad: '_Zbad',
  _start: '_start',
  '': '',
};

function onlyTools(...tools) {
  const folder = join(scratchFolder(), 'bin');
  mkdirSync(folder);
  for (const tool of tools) symlinkSync(findProgram(tool), join(folder, tool));
  vi.stubEnv('PATH', folder);
}

afterEach(() => vi.unstubAllEnvs());

test.each(['c++filt', 'llvm-cxxfilt'])('names are demangled with %s, and others are kept', (tool) => {
  onlyTools(tool, 'llvm-undname');
  const notes = [];
  expect(demangler(notes)(Object.keys(NAMES))).toEqual(Object.values(NAMES));
  expect(demangler(notes)(['__ZN3foo3barEi', '_main', 'start'], true)).toEqual(['foo::bar(int)', 'main', 'start']);
  expect(notes).toEqual([]);
});

test('a lacking tool is named once, and only if a name needs it', () => {
  onlyTools();
  const notes = [];
  const demangle = demangler(notes);
  expect([demangle(['main']), notes]).toEqual([['main'], []]);
  expect([demangle(['_Z1fv']), demangle(['_Z1gv'])]).toEqual([['_Z1fv'], ['_Z1gv']]);
  expect(notes).toEqual([expect.stringContaining('c++filt or llvm-cxxfilt')]);
});
