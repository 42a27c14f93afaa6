import type * as Iced from 'iced-x86';
import { load } from './decode';

export interface Disassembled {
  readonly length: number;
  /** iced-x86's name, in lower case. It is `invalid` for bytes that are no instruction. */
  readonly mnemonic: string;
  readonly text: string;
  /** Where it branches to, or the address that it names. */
  readonly target: bigint | undefined;
  /** A call, an interrupt or a repeated string instruction: one step of it is not the whole. */
  readonly isLong: boolean;
}

export type Notation = 'masm' | 'nasm' | 'att' | 'gas-intel';

const formatters = new Map<Notation, Iced.Formatter>();

function formatterFor(notation: Notation): Iced.Formatter {
  let formatter = formatters.get(notation);
  if (formatter) return formatter;
  const { Formatter, FormatterSyntax: Syntax } = load();
  const syntaxes = { masm: Syntax.Masm, nasm: Syntax.Nasm, att: Syntax.Gas, 'gas-intel': Syntax.Masm };
  formatters.set(notation, (formatter = new Formatter(syntaxes[notation])));
  Object.assign(formatter, {
    spaceAfterOperandSeparator: true,
    showBranchSize: false,
    branchLeadingZeros: false,
    ripRelativeAddresses: notation === 'att',
  });
  if (notation !== 'masm') Object.assign(formatter, { hexPrefix: '0x', hexSuffix: '', uppercaseHex: false });
  return formatter;
}

/** The instruction that `bytes` start with. Without a notation it has no text. */
export function disassemble(bytes: Uint8Array, address: bigint, bits: number, notation?: Notation): Disassembled {
  const { Decoder, DecoderOptions, Mnemonic } = load();
  const decoder = new Decoder(bits, bytes.subarray(0, 15), DecoderOptions.None);
  decoder.ip = address;
  const instruction = decoder.decode();
  try {
    const mnemonic = Mnemonic[instruction.mnemonic]!.toLowerCase();
    return {
      length: instruction.isInvalid ? 1 : instruction.length,
      mnemonic,
      text: notation ? formatterFor(notation).format(instruction) : '',
      target: instruction.isIpRelMemoryOperand
        ? instruction.ipRelMemoryAddress
        : instruction.nearBranchTarget || undefined,
      isLong:
        mnemonic === 'call' ||
        mnemonic === 'int' ||
        (instruction.isStringInstruction && (instruction.hasRepPrefix || instruction.hasRepnePrefix)),
    };
  } finally {
    instruction.free();
    decoder.free();
  }
}

/** The text, with its target written as a name. */
export function withName({ text, target }: Disassembled, name: string | undefined): string {
  if (target === undefined || !name) return text;
  const number = text.includes('(%rip)')
    ? /-?\w*(?=\(%rip\))/
    : new RegExp(`\\b(?:0x)?0*${target.toString(16)}h?\\b`, 'i');
  return text.replace(number, () => name);
}
