// Reads one declaration of a function. Whatever is in doubt is left unknown.
import type { System } from '../../program/program';
import type { CType, Parameter, Prototype } from '../../program/prototypes';
import type { SourceFile } from '../../source/text';
import { words } from '../../syntax/lexer';
import { Decorations, mayBeExportMacro, UNKNOWN_ATTRIBUTE } from './decorations';
import { BRACES, type Declaration, type Outline } from './outline';
import { integer, isSameType, keywordType, OTHER, POINTER, standardType, TYPE_KEYWORDS } from './standard-types';
import { closing, isName, splitAtCommas } from './tokens';
import { Origin } from '../../source/origin';

/** `unknown` is a declaration of the symbol that is not understood, and `silent` one that leaves its parameters out. */
export type Reading = Prototype | 'unknown' | 'silent';

type Type = CType | 'void';

const TAGS = words('struct union class enum');
const ASM = words('asm __asm __asm__');
const NOT_EXPORTED = /^(?:static|typedef|template|using)$/;
/** Tokens with a space after each: any `*` or `&`, the name, and any brackets or parameters. */
const DECLARATOR = /^((?:\( )?(?:[*&] )+)?(?:([A-Za-z_$][\w$]*) )?(?:\) (?=[([]))?([([].*[)\]] )?$/;
const MAX_DEPTH = 8;

/** A `.h` file may be either language, and counts as C unless it plainly is not. */
const isCpp = ({ path, text }: SourceFile): boolean =>
  !/\.[ch]$/i.test(path) || (/\.h$/i.test(path) && /\bextern\s*"C"/.test(text) && !text.includes('cplusplus'));

export class DeclarationReader {
  private readonly decorations: Decorations;
  private readonly named = new Map<string, Type | undefined>();

  /** `outlines` are those of a file and of what it includes. */
  constructor(
    private readonly outlines: readonly Outline[],
    private readonly system: System,
  ) {
    this.decorations = new Decorations((name) => outlines.flatMap(({ macros }) => macros.get(name) ?? []), system);
  }

  /** What a declaration says of the function with the linker's name `symbol`, which is `name` in C. */
  read(declaration: Declaration, symbol: string, name: string | undefined): Reading | undefined {
    const { file, start, end, scope } = declaration;
    const written = declaration.tokens.slice(0, declaration.tokens.indexOf('(') + 1);
    if (this.decorations.mentions(written.slice(0, -2), NOT_EXPORTED)) return undefined;
    const isC = scope === 'extern-c' || this.decorations.mentions(written, /^(?:"C"|EXTERN_C)$/);
    const [first, ...others] = splitAtCommas(this.decorations.strip(declaration.tokens)) as [string[], ...string[][]];
    const at = first.findIndex((token, index) => first[index + 1] === '(' && isName(token));
    const close = closing(first, at);
    const rest = first.slice(close + 1);
    const label = ASM.has(rest[0] ?? '') ? rest.splice(0, closing(rest, 0) + 1).slice(2, -1) : undefined;
    if (label ? label.join('') !== `"${symbol}"` : !name || !declaration.tokens.includes(name)) return undefined;
    if (!label && !isC && (scope === 'c++' || isCpp(file))) return undefined;
    if (at < 0 || (!label && first[at] !== name)) return others.length || at < 0 ? 'unknown' : 'silent';
    const before = first.slice(0, at);
    if (before.includes('=') || before.at(-1) === ':') return undefined;
    const list = first.slice(at + 2, close);
    if (!before.length || (!list.length && !isCpp(file) && !declaration.hasBody)) return 'silent';
    const result =
      rest[0] === '-' && before.at(-1) === 'auto' ? this.typeOf(rest.splice(0).slice(2)) : this.resultOf(before);
    if (!result || rest.length || declaration.isConditional || first.includes(UNKNOWN_ATTRIBUTE)) return 'unknown';
    const parts = !list.length || /^(?:void|VOID)$/.test(list.join(' ')) ? [] : splitAtCommas(list);
    const isVariadic = parts.at(-1)?.join('') === '...';
    const parameters = parts.slice(0, isVariadic ? -1 : undefined).map((part) => this.parameter(part));
    if (!parameters.every((parameter) => parameter !== undefined)) return 'unknown';
    const origin = new Origin(file, start, end);
    return { name: first[at]!, parameters, isVariadic, result: result === 'void' ? undefined : result, origin };
  }

  /** An unknown macro is passed over only before the type, and only if its name says what it is for. */
  private resultOf(tokens: readonly string[]): Type | undefined {
    let at = 0;
    while (at < tokens.length - 1 && (/^_*inline_*$/.test(tokens[at]!) || mayBeExportMacro(tokens[at]!))) at++;
    return this.typeOf(tokens.slice(at));
  }

  private typeOf(tokens: readonly string[], depth = 0): Type | undefined {
    const { name, type } = this.declared(tokens, depth) ?? {};
    return name ? undefined : type;
  }

  private parameter(tokens: readonly string[]): Parameter | undefined {
    const equals = tokens.indexOf('=');
    const { name = '', type } = this.declared(equals < 0 ? tokens : tokens.slice(0, equals), 0) ?? {};
    // A lone unknown word may be a parameter of an old-style definition, or a macro for several.
    const isBare = tokens.length === 1 && !this.specifiers(tokens, 0).base && !/^__m\d/.test(tokens[0]!);
    return !type || type === 'void' || isBare ? undefined : { name, type };
  }

  /** Reads a type and one declarator, as a parameter has them: an array or a function is a pointer. */
  private declared(tokens: readonly string[], depth: number): { name: string; type: Type } | undefined {
    const { base, length } = this.specifiers(tokens, depth);
    if (!length) return undefined;
    const rest = tokens.slice(length);
    const [, pointer, name = '', suffix] = DECLARATOR.exec(rest.map((token) => `${token} `).join('')) ?? [];
    if (rest.length && !pointer && !name && !suffix) return undefined;
    // `NAME(x)` is more likely a macro than a function.
    if (!base && !pointer && !name && suffix?.[0] === '(') return undefined;
    return { name, type: pointer || suffix ? POINTER : (base ?? OTHER) };
  }

  /** The type that `tokens` start with, and how many of them it takes. */
  private specifiers(tokens: readonly string[], depth: number): { base: Type | undefined; length: number } {
    const [first = ''] = tokens;
    let length = 0;
    while (TYPE_KEYWORDS.has(tokens[length] ?? '')) length++;
    if (length) return { base: keywordType(tokens.slice(0, length), this.system), length };
    if (TAGS.has(first)) return this.tagged(tokens, depth);
    if (!isName(first)) return { base: undefined, length: 0 };
    for (length = 1; tokens[length] === ':' && tokens[length + 1] === ':';) length += 3;
    if (tokens[length] === '<') return { base: OTHER, length: tokens.lastIndexOf('>') + 1 };
    const isPlain = length === 1 || (length === 4 && first === 'std');
    return { base: isPlain ? this.namedType(tokens[length - 1] ?? '', depth) : OTHER, length };
  }

  private tagged(tokens: readonly string[], depth: number): { base: Type; length: number } {
    const braces = tokens.indexOf(BRACES);
    const length = braces < 0 ? 2 : braces + 1;
    if (tokens[0] !== 'enum') return { base: OTHER, length };
    if (braces < 0) return { base: this.namedType(tokens[1] ?? '', depth) ?? OTHER, length };
    const colon = tokens.indexOf(':');
    return {
      base: colon < 0 ? integer(4) : (this.typeOf(tokens.slice(colon + 1, braces), depth + 1) ?? OTHER),
      length,
    };
  }

  private namedType(name: string, depth: number): Type | undefined {
    if (this.named.has(name) || depth > MAX_DEPTH) return this.named.get(name);
    this.named.set(name, undefined);
    const standard = name === 'VOID' ? 'void' : standardType(name, this.system);
    // A header's own `size_t` or `int32_t` is for other compilers, but its own `WORD` may be anything.
    const own = standard && name.endsWith('_t') ? [] : this.definitionsOf(name, depth + 1);
    const type = !own.length ? standard : own.every((each) => isSameType(each, own[0])) ? own[0] : OTHER;
    this.named.set(name, type);
    return type;
  }

  /** Every meaning that a macro, a `typedef`, a `using` or an `enum` gives to a name. */
  private definitionsOf(name: string, depth: number): Type[] {
    const macros = this.decorations.bodiesOf(name).map((body) => this.decorations.strip(body));
    const declarations = this.outlines.flatMap(({ types }) => types.get(name) ?? []);
    return [
      // A macro that is no type may be a list of parameters.
      ...macros.flatMap((body) => this.typeOf(body, depth) ?? (macros.length > 1 ? OTHER : [])),
      ...declarations.flatMap((each) => this.definitionIn(each, name, depth) ?? []),
    ];
  }

  private definitionIn({ tokens: written, isConditional }: Declaration, name: string, depth: number): Type | undefined {
    const stripped = this.decorations.strip(written);
    const tokens = stripped.filter((token) => token !== 'typedef' && token !== UNKNOWN_ATTRIBUTE);
    const sure = (type: Type | undefined): Type =>
      !type || isConditional || stripped.includes(UNKNOWN_ATTRIBUTE) ? OTHER : type;
    if (tokens[0] === 'using')
      return tokens[1] === name && tokens[2] === '=' ? sure(this.typeOf(tokens.slice(3), depth)) : undefined;
    if (tokens[0] === 'enum' && tokens.includes(BRACES) && tokens[TAGS.has(tokens[1]!) ? 2 : 1] === name)
      return sure(this.tagged(tokens, depth).base);
    if (!stripped.includes('typedef') || tokens[0] === name) return undefined;
    const specifiers = tokens.slice(0, this.specifiers(tokens, depth).length);
    const own = splitAtCommas(tokens.slice(specifiers.length))
      .map((declarator) => this.declared([...specifiers, ...declarator], depth))
      .find((each) => each?.name === name);
    return own && sure(own.type);
  }
}
