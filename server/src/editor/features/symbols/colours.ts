import { findRegister } from '../../../core/isa/registers';
import type { Entry, SymbolKind } from './model';
import { checkCancelled } from '../../../core/source/cancellation';
import { lastWhere } from '../../../core/source/collections';
import { lastFrom, type Span } from '../../../core/source/spans';
import { type Symbols, withoutDeclarations } from './symbols';
import { isInstruction } from './words';

export const TOKEN_TYPES = ['function', 'label', 'variable', 'macro', 'struct', 'property', 'parameter'] as const;
type TokenType = (typeof TOKEN_TYPES)[number];

export interface Colour extends Span {
  readonly type: TokenType;
  readonly isDefinition: boolean;
  readonly isConstant: boolean;
}

const TYPE_OF: Record<Exclude<SymbolKind, 'external'>, TokenType> = {
  function: 'function',
  label: 'label',
  data: 'variable',
  constant: 'variable',
  variable: 'variable',
  macro: 'macro',
  type: 'struct',
  field: 'property',
};

function typeOf(entry: Entry, isHead: boolean, { index }: Symbols): TokenType {
  if (entry.isParameter) return 'parameter';
  if (entry.kind !== 'external') return isHead && entry.isText ? 'macro' : TYPE_OF[entry.kind];
  const isCode =
    entry.parameters || /^(?:proc|near|far|proto)$/i.test(entry.type ?? '') || index.targets.has(entry.name);
  return isCode ? 'function' : 'variable';
}

/** What each name in a file, or in a part of it, is. A register or an instruction keeps its colour where a macro stands in for it. */
export function coloursOf(symbols: Symbols, part: Span = { start: 0, end: Infinity }): Colour[] {
  const colours: Colour[] = [];
  const chosen = new Map<readonly Entry[], Entry | undefined>();
  const { mentions } = symbols.index;
  const first = lastWhere(mentions, ({ end }) => end <= part.start) + 1;
  for (const mention of mentions.slice(first, lastFrom(mentions, part.end - 1) + 1)) {
    checkCancelled();
    for (const { name, start, end, entries, isHead, isDefinition } of symbols.usesOf(mention)) {
      if (!entries.length) {
        const isImport =
          symbols.dialect === 'gas' && !isHead && symbols.index.targets.has(name) && /^[a-z_]/i.test(name);
        if (isImport && !findRegister(name.toLowerCase()))
          colours.push({ start, end, type: 'function', isDefinition, isConstant: false });
        continue;
      }
      if (!chosen.has(entries)) chosen.set(entries, withoutDeclarations(entries)[0]);
      const entry = chosen.get(entries)!;
      const word = name.toLowerCase();
      if (!entry.isParameter && (findRegister(word) || (isHead && isInstruction(word, symbols.dialect)))) continue;
      const type = typeOf(entry, isHead, symbols);
      colours.push({ start, end, type, isDefinition, isConstant: type === 'variable' && entry.kind === 'constant' });
    }
  }
  return colours;
}
