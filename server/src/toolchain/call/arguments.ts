// Reads the arguments of a call from the words that the user gives.
import type { CType, Parameter, Prototype } from '../../core/program/prototypes';
import { Obstacle } from '../build/tools';
import { type Element, elementOf, ELEMENTS, floatBytes, toBytes } from './elements';

interface Scalar {
  readonly kind: 'integer' | 'float';
  /** The part of its register or stack slot that has a value. */
  readonly bytes: Uint8Array;
}

/** Memory whose address is passed. */
export interface Pointee {
  readonly kind: 'pointer';
  readonly bytes: Uint8Array;
  readonly shape: Element | 'text' | 'bytes';
  readonly alignment: number;
}

export type Argument = (Scalar | Pointee) & {
  /** From the declaration. Empty where there is none. */
  readonly name: string;
};

export const MAX_ARGUMENTS = 32;
const MAX_BYTES = 64 << 20;
const FORMS = 'Write a number, "text", an array such as i32[1,2,3], buffer:64, hex:00ff or null.';
const ESCAPES: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9, 0: 0, '\\': 92, '"': 34, "'": 39 };

const isPointer = (type: CType | undefined): boolean => /^(?:pointer|text|format)$/.test(type?.kind ?? '');

/** Splits a line at the spaces and commas that are outside quotes and brackets. */
export const wordsOf = (line: string): string[] =>
  line.match(/(?:"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|\[[^\]]*\]?|[^\s,"'[])+/g) ?? [];

function unescaped(text: string): Buffer {
  const parts = text.split(/(\\x[\da-f]{2}|\\[^]?)/i).map((part, index) => {
    if (index % 2 === 0) return Buffer.from(part);
    const byte = part.length === 4 ? parseInt(part.slice(2), 16) : ESCAPES[part.slice(1)];
    if (byte === undefined) throw new Obstacle(`${part} is not an escape. Write \\\\ for a backslash.`);
    return Buffer.of(byte);
  });
  return Buffer.concat(parts);
}

function integerOf(word: string): bigint | undefined {
  const character = /^'.+'$/.test(word) ? unescaped(word.slice(1, -1)) : undefined;
  if (character?.length === 1) return BigInt(character[0]!);
  const [, sign, digits] = /^([-+]?)(0x[\da-f]+|0b[01]+|\d+)$/i.exec(word) ?? [];
  return digits ? BigInt(digits) * (sign === '-' ? -1n : 1n) : undefined;
}

function floatOf(word: string): number | undefined {
  if (/^[-+]?inf$/.test(word)) return word[0] === '-' ? -Infinity : Infinity;
  if (word === 'nan') return NaN;
  return /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?f?$/i.test(word) ? parseFloat(word) : undefined;
}

/** An integer fits if it does as a signed or as an unsigned one. */
function numberBytes(word: string, { kind, size }: Element): Uint8Array {
  if (kind === 'float') {
    const value = floatOf(word);
    if (value === undefined) throw new Obstacle(`${word} is not a floating-point number.`);
    return floatBytes(value, size);
  }
  const value = integerOf(word);
  if (value === undefined) throw new Obstacle(`${word} is not an integer.`);
  if (value !== BigInt.asIntN(8 * size, value) && value !== BigInt.asUintN(8 * size, value))
    throw new Obstacle(`${word} does not fit in ${8 * size} bits.`);
  return toBytes(value, size);
}

function scalarOf(word: string, element: Element): Scalar {
  const bytes = numberBytes(word, element);
  if (element.kind === 'float') return { kind: 'float', bytes };
  // Compilers extend a narrow integer to 32 bits, and code relies on that.
  return { kind: 'integer', bytes: toBytes(integerOf(word)!, Math.max(4, element.size)) };
}

function checkedSize(size: number): number {
  if (size > MAX_BYTES) throw new Obstacle(`An argument can have at most ${MAX_BYTES >> 20} MiB.`);
  return size;
}

function arrayBytes(list: string, element: Element): Uint8Array {
  let total = 0;
  const runs = wordsOf(list.replace(/\s*\*\s*/g, '*')).map((word) => {
    const [, value, count = '1'] = /^(.+?)(?:\*(\d+))?$/s.exec(word)!;
    const size = Number(count) * element.size;
    checkedSize((total += size));
    return Buffer.alloc(size, numberBytes(value!, element));
  });
  return Buffer.concat(runs);
}

function elementNamed(name: string): Element {
  const element = ELEMENTS.find((each) => each.name === name);
  if (element) return element;
  throw new Obstacle(`${name} is not a type. The types are ${ELEMENTS.map((each) => each.name).join(', ')}.`);
}

function contentsOf(word: string): Pick<Pointee, 'bytes' | 'shape'> | undefined {
  const [, text] = /^"((?:\\.|[^"\\])*)"$/s.exec(word) ?? [];
  if (text !== undefined) return { bytes: Buffer.concat([unescaped(text), Buffer.of(0)]), shape: 'text' };
  const [, type, list] = /^(\w+)\[(.*)\]$/s.exec(word) ?? [];
  if (type) return { bytes: arrayBytes(list!, elementNamed(type)), shape: elementNamed(type) };
  const [, digits] = /^hex:((?:[\da-f]{2})*)$/i.exec(word) ?? [];
  if (digits !== undefined) return { bytes: Buffer.from(digits, 'hex'), shape: 'bytes' };
  const [, size] = /^buffer:(\d+|0x[\da-f]+)$/i.exec(word) ?? [];
  return size ? { bytes: Buffer.alloc(checkedSize(Number(size))), shape: 'bytes' } : undefined;
}

function pointeeOf(word: string): Pointee | undefined {
  const [, rest, boundary = '1'] = /^(.*?)(?:@(\d+))?$/s.exec(word)!;
  const [contents, alignment] = [contentsOf(rest!), Number(boundary)];
  if (contents && (alignment > 4096 || !Number.isInteger(Math.log2(alignment))))
    throw new Obstacle(`@${boundary} is not an alignment. It is a power of two, up to 4096.`);
  return contents && { kind: 'pointer', ...contents, alignment };
}

/** The type of a number that is written with none. */
function impliedElement(word: string, declared: CType | undefined): Element | undefined {
  const isInteger = integerOf(word) !== undefined;
  if (!isInteger && floatOf(word) === undefined) return undefined;
  if (declared?.kind === 'float') return elementOf('float', declared.size);
  if (declared && declared.kind !== 'other') return elementOf('signed', declared.size);
  return isInteger ? elementOf('signed', 8) : elementOf('float', /[\d.]f$/i.test(word) ? 4 : 8);
}

function valueOf(word: string, declared: CType | undefined): Scalar | Pointee {
  if (/^(?:null|NULL|nullptr)$/.test(word)) return { kind: 'integer', bytes: new Uint8Array(8) };
  const pointee = pointeeOf(word);
  if (pointee) return pointee;
  const [, type, number] = /^([iuf]\d+):(.*)$/s.exec(word) ?? [];
  const element = type ? elementNamed(type) : impliedElement(word, declared);
  if (element) return scalarOf(number ?? word, element);
  // A shell has taken the quotes away. What starts like another form is more likely a slip.
  const isText = (!declared || isPointer(declared)) && !/^(?:[-+.]?\d|["'[]|\w+\[|(?:buf\w*|hex)[:(])/.test(word);
  if (!isText) throw new Obstacle(`${word} is not a value. ${FORMS}`);
  return { kind: 'pointer', bytes: Buffer.from(`${word}\0`), shape: 'text', alignment: 1 };
}

function argumentOf(word: string, parameter: Parameter | undefined): Argument {
  const type = parameter?.type;
  if (type?.kind === 'other' && !pointeeOf(word) && !/^[iuf]\d+:/.test(word))
    throw new Obstacle('its type is not one that asm64 knows. Give the value a type, as in i32:5.');
  const value = valueOf(word, type);
  const fits =
    type?.kind === 'float'
      ? value.kind === 'float' && value.bytes.length === type.size
      : value.kind === 'pointer'
        ? type?.kind !== 'integer' || type.size === 8
        : value.kind === 'integer' || !type || type.kind === 'other';
  if (!fits) throw new Obstacle(`it is declared as ${typeText(type!)}, which ${word} is not.`);
  return { ...value, name: parameter?.name ?? '' };
}

/** It throws an `Obstacle` that says which word is wrong. */
export function parseArguments(words: readonly string[], prototype: Prototype | undefined): Argument[] {
  const { parameters = [], isVariadic = true } = prototype ?? {};
  if (words.length < parameters.length || (words.length > parameters.length && !isVariadic))
    throw new Obstacle(
      `${signatureOf(prototype!)} takes ${parameters.length}${isVariadic ? ' or more' : ''} argument${parameters.length === 1 ? '' : 's'}, not ${words.length}.`,
    );
  if (words.length > MAX_ARGUMENTS) throw new Obstacle(`A call can have at most ${MAX_ARGUMENTS} arguments.`);
  return words.map((word, position) => {
    try {
      return argumentOf(word, parameters[position]);
    } catch (thrown) {
      throw thrown instanceof Obstacle ? new Obstacle(`Argument ${position + 1}: ${thrown.message}`) : thrown;
    }
  });
}

function typeText(type: CType): string {
  if (type.kind === 'integer') return `${8 * type.size}-bit`;
  if (type.kind === 'float') return type.size === 4 ? 'float' : 'double';
  return { other: 'unknown', pointer: 'pointer', text: 'text', format: 'text' }[type.kind];
}

export const signatureOf = ({ name, parameters, isVariadic }: Prototype): string =>
  `${name}(${[...parameters.map((each) => `${typeText(each.type)} ${each.name}`.trim()), ...(isVariadic ? ['...'] : [])].join(', ')})`;

/** A word for each parameter, for the user to change. */
export function suggestedWords({ parameters }: Prototype): string[] {
  const words = { integer: '0', float: '0.0', pointer: 'buffer:64', text: '"text"', format: '"text"', other: 'i64:0' };
  return parameters.map(({ type }) => words[type.kind]);
}
