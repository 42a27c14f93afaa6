import { indexOf } from './file-index';
import type { Definition, Entry } from './model';
import type { Sources } from './sources';
import type { Span } from '../../../core/source/spans';
import { type Symbols, withoutDeclarations } from './symbols';

export interface OutlineItem {
  readonly definition: Definition;
  readonly children: OutlineItem[];
}

const MAX_MATCHES = 1000;

const holds = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end;

/** A file's definitions, each under the function, macro or type that it is in. A name that is set again shows once. */
export function outlineOf(symbols: Symbols): OutlineItem[] {
  const top: OutlineItem[] = [];
  const items = new Map<Entry | undefined, OutlineItem>();
  const shown = new Map<Entry | undefined, Set<string>>();
  for (const entry of symbols.index.entries) {
    // An assembler takes a no-break space for a letter, and an editor refuses a blank name.
    if (entry.isParameter || entry.isAnonymous || !entry.name.trim()) continue;
    const isInnerLabel = entry.kind === 'label' && entry.scope.parent;
    if (isInnerLabel && !withoutDeclarations(symbols.inScope(entry.scope, entry.key)).includes(entry)) continue;
    const parent = entry.parent && holds(entry.parent.extent, entry.extent) ? entry.parent : undefined;
    const names = shown.get(parent) ?? shown.set(parent, new Set()).get(parent)!;
    if (entry.kind === 'constant' && names.has(entry.key)) continue;
    names.add(entry.key);
    const item = { definition: entry, children: [] };
    items.set(entry, item);
    (items.get(parent)?.children ?? top).push(item);
  }
  return top;
}

/** The workspace's definitions whose names have the letters of `query` in order, the closest matches first. */
export function workspaceSymbols(query: string, sources: Sources): Entry[] {
  const wanted = query.trim().toLowerCase();
  const ranks: Entry[][] = [[], [], [], []];
  for (const file of sources.all())
    for (const entry of indexOf(file, sources.dialectOf(file)).entries) {
      const isInner =
        entry.kind !== 'field' && (entry.scope.parent || (entry.kind === 'label' && entry.name[0] === '.'));
      if (isInner || entry.isAnonymous || entry.kind === 'external') continue;
      const name = entry.name.toLowerCase();
      let matched = 0;
      for (const letter of name) if (letter === wanted[matched]) matched++;
      if (matched < wanted.length) continue;
      ranks[name === wanted ? 0 : name.startsWith(wanted) ? 1 : name.includes(wanted) ? 2 : 3]!.push(entry);
    }
  return ranks.flat().slice(0, MAX_MATCHES);
}
