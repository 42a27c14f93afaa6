import { expect, test } from 'vitest';
import { shownOnce } from '../src/core/analysis/configurations';
import { workspace } from './support';

const TWO = [
  { name: 'linux', target: 'linux' },
  { name: 'win64', target: 'windows', defines: { WIN: true, UNIX: false } },
];
const projectOf = (config, others = {}) => workspace({ 'asm64.json': JSON.stringify(config), ...others }).project;

test('a configuration is stronger than the top level, and weaker than an override', () => {
  const project = projectOf({
    defines: { UNIX: true, A: 1, B: 1, C: 1 },
    overrides: [{ files: 'a.asm', defines: { B: 3, C: 3 } }],
    configurations: [
      TWO[0],
      { ...TWO[1], defines: { UNIX: false, A: 2, B: 2 }, overrides: [{ files: 'a.asm', defines: { C: 4 } }] },
    ],
  });
  const definesIn = (configuration) => Object.fromEntries(project.settingsFor('/w/a.asm', { configuration }).defines);
  expect(definesIn('win64')).toStrictEqual({ A: '2', B: '3', C: '4' });
  expect(definesIn(undefined)).toStrictEqual({ UNIX: undefined, A: '1', B: '3', C: '3' });
});

test('a file is checked in the configurations that build it', () => {
  const configurations = [...TWO, { name: 'deep', files: 'deep/**', target: 'linux' }];
  const project = projectOf({ configurations }, { 'm.asm': '.code | f PROC | ret | f ENDP | END' });
  expect(project.configurationsFor('/w/a.asm', {})).toEqual(['linux', 'win64']);
  expect(project.configurationsFor('/w/deep/a.asm', {})).toEqual(['linux', 'win64', 'deep']);
  expect(project.configurationsFor('/w/deep/a.asm', { target: 'linux' })).toEqual(['linux', 'deep']);
  expect(project.configurationsFor('/w/m.asm', {})).toEqual(['win64']);
});

test('a finding is shown once, with the configurations in which it holds', () => {
  const { report } = workspace({
    'asm64.json': JSON.stringify({
      configurations: TWO,
      rules: { 'missing-unwind-data': 'off', 'missing-cfi': 'off' },
    }),
    'a.asm': 'global f | f: | xor ebx, ebx | pxor xmm6, xmm6 | ret',
  });
  const reports = shownOnce(TWO.map(({ name }) => report('a.asm', { configuration: name })));
  expect(reports.map(({ diagnostics }) => diagnostics.map((each) => `${each.line} ${each.configurations}`))).toEqual([
    ['3 linux,win64'],
    ['4 win64'],
  ]);
});

test.each([
  [{ configurations: {} }, '`configurations` must be a list.'],
  [{ configurations: [{ target: 'linux' }] }, 'a configuration needs a `name`.'],
  [{ configurations: [{ name: 'a' }, { name: 'a' }] }, 'another configuration is named `a`.'],
  [{ convention: { reserved: ['ebx'] } }, 'expected a general register of 64 bits other than rsp, or xmm0 to xmm15.'],
  [{ convention: { reserved: ['r14'], volatile: ['r14'] } }, 'r14 cannot be both reserved and volatile.'],
])('%j is a fault', (config, message) => {
  expect(
    projectOf(config)
      .configFor('/w/a.asm')
      .faults.map((fault) => fault.message),
  ).toEqual([message]);
});
