// The macros of a GAS source that stand for one unwind directive each, so that a fix can write what the file writes.
import type { Program } from '../program/program';
import { memo } from '../source/memo';
import { Origin } from '../source/origin';
import { isAssembled } from './builds/formats';
import { uncommented } from '../syntax/tree';

export interface Wrapper {
  readonly name: string;
  /** Its definition. */
  readonly origin: Origin;
  /** The call that expands to `directive`, if one does. */
  call(directive: string): string | undefined;
}

const DEFINE = /^[ \t]*#[ \t]*define[ \t]+(\w+)(?:\(([^)]*)\))?((?:\\\r?\n|.)*)/gm;
const MACRO = /^[ \t]*\.macro[ \t]+([\w.]+)[ \t,]*([^;\r\n]*)([^]*?)\.endm\b/gm;
const DIRECTIVE = /^\.(?:cfi|seh)_\w+/;
const CONDITIONAL = /^(?:#|\.(?:if\w*|else\w*|endif)\b)/;

const statementsOf = (body: string): string[] =>
  body
    .replace(/\\\r?\n/g, ' ')
    .split(/[;\r\n]/)
    .map((each) => each.trim())
    .filter((each) => each && !CONDITIONAL.test(each));

/** Gives the arguments with which `body` is `directive`. `uses` is how the body names each parameter. */
function matcher(body: string, uses: readonly string[]): (directive: string) => string[] | undefined {
  const tokens = body.match(/\\?[\w.]+|\S/g) ?? [];
  const order = tokens.filter((token) => uses.includes(token));
  const pattern = tokens.map((token) =>
    uses.includes(token) ? (order.length > 1 ? '([^,]+?)' : '(.+?)') : token.replace(/[^\w]/g, '\\$&'),
  );
  const whole = new RegExp(`^${pattern.join(String.raw`(?:\s+|\b|(?<=\W))`)}$`);
  return (directive) => {
    const found = whole.exec(directive);
    const values = found && uses.map((use) => found[order.indexOf(use) + 1]!.trim());
    return values && order.length === uses.length && uses.every((use) => order.includes(use)) ? values : undefined;
  };
}

function callOf(name: string, list: string | undefined, body: string, isCpp: boolean): Wrapper['call'] | undefined {
  const [statement, ...others] = statementsOf(body);
  if (!statement || others.length) return undefined;
  // With no parameters, the operands follow the name.
  if (isCpp && list === undefined && DIRECTIVE.exec(statement)?.[0] === statement)
    return (directive) =>
      directive.split(' ')[0] === statement ? name + directive.slice(statement.length) : undefined;
  const parameters = list?.match(/[\w.:=]+/g) ?? [];
  const uses = parameters.map((each) => (each === '...' ? '__VA_ARGS__' : (isCpp ? '' : '\\') + /^\w*/.exec(each)![0]));
  const takesList = /\.\.\.|:vararg/.test(list ?? '');
  // A macro that passes any directive on is known by its name.
  const family = statement === uses[0] && /cfi|seh/i.exec(name)?.[0].toLowerCase();
  if (!family && !DIRECTIVE.test(statement)) return undefined;
  const match = matcher(statement, uses);
  return (directive) => {
    const values = family && !directive.startsWith(`.${family}_`) ? undefined : match(directive);
    if (!values || (!takesList && values.some((value) => value.includes(',')))) return undefined;
    if (!isCpp) return `${name} ${values.join(', ')}`.trim();
    return list === undefined ? name : `${name}(${values.join(', ')})`;
  };
}

/** Those that are defined in this build. */
export const wrappersOf = memo(({ dialect, file: root, includes, inactive }: Program): Wrapper[] =>
  (dialect === 'gas' ? [root, ...includes] : []).flatMap((file) =>
    [DEFINE, MACRO].flatMap((pattern) =>
      [...uncommented(file, dialect).matchAll(pattern)].flatMap(({ 0: whole, 1: name, 2: list, 3: body, index }) => {
        const call = /cfi|seh/i.test(whole) ? callOf(name!, list, body!, pattern === DEFINE) : undefined;
        const start = index + whole.length - body!.trimStart().length;
        const origin = new Origin(file, start, start);
        return call && isAssembled(inactive, file, index + 1) ? { name: name!, origin, call } : [];
      }),
    ),
  ),
);
