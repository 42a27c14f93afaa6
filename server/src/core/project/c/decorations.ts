// The words of a declaration that are neither its type nor its name.
import type { System } from '../../program/program';
import { words } from '../../syntax/lexer';
import { closing, cTokens, isName } from './tokens';
import type { Outline } from './outline';

const QUALIFIERS =
  words(`const volatile restrict __restrict __restrict__ __const register extern __extension__ _Noreturn noexcept
  __unaligned __ptr64 _Nullable _Nonnull CONST "C" __cdecl _cdecl __stdcall _stdcall __fastcall _fastcall`);
/** These take a parenthesis. */
const ATTRIBUTES = words('__attribute__ __attribute __declspec _declspec alignas _Alignas noexcept throw');
/** On Windows these name the one convention. Elsewhere they may ask for that of Windows. */
const WINDOWS_CONVENTIONS = words('WINAPI WINAPIV APIENTRY CALLBACK NTAPI STDMETHODCALLTYPE EFIAPI');
/** Microsoft's annotations, such as `_In_reads_(n)`. */
const ANNOTATION = /^_(?:In|Out|Inout|Outptr|Ret|Check|Success|Must|Printf)\w*_$|^(?:IN|OUT|OPTIONAL)$/;
/** What a macro is usually called that says who can see a function. */
const EXPORT_MACRO = /(?:^|_)(?:(?:DLL)?(?:EXPORT|IMPORT)S?|API|EXTERN|EXTERN_?C|PUBLIC|HIDDEN|NORETURN|DEPRECATED)$/i;
const CONVENTION_WORD =
  /^_*(?:(ms_abi)|(sysv_abi)|vectorcall|regcall|preserve_\w+|swift\w*call|interrupt|no_caller_saved_registers|vector_size|ext_vector_type|mode|packed)_*$/;
const MAX_DEPTH = 6;

/** Stands for an attribute that changes the convention or a type. */
export const UNKNOWN_ATTRIBUTE = '@';

export const mayBeExportMacro = (name: string): boolean => EXPORT_MACRO.test(name) && !/ABI|CALL/i.test(name);

export class Decorations {
  constructor(
    private readonly macrosOf: (name: string) => NonNullable<ReturnType<Outline['macros']['get']>>,
    private readonly system: System,
  ) {}

  /** The tokens of each definition of a macro. */
  bodiesOf(name: string): string[][] {
    return this.macrosOf(name).map(({ body }) => Array.from(cTokens(body), ({ text }) => text));
  }

  /** Whether `word` is among the tokens, or in a macro that they use. */
  mentions(tokens: readonly string[], word: RegExp, seen = new Set<string>()): boolean {
    return tokens.some((token) => {
      if (word.test(token)) return true;
      if (!isName(token) || seen.has(token)) return false;
      seen.add(token);
      return this.mentions(this.bodiesOf(token).flat(), word, seen);
    });
  }

  /** Drops qualifiers, attributes, and the macros that stand for nothing else. */
  strip(tokens: readonly string[], outer: readonly string[] = []): string[] {
    const kept: string[] = [];
    for (let at = 0; at < tokens.length; at++) {
      const token = tokens[at]!;
      const next = tokens[at + 1];
      if ((token === '[' && next === '[') || (ATTRIBUTES.has(token) && next === '(')) {
        const end = closing(tokens, at);
        if (tokens.slice(at, end).some((word) => this.changesConvention(word))) kept.push(UNKNOWN_ATTRIBUTE);
        at = end;
      } else if (QUALIFIERS.has(token) || (this.system === 'windows' && WINDOWS_CONVENTIONS.has(token))) continue;
      else if (ANNOTATION.test(token)) at = next === '(' && token.endsWith('_') ? closing(tokens, at) : at;
      else if (this.changesConvention(token) && /^__?(?:vector|reg)call$/.test(token)) kept.push(UNKNOWN_ATTRIBUTE);
      else {
        const bodies = outer.length < MAX_DEPTH && !outer.includes(token) ? this.bodiesOf(token) : [];
        const rests = bodies.flatMap((body) => this.strip(body, [...outer, token]));
        if (rests.includes(UNKNOWN_ATTRIBUTE)) kept.push(UNKNOWN_ATTRIBUTE);
        else if (!bodies.length || rests.length) kept.push(token);
        else if (this.macrosOf(token)[0]!.hasParameters && next === '(') at = closing(tokens, at);
      }
    }
    return kept;
  }

  private changesConvention(word: string): boolean {
    const [found, isMicrosoft, isSystemV] = CONVENTION_WORD.exec(word) ?? [];
    return !!found && !(this.system === 'windows' ? isMicrosoft : isSystemV);
  }
}
