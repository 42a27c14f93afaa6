import type { Memory, Named, Operand, Operation } from './instruction';
import { isMnemonic, resolve } from './resolve';

const SYNONYMS = new Map(
  Object.entries({
    cbtw: 'cbw',
    cwtl: 'cwde',
    cltq: 'cdqe',
    cwtd: 'cwd',
    cltd: 'cdq',
    cqto: 'cqo',
    lret: 'retf',
    lretq: 'retf',
    pushfl: 'pushfd',
    popfl: 'popfd',
    pushal: 'pushad',
    popal: 'popad',
  }),
);
const SUFFIXES: Record<string, number> = { b: 1, w: 2, l: 4, q: 8, x: 16, y: 32, z: 64 };
const FLOAT_SUFFIXES: Record<string, number> = { s: 4, l: 8, t: 10 };
const INTEGER_SUFFIXES: Record<string, number> = { s: 2, l: 4, q: 8, ll: 8 };

/** An Intel mnemonic, and the size that the spelling gives a memory operand. */
type Reading = readonly [mnemonic: string, size: number];
const known = new Map<string, Reading[]>();

/** `movq` is both a mnemonic and `mov` with a suffix, so a name may have two readings. */
function readingsOf(name: string): Reading[] {
  let readings = known.get(name);
  if (readings) return readings;
  readings = [[SYNONYMS.get(name) ?? name, 0]];
  const [, extension, from] = /^mov([sz])x?([bwl])[wlq]?$/.exec(name) ?? [];
  if (extension) readings.push([from === 'l' ? 'movsxd' : `mov${extension}x`, SUFFIXES[from!]!]);
  if (/^(?:movs|stos|lods|scas|cmps|ins|outs)l$/.test(name)) readings.push([`${name.slice(0, -1)}d`, 0]);
  const suffixes = name.startsWith('fi') ? INTEGER_SUFFIXES : name[0] === 'f' ? { w: 2, ...FLOAT_SUFFIXES } : SUFFIXES;
  for (const [suffix, size] of Object.entries(suffixes))
    if (name.endsWith(suffix)) readings.push([name.slice(0, -suffix.length), size]);
  readings = readings.filter(([mnemonic]) => isMnemonic(mnemonic));
  if (readings.length) known.set(name, readings);
  return readings;
}

export function isAttMnemonic(name: string): boolean {
  return readingsOf(name).length > 0;
}

function isVector(operand: Operand): boolean {
  return operand.kind === 'register' && (operand.class === 'vector' || operand.class === 'mmx');
}

function withSize<S extends Named>(
  { kind, base, index, scale, displacement, segment, broadcast }: Memory<S>,
  size: number,
): Memory<S> {
  return { kind, base, index, scale, displacement, segment, size, broadcast };
}

/** Takes the operands reversed, into Intel order. */
export function resolveAtt<S extends Named>(
  name: string,
  operands: readonly Operand<S>[],
  prefixes: number,
): Operation<S> | undefined {
  const readings = readingsOf(name);
  // With operands, `movsb` extends a byte, and `movq` moves general registers.
  const suffixFirst =
    readings.length > 1 &&
    (name === 'movq' ? !operands.some(isVector) : /^movs[bwl]$/.test(name) && operands[0]?.kind === 'register');
  for (const [mnemonic, size] of suffixFirst ? readings.filter((reading) => reading[1]) : readings) {
    const sized = size
      ? operands.map((operand) => (operand.kind === 'memory' ? withSize(operand, size) : operand))
      : operands;
    const operation = resolve(mnemonic, mnemonic === 'enter' ? sized.toReversed() : sized, prefixes);
    if (operation) return operation;
  }
  return undefined;
}
