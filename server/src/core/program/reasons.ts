import { lineName, type Origin } from '../source/origin';

/** Why something is unchecked. Only `describeReason` makes English of it. */
export interface Reason {
  readonly code: ReasonCode;
  readonly origin?: Origin | undefined;
  /** A name or a number that the sentence needs. For the first group below, it is the reader's own account. */
  readonly detail?: string | undefined;
}

/** `at` is "line N". */
type Wording = (at: string, detail: string) => string;

const asRead: Wording = (_at, detail) => detail;

/** The keys are the `reasonCode`s of the JSON output, and so stay as they are. */
const WORDINGS = {
  'missing-include': asRead,
  'undecided-conditional': asRead,
  'source-error': asRead,
  'not-understood': asRead,
  'unread-unwind-data': asRead,

  'no-target': () => 'the text does not show which system it is for; set the target',
  'other-target': (_at, target) => `its unwind data is for Windows, and the target is ${target}`,
  'no-cfi': () => 'it has no CFI to compare with',
  'ignored-finding': (at, rule) => `\`${rule}\` on ${at} is ignored`,
  'information-only': (at, rule) => `\`${rule}\` on ${at} is only information`,
  'internal-error': (_at, message) => `asm64 failed on it, which is a bug in asm64 (${message})`,

  'not-64-bit': (_at, bits) => `it is ${bits}-bit code`,
  'narrow-push': (at) => `${at} pushes or pops 32 bits, which 64-bit code cannot`,
  'altering-prefix': (at) => `${at} has a prefix that makes it another instruction`,
  'far-transfer': (at) => `${at} goes to another code segment`,
  'duplicate-name': (at, name) => `${at} uses \`${name}\`, which is defined twice`,
  'undefined-name': (at, name) => `${at} uses \`${name}\`, which is not defined`,
  'undefined-callee': (at, name) => `${at} calls \`${name}\`, which is not defined`,
  'unknown-stack-offset': (at) => `${at} uses a stack offset whose value is not known`,
  'unknown-directive-number': (at) => `the number on ${at} is not known`,
  'apx-register': (at) => `${at} changes r30 or r31, which asm64 does not follow`,
  'too-many-slots': (at, most) => `by ${at} it keeps over ${most} values on its stack`,
  'not-executable': (_at, section) => `it lies in the section \`${section}\`, which is not marked as executable`,

  'runs-into-data': (at) => `execution reaches the data on ${at}, which is no whole instruction`,
  'runs-into-filling': (at) => `execution reaches the filling on ${at}`,
  'runs-into-padding': (at) => `${at} ends the function, and is reached`,
  'runs-past-end': () => 'execution runs past the last instruction of the function',
  'may-not-return': (at) => `the call on ${at} is right only if it never returns`,

  'unknown-rsp': (at) => `${at} gives rsp a value that asm64 cannot follow`,
  'stack-switch': (at) => `${at} gives rsp a value that asm64 cannot follow, as a switch of stacks does`,
  'narrow-rsp': (at, name) => `${at} writes ${name} and not rsp, which leaves no address on the stack; write rsp`,
  'rsp-from-volatile': (at, name) =>
    `${at} loads rsp from ${name}, which a call before it may change; keep rsp in a nonvolatile register, and save and restore that`,
  'uncounted-loop': (at, verb) => `${at} ${verb} with a value of rsp that asm64 cannot follow`,
  'unknown-alignment': (at, what) => `the alignment of ${what} on ${at} is not known`,
  'unknown-entry-alignment': () => 'no function here shows how the stack is aligned when it is entered',
  'variable-allocation': (at) =>
    `the store on ${at} reaches the saved registers unless a variable allocation is large enough`,
  'uncertain-store': (at, what) => `the store on ${at} may hit ${what}, unless a test before it rules that out`,
  'unset-frame-pointer': (at) => `${at} goes through rbp, which the function has not set`,

  'unknown-jump-target': (at) => `${at} jumps to an address that asm64 cannot work out`,
  'unlabelled-target': (at, verb) => `${at} ${verb} an address that is no labelled instruction`,
  'jump-with-other-frame': (at, target) => `${at} may jump to ${target}, which other code reaches with another frame`,
  'jump-into-other-file': (at) => `${at} jumps into a function of another file`,
  'caller-supplied-jump': (at) => `${at} jumps to an address that its caller hands it`,
  'retpoline-jump': (at) => `${at} jumps through a retpoline, to an address that asm64 cannot work out`,
  'call-for-address': (at) => `${at} calls the next instruction, to learn its address`,
  'return-by-jump': (at) => `${at} returns by a jump`,
  'computed-return': (at) => `${at} returns to an address that the function chose`,
  'pops-arguments': (at) => `${at} pops its arguments as it returns, which is a convention of its own`,
  'special-return': (at, mnemonic) => `${at} leaves by \`${mnemonic}\`, which is outside the calling convention`,

  'unchecked-helper': (_at, name) => `it calls \`${name}\`, which has a convention of its own and is unchecked`,
  'unknown-convention': (_at, what) => `it calls ${what}, whose convention is not known`,
  'unsettled-recursion': (_at, name) => `what \`${name}\` does depends on itself, in a way that asm64 cannot settle`,
  'split-stack': () => 'it calls `__morestack`, which runs the rest of it on another stack',

  retpoline: () => 'it is a retpoline, which chooses its own return address',
  'machine-frame': () => 'it is entered by an interrupt, with a machine frame and no caller',
  'entered-with-frame': () => 'it is entered with its frame already built, by code that is not in this file',
  'entered-by-return': () => 'it makes its own return address, so it is entered by a return and not by a call',
  'thread-start': () => 'its CFI marks it as having no caller, so the stack that it starts with is not known',
  'inner-entry': () => 'other code can enter it, and it needs the frame of the function around it',
  'unreached-fragment': () => 'it needs a frame or registers from other code, and none in this file reaches it',

  'unwinding-handler': () => 'its record has a handler and no codes, so the handler may do the unwinding',
  'invalid-unwind-data': () => 'it runs code whose unwind data cannot be assembled',
  'computed-cfi': (at) => `the CFI at ${at} depends on a number that only running the code can tell`,
  'joined-frames': (at) =>
    `paths with different frames meet at ${at}, and asm64 loses the slot that the CFI reads the old rsp from`,
} satisfies Record<string, Wording>;

export type ReasonCode = keyof typeof WORDINGS;
export const REASON_CODES = Object.keys(WORDINGS) as ReasonCode[];

export function describeReason({ code, origin, detail = '' }: Reason): string {
  return (WORDINGS[code] as Wording)(origin ? lineName(origin) : '', detail);
}
