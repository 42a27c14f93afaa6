// Asks an assembler and asm64 about the same random lines.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readProgram } from '../../server/src/core/dialects/read';
import { SourceFile } from '../../server/src/core/source/text';
import { randomFrom } from '../property/random';
import { scratchFolder } from '../support/scratch';
import { damage, draw } from './draw';
import { PRINTERS } from './print';

const folder = scratchFolder();
const gas = (lead) => ({ dialect: 'gas', head: (bits) => `${lead}.code${bits}`, command: () => ['as', '--64', '-o'] });

/** `head` is one line. */
export const ASSEMBLERS = {
  nasm: { dialect: 'nasm', head: (bits) => `bits ${bits}`, command: () => ['nasm', '-f', 'elf64', '-o'] },
  att: gas(''),
  // Outside 64-bit code, GNU as takes `rax` with no `%` for the name of a symbol.
  intel: {
    ...gas('.intel_syntax noprefix; '),
    unjudgedBelow64: /\b(?:r(?:[a-d]x|[sd]i|[sb]p|\d+[bwd]?)|[sd]il|[sb]pl|[xyz]mm(?:[89]|\d\d))\b/,
  },
  masm: {
    // Where llvm-ml and Microsoft's reference part: it takes any prefix, a stray {z}, any number for a narrow operand, a vector
    // index anywhere, and APX's and GAS's shifts. It takes any size on a few memory operands. It lacks BCST, ml64's rounding and MASM's range of negative numbers.
    unjudged:
      /^(?:lock|rep)|(?<!\})\{z\}|bcst|sae|ps .*dword ptr|pd .*qword ptr|^(?:mov|ad[dc]|s[ub]b|and|x?or|cmp|test) (?:byte|\w[lh],|\w+[lb],).*\d{4}$|^(?:jmp|call|\w+tilecfg|aes\w+kl) .*ptr|^(?:s[ah][lr]|r[oc][lr]) [^,]*$|\d{5}|-129|-?256|^(?!\w*(?:gather|scatter)).*\[.*mm|^sh[lr]d [^,]*,[^,]*$|^(?:s[ah][lr]|r[oc][lr]) \w+, (?!cl|-?\d)[^,]*$/,
    dialect: 'masm',
    head: () => '.code',
    command: (bits) => ['llvm-ml-22', `-m${bits}`, '-c', '-Fo'],
  },
};

/** What the assembler says of each line: `error`, `warning` or nothing. Some errors show only once the others are gone. */
export function assemblerOn(lines, { head, command }, bits) {
  const said = lines.map(() => undefined);
  const [source, log] = [join(folder, 'input'), join(folder, 'log')];
  for (let attempt = 0; attempt < 30; attempt++) {
    const kept = lines.map((line, at) => (said[at]?.severity === 'error' ? '' : line));
    writeFileSync(source, [head(bits), ...kept, ''].join('\n'));
    const { status } = spawnSync('sh', ['-c', '"$@" 2>"$0"', log, ...command(bits), join(folder, 'output'), source]);
    const output = readFileSync(log, 'utf8');
    for (const [, line, severity, message] of output.matchAll(
      /input:(\d+):(?:\d+:)? (error|warning|fatal|internal)\W+(.*)/gi,
    ))
      if (said[line - 2]?.severity !== 'error')
        said[line - 2] = { severity: /warning/i.test(severity) ? 'warning' : 'error', message };
    const panic = /^panic: .*?:(\d+):/m.exec(output);
    if (panic) said[panic[1] - 2] = { severity: 'error', message: 'panic' };
    if (status === 0) return said;
    if (attempt === 29) throw new Error(output.slice(-2000));
  }
}

export function asm64On(lines, { dialect, head }, bits) {
  const file = new SourceFile('input', [head(bits), ...lines].join('\n'));
  const said = lines.map(() => undefined);
  const { problems } = readProgram(file, { dialect, bits, target: 'linux' });
  for (const { origin, rule, message, replacements } of problems)
    said[file.position(origin.start).line - 1] = {
      severity: rule === 'assembler-warning' ? 'warning' : 'error',
      message,
      replacements,
    };
  return said;
}

/**
 * Draws `count` instructions, and damages two in three. One is left out if the assembler rejects it undamaged though the mode
 * has it, since that assembler lacks the form.
 */
export function compare(syntax, bits, seed, count) {
  const random = randomFrom(seed);
  const [assembler, print] = [ASSEMBLERS[syntax], PRINTERS[syntax]];
  const drawn = Array.from({ length: count }, () => draw(random, bits));
  const intact = drawn.map(print);
  const [here, elsewhere] = [bits, bits === 64 ? 32 : 64].map((mode, at) =>
    assemblerOn(
      drawn.map(({ isInMode }, index) => (isInMode === !at ? intact[index] : '')),
      assembler,
      mode,
    ),
  );
  const lines = drawn.flatMap((instruction, at) => {
    const said = here[at] ?? elsewhere[at];
    // NASM takes a word that it does not know for a label.
    const isLacking =
      said?.message.startsWith('label') ||
      (said?.severity === 'error' && (instruction.isInMode || !/mode|regis|operand|64/.test(said.message)));
    if (isLacking) return [];
    const line = random.chance(67) && instruction.isInMode ? print(damage(random, instruction, bits)) : intact[at];
    return assembler.unjudged?.test(line) || (bits < 64 && assembler.unjudgedBelow64?.test(line)) ? [] : line;
  });
  const [theirs, ours] = [assemblerOn(lines, assembler, bits), asm64On(lines, assembler, bits)];
  const rows = lines.map((line, at) => ({ line, theirs: theirs[at], ours: ours[at] }));
  const isError = (said) => said?.severity === 'error';
  const rejected = rows.filter(({ theirs }) => isError(theirs));
  return {
    rows,
    rejected,
    missed: rejected.filter(({ ours }) => !isError(ours)),
    falseErrors: rows.filter(({ theirs, ours }) => isError(ours) && !isError(theirs)),
    falseWarnings: rows.filter(({ theirs, ours }) => ours?.severity === 'warning' && !theirs),
    missedWarnings: rows.filter(({ theirs, ours }) => theirs?.severity === 'warning' && !ours),
  };
}
