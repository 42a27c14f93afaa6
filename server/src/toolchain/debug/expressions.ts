/** What a hover, a watch or the console asks for, in any dialect's spelling. */
export interface Expression {
  /** A sum of products, such as `rbx+rcx*8-4`. */
  readonly sum: string;
  /** It asks for what is at that address. */
  readonly isMemory: boolean;
  /** In bytes, where it says. */
  readonly size: number | undefined;
}

const SIZES: Readonly<Record<string, number>> = {
  byte: 1,
  word: 2,
  dword: 4,
  qword: 8,
  oword: 16,
  xmmword: 16,
  yword: 32,
  ymmword: 32,
  zword: 64,
  zmmword: 64,
};

const INTEL = new RegExp(
  String.raw`^(?:(${Object.keys(SIZES).join('|')})\b\s*(?:ptr\b)?)?\s*([\w.$@?]*)\[\s*(?:(?:rel|abs)\s+|rip\s*\+)?(.*)\]$`,
  'i',
);

export function parseExpression(given: string): Expression {
  const text = given.trim().replace(/:+$/, '');
  const intel = INTEL.exec(text);
  if (intel)
    return {
      sum: [intel[2], intel[3]].filter((part) => part).join('+'),
      isMemory: true,
      size: SIZES[intel[1]?.toLowerCase() ?? ''],
    };
  const att = /^([^()]*)\(\s*(%\w+)?\s*(?:,\s*(%\w+)\s*(?:,\s*(\d)\s*)?)?\)$/.exec(text);
  if (!att) return { sum: text, isMemory: false, size: undefined };
  const [, displacement, base, index, scale = '1'] = att;
  const parts = [displacement, base !== '%rip' && base, index && `${index}*${scale}`];
  return { sum: parts.filter((part) => part).join('+'), isMemory: true, size: undefined };
}

function numberIn(word: string): bigint | undefined {
  if (/^\d[\da-f]*h$/i.test(word)) return BigInt(`0x${word.slice(0, -1)}`);
  if (/^'.'$/.test(word)) return BigInt(word.charCodeAt(1));
  return /^(?:\d+|0x[\da-f]+|0b[01]+)$/i.test(word) ? BigInt(word) : undefined;
}

/** A register or a label, without the sign that GAS or gdb puts before it. */
export const bare = (word: string): string => word.trim().replace(/^[%$]/, '');

/** Undefined when some part is neither a number nor known to `lookUp`. */
export function evaluateSum(sum: string, lookUp: (name: string) => bigint | undefined): bigint | undefined {
  let total = 0n;
  for (const term of sum
    .trim()
    .replace(/^-/, '0-')
    .split(/(?=[+-])/)) {
    let product = term[0] === '-' ? -1n : 1n;
    for (const word of term.replace(/^[+-]/, '').split('*').map(bare)) {
      const value = numberIn(word) ?? lookUp(word);
      if (value === undefined) return undefined;
      product *= value;
    }
    total += product;
  }
  return total;
}

/** A breakpoint's condition, with its registers spelled as gdb and lldb want them. */
export function conditionForDebugger(condition: string, isRegister: (name: string) => boolean): string {
  return condition.replace(/[%$]?[\w.]+/g, (word) =>
    isRegister(bare(word).toLowerCase()) ? `$${bare(word).toLowerCase()}` : word,
  );
}
