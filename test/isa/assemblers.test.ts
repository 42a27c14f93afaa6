import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Formatter, FormatterSyntax, Register } from 'iced-x86';
import { afterAll, expect, test } from 'vitest';
import { allCodes, sampleOf } from '../../scripts/isa/sample';
import { readProgram } from '../../server/src/core/dialects/read';
import { measure } from '../../server/src/core/isa/measure';
import { SourceFile } from '../../server/src/core/source/text';

const folder = mkdtempSync(join(tmpdir(), 'asm64-isa-'));
afterAll(() => rmSync(folder, { recursive: true }));

function sampleLines(syntax, configure) {
  const formatter = new Formatter(syntax);
  configure(formatter);
  const lines = new Set();
  for (const code of allCodes()) {
    for (const [useMemory, bank] of [
      [false, 'low'],
      [false, 'high'],
      [true, 'low'],
      [true, 'high'],
    ]) {
      const { instruction, patterns } = sampleOf(code, useMemory, bank);
      if (!instruction.opCode.mode64 || patterns.some((pattern) => /^(?:ishort|inear|moffs)$/.test(pattern))) continue;
      if (instruction.memoryBase === Register.R11) {
        instruction.memoryBase = bank === 'low' ? Register.RSP : Register.R13;
        instruction.memoryDisplacement = bank === 'low' ? 256n : 8n;
        instruction.memoryDisplSize = 1;
      }
      lines.add(formatter.format(instruction));
    }
  }
  return [...lines];
}

/** Assembles each line after a byte that holds its length, and leaves out the lines that the assembler rejects. */
function assemble(lines, { wrap, command }) {
  const [source, output] = [join(folder, 'input'), join(folder, 'output')];
  for (let attempt = 0; attempt < 5; attempt++) {
    writeFileSync(source, lines.map(wrap).join(''));
    const [program, ...options] = command;
    const { status, stderr } = spawnSync(program, [...options, '-o', output, source], {
      encoding: 'utf8',
      maxBuffer: 1 << 26,
    });
    if (status === 0) return { lines, output };
    const rejected = new Set([...stderr.matchAll(/:(\d+): error/gi)].map((match) => (match[1] - 1) >> 2));
    lines = lines.filter((_line, index) => !rejected.has(index));
  }
  throw new Error(`${command[0]} keeps failing`);
}

const NASM = {
  dialect: 'nasm',
  // Names that NASM 2.16 takes for labels, forms that it encodes otherwise than Intel's manual, and spare prefixes.
  unmeasured: /\(0\)$|^(?:v\w*[sp]h\w*|vmovw|ptwrite|fsetpm|invlpga|invpcid|enqcmds?|vextractps|o\d\d) /,
  syntax: FormatterSyntax.Nasm,
  command: ['nasm', '-f', 'elf64', '-w-all'],
  wrap: (line, index) => `db end${index}-start${index}\nstart${index}:\n${line}\nend${index}:\n`,
};
const GAS = {
  dialect: 'gas',
  // An Operation does not keep a size that only the suffix gives.
  unmeasured: /^(?:l?retw|lretq|enterw|leavew|f\w*(?:env|stor|save)s) /,
  syntax: FormatterSyntax.Gas,
  command: ['as', '--64', '-W'],
  wrap: (line) => `.byte 2f-1f\n1:\n${line}\n2:\n`,
};

test.each([
  ['NASM', NASM, () => {}],
  ['GAS', GAS, () => {}],
  ['GAS with suffixes', GAS, (formatter) => (formatter.gasShowMnemonicSizeSuffix = true)],
])('what %s assembles is resolved, and measured right', (_name, assembler, configure) => {
  const { lines, output } = assemble(sampleLines(assembler.syntax, configure), assembler);
  spawnSync('objcopy', ['-O', 'binary', '-j', '.text', output]);
  const bytes = readFileSync(output);
  const unresolved = [];
  const mismeasured = [];
  let offset = 0;
  for (const line of lines) {
    const length = bytes[offset];
    offset += length + 1;
    const { sections } = readProgram(new SourceFile('input', line), { dialect: assembler.dialect });
    const operation = sections[0]?.items.find(({ kind }) => kind === 'instruction')?.operation;
    if (!operation) unresolved.push(line);
    else if (length < measure(operation).min || length > measure(operation).max)
      mismeasured.push(`${line} (${length})`);
  }
  expect(lines.length).toBeGreaterThan(10_000);
  expect(unresolved.filter((line) => !/ far /.test(line))).toEqual([]);
  expect(mismeasured.filter((line) => !assembler.unmeasured.test(line))).toEqual([]);
});
