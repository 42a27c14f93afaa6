import { withoutUnderscore } from '../../binaries/symbols/lines';
import { demangler } from '../disk/demangler';
import { complain, printable } from './output';

const MANGLED = /(?<![\w$?@./\\(])(?:_?_(?:Z|R[A-Z])[\w$.]*[\w$]|\?[\w?@$<>-]+)/g;

/** Gives the function that demangles the names in the text of a binary's findings. A lacking tool is told of once. */
export function nameReader(): (text: string) => string {
  const notes: string[] = [];
  const demangle = demangler(notes);
  return (text) => {
    const [names, told] = [[...new Set(text.match(MANGLED))], notes.length];
    const bare = names.map((name) => (name.startsWith('__') ? withoutUnderscore(name) : name));
    const readable = new Map(demangle(bare).map((name, at) => [names[at]!, name === bare[at] ? names[at]! : name]));
    notes.slice(told).forEach(complain);
    return text.replace(MANGLED, (name) => printable(readable.get(name)!));
  };
}
