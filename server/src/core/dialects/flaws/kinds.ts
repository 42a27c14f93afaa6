// Explains operands of the wrong kind, or too many or too few. The usual slips come first.
import { findRegister } from '../../isa/registers';
import type { Memory, Operand } from '../../program/program';
import { Draft, resized, validOf } from './drafts';
import type { Explanation, Flawed, Slip } from './flawed';
import { withSizeGiven } from './missing-size';
import { constantAsDestination, instructionPointer, returnedValue, segmentLoad } from './special-operands';
import { variableOf } from './variables';
import {
  countName,
  formsSentence,
  kindName,
  listed,
  mnemonicOf,
  nameOf,
  operandName,
  quoted,
  spelled,
  writtenForms,
} from './wording';
import { addressAt } from '../../isa/instruction';

const isBare = (operand: Operand): operand is Memory =>
  operand.kind === 'memory' && !operand.base && !operand.index && !operand.segment;

/** In AT&T's syntax a register with no `%` is a symbol, and a number with no `$` an address. */
export function withSigils(flawed: Flawed): { draft: Draft; lacks: Set<string> } {
  const lacks = new Set<string>();
  const draft = flawed.written.operands.reduce((last, operand, position) => {
    if (!isBare(operand)) return last;
    const text = flawed.text.operand(position);
    const register = findRegister(text.toLowerCase());
    if (!register && operand.displacement.terms.length) return last;
    lacks.add(register ? 'a register needs `%`' : 'a number needs `$`');
    return last.replaced(
      position,
      register ?? { kind: 'immediate', value: operand.displacement },
      (register ? '%' : '$') + text,
    );
  }, new Draft(flawed));
  return { draft, lacks };
}

const sigils: Slip = (flawed) => {
  const { draft, lacks } =
    flawed.assembler === 'att' ? withSigils(flawed) : { draft: undefined, lacks: new Set<string>() };
  if (!draft || !lacks.size) return undefined;
  const why = `in AT&T's syntax ${listed([...lacks], 'and')}`;
  const { operands } = draft.written;
  // With no `%` the line was written for Intel's syntax, and so in its order.
  const isIntel = !flawed.text.tokens.some(({ text }) => text === '%' || text === '$');
  if (draft.isValid && !(isIntel && operands.length === 2)) return { why: `${why}.`, remedies: [draft.text] };
  if (operands.length !== 2) return undefined;
  const marked = (position: number): string =>
    `${operands[position] === flawed.written.operands[position] ? '' : operands[position]!.kind === 'register' ? '%' : '$'}${flawed.text.operand(position)}`;
  const turned = draft.replaced(0, operands[1]!, marked(1)).replaced(1, operands[0]!, marked(0));
  if (turned.isValid) return { why: `${why}, and the destination comes last.`, remedies: [turned.text] };
  return draft.isValid ? { why: `${why}.`, remedies: [draft.text] } : undefined;
};

/** In NASM a label with no brackets is its address. */
const brackets: Slip = (flawed) => {
  if (flawed.assembler !== 'nasm') return undefined;
  const { written, text } = flawed;
  for (const [position, operand] of written.operands.entries()) {
    if (operand.kind !== 'immediate' || !operand.value.terms.length) continue;
    const [, keyword = '', address] = /^((?:byte|[dqtoyz]?word)\s+)?(.*)$/is.exec(text.operand(position))!;
    const memory = { ...addressAt(operand.value), size: keyword ? written.immediateSize : 0 };
    const draft = new Draft(flawed, keyword ? { ...written, immediateSize: 0 } : written).replaced(
      position,
      memory,
      `${keyword}[${address}]`,
    );
    if (draft.isValidButForSize)
      return {
        why: `with no brackets, ${quoted(address!)} is an address, and not the memory there.`,
        remedies: withSizeGiven(flawed, draft),
      };
  }
  return undefined;
};

const order: Slip = (flawed, mnemonic) => {
  const { written, assembler } = flawed;
  if (written.operands.length !== 2 || written.operands[0]!.kind !== 'immediate') return undefined;
  const source = written.operands[1]!;
  if (isBare(source) && !source.displacement.terms.length) return undefined;
  const draft = new Draft(flawed).swapped(0, 1);
  if (!draft.isValidButForSize) return undefined;
  const remedies = written.immediateSize ? [draft.text] : withSizeGiven(flawed, draft);
  if (mnemonic === 'cmp' || mnemonic === 'test') {
    const why = `${nameOf(flawed)} takes a number only as its ${assembler === 'att' ? "first operand, in AT&T's syntax" : 'second operand'}.`;
    return mnemonic === 'cmp' && assembler !== 'att'
      ? { why, remedies, caveat: 'and mirror the condition that follows, as `jl` to `jg`' }
      : { why, remedies };
  }
  return {
    why: `a number cannot be the destination, which comes ${assembler === 'att' ? "last in AT&T's syntax" : 'first'}.`,
    remedies,
  };
};

const twoMemories: Slip = (flawed) => {
  const { operands, name } = flawed.written;
  if (operands.filter(({ kind }) => kind === 'memory').length < 2) return undefined;
  const size =
    Math.max(...operands.map((operand) => (operand.kind === 'memory' ? operand.size : 0))) ||
    ({ b: 1, w: 2, l: 4 }[flawed.assembler === 'att' && mnemonicOf(flawed) !== name ? name.at(-1)! : ''] ??
      operands.map((operand) => variableOf(flawed, operand)?.unit).find((unit) => unit && unit * 8 <= flawed.bits) ??
      flawed.bits / 8);
  const uses = (index: number): boolean =>
    operands.some(
      (operand) =>
        operand.kind === 'memory' &&
        [operand.base, operand.index].some((each) => each?.class === 'gpr' && each.index === index),
    );
  const scratch = resized(
    ['rax', 'rcx', 'rdx'].map((each) => findRegister(each)!).find(({ index }) => !uses(index)) ?? findRegister('rax')!,
    size,
  );
  const { text } = flawed;
  const works = scratch && operands.length === 2 && new Draft(flawed).replaced(1, scratch, '').isValid;
  const example = works
    ? `, as in ${spelled(flawed, 'mov', scratch.name, text.operand(1))} and then ${spelled(flawed, name, text.operand(0), scratch.name)}`
    : '';
  return {
    why: `${nameOf(flawed)} cannot take two operands from memory. Load one into a free register first${example}.`,
  };
};

const product: Slip = (flawed, mnemonic) => {
  if (!/^(?:i?div|i?mul)$/.test(mnemonic)) return undefined;
  const { written, text, bits } = flawed;
  const [first, second] = written.operands;
  const work = mnemonic.endsWith('div')
    ? 'divides rdx:rax, or the part of it that fits,'
    : 'multiplies rax, or the part of it that fits,';
  const rule = `${nameOf(flawed)} ${bits === 64 ? work : work.replaceAll(/r(?=[ad]x)/g, 'e')} by one register or memory operand.`;
  if (first?.kind === 'immediate' && !second) {
    const scratch =
      bits === 64 && !/[bwl]$/.test(written.name.slice(mnemonic.length)) ? 'rcx' : bits === 16 ? 'cx' : 'ecx';
    return {
      why: `${rule} Put the number in a free register first, as in ${spelled(flawed, 'mov', scratch, text.operand(0))} and then ${spelled(flawed, mnemonic, scratch)}.`,
    };
  }
  if (!second || mnemonic === 'imul') return undefined;
  const draft = new Draft(flawed);
  const isAccumulator = first!.kind === 'register' && first!.class === 'gpr' && first!.index === 0;
  return {
    why: rule,
    remedies: validOf([mnemonic === 'mul' && draft.named(`i${written.name}`), isAccumulator && draft.without(0)]),
  };
};

const shiftCount: Slip = (flawed, mnemonic) => {
  const { operands, name } = flawed.written;
  const position = mnemonic.endsWith('d') ? 2 : 1;
  const count = operands[position];
  if (
    !/^(?:s[ah][lr]d?|r[oc][lr])$/.test(mnemonic) ||
    !count ||
    count.kind === 'immediate' ||
    operands.length > position + 1
  )
    return undefined;
  const cl = findRegister('cl')!;
  const draft = new Draft(flawed).replaced(position, cl, flawed.assembler === 'att' ? '%cl' : flawed.text.cased('cl'));
  if (count === cl || !draft.isValidButForSize) return undefined;
  const why = `${quoted(name)} takes its count only as a number or in cl.`;
  if (count.kind === 'register' && resized(count, 1) === cl && count.name !== 'ch')
    return { why, remedies: [draft.text] };
  const low = count.kind === 'register' ? (count.size === 1 ? count : resized(count, 1))?.name : undefined;
  const target = operands[0]!;
  const isInRcx = target.kind === 'register' && target.index === cl.index;
  return {
    why:
      low && !isInRcx
        ? `${why} If rcx is free, write ${spelled(flawed, 'mov', 'cl', low)} and then ${quoted(draft.text)}.`
        : why,
  };
};

const leaOfRegister: Slip = (flawed, mnemonic) => {
  const { written, text, assembler } = flawed;
  const source = written.operands[1];
  if (mnemonic !== 'lea' || !source || source.kind === 'memory') return undefined;
  const draft = new Draft(flawed);
  const address = assembler === 'att' ? `(${text.operand(1)})` : `[${text.operand(1)}]`;
  const bracketed =
    source.kind === 'register' && draft.replaced(1, addressAt({ constant: 0, terms: [] }, source), address);
  return {
    why: `${nameOf(flawed)} computes an address, so its source must be written as one.`,
    remedies: validOf([bracketed, draft.named(written.name.replace('lea', 'mov'))]),
  };
};

/** Another mnemonic does the same with these operands. */
const sibling: Slip = (flawed, mnemonic) => {
  const { name, operands } = flawed.written;
  const draft = new Draft(flawed);
  const [avx, sse] = [validOf([draft.named(`v${name}`)]), validOf([name[0] === 'v' && draft.named(name.slice(1))])];
  if (avx.length) return { why: `only AVX's form of ${nameOf(flawed)} takes these operands.`, remedies: avx };
  if (sse.length && operands.length === 2 && operands[0]!.kind === 'register') {
    const repeated = flawed.text.operand(0);
    const text = draft.replaced(0, operands[0]!, `${repeated}, ${repeated}`).text;
    return { why: `${nameOf(flawed)} takes three operands: a destination and two sources.`, remedies: [text, ...sse] };
  }
  if (
    mnemonic !== 'mov' ||
    !operands.some((operand) => operand.kind === 'register' && /^(?:vector|mmx)$/.test(operand.class))
  )
    return undefined;
  const isAllVector = operands.every((operand) => operand.kind === 'register' && operand.class === 'vector');
  const has32 = operands.some((operand) => operand.kind !== 'immediate' && operand.size === 4);
  const names = isAllVector ? ['movaps', 'vmovaps'] : has32 ? ['movd'] : ['movq', 'movups', 'vmovups'];
  const remedies = validOf(names.map((each) => draft.named(each))).slice(0, isAllVector ? 1 : 2);
  return remedies.length ? { why: `${nameOf(flawed)} does not reach vector registers.`, remedies } : undefined;
};

const numberAsSource: Slip = (flawed) => {
  const { operands } = flawed.written;
  const position = operands.findLastIndex(({ kind }) => kind === 'immediate');
  if (
    position < 0 ||
    !new Draft(flawed).replaced(
      position,
      addressAt({ constant: 0, terms: [] }, findRegister(flawed.bits === 64 ? 'rax' : 'eax')),
      '',
    ).isValidButForSize
  )
    return undefined;
  const isVector = operands.some(
    (operand) => operand.kind === 'register' && operand.class !== 'gpr' && operand.class !== 'segment',
  );
  const advice = !position
    ? 'It needs a register or memory there'
    : isVector
      ? 'Keep the value in memory, and name it there'
      : 'Put it in a register first';
  return {
    why: `${nameOf(flawed)} cannot take ${kindName(operands[position]!)} such as ${operandName(flawed, position)}. ${advice}.`,
  };
};

const SLIPS = [
  sigils,
  returnedValue,
  instructionPointer,
  segmentLoad,
  brackets,
  order,
  product,
  constantAsDestination,
  shiftCount,
  twoMemories,
  leaOfRegister,
  sibling,
  numberAsSource,
];

function slipIn(flawed: Flawed): Explanation | undefined {
  const mnemonic = mnemonicOf(flawed);
  for (const slip of SLIPS) {
    const explanation = slip(flawed, mnemonic);
    if (explanation) return explanation;
  }
  return undefined;
}

export function explainKinds(flawed: Flawed): Explanation {
  const kinds = flawed.written.operands.map(kindName);
  if (flawed.assembler === 'att') kinds.reverse();
  return (
    slipIn(flawed) ?? {
      why: `${nameOf(flawed)} has no form for ${listed(kinds, 'and')}.${formsSentence(flawed, false)}`,
    }
  );
}

export function explainCount(flawed: Flawed): Explanation {
  const { operands, name } = flawed.written;
  const mnemonic = mnemonicOf(flawed);
  const slip = product(flawed, mnemonic) ?? sibling(flawed, mnemonic);
  if (slip) return slip;
  const counts = [...new Set(writtenForms(flawed).map(({ length }) => length))].sort();
  if (counts.includes(operands.length)) return explainKinds(flawed);
  const takes = `${listed(counts.map(countName))} operand${counts.join() === '1' ? '' : 's'}`;
  const why = `${nameOf(flawed)} takes ${takes}, and has ${operands.length ? countName(operands.length) : 'none'}.`;
  const draft = new Draft(flawed);
  const [first, second] = operands;
  if (/^(?:inc|dec)$/.test(mnemonic) && second) {
    const isOne = second.kind === 'immediate' && second.value.constant === 1 && !second.value.terms.length;
    return {
      why,
      remedies: validOf([isOne && draft.without(1), draft.named(name.replace('inc', 'add').replace('dec', 'sub'))]),
    };
  }
  return { why, remedies: validOf([operands.length > 2 && first === second && draft.without(0)]) };
}
