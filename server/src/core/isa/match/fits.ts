// Which forms take operands of these kinds and sizes. The result depends on nothing that `shapeOf` leaves out.
import { findAlias } from '../aliases';
import { asLegacy } from '../apx';
import { attReadings } from '../att';
import type { Form } from '../form';
import type { Memory, Operand } from '../instruction';
import { arrange, readingsOf } from '../readings';
import type { Register } from '../registers';
import type { Bits } from '../select';
import { formsOf } from '../table';
import { isAmong, type Leniencies, lenienciesOf } from './leniencies';
import type { Assembler, Flaw, Written } from './written';
import { withAddress } from '../resolve';
import { mayBeSpelledOut } from './implied';
import { takesSuffix } from './suffixes';

/** A form that the operands fit. */
export interface Fit {
  readonly mnemonic: string;
  readonly form: Form;
  readonly hasSuffix: boolean;
  /** For each operand as written, the form's pattern, or undefined where the form only implies it. */
  readonly patterns: readonly (string | undefined)[];
}

export interface Fitting {
  readonly fits: readonly Fit[];
  /** Why there is none, or why the choice between them is open. */
  readonly flaw: Flaw | undefined;
}

/** How far a form got, the least first. */
const STAGES = ['operand-count', 'operand-kinds', 'operand-sizes', 'suffix', 'mode'] as const;
const FITS = STAGES.length;
const STRING_STEM = /^(?:mov|sto|lod|sca|cmp|in|out)s$/;
const REGISTER_SIZES = new Map(Object.entries({ r1: 1, r2: 2, r4: 4, r8: 8, v16: 16, v32: 32, v64: 64 }));
const KEYWORD_SIZES = [1, 2, 4, 6, 8, 10, 16, 32, 64];

function kindFits(pattern: string, operand: Operand): boolean {
  if (operand.kind === 'immediate') return pattern[0] === 'i';
  if (operand.kind === 'memory') {
    if (operand.index?.class === 'vector') return /^m\d/.test(pattern);
    return pattern === 'm' || (pattern === 'moffs' && !operand.base && !operand.index);
  }
  if (operand.class === 'vector') return pattern[0] === 'v';
  if (operand.class !== 'gpr') return pattern === operand.class || pattern === operand.name;
  return (pattern[0] === 'r' && pattern.length === 2) || pattern === operand.name;
}

/** One reading of the instruction. */
interface Attempt {
  readonly assembler: Assembler;
  readonly leniencies: Leniencies;
  readonly bits: Bits;
  /** As written, but for a suffix. */
  readonly name: string;
  readonly mnemonic: string;
  /** As the form would have them. */
  readonly operands: readonly Operand[];
  /** The size that AT&T's suffix names, or 0. */
  readonly suffix: number;
  readonly isFar: boolean | undefined;
  readonly targetSize: number;
  readonly sharesSource: boolean;
  readonly immediateSize: number;
}

function registerFits(pattern: string, register: Register, position: number, { leniencies }: Attempt): boolean {
  if ((REGISTER_SIZES.get(pattern) ?? register.size) === register.size) return true;
  return register.class === 'gpr' && leniencies.takesRegisterSize(position, register.size);
}

function memoryFits(pattern: string, { index, size, broadcast }: Memory, form: Form, attempt: Attempt): boolean {
  if (index?.class === 'vector' && pattern !== `m${index.size}`) return false;
  const own = (broadcast && form.broadcastSize) || form.effects.memorySize;
  // In MASM a size may not be known, or be a structure's, and what ml64 then does is not documented.
  if (!KEYWORD_SIZES.includes(size) || size === own) return true;
  return attempt.leniencies.takesMemorySize(form, size);
}

/** NASM's keyword may name the size of the number's field or that of the whole operation. */
function immediateFits(pattern: string, form: Form, { immediateSize, assembler }: Attempt): boolean {
  if (!immediateSize || assembler !== 'nasm' || !/\d$/.test(pattern)) return pattern !== 'ione' || !immediateSize;
  return immediateSize === Number(pattern.at(-1)) || (pattern[1] === 's' && immediateSize === form.operandSize);
}

function sizeFits(form: Form, position: number, attempt: Attempt): boolean {
  const operand = attempt.operands[position]!;
  const pattern = form.patterns[position]!;
  if (operand.kind === 'register') return registerFits(pattern, operand, position, attempt);
  return operand.kind === 'memory'
    ? memoryFits(pattern, operand, form, attempt)
    : immediateFits(pattern, form, attempt);
}

function stageOf(form: Form, attempt: Attempt): number {
  const { patterns } = form;
  const { operands, mnemonic, leniencies, bits } = attempt;
  if (patterns.length !== operands.length || (attempt.sharesSource && !mayShareSource(form, mnemonic))) return 0;
  for (let position = 0; position < operands.length; position++)
    if (!kindFits(patterns[position]!, operands[position]!)) return 1;
  if (attempt.name === 'movabs' && !patterns.includes('moffs') && !patterns.includes('i8')) return 1;
  for (let position = 0; position < operands.length; position++) if (!sizeFits(form, position, attempt)) return 2;
  if (leniencies.lacks(form) || (form.far && attempt.isFar === false && patterns[0] === 'm')) return 2;
  if (attempt.suffix && !takesSuffix(form, mnemonic, operands, attempt.suffix)) return 3;
  if (attempt.targetSize && patterns[0] !== `r${attempt.targetSize}`) return 3;
  return (bits === 64 ? form.in64 : form.in32) || leniencies.ignoresMode ? FITS : 4;
}

function missingSize(fits: readonly Fit[], { operands, mnemonic, assembler, leniencies }: Attempt): Flaw | undefined {
  const memory = operands.find((operand) => operand.kind === 'memory');
  if (memory?.size !== 0 || leniencies.hasDefaultSize) return undefined;
  // A 16-bit register can be extended only from a byte.
  if (/^mov[sz]x$/.test(mnemonic) && fits[0]!.form.operandSize === 2) return undefined;
  const sizes = [...new Set(fits.map(({ form }) => form.effects.memorySize))].sort((a, b) => a - b);
  if (sizes.length < 2 || memory.broadcast) return undefined;
  return {
    kind: 'missing-size',
    sizes,
    isWarning: assembler === 'att' && sizes.at(-1)! <= 10 && !fits[0]!.form.patterns[0]!.startsWith('v'),
  };
}

/** NASM lets a destination stand for the first source too, where that source has a field of its own. */
const mayShareSource = ({ encoding }: Form, mnemonic: string): boolean =>
  encoding.rm === 1
    ? /^(?:imul|rorx|vps[lr]|vpro|vpsh[al]|vph|vfrcz)/.test(mnemonic)
    : !/^v(?:fn?m\w+\d[ps][sd]$|perm[it]2|pternlog|pmadd52|p?blendm)/.test(mnemonic);

/** Whether a jump or a call through memory is far. Undefined where the operand's size alone decides. */
function isFarWritten({ name, operands: [target] }: Written, assembler: Assembler): boolean | undefined {
  if (assembler === 'att') return name[0] === 'l';
  return assembler === 'nasm' ? target?.kind === 'memory' && target.size === 10 : undefined;
}

function* attemptsAt(
  written: Written,
  legacy: readonly Operand[],
  assembler: Assembler,
  bits: Bits,
): Generator<Attempt> {
  const { name, immediateSize } = written;
  const isAtt = assembler === 'att' || !findAlias(name);
  const meanings = isAtt ? attReadings(name, legacy) : [{ name, operands: legacy, size: 0, targetSize: 0 }];
  for (const meant of meanings) {
    const alias = findAlias(meant.name);

    for (const [mnemonic, layout, by] of alias ? readingsOf(meant.name, alias, meant.operands, bits, meant.size) : []) {
      if (by !== undefined && !isAmong(by, assembler)) continue;
      const implied = meant.operands.filter((_operand, position) => !layout.includes(position));
      if (implied.length && !mayBeSpelledOut(mnemonic, implied)) continue;
      // A string instruction's suffix has become part of its name.
      const isString = STRING_STEM.test(meant.name);
      const operands = arrange(layout, meant.operands);
      yield {
        name: meant.name,
        leniencies: lenienciesOf(assembler, mnemonic),
        assembler,
        bits,
        mnemonic,
        operands,
        suffix: (assembler === 'att' && alias?.operandSize) || (isString ? 0 : meant.size),
        targetSize: meant.targetSize,
        isFar: isFarWritten(written, assembler),
        immediateSize,
        sharesSource: layout[0] === layout[1] && layout[0] === 0,
      };
    }
  }
}

export function fittingOf(written: Written, assembler: Assembler, bits: Bits): Fitting {
  const given = written.name === 'lea' && assembler !== 'att' ? withAddress(written.operands) : written.operands;
  const legacy = given.map(asLegacy);
  let furthest = 0;
  for (const attempt of attemptsAt(written, legacy, assembler, bits)) {
    const { mnemonic, operands } = attempt;
    // A suffix makes a copy of the memory operand.
    const places = legacy.map((operand) =>
      operands.findIndex((each) => each === operand || (each.kind === 'memory' && operand.kind === 'memory')),
    );
    const fits: Fit[] = [];
    const forms = formsOf(mnemonic);
    for (let position = 0; position < forms.length; position++) {
      const form = forms[position]!;
      const stage = stageOf(form, attempt);
      if (stage > furthest) furthest = stage;
      if (stage === FITS)
        fits.push({
          mnemonic,
          form,
          hasSuffix: attempt.suffix > 0,
          patterns: places.map((place) => form.patterns[place]),
        });
    }
    if (fits.length) return { fits, flaw: missingSize(fits, attempt) };
  }
  if (STRING_STEM.test(written.name) && legacy.every((operand) => operand.kind === 'memory' && !operand.size))
    return {
      fits: [],
      flaw: { kind: 'missing-size', sizes: bits === 64 ? [1, 2, 4, 8] : [1, 2, 4], isWarning: assembler === 'att' },
    };
  return { fits: [], flaw: { kind: STAGES[furthest]! } };
}
