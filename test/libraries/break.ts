// npx tsx test/libraries/break.ts [--seed N] [--count N] [--target SYSTEM] ROOT FILE...
// Breaks correct sources in one place each, and says how many of the breaks asm64 notices.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { analyse } from '../../server/src/core/analysis/analyse';
import { toReport } from '../../server/src/core/analysis/report';
import { Disk } from '../../server/src/hosts/disk/disk';
import { SourceFile } from '../../server/src/core/source/text';
import { randomFrom } from '../property/random';

const OWNED = /\b(?:rbx|rbp|r1[2-5])\b/i;
const DIRECTIVE =
  /^\s*(?:\.cfi_(?:offset|rel_offset|def_cfa\w*|adjust_cfa_offset)|\.seh_\w+|\.(?:pushreg|allocstack|savereg|savexmm128|setframe))\s/i;
const LAST_NUMBER = /\b(?<!\w)(?:0x[\da-f]+|\d+)(?=\s*$)/i;

/** Each gives the broken line, or undefined where it does not apply. */
const BREAKS = {
  "a directive's number": (code) =>
    DIRECTIVE.test(code) && LAST_NUMBER.test(code)
      ? code.replace(LAST_NUMBER, (number) => String(Number(number) + 16))
      : undefined,
  "a directive's register": (code) =>
    DIRECTIVE.test(code) && OWNED.test(code)
      ? code.replace(OWNED, (name) => (/rbx/i.test(name) ? 'r12' : 'rbx'))
      : undefined,
  "a table's byte": (code, inTable) =>
    inTable && /^\s*d[bw]\s+\d+\s*$/i.test(code)
      ? code.replace(/\d+/, (number) => String(Number(number) ^ 16))
      : undefined,
  'a pop dropped': (code) => (/^\s*popq?\s/i.test(code) ? '' : undefined),
  'a restore dropped': (code) => (isRestore(code) ? '' : undefined),
};

/** A load from the stack into a nonvolatile register. Most such loads are not restores: see `lastLoads`. */
function isRestore(code) {
  return /^\s*v?mov\w*\s+(?:(?:rbx|rbp|r1[2-5]|xmm(?:[6-9]|1[0-5])),.*\[.*\br(?:sp|ax|si|11)\b.*\]|.*\(%r(?:sp|ax|si|11)\),\s*%(?:rbx|rbp|r1[2-5]))\s*$/i.test(
    code,
  );
}

/** The lines from which only other restores, pops and directives lead to a return. */
function lastLoads(codes) {
  const last = new Set();
  let isExit = false;
  for (let index = codes.length - 1; index >= 0; index--) {
    const code = codes[index];
    if (/^\s*(?:ret|rep\s+ret|(?:\.byte|db)\s+0x?f3h?,\s*0x?c3)/i.test(code)) isExit = true;
    else if (!isRestore(code) && !/^\s*(?:$|\.cfi|pop|(?:add|lea)q?\s.*rsp|\S+:\s*$|%(?:if|else|endif))/i.test(code))
      isExit = false;
    if (isExit) last.add(index);
  }
  return last;
}

const text = { type: 'string' };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seed: text, count: text, target: text },
});
const [root, ...paths] = positionals.map((path) => resolve(path));
const disk = new Disk();
const settings = { target: values.target, files: { read: (path) => disk.find(path), list: () => disk.list(root) } };
const random = randomFrom(Number(values.seed ?? 1));

const sites = paths.flatMap((path) => {
  const file = disk.read(path);
  const analysis = analyse(file, settings);
  const report = toReport(analysis);
  const lines = file.text.split('\n');
  const codes = lines.map((line) => line.replace(/\s*(?:;|\/\/|\s#).*|\r/, ''));
  const exits = lastLoads(codes);
  const tableAt = codes.findIndex((code) => /^\s*section\s+\.xdata/.test(code));
  // Only a line that is assembled, in a function that is verified or that lacks only unwind data, can be judged.
  const assembled = new Set(
    analysis.program.sections.flatMap(({ items }) =>
      items.filter(({ origin }) => origin.file === file).map(({ origin }) => file.position(origin.start).line),
    ),
  );
  const isClean = report.diagnostics.every(({ rule }) => /^missing-(?:unwind-data|cfi|include)$/.test(rule));
  return codes.flatMap((code, index) => {
    const inTable = tableAt >= 0 && index > tableAt;
    const owner = report.functions.findLast(({ line }) => line <= index + 1);
    const isJudged = inTable || !owner || owner.status !== 'unchecked' || /no CFI/.test(owner.reason);
    if (!isClean || !isJudged || !assembled.has(index) || (isRestore(code) && !exits.has(index))) return [];
    return Object.entries(BREAKS).flatMap(([kind, change]) => {
      const broken = change(code, inTable);
      return broken === undefined ? [] : { kind, path, lines, index, broken, before: report };
    });
  });
});

const totals = {};
for (const { kind, path, lines, index, broken, before } of random
  .shuffled(sites)
  .slice(0, Number(values.count ?? 300))) {
  const after = toReport(analyse(new SourceFile(path, lines.with(index, broken).join('\n')), settings));
  const keys = ({ diagnostics }) => diagnostics.map(({ rule, line }) => `${rule} ${line}`);
  const isCaught = keys(after).some((key) => !keys(before).includes(key));
  const row = (totals[kind] ??= { breaks: 0, caught: 0 });
  row.breaks++;
  if (isCaught) row.caught++;
  else
    console.log(
      `missed ${kind}: ${path}:${index + 1}: ${lines[index].trim()} (${after.functions.findLast(({ line }) => line <= index + 1)?.reason ?? 'decided'})`,
    );
}
console.table(totals);
