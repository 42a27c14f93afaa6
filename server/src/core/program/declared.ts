import { knownPrototype } from './known-functions';
import type { Name, Program } from './program';
import type { Prototypes } from './prototypes';

/** The prototypes of a program's functions: those in C, or else those in its own text. */
export function prototypesFor(program: Program, inC: Prototypes | undefined): Prototypes {
  let names: Map<string, Name> | undefined;
  return (name, system) => {
    if (!names) {
      names = new Map();
      for (const each of program.names)
        if (!each.local && (each.kind === 'label' || each.prototype)) names.set(each.name, each);
    }
    const symbol = names.get(name);
    const isDefinedHere = symbol?.kind === 'label';
    // C cannot see a label that is not exported, so a function of that name there is another one.
    const declared = isDefinedHere && !symbol.global ? undefined : inC?.(name, system, isDefinedHere);
    if (declared || !symbol?.prototype) return declared;
    return isDefinedHere || !knownPrototype(name, system) ? symbol.prototype : undefined;
  };
}
