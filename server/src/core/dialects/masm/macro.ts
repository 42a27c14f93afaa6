import { mistakeIn, words } from '../../syntax/lexer';
import type { Statement } from '../../syntax/statement';
import { splitList, unescaped } from './text';

interface Parameter {
  /** In lower case. */
  readonly name: string;
  readonly fallback: string;
  readonly required: boolean;
  readonly takesRest: boolean;
}

/** A macro, or the body of a repeat. */
export interface Macro {
  readonly parameters: readonly Parameter[];
  readonly locals: readonly string[];
  readonly body: readonly Statement[];
  /** It has an `EXITM` with a value, and so is a macro function. */
  readonly givesText: boolean;
  readonly uncertainty: string | undefined;
}

export const REPEATS = words('rept repeat while for irp forc irpc');

/** Every macro and repeat ends with `ENDM`. */
export function nesting(text: string): number {
  if (/^%?\s*(?:[\w@$?&]+\s+macro|(?:[\w@$?]+::?\s*)?(?:rept|repeat|while|forc?|irpc?))(?![\w@$?:])/i.test(text))
    return 1;
  return /^endm(?![\w@$?])/i.test(text) ? -1 : 0;
}

export function readMacro(header: string, lines: readonly Statement[], uncertainty: string | undefined): Macro {
  const parameters = splitList(header).items.map((item): Parameter => {
    const [, name, kind = ''] = /^([\w@$?]*)\s*(?::\s*(.*))?$/s.exec(item) ?? [];
    if (name === undefined) throw mistakeIn('', `expected a parameter's name, but found \`${item.slice(0, 40)}\`.`);
    const fallback = kind[0] === '=' ? unescaped(kind.slice(1).trim()) : '';
    return { name: name.toLowerCase(), fallback, required: /^req$/i.test(kind), takesRest: /^vararg/i.test(kind) };
  });
  // With a type, `LOCAL` declares a variable of the procedure.
  const count = lines.findIndex(({ text }) => !/^local\s[^:[]*$/i.test(text));
  const body = count < 0 ? [] : lines.slice(count);
  const locals = lines
    .slice(0, lines.length - body.length)
    .flatMap(({ text }) => splitList(text.slice(6).toLowerCase()).items);
  let depth = 0;
  const givesText = body.some(({ text }) => !(depth += nesting(text)) && /^%?\s*exitm\s*\S/i.test(text));
  return { parameters, locals, body, givesText, uncertainty };
}

/** `receive` turns arguments as written into their values. */
export function bind(
  name: string,
  { parameters }: Macro,
  args: string[],
  receive: (args: string[]) => string[],
): Map<string, string> {
  return new Map(
    parameters.map(({ name: parameter, fallback, required, takesRest }, position) => {
      const value = receive(args.slice(position, takesRest ? undefined : position + 1)).join(',') || fallback;
      if (required && !value) throw mistakeIn('', `\`${name}\` needs a value for \`${parameter}\`.`);
      return [parameter, value];
    }),
  );
}
