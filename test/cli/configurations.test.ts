import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';

const LINUX = { name: 'linux', target: 'linux' };
const WIN64 = { name: 'win64', target: 'windows', defines: { WIN: true } };
const RULES = { 'missing-unwind-data': 'off', 'missing-cfi': 'off', 'missing-stack-note': 'off' };
const BOTH = 'global f | f: | xor ebx, ebx | pxor xmm6, xmm6 | ret';
const onWindows = (lines) => `global g | g: | %ifdef WIN | ${lines} | %endif | ret`;
const UNKNOWN = 'mov rsp, rcx | jmp rdx';

function project(sources, configurations: object[] = [LINUX, WIN64]) {
  const cwd = scratchFolder();
  const write = (name, lines) => writeFileSync(join(cwd, name), `section .text | ${lines}\n`.replaceAll(' | ', '\n'));
  const configure = (config) => writeFileSync(join(cwd, 'asm64.json'), JSON.stringify({ rules: RULES, ...config }));
  for (const [name, lines] of Object.entries(sources)) write(name, lines);
  configure({ configurations });
  const env = { ...process.env, GITHUB_WORKSPACE: undefined };
  const check = (...args) => spawnSync(process.execPath, [CLI, 'check', ...args, '.'], { cwd, env, encoding: 'utf8' });
  const json = (...args) => JSON.parse(check('--format', 'json', ...args).stdout);
  return { write, configure, check, json, baseline: () => readFileSync(join(cwd, 'b.json'), 'utf8') };
}

describe('check', () => {
  test('shows a finding once in every format, with its configurations', () => {
    const { check, json } = project({ 'a.asm': BOTH });
    const listed = json().files.map((file) => [
      file.configuration,
      file.diagnostics.map((each) => each.configurations),
    ]);
    expect(listed).toEqual([
      ['linux', [['linux', 'win64']]],
      ['win64', [['win64']]],
    ]);
    for (const format of ['text', 'github', 'sarif'])
      expect(check('--format', format).stdout.match(/\(in .*?\)/g)).toEqual(['(in linux, win64)', '(in win64)']);
    expect(check().stdout).toContain(
      '1 function in 2 configurations\n  calling convention: 0 verified, 1 faulty, 0 un',
    );
  });

  test("SARIF's fingerprints are distinct, and stay when the configurations change", () => {
    const source = 'global f | f: | %ifdef WIN | xor ebx, ebx | %else | xor ebx, ebx | %endif | ret';
    const { check, configure } = project({ 'a.asm': source });
    const prints = () =>
      JSON.parse(check('--format', 'sarif').stdout).runs[0].results.map((each) => each.partialFingerprints['asm64/v1']);
    const before = prints();
    expect(new Set(before).size).toBe(2);
    configure({ configurations: [WIN64, { ...LINUX, name: 'other' }, LINUX] });
    expect(prints()).toEqual(before);
  });

  test('names and counts an unchecked function once', () => {
    const { check } = project({ 'a.asm': onWindows(UNKNOWN) }, [LINUX, WIN64, { ...WIN64, name: 'again' }]);
    const { stdout, status } = check('--max-unchecked', '1');
    expect(stdout.match(/^.*g is unchecked.*/gm)).toEqual([expect.stringMatching(/\(in win64, again\)$/)]);
    expect([status, check('--max-unchecked', '0').status]).toEqual([0, 1]);
  });

  test('takes the configurations that flags choose, and adds definitions to each', () => {
    const sources = { 'a.asm': onWindows('xor ebx, ebx'), 'b.asm': BOTH };
    const { check, json } = project(sources, [LINUX, { ...WIN64, files: 'a.asm' }]);
    const ran = (...args) => json(...args).files.map(({ path, configuration }) => `${path} ${configuration}`);
    expect(ran('--configuration', 'win64')).toEqual(['a.asm win64']);
    expect(ran('--configuration', 'win64', '--configuration', 'linux')).toHaveLength(3);
    expect(check('--configuration', 'win64').stdout).toContain('Skipped 1 file of other configurations.');
    expect(json('-DWIN').files[0].diagnostics[0].configurations).toEqual(['linux', 'win64']);
    expect(check('--configuration', 'mac')).toMatchObject({
      status: 2,
      stderr: 'asm64: there is no configuration "mac". asm64.json has linux, win64.\n',
    });
  });
});

describe('the baseline', () => {
  test('has one entry for what holds in all, and a finding in a further configuration is new', () => {
    const { check, json, write, configure, baseline } = project({ 'a.asm': BOTH, 'b.asm': onWindows('xor ebx, ebx') });
    expect(check('--write-baseline', 'b.json').stdout).toContain('Wrote 3 findings');
    expect(JSON.parse(baseline()).files['a.asm']).toMatchObject({
      configurations: ['linux', 'win64'],
      findings: [{ configuration: 'win64', code: 'pxor xmm6, xmm6' }, { code: 'xor ebx, ebx' }],
    });
    expect(json('--baseline', 'b.json').baseline).toEqual({ known: 3, stale: 0, undecided: 0 });
    write('b.asm', 'global g | g: | xor ebx, ebx | ret');
    const { status, stdout } = check('--baseline', 'b.json');
    expect([status, stdout.match(/\(in .*?\)/g)]).toEqual([1, ['(in linux)']]);
    configure({ configurations: [WIN64] });
    expect(json('--baseline', 'b.json').baseline).toMatchObject({ known: 3, stale: 3 });
  });

  test('names the configuration in which a function is no longer decided', () => {
    const { check, write } = project({ 'a.asm': onWindows('nop') });
    check('--write-baseline', 'b.json');
    write('a.asm', onWindows(UNKNOWN));
    const { status, stdout } = check('--baseline', 'b.json');
    expect([status, stdout.match(/no-longer-decided.*/g)]).toEqual([1, [expect.stringMatching(/\(in win64\)$/)]]);
    expect(check('--baseline', 'b.json', '--configuration', 'linux').status).toBe(0);
  });

  test('from before the configurations serves in each, and wants a function decided in one', () => {
    const source = (body) =>
      `global f | f: | xor ebx, ebx | ret | %ifndef WIN | global u | u: | ${body} | ret | %endif`;
    const { check, json, write, configure } = project({ 'a.asm': source('nop') });
    configure({ target: 'linux' });
    check('--write-baseline', 'b.json');
    configure({ configurations: [LINUX, WIN64] });
    expect(json('--baseline', 'b.json').baseline).toEqual({ known: 1, stale: 0, undecided: 0 });
    write('a.asm', source(UNKNOWN));
    expect(json('--baseline', 'b.json').baseline).toMatchObject({ undecided: 1 });
  });

  test.each([
    ['--configuration', 'win64'],
    ['--target', 'windows'],
  ])("written with %s keeps the other configurations' entries", (...flags) => {
    const { check, baseline } = project({ 'a.asm': BOTH, 'b.asm': BOTH }, [LINUX, { ...WIN64, files: 'a.asm' }]);
    check('--write-baseline', 'b.json');
    const whole = JSON.parse(baseline()).files;
    expect(check('--write-baseline', 'b.json', ...flags).status).toBe(0);
    expect(JSON.parse(baseline()).files['a.asm']).toEqual(whole['a.asm']);
    expect(check('--baseline', 'b.json', '--configuration', 'linux').status).toBe(0);
  });
});
