import { relative, resolve, sep } from 'node:path';
import { readProgram } from '../src/core/dialects/read';
import { plus } from '../src/core/program/spelling';
import { Project } from '../src/core/project/project';
import { expect } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { toReport } from '../src/core/analysis/report';
import { SourceFile } from '../src/core/source/text';

/** Few of the tests' inputs have `.note.GNU-stack`, so the remark on that is left out. */
const withoutStackNote = (report) => ({
  ...report,
  diagnostics: report.diagnostics.filter(({ rule }) => rule !== 'missing-stack-note'),
});

export const checkInFull = (text, assumptions = {}) =>
  toReport(analyse(new SourceFile('input.asm', text), assumptions));

export const check = (text, assumptions = {}) => withoutStackNote(checkInFull(text, assumptions));

/**
 * Checks lines joined by ` | `. `!rule` at the end of a line expects that finding there, and no other is allowed.
 * Returns each function's status, with the reason of an unchecked one.
 */
export function expectFindings(source, assumptions = {}) {
  const lines = source.split(/\s+\|\s+/);
  const expected = lines.flatMap((line, index) =>
    [...line.matchAll(/ !([a-z-]+)/g)].map(([, rule]) => `${index + 1} ${rule}`),
  );
  const { diagnostics, functions } = check(lines.join('\n').replace(/ ![a-z-]+/g, ''), assumptions);
  expect(diagnostics.map(({ line, rule }) => `${line} ${rule}`)).toEqual(expected);
  return Object.fromEntries(
    functions.map(({ name, status, reason }) => [name, status === 'unchecked' ? reason : status]),
  );
}

export const masm = (source) => expectFindings(`EXTERN ext:PROC | .code | ${source} | END`);
export const gas = (source) =>
  expectFindings(`.intel_syntax noprefix | .text | .globl f | ${source}`, { target: 'windows' });
/** The verdict on one function with CFI. */
export const linux = (body, before = '', after = '') =>
  expectFindings(`${before}.globl f | f: .cfi_startproc | ${body} | .cfi_endproc${after}`, { target: 'linux' }).f;

/** A workspace in memory, at `/w`. Each text has ` | ` between its lines. */
export function workspace(texts) {
  const sources = new Map(
    Object.entries(texts).map(([name, text]) => [
      resolve('/w', name),
      new SourceFile(resolve('/w', name), text.replace(/\s+\|\s+/g, '\n')),
    ]),
  );
  const project = new Project({
    read: (path) => sources.get(path),
    list: () => [...sources.keys()],
    root: resolve('/w'),
    entries: (folder) => {
      const inside = [...sources.keys()].map((path) => relative(folder, path).split(sep));
      const named = inside.filter(([name]) => name !== '..').map(([name, below]) => [name, below !== undefined]);
      return [...new Map(named)].map(([name, isFolder]) => ({ name, isFolder }));
    },
  });
  const report = (name, given = {}) =>
    withoutStackNote(
      toReport(project.analyse(sources.get(resolve('/w', name)), given), sources.get(resolve('/w', name))),
    );
  return { project, report };
}

export const findingsOf = ({ diagnostics }) => diagnostics.map(({ line, rule }) => `${line} ${rule}`);
export const verdictsOf = ({ functions }) =>
  Object.fromEntries(functions.map(({ name, status, reason }) => [name, status === 'unchecked' ? reason : status]));

/** The instructions that a text expands to, in a plain Intel spelling. */
export function expansionOf(source, assumptions = {}) {
  const { sections, problems } = readProgram(
    new SourceFile('input.asm', source.replace(/\s+\|\s+/g, '\n')),
    assumptions,
  );
  expect(problems.map(({ message }) => message)).toEqual([]);
  const spell = ({ name, value, base, displacement }) =>
    name ?? value?.constant ?? `[${plus(base?.name ?? '', displacement.constant)}]`;
  return sections[0].items
    .flatMap(
      ({ operation, reason }) =>
        reason ??
        (operation?.mnemonic ? `${operation.mnemonic} ${operation.operands.map(spell).join(', ')}`.trim() : []),
    )
    .join(' | ');
}
