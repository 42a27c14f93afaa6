// Names that only an expansion defines, such as one that a macro pastes together, are not in the written text's index.
import type { Name, Program } from '../../../core/program/program';
import { append } from '../../../core/source/collections';
import { memo } from '../../../core/source/memo';
import { written } from '../../../core/source/origin';
import type { Place } from './references';
import type { Symbols } from './symbols';

const definedIn = memo(({ names }: Program) => {
  const byName = new Map<string, Name[]>();
  for (const symbol of names) if (symbol.definition) append(byName, symbol.name.toLowerCase(), symbol);
  return byName;
});

/** The calls of the macros that define the name at `offset`, as the checker read them. */
export function assembledPlacesAt(symbols: Symbols, offset: number, program: Program): Place[] {
  const use = symbols.useAt(offset);
  if (!use || use.isHead) return [];
  const spelled = (name: string): Name[] =>
    (definedIn(program).get(name.toLowerCase()) ?? []).filter((symbol) => symbols.ignoresCase || symbol.name === name);
  const isLocal = symbols.dialect === 'nasm' && use.name[0] === '.';
  const places = (
    isLocal ? program.names.filter(({ name, definition }) => definition && name.endsWith(use.name)) : spelled(use.name)
  ).map(({ definition }) => written(definition!));
  // Of the local labels that are spelled alike, the nearest is that of the same function.
  const distance = ({ file, start }: Place): number =>
    file.path === symbols.file.path ? Math.abs(start - offset) : Infinity;
  return isLocal ? places.sort((a, b) => distance(a) - distance(b)).slice(0, 1) : places;
}
