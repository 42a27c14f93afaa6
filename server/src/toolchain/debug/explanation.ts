import { basename } from 'node:path';
import { hex } from '../../binaries/formats/bytes';
import { isCanonical, PRIVILEGED, STACK_OVERFLOW } from '../../binaries/crash/memory-fault';
import type { Atlas } from './atlas';
import type { Evidence, SourcePlace } from './evidence';
import type { Suspect } from './suspects';

/** What stopped a program, in words for its author. */
export interface Explanation {
  /** The signal or the exception. */
  readonly name: string;
  /** What happened, in one sentence. */
  readonly summary: string;
  /** The likely cause, the way from the user's code, and the findings that bear on it: a paragraph each. */
  readonly details: readonly string[];
  /** The user's last line. */
  readonly place: SourcePlace | undefined;
}

interface Account {
  readonly summary: string;
  readonly cause: string;
  /** The findings that can lead to this. */
  readonly harms: readonly Suspect['harm'][];
  /** The program went where it was not meant to, and not into a function that it called. */
  readonly isAstray?: boolean;
}

const [MAX_SUSPECTS, ENDLESS] = [3, 16];
const ANY_HARM = ['values', 'return', 'caller'] as const;
/** By the size of the divisor: the dividend's upper half, its lower half, and what extends the one's sign to the other. */
const DIVIDENDS: Readonly<Record<number, readonly [string, string, string]>> = {
  1: ['ah', 'al', 'cbw'],
  2: ['dx', 'ax', 'cwd'],
  4: ['edx', 'eax', 'cdq'],
  8: ['rdx', 'rax', 'cqo'],
};

const quoted = (text: string | undefined, otherwise: string): string => (text ? `\`${text}\`` : otherwise);
const spelled = ({ path, line }: SourcePlace): string => `${basename(path)}:${line}`;

/** " That is `table+0x8`, in .rodata." */
function whatIsAt(address: bigint | undefined, atlas: Atlas): string {
  const section = address === undefined ? undefined : atlas.sectionAt(address);
  if (!section) return '';
  const name = atlas.nameOf(address!);
  return ` That is ${name ? `\`${name}\`, ` : ''}in ${section.name}.`;
}

function badReturn(subject: string, target: bigint, from: bigint | undefined, atlas: Atlas): Account {
  const name = from === undefined ? undefined : atlas.rowAt(from)?.function;
  const { entry, start } = atlas.map;
  const isOutermost =
    entry === start && name && name === atlas.rowAt(atlas.entry)?.function && !atlas.map.isEntryCalled;
  return {
    summary: `${subject} jumped to address ${hex(target)}, where there is no code.`,
    cause: isOutermost
      ? `Nothing called \`${name}\`, so it has nowhere to return to. End the program with the exit system call.`
      : 'The top of the stack did not hold the return address: the pushes and pops do not match, or a store has overwritten it.',
    harms: ['return'],
    isAstray: true,
  };
}

function badTarget(subject: string, target: bigint, atlas: Atlas): Account {
  const place = whatIsAt(target, atlas);
  return {
    summary: `${subject} jumped to address ${hex(target)}, where ${place ? 'no code may run' : 'there is no code'}.`,
    cause: place
      ? `${place.trim()} Code belongs in the code section. To go through a pointer that is kept there, name it as memory.`
      : target
        ? 'The function pointer or the jump target is wrong.'
        : 'This is a null pointer.',
    harms: ANY_HARM,
    isAstray: true,
  };
}

function ofArrival({ arrival, pc }: Evidence, atlas: Atlas): Account | undefined {
  if (!arrival) return undefined;
  const { kind, text, from } = arrival;
  if (kind === 'return') return badReturn(quoted(text, 'A `ret`'), pc, from, atlas);
  if (kind !== 'fall') return badTarget(quoted(text, `A ${kind}`), pc, atlas);
  return {
    summary: `The program ran past the end of its code, after ${quoted(text, 'its last instruction')}, and stopped at address ${hex(pc)}.`,
    cause: 'The processor does not stop at the last line. End a function with `ret`, and a program by asking to exit.',
    harms: ['return'],
    isAstray: true,
  };
}

function recursion({ stack }: Evidence): string | undefined {
  const name = stack.find(({ place }) => place)?.name;
  return stack.filter((each) => each.name === name).length >= ENDLESS
    ? `The stack has run out: \`${name}\` is called again and again, and does not return. Check what should end the recursion.`
    : undefined;
}

function ofMemory(subject: string, evidence: Evidence, atlas: Atlas): Account {
  const { instruction, input, pc } = evidence;
  const { kind, act, cause, address } = evidence.diagnosis!;
  // The processor refuses such a target before it goes there.
  if (input !== undefined && !isCanonical(input) && !address) {
    if (instruction!.mnemonic === 'ret') return badReturn(subject, input, pc, atlas);
    if (/^(?:call|jmp)$/.test(instruction!.mnemonic)) return badTarget(subject, input, atlas);
  }
  if (kind === 'no-code') return badTarget('The program', pc, atlas);
  const summary = `${subject} ${act}.`;
  if (kind === 'misaligned-stack') return { summary, cause, harms: ['alignment'] };
  if (kind === 'stack-overflow') return { summary, cause: recursion(evidence) ?? cause, harms: ANY_HARM };
  const place = whatIsAt(address, atlas);
  if (kind === 'read-only')
    return { summary, cause: `${cause}${place}${place && ' Put what changes in .data or .bss.'}`, harms: [] };
  if (kind === 'misaligned-data')
    return {
      summary,
      cause: `${cause}${place} Align the data, or use an unaligned move such as \`movups\`.`,
      harms: [],
    };
  return { summary, cause, harms: kind === 'privileged' ? [] : ANY_HARM };
}

function ofDivision(subject: string, { instruction, input }: Evidence): Account | undefined {
  const divisor = instruction?.input;
  if (!divisor || divisor.kind === 'constant' || !/^i?div$/.test(instruction.mnemonic)) return undefined;
  const name = divisor.kind === 'register' ? divisor.name : `the value at address ${hex(divisor.address)}`;
  if (input === 0n) return { summary: `${subject} divided by zero.`, cause: `The divisor, ${name}, is 0.`, harms: [] };
  const [upper, lower, extension] = DIVIDENDS[divisor.size]!;
  const remedy = instruction.mnemonic === 'div' ? `Set ${upper} to 0` : `Extend the sign with \`${extension}\``;
  return {
    summary: `${subject} gave a quotient that does not fit in ${lower}.`,
    cause: `It divides ${upper}:${lower}, and not ${lower} alone. ${remedy} before it.`,
    harms: [],
  };
}

function accountOf(evidence: Evidence, atlas: Atlas): Account {
  const { signal, instruction, text, pc } = evidence;
  const subject = quoted(instruction && text, `The code at address ${hex(pc)}`);
  const general = { summary: `The program got ${signal.name}.`, cause: signal.meaning, harms: [] };
  switch (signal.kind) {
    case 'memory':
      return ofMemory(subject, evidence, atlas);
    case 'stack': {
      const store = instruction?.accesses.find(({ isWrite }) => isWrite);
      const summary = `${subject} ${store ? `wrote to address ${hex(store.address)}` : 'went beyond the stack'}.`;
      return { summary, cause: recursion(evidence) ?? STACK_OVERFLOW, harms: ANY_HARM };
    }
    case 'arithmetic':
      return ofDivision(subject, evidence) ?? { ...general, summary: `${subject} failed.` };
    case 'illegal':
      return instruction?.isPrivileged
        ? { summary: `${subject} is not allowed.`, cause: PRIVILEGED, harms: [] }
        : { ...general, summary: `${subject} is not an instruction that can run here.` };
    case 'trap':
      return { summary: 'The program asked the debugger to stop, as `int3` does.', cause: 'It can go on.', harms: [] };
    case 'fatal':
      return { ...general, harms: ANY_HARM };
    case 'notice':
      return general;
  }
}

/** Those on a line of the call stack come first, and then those of the innermost function. */
function suspectsFor({ stack }: Evidence, { harms }: Account, { map }: Atlas): Suspect[] {
  const own = stack.filter(({ place }) => place);
  const isOnLine = ({ path, line }: Suspect): boolean =>
    own.some(({ place }) => place!.path === path && place!.line === line);
  // A function harms its caller once it has returned, so it counts as deep as the function that calls it.
  const depthOf = (suspect: Suspect): number =>
    own.findIndex(({ name }) =>
      suspect.harm === 'caller'
        ? map.rows.some((row) => row.target === suspect.function && row.function === name)
        : name === suspect.function,
    );
  const bears = (suspect: Suspect): boolean => {
    if (!own.length) return suspect.harm === 'return';
    // A misaligned call does harm only while it is under way.
    return suspect.harm === 'alignment' ? isOnLine(suspect) : depthOf(suspect) >= 0;
  };
  return map.suspects
    .filter((each) => harms.includes(each.harm) && bears(each))
    .sort((a, b) => Number(isOnLine(b)) - Number(isOnLine(a)) || depthOf(a) - depthOf(b))
    .slice(0, MAX_SUSPECTS);
}

/** For a crash in code that is not the user's. */
function wayThere({ stack, diagnosis }: Evidence): string | undefined {
  const [top, last] = [stack[0], stack.find(({ place }) => place)];
  if (!top || top === last) return undefined;
  if (!last) return `This happened in ${top.name}, and none of your functions is on the call stack.`;
  const isPointer = ['null-pointer', 'bad-pointer', 'read-only', 'overrun'].includes(diagnosis?.kind ?? '');
  const call = `the call${last.callee ? ` of \`${last.callee}\`` : ''} at ${spelled(last.place!)}`;
  return `This happened in ${top.name}, during ${call}.${isPointer ? ' Check its arguments.' : ''}`;
}

export function explainCrash(evidence: Evidence, atlas: Atlas): Explanation {
  const { signal, stack } = evidence;
  const account = ofArrival(evidence, atlas) ?? accountOf(evidence, atlas);
  const details = [
    account.cause,
    !account.isAstray && signal.kind !== 'notice' && wayThere(evidence),
    ...suspectsFor(evidence, account, atlas).map(
      (each) => `A finding in \`${each.function}\` may be why. ${spelled(each)}: ${each.message} (${each.rule})`,
    ),
  ];
  return {
    name: signal.name,
    summary: account.summary,
    details: details.filter((each): each is string => !!each),
    place: stack.find(({ place }) => place)?.place,
  };
}
