// Which of AT&T's suffixes a form takes.
import type { Form } from '../form';
import type { Operand } from '../instruction';
import { formsOf } from '../table';

/** Beside a vector register, only these take a suffix for their general operand. */
const WITH_VECTORS = /^v?(?:cvtt?s[sdh]2u?si|cvtu?si2s[sdh]|p?movmsk\w+|p(?:ins|ext)r[bw]|extractps|pcmpestr[im])$/;
/** The suffix of these names an address size or a table's width, and any but `b` will do. */
const ANY_WIDTH = /^(?:loop\w*|[ls][gi]dt|sys(?:ret|exit)|xbegin|v?pcmpestr[im]|fn?(?:save|stenv)|frstor|fldenv)$/;
const NO_SUFFIX = /^(?:j(?!mp)\w+|k\w+|(?:lod|sto|sca|mov|cmp|in|out)s[bwdq]|cl\w+|vm(?!ov)\w+|prefetch\w*)$/;

const generalSizes = ({ patterns }: Form, operands: readonly Operand[]): number[] =>
  operands.flatMap((operand, position) =>
    operand.kind === 'register' && operand.class === 'gpr' && !/^(?:cl|dx)$/.test(patterns[position]!)
      ? operand.size
      : [],
  );

/** `x`, `y` and `z` tell apart the forms that differ only in the size of their source. */
function takesVectorSuffix(form: Form, mnemonic: string, operands: readonly Operand[], size: number): boolean {
  const source = operands[1];
  if (source?.kind === 'register' ? source.size !== size : form.effects.memorySize !== size) return false;
  // They narrow their elements, so that sources of several sizes fit an xmm register. A mask takes any.
  const alike = formsOf(mnemonic).filter(
    ({ patterns, effects }) => /^(?:v16|mask)$/.test(patterns[0]!) && effects.memorySize >= 16,
  );
  const sizes = new Set(alike.map(({ effects }) => effects.memorySize));
  return /^v(?:cvt|fpclassp)/.test(mnemonic) && sizes.size > 1 && sizes.has(size);
}

/** `size` is what the suffix names. It is that of the first general operand that is no count and no port. */
export function takesSuffix(form: Form, mnemonic: string, operands: readonly Operand[], size: number): boolean {
  const { patterns, operandSize, effects } = form;
  if (size >= 16) return takesVectorSuffix(form, mnemonic, operands, size);
  if (/^[ls][gi]dt$/.test(mnemonic) && form.in64) return size === 8;
  if (ANY_WIDTH.test(mnemonic)) return size > 1;
  if (form.far || mnemonic === 'retf') return size > 1;
  if (/^(?:vm(?:read|write)|clflush)$/.test(mnemonic)) return true;
  if (NO_SUFFIX.test(mnemonic)) return false;
  const hasMemory = operands.some(({ kind }) => kind === 'memory');
  if (mnemonic[0] === 'f' && !patterns.includes('ax'))
    return hasMemory || (size > 4 && /^f(?:ld|stp?|comp?)$/.test(mnemonic));
  if (patterns.some((pattern) => pattern[0] === 'v' || pattern === 'mmx') && !WITH_VECTORS.test(mnemonic)) return false;
  const sizes = generalSizes(form, operands);
  if (/^(?:mov[sz]xd?|crc32)$/.test(mnemonic)) return size === (sizes[1] ?? effects.memorySize);
  return size === (sizes[0] ?? (hasMemory ? effects.memorySize : operandSize));
}
