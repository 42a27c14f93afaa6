// Explains operands that are written as another assembler would have them, or that do not mean what they say.
import type { Spelling } from '../../isa/match/written';
import type { Register } from '../../isa/registers';
import type { Memory } from '../../program/program';
import { PTR_SIZES } from '../shared/operands';
import { Draft, resized, validOf } from './drafts';
import type { Explanation, Flawed } from './flawed';
import { mnemonicOf, quoted } from './wording';
import { addressAt } from '../../isa/instruction';

interface Misspelt {
  readonly flawed: Flawed<'spelling'>;
  readonly position: number;
  /** The operand as it is written. */
  readonly text: string;
  /** The instruction with other text for the operand, which has the same kind and size. */
  readonly rewrite: (text: string) => string;
}

const firstWord = (text: string): string => /^\w+/.exec(text)![0];

const EXPLAINERS: Record<Spelling, (misspelt: Misspelt) => Explanation> = {
  'missing-ptr'({ flawed, position, text }) {
    const word = firstWord(text);
    const size = PTR_SIZES.get(word.toLowerCase())!;
    const sizes = [size, ...flawed.written.operands.flatMap((each) => (each.kind === 'register' ? each.size : []))];
    return {
      why: `with no \`ptr\`, \`${word}\` is the number ${size}: it is added to the address, and gives it no size.`,
      remedies: validOf(sizes.map((each) => new Draft(flawed).withSize(position, each))).slice(0, 1),
    };
  },
  addr({ flawed, position, text }) {
    const loaded = new Draft(flawed)
      .named('lea')
      .replaced(position, addressAt({ constant: 0, terms: [] }), text.replace(/^\w+\s*/, ''));
    return {
      why: '`ADDR` goes only with `INVOKE`. An instruction takes an address with `lea` or `OFFSET`.',
      remedies: validOf([mnemonicOf(flawed) === 'mov' && loaded]),
    };
  },
  'cast-register'({ flawed, position, text }) {
    const register = flawed.written.operands[position] as Register;
    const size = PTR_SIZES.get(firstWord(text).toLowerCase())!;
    const part = resized(register, size);
    const memory = { ...addressAt({ constant: 0, terms: [] }, register), size };
    const draft = new Draft(flawed);
    return {
      why: `\`ptr\` cannot change the size of a register, and ${register.name} has ${register.size * 8} bits.`,
      remedies: validOf([
        register.size * 8 === flawed.bits && draft.replaced(position, memory, text.replace(/\w+$/, '[$&]')),
        part && draft.replaced(position, part, flawed.text.cased(part.name)),
      ]),
    };
  },
  'hex-suffix': ({ flawed }) => ({
    why: "GAS writes hexadecimal with `0x`, in Intel's syntax too.",
    remedies: [new Draft(flawed).text.replace(/(?<![\w.$])(?=\d)0?([\da-f]+)h\b/gi, '0x$1')],
  }),
  'square-brackets'({ flawed, position, text }) {
    const memory = addressAt({ constant: 0, terms: [] }, flawed.written.operands[position] as Register);
    return {
      why: "in AT&T's syntax an address goes in parentheses. GNU as rejects a register in square brackets.",
      remedies: validOf([new Draft(flawed).replaced(position, memory, `(${text.slice(1, -1)})`)]),
    };
  },
  'bare-mask': ({ flawed }) => ({
    why: 'this mask register has no `%`. GNU as rejects that, though LLVM takes it.',
    remedies: [new Draft(flawed).text.replace(/\{\s*(?=k\d)/i, '{%')],
  }),
  'scale-without-index'({ text, rewrite }) {
    const [, displacement, base, scale] = /^(.*)\(\s*(%\w+)\s*,[\s,]*(\d)\s*\)$/.exec(text) ?? [];
    const scaled = !base || /sp$|ip$/i.test(base) ? [] : [`${displacement}(,${base},${scale})`];
    return {
      why: 'this address has a scale and no index, so the assembler ignores the scale.',
      remedies: [...(base && !displacement ? [`${scale}(${base})`] : []), ...scaled].map(rewrite),
    };
  },
  'rip-base'({ flawed, position, text, rewrite }) {
    const relative = text.replace(/\brip\s*\+\s*|\s*\+\s*rip\b/i, '').replace(/\[\s*(?:rel\s+)?/i, '[rel ');
    const hasLabel = (flawed.written.operands[position] as Memory).displacement.terms.length > 0;
    return {
      why: 'only Yasm takes rip in an address. NASM writes `rel` before the label.',
      remedies: hasLabel && !/\brip\b/i.test(relative) ? [rewrite(relative)] : [],
    };
  },
  'rel-with-register': () => ({
    why: 'an address with a register cannot be relative to rip, so NASM ignores `rel`. Load the label with `lea` first, and add the register to that.',
  }),
  float({ flawed, text, rewrite }) {
    const [target] = flawed.written.operands;
    const size = target!.kind === 'immediate' ? 0 : target!.size;
    const fits = mnemonicOf(flawed) === 'mov' && (size === 4 || (size === 8 && target!.kind === 'register'));
    return {
      why: `NASM takes a floating-point number such as ${quoted(text)} only as data, or converted to its bits.`,
      remedies: fits && /^[-+]?[\d.e+-]+$/i.test(text) ? [rewrite(`__float${size * 8}__(${text})`)] : [],
    };
  },
  'long-string': () => ({
    why: 'a string in an instruction is a number made of its bytes, and NASM keeps only the first 8. Put it under a label with `db`, and use the address of that.',
  }),
};

export function explainSpelling(flawed: Flawed<'spelling'>): Explanation {
  const { position, spelling } = flawed.flaw;
  const rewrite = (text: string): string => flawed.text.with([flawed.text.change(position, text)]);
  return EXPLAINERS[spelling]({ flawed, position, text: flawed.text.operand(position), rewrite });
}
