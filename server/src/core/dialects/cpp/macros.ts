import { type Origin, through, ownLineOf } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { mistakeIn } from '../../syntax/lexer';
import type { Table } from '../history/cells';

export interface Piece {
  readonly text: string;
  /** The `#define` that it came from, with the chain of uses. Undefined for what the line itself holds. */
  readonly origin: Origin | undefined;
  /** It names a macro that was being expanded, and so is never expanded. */
  readonly spent?: boolean;
}

interface Macro {
  /** Undefined when it takes no parentheses. */
  readonly parameters: readonly string[] | undefined;
  readonly isVariadic: boolean;
  readonly body: readonly string[];
  readonly origin: Origin;
  readonly uncertainty: string | undefined;
  busy: boolean;
}

const PIECE = /\s+|[A-Za-z_]\w*|\.?\d(?:[eEpP][+-]|[\w.])*|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)'|##|[^]/g;

export function piecesOf(text: string): Piece[] {
  return (text.match(PIECE) ?? []).map((piece) => ({ text: piece.trim() || ' ', origin: undefined }));
}

export const textOf = (pieces: readonly Piece[]): string => pieces.map(({ text }) => text).join('');

function trimmed(pieces: Piece[]): Piece[] {
  return pieces.slice(
    pieces.findIndex(({ text }) => text !== ' ') >>> 0,
    pieces.findLastIndex(({ text }) => text !== ' ') + 1,
  );
}

/** The arguments of a call run past the end of the text. */
export class Unfinished {}

/** The macros of the C preprocessor. */
export class CppMacros {
  private readonly macros: Table<string, Macro>;
  private counter = 0;

  constructor(private readonly builder: Builder) {
    this.macros = builder.table();
    builder.history?.watch(this);
  }

  /** Takes what follows `#define`. */
  define(text: string, origin: Origin): void {
    const [, name, list, body] = /^([A-Za-z_]\w*)(?:\(([^)]*)\))?(.*)$/s.exec(text) ?? [];
    if (!name) throw mistakeIn('', "expected a macro's name after `#define`.");
    const parameters = list
      ?.split(',')
      .map((each) => (each.trim() === '...' ? '__VA_ARGS__' : each.replace('...', '').trim()));
    const pieces = trimmed(piecesOf(body!)).map((piece) => piece.text);
    const tight = pieces.filter(
      (piece, index) => piece !== ' ' || (pieces[index - 1] !== '##' && pieces[index + 1] !== '##'),
    );
    this.macros.set(name, {
      parameters,
      isVariadic: !!list?.includes('...'),
      body: tight,
      origin,
      uncertainty: this.builder.uncertainty.branch,
      busy: false,
    });
    if (list !== undefined) this.builder.noteMacro(name);
  }

  undefine(name: string): void {
    this.macros.delete(name);
  }

  has(name: string): boolean {
    const macro = this.macros.get(name);
    this.builder.uncertainty.statement ??= macro?.uncertainty;
    return macro !== undefined;
  }

  occursIn(text: string): boolean {
    return !!text.match(/[A-Za-z_]\w*/g)?.some((name) => this.macros.has(name) || /^__(?:LINE|COUNTER)__$/.test(name));
  }

  /** Throws Unfinished when a call's arguments go on past `pieces`. */
  expand(pieces: readonly Piece[], at: Origin, isWhole = true): Piece[] {
    const out: Piece[] = [];
    let input = pieces;
    for (let position = 0; position < input.length; position++) {
      const piece = input[position]!;
      const macro = piece.spent ? undefined : this.macros.get(piece.text);
      const call = macro?.parameters && !macro.busy ? readArguments(input, position + 1, macro, isWhole) : undefined;
      if (!macro || macro.busy || (macro.parameters && !call)) {
        out.push(macro?.busy ? { ...piece, spent: true } : this.dynamic(piece, at));
        continue;
      }
      position = call?.end ?? position;
      const result = this.replace(piece, macro, call?.args ?? [], at);
      // A name at the end of the result may take its arguments from what follows.
      const last = result[result.length - 1];
      const isOpen = last && !last.spent && this.macros.get(last.text)?.parameters;
      for (const each of isOpen ? result.slice(0, -1) : result) out.push(each);
      if (isOpen) [input, position] = [[last, ...input.slice(position + 1)], -1];
      this.builder.limits.checkLength(out.length, at);
    }
    return out;
  }

  private dynamic(piece: Piece, at: Origin): Piece {
    if (piece.text === '__COUNTER__') return { ...piece, text: String(this.counter++) };
    return piece.text === '__LINE__' ? { ...piece, text: String(ownLineOf(at)) } : piece;
  }

  private replace({ text: name, origin: from }: Piece, macro: Macro, args: Piece[][], at: Origin): Piece[] {
    const { builder } = this;
    builder.uncertainty.statement ??= macro.uncertainty;
    builder.limits.spend(4, at);
    const origin = through(macro.origin, { kind: 'macro', name, at: from ?? at });
    return builder.limits.nest(name, at, () => {
      const body = this.substitute(macro, args, origin, at);
      macro.busy = true;
      try {
        return this.expand(body, at, false);
      } finally {
        macro.busy = false;
      }
    });
  }

  private substitute(
    { parameters = [], body, isVariadic }: Macro,
    args: Piece[][],
    origin: Origin,
    at: Origin,
  ): Piece[] {
    const out: Piece[] = [];
    const argument = (text: string | undefined): Piece[] | undefined => {
      const index = parameters.indexOf(text ?? ' ');
      return index < 0 ? undefined : (args[index] ?? []);
    };
    let leftIsEmpty = false;
    for (let position = 0; position < body.length; position++) {
      const text = body[position]!;
      if (text === '##') continue;
      const operand = position + (body[position + 1] === ' ' ? 2 : 1);
      const quoted = text === '#' ? argument(body[operand]) : undefined;
      const pastes = body[position - 1] === '##';
      let value = argument(text);
      if (quoted) [value, position] = [[{ text: JSON.stringify(textOf(quoted)), origin }], operand];
      else if (value && !pastes && body[position + 1] !== '##') value = this.expand(value, at, false);
      value ??= [{ text, origin }];
      const isOptionalComma = pastes && isVariadic && text === parameters.at(-1) && out.at(-1)?.text === ',';
      if (isOptionalComma && !value.length) out.pop();
      else if (pastes && !leftIsEmpty && !isOptionalComma && value[0] && out.length) {
        const left = out.pop()!;
        value = [
          ...piecesOf(left.text + value[0].text).map((piece) => ({ ...piece, origin: left.origin })),
          ...value.slice(1),
        ];
      }
      leftIsEmpty = !value.length && (!pastes || leftIsEmpty);
      for (const piece of value) out.push(piece);
      this.builder.limits.checkLength(out.length, at);
    }
    return out;
  }
}

function readArguments(
  pieces: readonly Piece[],
  from: number,
  macro: Macro,
  isWhole: boolean,
): { args: Piece[][]; end: number } | undefined {
  let open = from;
  while (pieces[open]?.text === ' ') open++;
  if (pieces[open]?.text !== '(') return undefined;
  const args: Piece[][] = [[]];
  for (let position = open + 1, depth = 0; position < pieces.length; position++) {
    const piece = pieces[position]!;
    depth += piece.text === '(' ? 1 : piece.text === ')' ? -1 : 0;
    if (depth < 0) return { args: args.map(trimmed), end: position };
    const takesRest = macro.isVariadic && args.length === macro.parameters!.length;
    if (piece.text === ',' && !depth && !takesRest) args.push([]);
    else args[args.length - 1]!.push(piece);
  }
  if (isWhole) throw new Unfinished();
  return undefined;
}
