// Whether the macros of some C can paste a name together with `##` or `#`. It errs towards yes.
import { append } from '../../source/collections';
import { OpenNames } from './open-names';
import { withStringsPasted } from './strings';

export interface Macro {
  readonly name: string;
  readonly parameters: readonly string[] | undefined;
  readonly body: string;
}

/** The pieces of one paste. Undefined stands for a parameter. */
type Template = readonly (string | undefined)[];

const DEFINITION = /^[ \t]*#[ \t]*define[ \t]+(\w+)(?:\(([^)]*)\))?((?:\\\r?\n|.)*)/gm;
const PASTE = /\b\w+(?:[\s\\]*##[\s\\]*\w+)+/g;
const wordsIn = (text: string): string[] => text.match(/\w+/g) ?? [];

/** The text must have no comments. */
export const macrosIn = (text: string): Macro[] =>
  Array.from(text.matchAll(DEFINITION), ([, name, parameters, body]) => ({
    name: name!,
    parameters: parameters === undefined ? undefined : [...wordsIn(parameters), '__VA_ARGS__'],
    body: parameters === undefined ? body! : withStringsPasted(body!),
  }));

/** What stands between the parenthesis at `open` and the one that closes it. */
function argumentsAt(text: string, open: number): string {
  let [end, depth] = [open, 0];
  for (; end < text.length; end++) if (!(depth += text[end] === '(' ? 1 : text[end] === ')' ? -1 : 0)) break;
  return text.slice(open, end);
}

export class Pastes {
  private readonly templates: readonly Template[];
  /** What a parameter may stand for. */
  private readonly fillers: Set<string>;
  private readonly open: readonly RegExp[];

  /** `textsWith` gives the code in which any of some macros may be used. `given` are the values of the build's definitions. */
  constructor(
    macros: readonly Macro[],
    textsWith: (macros: ReadonlySet<string>) => readonly string[],
    given: Iterable<string> = [],
  ) {
    this.fillers = new Set(['', ...given]);
    const templates = new Map<string, Template>();
    const pasting = new Set<string>();
    const [users, plain] = [new Map<string, string[]>(), new Map<string, string[]>()];
    for (const { name, parameters, body } of macros) {
      for (const word of wordsIn(body)) append(users, word, name);
      if (!parameters) append(plain, name, body);
      for (const paste of body.includes('##') ? (body.match(PASTE) ?? []) : []) {
        const template = wordsIn(paste).map((word) => (parameters?.includes(word) ? undefined : word));
        templates.set(template.join(), template);
        pasting.add(name);
      }
    }
    for (const name of pasting) for (const user of users.get(name) ?? []) pasting.add(user);
    // In a list such as `KINDS(DECLARE)`, the macro that is handed in gets the arguments.
    const callsParameter = ({ parameters, body }: Macro): boolean =>
      !!parameters && [...body.matchAll(/\b(\w+)\s*\(/g)].some(([, word]) => parameters.includes(word!));
    const lists = pasting.size ? macros.filter(callsParameter) : [];
    for (const { body } of lists) this.fill(body);
    const outermost = new Set([...pasting, ...lists.map(({ name }) => name)]);
    const open = new OpenNames(pasting.size ? macros : []);
    for (const text of pasting.size ? textsWith(outermost) : []) {
      for (const { 0: call, 1: name, index } of text.matchAll(/\b(\w+)\s*\(/g))
        if (pasting.has(name!)) this.fill(argumentsAt(text, index + call.length - 1));
      const code = text.replace(DEFINITION, '');
      for (const { 0: use, 1: name, 2: call, index } of code.matchAll(/(\w+)(\s*\()?/g))
        if (outermost.has(name!)) open.add(call ? `${name}${argumentsAt(code, index + use.length - 1)})` : name!);
    }
    this.open = Array.from(open.patterns, (pattern) => new RegExp(`^${pattern}$`));
    for (const filler of this.fillers) for (const body of plain.get(filler) ?? []) this.fill(body);
    this.templates = [...templates.values()];
  }

  canMake(name: string): boolean {
    if (this.open.some((pattern) => pattern.test(name))) return true;
    const templates = this.templates.filter((template) => template.every((piece) => name.includes(piece ?? '')));
    const known = new Map<string, boolean>();
    const isMade = (text: string): boolean => {
      // A number may come from the build's flags.
      if (this.fillers.has(text) || /^\d+$/.test(text)) return true;
      if (known.has(text)) return known.get(text)!;
      known.set(text, false);
      return known
        .set(
          text,
          templates.some((template) => fits(text, template, 0)),
        )
        .get(text)!;
    };
    const fits = (text: string, template: Template, at: number): boolean => {
      if (at === template.length) return !text;
      const piece = template[at];
      if (piece !== undefined) return text.startsWith(piece) && fits(text.slice(piece.length), template, at + 1);
      if (at === template.length - 1) return isMade(text);
      for (let length = 0; length <= text.length; length++) {
        const rest = text.slice(length);
        if (rest.startsWith(template[at + 1] ?? '') && isMade(text.slice(0, length)) && fits(rest, template, at + 1))
          return true;
      }
      return false;
    };
    return isMade(name);
  }

  private fill(text: string): void {
    for (const word of wordsIn(text)) this.fillers.add(word);
  }
}
