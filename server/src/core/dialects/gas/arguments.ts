import { mistakeIn } from '../../syntax/lexer';

export interface Parameter {
  readonly name: string;
  readonly fallback: string;
  readonly required: boolean;
  readonly takesRest: boolean;
}

/** White space separates arguments only between two of these. Elsewhere the assembler drops it. */
const SYMBOL = String.raw`\w.$"'\\*%\-([{\u0080-\uffff`;
const IDLE_SPACE = new RegExp(
  String.raw`("(?:[^"\\]|\\.)*"|'\\?.)|(?<![${SYMBOL})\]}\s])\s+|\s+(?![${SYMBOL}\s])`,
  'g',
);

interface Argument {
  readonly keyword: string | undefined;
  readonly value: string;
  /** This argument and all after it, as written. */
  readonly rest: string;
}

/** With `.altmacro`, `<text>` quotes, and `%` asks `evaluate` for a number. */
export function splitArguments(written: string, evaluate?: (text: string) => string): Argument[] {
  const text = written.replace(IDLE_SPACE, '$1').trim();
  const args: Argument[] = [];
  for (let start = 0; start < text.length;) {
    const keyword = /^([A-Za-z_.][\w.$]*)=(?!=)/.exec(text.slice(start))?.[1];
    const from = start + (keyword ? keyword.length + 1 : 0);
    const quoted = (evaluate ? /^"((?:[^"\\]|\\.|"")*)"|^<((?:!.|[^>])*)>/ : /^"((?:[^"\\]|\\.|"")*)"/).exec(
      text.slice(from),
    );
    const isExpression = !!evaluate && text[from] === '%';
    let end = from + (quoted?.[0].length ?? 0);
    for (let depth = 0; !quoted && end < text.length; end++) {
      const character = text[end]!;
      if (character === '"') end += (/^"(?:[^"\\]|\\.)*"/.exec(text.slice(end))?.[0].length ?? 1) - 1;
      else if (character === "'") end += text[end + 1] === '\\' ? 2 : 1;
      else if ('(['.includes(character)) depth++;
      else if (')]'.includes(character)) depth--;
      else if (isExpression && /[-+*]\s|\s[-+*%]/.test(text.slice(end - 1, end + 2)) && character !== ',') continue;
      else if (depth <= 0 && /[\s,]/.test(character)) break;
    }
    let value = quoted
      ? (quoted[1]?.replaceAll('""', '"') ?? quoted[2]!.replace(/!(.)/g, '$1'))
      : text.slice(from, end);
    if (evaluate && !quoted && value[0] === '%') value = evaluate(value.slice(1));
    args.push({ keyword, value, rest: text.slice(start) });
    start = end + /^\s*,?\s*/.exec(text.slice(end))![0].length;
  }
  return args;
}

export function readParameters(text: string): Parameter[] {
  return splitArguments(
    text.replace(/\s*:\s*(req|vararg)\s*(=?)/g, (_, kind: string, equals: string) => `.${kind}${equals || ' '}`),
  ).map(({ keyword, value }) => {
    const [, name, kind] = /^(.*?)(?:\.(req|vararg))?$/s.exec(keyword ?? value)!;
    return { name: name!, fallback: keyword ? value : '', required: kind === 'req', takesRest: kind === 'vararg' };
  });
}

export function bind(macro: string, parameters: readonly Parameter[], args: readonly Argument[]): Map<string, string> {
  const values = new Map<string, string>();
  let position = 0;
  for (const { keyword, value, rest } of args) {
    const named = parameters.find(({ name }) => name === keyword);
    const parameter = named ?? parameters[position++];
    if (!parameter)
      throw mistakeIn(
        '',
        `\`${macro}\` takes ${parameters.length} argument${parameters.length === 1 ? '' : 's'}, and this has more.`,
      );
    if (parameter.takesRest && !named) {
      values.set(parameter.name, rest);
      break;
    }
    values.set(parameter.name, keyword && !named ? `${keyword}=${value}` : value);
  }
  for (const { name, fallback, required } of parameters) {
    if (values.get(name)) continue;
    if (required) throw mistakeIn('', `\`${macro}\` needs a value for \`${name}\`.`);
    values.set(name, fallback);
  }
  return values;
}

const REFERENCE = /\\(?:\(\)|[@+]|[A-Za-z_.$][\w.$]*)/g;
const BARE_REFERENCE = /"(?:[^"\\]|\\.)*"|\\\(\)|\\[@+]|[\\&]?[A-Za-z_.$][\w.$]*|\d\w*/g;
/** Outside a string, the assembler has dropped this space before it looks for parameters. */
const SPACE_AFTER_BACKSLASH = /("(?:[^"\\]|\\.)*"|'\\?.)|(?<=\\)\s+/g;

/** Replaces `\name`, and with `.altmacro` a bare name too. `\@` and `\+` are among the values. */
export function substitute(written: string, values: ReadonlyMap<string, string>, bareNames: boolean): string {
  if (!bareNames && !written.includes('\\')) return written;
  const text = /\\\s/.test(written) ? written.replace(SPACE_AFTER_BACKSLASH, '$1') : written;
  const escaped = (reference: string): string =>
    reference === '\\()' ? '' : (values.get(reference.slice(1)) ?? reference);
  if (!bareNames) return text.replace(REFERENCE, escaped);
  return text
    .replace(BARE_REFERENCE, (piece) => {
      if (piece[0] === '"' || piece === '\\()') return piece.replace(REFERENCE, escaped);
      const value = values.get(piece.replace(/^[\\&]/, ''));
      return value === undefined ? piece : `${value}\0`;
    })
    .replace(/\0&?/g, '');
}
