// The parameters that PROTO and PROC declare.
import type { CType, Parameter, Prototype } from '../../program/prototypes';
import type { Origin } from '../../source/origin';
import { Cursor, type Token } from '../../syntax/lexer';
import type { Types } from './types';

function typeOf(tokens: readonly Token[], types: Types): CType {
  if (tokens.slice(0, 2).some(({ text }) => text.toLowerCase() === 'ptr')) return { kind: 'pointer', size: 8 };
  const shape = tokens[0]?.kind === 'name' ? types.read(new Cursor(tokens)) : undefined;
  if (!shape || shape.fields || ![1, 2, 4, 8].includes(shape.size)) return { kind: 'other' };
  return shape.target ? { kind: 'pointer', size: 8 } : { kind: shape.isReal ? 'float' : 'integer', size: shape.size };
}

/** `tokens` follow the keyword. With no typed parameter the line only declares a name, and says nothing of its arguments. */
export function readPrototype(
  name: string,
  tokens: readonly Token[],
  types: Types,
  origin: Origin,
): Prototype | undefined {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (token.text === ',') parts.push([]);
    else parts.at(-1)!.push(token);
  }
  if (types.wordSize !== 8 || tokens.some(({ text }) => /^vectorcall$/i.test(text))) return undefined;
  const parameters: Parameter[] = [];
  let isVariadic = false;
  for (const [position, part] of parts.entries()) {
    const colon = part.findIndex(({ text }, at) => text === ':' && part[at - 1]?.text.toLowerCase() !== 'frame');
    if (colon < 0 && position) return undefined;
    if (colon < 0) continue;
    const own = part[colon - 1]?.text ?? '';
    // In `PROTO C :DWORD` the word before the colon is the language.
    const isLanguage = !position && colon === 1 && /^(?:c|stdcall|fastcall|syscall|pascal)$/i.test(own);
    if (part[colon + 1]?.text.toLowerCase() === 'vararg') isVariadic = true;
    else parameters.push({ name: isLanguage ? '' : own, type: typeOf(part.slice(colon + 1), types) });
  }
  return parameters.length
    ? { name, parameters, isVariadic, result: { kind: 'other' }, isResultUnknown: true, origin }
    : undefined;
}
