// Holds the instructions of a Program against those in the object file that a real assembler makes of the same text.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Disk } from '../../server/src/hosts/disk/disk';
import { readProgram } from '../../server/src/core/dialects/read';
import { decode } from '../../server/src/core/isa/decode';
import { scratchFolder } from '../support/scratch';

const ANY = '?';
const SCRATCH = scratchFolder();

/** Sizes and spellings that an assembler may choose freely are left out. */
function describe({ mnemonic, operands, effects }) {
  const number = ({ constant, terms }) => (terms.length || !Number.isSafeInteger(constant) ? ANY : constant);
  const parts = operands.map((operand) => {
    if (operand.kind === 'register') return [operand.class === 'gpr' ? `r${operand.index}` : operand.name, ANY];
    if (operand.kind === 'immediate') return ['#', effects.control === 'next' ? number(operand.value) : ANY];
    const factors = new Map();
    for (const [register, factor] of [
      [operand.base, 1],
      [operand.index, operand.scale],
    ]) {
      if (register && register.class !== 'ip') factors.set(register.name, (factors.get(register.name) ?? 0) + factor);
    }
    return [`[${[...factors].sort().join(' ')}]`, factors.size ? number(operand.displacement) : ANY];
  });
  if (/^(?:xchg|test)$/.test(mnemonic)) parts.sort();
  return { text: `${mnemonic} ${parts.map(([shape]) => shape).join(', ')}`, numbers: parts.map(([, value]) => value) };
}

const agree = (a, b) => a === ANY || b === ANY || a === b || [8, 16, 32].some((bits) => Math.abs(a - b) === 2 ** bits);
const isPadding = ({ mnemonic }) => mnemonic === 'nop';

function assembled(command, path) {
  const object = join(SCRATCH, 'out.o');
  const [program, ...args] = command(object);
  execFileSync(program, args, { cwd: dirname(path), stdio: 'pipe' });
  execFileSync('objcopy', ['-O', 'binary', '-j', '.text', '-j', '.text$mn', object, `${object}.bin`]);
  return decode(readFileSync(`${object}.bin`))?.map(({ operation }) => operation);
}

/** `command` takes the object's path. Gives how many instructions agree, and the first difference, if any. */
export function compare(path, command, assumptions = {}, ignores = isPadding) {
  const disk = new Disk();
  const files = { read: (each) => disk.find(each), list: () => [] };
  const program = readProgram(disk.read(resolve(path)), { ...assumptions, files });
  const items = program.sections.find(({ name }) => name === '.text').items;
  const ours = items.filter(
    (item) => item.kind === 'unread' || (item.kind === 'instruction' && !ignores(item.operation)),
  );
  const theirs = assembled(command, path)?.filter((operation) => !ignores(operation));
  if (!theirs) return { count: 0, difference: 'the code holds data' };
  const count = theirs.findIndex((operation, index) => {
    if (ours[index]?.kind !== 'instruction') return true;
    const [a, b] = [ours[index].operation, operation].map(describe);
    return a.text !== b.text || a.numbers.some((value, position) => !agree(value, b.numbers[position]));
  });
  if (count < 0 && ours.length === theirs.length)
    return { count: ours.length, difference: program.problems[0]?.message };
  const at = count < 0 ? theirs.length : count;
  const show = (operation) => JSON.stringify(operation && describe(operation));
  const { file, start } = ours[at]?.origin ?? { file: program.file, start: 0 };
  const place = `${file.name}:${file.position(start).line + 1}`;
  return {
    count: at,
    difference: `${place}: read ${ours[at]?.reason ?? show(ours[at]?.operation)}, assembled ${show(theirs[at])}`,
  };
}
