import { isMnemonic, pairs } from './aliases';
import type { Memory, Named, Operand, Operation } from './instruction';
import { findRegister } from './registers';
import { type Bits, resolve } from './resolve';

const SYNONYMS = new Map(
  pairs(`
    cbtw=cbw cwtl=cwde cltq=cdqe cwtd=cwd cltd=cdq cqto=cqo lret=retf pushfl=pushfd popfl=popfd pushal=pushad
    popal=popad iretl=iretd movsl=movsd stosl=stosd lodsl=lodsd scasl=scasd cmpsl=cmpsd insl=insd outsl=outsd
    fxsaveq=fxsave64 fxrstorq=fxrstor64 xsaveq=xsave64 xrstorq=xrstor64 xsaveoptq=xsaveopt64 ljmp=jmp lcall=call
    clr=xor smovb=movsb smovw=movsw smovl=movsd smovq=movsq slodb=lodsb slodw=lodsw slodl=lodsd slodq=lodsq sstob=stosb
    sstow=stosw sstol=stosd sstoq=stosq sscab=scasb sscaw=scasw sscal=scasd sscaq=scasq scmpb=cmpsb scmpw=cmpsw
    scmpl=cmpsd scmpq=cmpsq pcmpestriq=pcmpestri64 pcmpestrmq=pcmpestrm64 vpcmpestriq=vpcmpestri64 vpcmpestrmq=vpcmpestrm64`),
);
const SUFFIXES = { b: 1, w: 2, l: 4, q: 8 };
const VECTOR_SUFFIXES = { ...SUFFIXES, x: 16, y: 32, z: 64 };
const FLOAT_SUFFIXES = { w: 2, s: 4, l: 8, t: 10, q: 8 };
const INTEGER_SUFFIXES = { s: 2, l: 4, q: 8, ll: 8 };
const ACCUMULATORS: Record<number, string> = { 1: 'al', 2: 'ax', 4: 'eax' };

/** What an AT&T name may stand for. */
interface Spelling {
  readonly mnemonic: string;
  /** What the suffix says, or 0. */
  readonly size: number;
  /** What the second suffix of `movzbl` and its kin says, or 0. */
  readonly targetSize: number;
  /** What the spelling makes of a memory operand, or 0 to leave it. */
  readonly memorySize: number;
  /** Turns the operands into those of Intel's syntax, where reversing them is not enough. */
  readonly adapt: Adapter | undefined;
}
type Adapter = <S extends Named>(operands: readonly Operand<S>[], size: number) => readonly Operand<S>[];

const unreversed: Adapter = (operands) => operands.toReversed();
const doubled: Adapter = (operands) => [...operands, ...operands];
/** `ljmp $selector, $offset`: an Operation holds only the offset. */
const farTarget: Adapter = (operands) =>
  operands.length === 2 && operands.every(({ kind }) => kind === 'immediate') ? operands.slice(0, 1) : operands;

/** A port may be written `(%dx)`. */
const withPort: Adapter = (operands) =>
  operands.map((operand) => (operand.kind === 'memory' && operand.base?.name === 'dx' ? operand.base : operand));

/** The accumulator may be left to the suffix. */
function portAdapter(accumulatorAt: number): Adapter {
  return (written, size) => {
    const operands = withPort(written, size);
    return operands.length === 1
      ? operands.toSpliced(accumulatorAt, 0, findRegister(ACCUMULATORS[size] ?? 'eax')!)
      : operands;
  };
}

const ADAPTERS = new Map<string, Adapter>([
  ['enter', unreversed],
  ['bound', unreversed],
  ['jmp', farTarget],
  ['call', farTarget],
  ['in', portAdapter(0)],
  ['out', portAdapter(1)],
  ...['ins', 'insb', 'insw', 'insd', 'outs', 'outsb', 'outsw', 'outsd'].map((name) => [name, withPort] as const),
]);

function spelling(stem: string, size: number, targetSize = 0): Spelling {
  const mnemonic = SYNONYMS.get(stem) ?? stem;
  // A far pointer has a selector after its offset. The suffix of `leaq` and `cvttsd2siq` describes the register.
  const isFar = stem === 'ljmp' || stem === 'lcall';
  const ofRegister = /^(?:lea|l[defgs]s|l[gi]dt|s[gi]dt|lar|lsl|movsxd|v?cvtt?s[sdh]2u?si)$/.test(stem);
  const memorySize = isFar ? (size || 4) + 2 : ofRegister ? 0 : size;
  return { mnemonic, size, targetSize, memorySize, adapt: stem === 'clr' ? doubled : ADAPTERS.get(mnemonic) };
}

const known = new Map<string, readonly Spelling[]>();

/** `movq` is both a mnemonic and `mov` with a suffix, so a name may have several spellings. */
function spellingsOf(name: string): readonly Spelling[] {
  const cached = known.get(name);
  if (cached) return cached;
  const spellings = [spelling(name, 0)];
  const [, extension, from, to] = /^mov([sz])x?([bwl])([wlq]?)$/.exec(name) ?? [];
  if (extension)
    spellings.push(
      spelling(`mov${extension}x`, SUFFIXES[from as keyof typeof SUFFIXES], SUFFIXES[to as keyof typeof SUFFIXES]),
    );
  const suffixes =
    name[0] === 'f'
      ? name[1] === 'i'
        ? INTEGER_SUFFIXES
        : FLOAT_SUFFIXES
      : name[0] === 'v'
        ? VECTOR_SUFFIXES
        : SUFFIXES;
  for (const [suffix, size] of Object.entries(suffixes))
    if (name.endsWith(suffix)) spellings.push(spelling(name.slice(0, -suffix.length), size));
  const valid = spellings.filter(({ mnemonic }) => isMnemonic(mnemonic));
  // These are Intel names too, but only the reading with a suffix knows the size.
  if (/^(?:pushw|movq)$/.test(name)) valid.reverse();
  if (valid.length) known.set(name, valid);
  return valid;
}

export function isAttMnemonic(name: string): boolean {
  return spellingsOf(name).length > 0;
}

function withSize<S extends Named>(operands: readonly Operand<S>[], size: number): readonly Operand<S>[] {
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind !== 'memory' || operand.broadcast) continue;
    const { kind, base, index, scale, displacement, segment, broadcast } = operand;
    const sized: Memory<S> = { kind, base, index, scale, displacement, segment, size, broadcast };
    return operands.with(position, sized);
  }
  return operands;
}

/** AT&T's assembler swapped `fsub` with `fsubr`, and `fdiv` with `fdivr`, unless the result goes to st0. */
function x87Meaning(mnemonic: string, operands: readonly Operand[]): string {
  const [, stem, reversed, pops] = /^f(sub|div)(r?)(p?)$/.exec(mnemonic) ?? [];
  const [first, second] = operands;
  const swapped = stem && (pops || !first || (second && first.kind === 'register' && first.index !== 0));
  return swapped ? `f${stem}${reversed ? '' : 'r'}${pops}` : mnemonic;
}

/** An Intel name and operands that an AT&T instruction may stand for. */
export interface Meant<S extends Named = Named> {
  readonly name: string;
  readonly operands: readonly Operand<S>[];
  /** What the suffix says, or 0. */
  readonly size: number;
  readonly targetSize: number;
}

function meantBy<S extends Named>(
  { mnemonic, size, targetSize, memorySize, adapt }: Spelling,
  reversed: readonly Operand<S>[],
): Meant<S> {
  let operands = adapt ? adapt(reversed, size) : reversed;
  if (memorySize) operands = withSize(operands, memorySize);
  return { name: mnemonic[0] === 'f' ? x87Meaning(mnemonic, operands) : mnemonic, operands, size, targetSize };
}

export const attReadings = (name: string, reversed: readonly Operand[]): Meant[] =>
  spellingsOf(name).map((each) => meantBy(each, reversed));

/** Takes the operands reversed, whatever the instruction. */
export function resolveAtt<S extends Named>(
  name: string,
  reversed: readonly Operand<S>[],
  prefixes: number,
  bits?: Bits,
): Operation<S> | undefined {
  const spellings = spellingsOf(name);
  for (let position = 0; position < spellings.length; position++) {
    const meant = meantBy(spellings[position]!, reversed);
    const operation = resolve(meant.name, meant.operands, prefixes, bits, meant.size);
    if (operation) return operation;
  }
  return undefined;
}
