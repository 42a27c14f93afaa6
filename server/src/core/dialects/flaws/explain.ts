// Says in words what is wrong with an instruction, and what to write.
import { type Immediate, Prefix, roundingOf } from '../../isa/instruction';
import type { Flaw } from '../../isa/match/written';
import { isHighByte } from '../../isa/registers';
import type { Problem } from '../../program/program';
import { explainAddress } from './addresses';
import { explainDestination } from './destination';
import { Draft, resized, validOf } from './drafts';
import type { Explanation, Flawed } from './flawed';
import { explainCount, explainKinds, withSigils } from './kinds';
import { explainMissingSize } from './missing-size';
import { explainSizes, throughRegister } from './sizes';
import { widePort } from './special-operands';
import { explainSpelling } from './spellings';
import { listed, mnemonicOf, nameOf, operandName, quoted, writtenForms } from './wording';

const MODE_DIRECTIVES = {
  masm: 'start it with `.MODEL`',
  nasm: 'write `bits 32` above it',
  att: 'write `.code32` above it',
  'gas-intel': 'write `.code32` above it',
};
const IN_64_BIT_CODE: Record<string, string> = {
  pusha: 'Push the registers one by one.',
  pushad: 'Push the registers one by one.',
  popa: 'Pop the registers one by one.',
  popad: 'Pop the registers one by one.',
};
const SUCCESSORS: Record<string, string> = {
  pushfd: 'pushfq',
  popfd: 'popfq',
  pushfl: 'pushfq',
  popfl: 'popfq',
  jcxz: 'jrcxz',
};

function explainMode(flawed: Flawed): Explanation {
  const { written, bits, assembler } = flawed;
  const sizes = explainSizes(flawed);
  const remedies = sizes.remedies?.length
    ? sizes.remedies.slice(0, 1)
    : validOf([new Draft(flawed).named(SUCCESSORS[written.name] ?? written.name)]);
  const mnemonic = mnemonicOf(flawed);
  if (bits === 64 && /^(?:push|pop)$/.test(mnemonic) && remedies.length)
    return { why: `64-bit code cannot ${mnemonic} 32 bits.`, remedies };
  if (bits === 64 && /^(?:push|pop)$/.test(mnemonic) && written.operands[0]?.kind === 'memory')
    return { why: `64-bit code cannot ${mnemonic} 32 bits.${throughRegister(flawed)}` };
  const what = written.operands.length ? `this form of ${nameOf(flawed)}` : nameOf(flawed);
  const advice = IN_64_BIT_CODE[mnemonic] ?? `If this is 32-bit code, ${MODE_DIRECTIVES[assembler]}.`;
  return bits === 64
    ? { why: `64-bit code does not have ${what}.${remedies.length ? '' : ` ${advice}`}`, remedies }
    : { why: `only 64-bit code has ${what}, and this is ${bits}-bit code.`, remedies };
}

function explainImmediate(flawed: Flawed<'immediate'>): Explanation {
  const { position, bits, isSigned, isWarning } = flawed.flaw;
  const number = operandName(flawed, position);
  const { operands } = flawed.written;
  const target = operands[0]!;
  const cut = isWarning ? ' The assembler keeps only the low bits.' : '';
  if (!isSigned || bits < 32) {
    const port = /^(?:in|out)$/.test(mnemonicOf(flawed)) ? ` ${widePort(flawed, position)}` : '';
    const [least, most] = [-(2 ** (bits - 1)), 2 ** (isSigned ? bits - 1 : bits) - 1];
    return {
      why: `${number} does not fit in the ${bits} bits that ${nameOf(flawed)} has for it here, from ${least} to ${most}.${cut}${port}`,
    };
  }
  const why = `${number} does not fit: ${nameOf(flawed)} takes 32 bits here, and extends their sign to 64.${cut}`;
  // Clearing the upper half is what a 32-bit `and` does anyway.
  const narrow =
    mnemonicOf(flawed) === 'and' &&
    (operands[position] as Immediate).value.constant > 0 &&
    target.kind === 'register' &&
    new Draft(flawed).withRegister(0, target, resized(target, 4));
  const remedies = validOf(narrow ? [narrow, ...(flawed.assembler === 'att' ? narrow.suffixed() : [])] : []).slice(
    0,
    1,
  );
  return remedies.length ? { why, remedies } : { why: `${why} Load the number into a register with \`mov\` first.` };
}

function without(flawed: Flawed, why: string, words: RegExp, bits: number): Explanation {
  const { prefixes, prefixWords } = flawed.written;
  const changed = { prefixes: prefixes & ~bits, prefixWords: prefixWords.filter((word) => !words.test(word)) };
  const draft = new Draft(flawed).withoutWords(words, changed);
  return { why, remedies: draft.text === new Draft(flawed).text ? [] : validOf([draft]) };
}

function explainPrefix(flawed: Flawed<'prefix'>): Explanation {
  const { word } = flawed.flaw;
  const own = new RegExp(`^${word.replace('.', '\\.')}$`);
  if (word === 'lock')
    return without(
      flawed,
      `\`lock\` faults here. It goes only with an instruction that reads, changes and writes memory, such as \`add\`, \`xchg\` or \`cmpxchg\`.`,
      own,
      Prefix.lock,
    );
  if (word.startsWith('rep'))
    return { why: `\`${word}\` repeats only a string instruction, such as \`movsb\` or \`stosq\`.` };
  return without(flawed, `${nameOf(flawed)} does not take the prefix \`${word}\` here.`, own, 0);
}

function explainHighByte(flawed: Flawed<'high-byte'>): Explanation {
  const { register, other } = flawed.flaw;
  const cause = other ? `${other.name} needs one` : 'this form has one';
  const advice = flawed.written.operands.some(
    (operand) => operand.kind === 'register' && !isHighByte(operand) && operand.size === 8,
  )
    ? 'Use a 32-bit destination, which also clears the upper half'
    : 'Go through al, bl, cl or dl';
  return { why: `${register.name} cannot be encoded with a REX prefix, and ${cause}. ${advice}.` };
}

const EXPLAINERS: { readonly [Kind in Flaw['kind']]: (flawed: Flawed<Kind>) => Explanation } = {
  'operand-count': explainCount,
  'operand-kinds': explainKinds,
  'operand-sizes': explainSizes,
  suffix: explainSizes,
  'missing-size': explainMissingSize,
  mode: explainMode,
  address: explainAddress,
  immediate: explainImmediate,
  prefix: explainPrefix,
  spelling: explainSpelling,
  newer: explainDestination,
  'high-byte': explainHighByte,
  'number-as-target': (flawed) => ({ why: `${nameOf(flawed)} needs a label as its target, and not a number.` }),
  'missing-percent': (flawed) => ({
    why: `with no \`%\`, ${flawed.flaw.register.name} is the name of a symbol, and the linker will not find it.`,
    remedies: explainKinds(flawed).remedies ?? validOf([withSigils(flawed).draft]),
  }),
  'missing-star': (flawed) => ({
    why: `in AT&T's syntax, a jump or a call through a register or memory needs \`*\`. GNU as warns, and LLVM refuses.`,
    remedies: [new Draft(flawed).replaced(0, flawed.written.operands[0]!, `*${flawed.text.operand(0)}`).text],
  }),
  'register-mode': ({ flaw, bits, assembler }) => ({
    why: `only 64-bit code has ${flaw.register.name}, and this is ${bits}-bit code.${flaw.isWarning && assembler === 'gas-intel' ? ' The assembler takes it for the name of a symbol.' : ''}`,
  }),
  displacement: (flawed) => ({
    why: `the displacement in ${operandName(flawed, flawed.flaw.position)} does not fit in ${flawed.flaw.bits} bits${flawed.bits === 64 ? ' with a sign' : ''}. Load it into a register first.`,
  }),
  'needs-evex': (flawed) => ({
    why: `${flawed.flaw.register.name} needs AVX-512's encoding, and this form of ${nameOf(flawed)} has none. It reaches only registers 0 to 15.`,
    remedies: validOf(['64', 'q'].map((tail) => new Draft(flawed).named(flawed.written.name + tail))).slice(0, 1),
  }),
  'same-register': (flawed) => ({
    why: `${nameOf(flawed)} faults if ${flawed.flaw.register.name} is also another of its registers.`,
  }),
  mask: (flawed) => ({
    why:
      flawed.written.prefixes & Prefix.masked
        ? `this form of ${nameOf(flawed)} takes no mask.`
        : 'k0 cannot be a write mask, since its number stands for none. Use k1 to k7.',
  }),
  'needs-mask': (flawed) => ({
    why: `this form of ${nameOf(flawed)} needs a mask from k1 to k7 on its destination, and clears it as it goes.`,
  }),
  zeroing(flawed) {
    const { prefixes, operands } = flawed.written;
    const why = !(prefixes & Prefix.masked)
      ? '`{z}` needs a mask beside it.'
      : operands[0]?.kind === 'memory'
        ? 'a store cannot zero what its mask leaves out.'
        : `this form of ${nameOf(flawed)} does not take \`{z}\`.`;
    return without(flawed, why, /^\{z\}$/, Prefix.zeroing);
  },
  rounding: (flawed) => ({
    why: `this form of ${nameOf(flawed)} does not take \`{${roundingOf(flawed.written.prefixes)}}\`. Only some instructions do, with zmm or scalar registers and no memory, and each takes either a rounding or \`{sae}\`.`,
  }),
  broadcast: (flawed) => ({ why: `this form of ${nameOf(flawed)} cannot broadcast its memory operand.` }),
  'broadcast-count'(flawed) {
    const { count } = flawed.flaw;
    const text = new Draft(flawed).text.replace(/(?<=\{\s*1to)\d+/i, String(count));
    return {
      why: `this form of ${nameOf(flawed)} has ${count} elements, not ${flawed.written.broadcastCount}.`,
      remedies: [text],
    };
  },
  encoding: (flawed) =>
    without(
      flawed,
      `this form of ${nameOf(flawed)} does not have the encoding that is asked for.`,
      /^\{e?vex\d?\}$/,
      Prefix.vex | Prefix.evex,
    ),
};

/** The statement ends before its first or second operand. */
const isUnfinished = (flawed: Flawed): boolean =>
  flawed.flaw.kind === 'operand-count' &&
  flawed.written.operands.length < Math.min(2, ...writtenForms(flawed).map(({ length }) => length));

/** `isBrief` saves the search for remedies. */
export function explain(flawed: Flawed, isBrief: boolean): Problem {
  const { flaw, origin, text } = flawed;
  const explainer = EXPLAINERS[flaw.kind] as (flawed: Flawed) => Explanation;
  const brief = `the assembler ${flaw.isWarning ? 'warns of' : 'rejects'} this form of ${nameOf(flawed)}.`;
  const { why, remedies: found, caveat }: Explanation = isBrief ? { why: brief } : explainer(flawed);
  const remedies = [...new Set(found)];
  const advice = remedies.length ? ` Write ${listed(remedies.map(quoted))}${caveat ? `, ${caveat}` : ''}.` : '';
  return {
    rule: flaw.isWarning ? 'assembler-warning' : isUnfinished(flawed) ? 'syntax' : 'invalid-instruction',
    message: why + advice,
    origin,
    replacements: text.isAsWritten ? remedies : undefined,
  };
}
