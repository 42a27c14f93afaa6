import { distance } from 'fastest-levenshtein';
import type { Name, Problem } from '../../program/program';

/** Instructions that current assemblers take and iced-x86 does not describe: APX, AVX10.2 and later AMX. */
const NEWER_INSTRUCTIONS =
  /^(?:jmpabs|(?:ccmp|ctest|cfcmov|setzu)\w+|imulzu\w?|movrs\w?|prefetchrst2|u(?:rd|wr)msr|ere[t][su]|lkgs|pbndkb|udb|t(?:ile|cvtrow|dp|2rpn|mmul|trans|tdp|tcmm|conj|cmm)\w+|v\w+(?:bf16|[bh]f8)\w*|vcvt\w*(?:2i|2iu)bs|vcvtt\w+2u?(?:dq|qq|si)s\w?|vcvt2ps2phx|vminmax\w+|vu?comx\w+|vdpphps|vmovrs\w|vbmac\w+|vbitrev\w*)$/;

/** Spellings that only NASM or Yasm has. */
const RARE_SPELLINGS =
  /^(?:k(?:mov|add|andn?|not|x?n?or|(?:or)?test|shift[lr]|unpck)|hint_nop\d+|vldqqu|vmov(?:qq[au]|ntqq)|vfn?m(?:add|sub){1,2}(?:312|123|321)[ps][sd]|v4dpwssds?|vpcomneu?[bwdq]|f(?:ld|stp)t)$/;

/** An assembler takes it, so it is no mistake, but what it does is not known. */
export function isUndescribedInstruction(mnemonic: string): boolean {
  return NEWER_INSTRUCTIONS.test(mnemonic) || RARE_SPELLINGS.test(mnemonic);
}

/** The candidate that `word` is most likely a slip for, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const lower = word.toLowerCase();
  const letters = [...lower].sort().join('');
  let best: string | undefined;
  let least = word.length < 5 ? 2 : 3;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > 2) continue;
    const other = candidate.toLowerCase();
    const edits = distance(lower, other);
    // Two letters in the wrong order are the likeliest slip, then a doubled or a dropped one.
    const isSwap = edits === 2 && [...other].sort().join('') === letters;
    const isDoubled = edits === 1 && other === lower.replace(/(.)\1/, '$1');
    const score = isSwap ? 0.5 : isDoubled ? 0.6 : edits + (other[0] === lower[0] ? 0 : 0.4) + candidate.length / 100;
    if (score < least) [best, least] = [candidate, score];
  }
  return best;
}

export function didYouMean(meant: string | undefined): string {
  return meant ? ` Did you mean \`${meant}\`?` : '';
}

export function suggestion(word: string, candidates: Iterable<string>): string {
  return didYouMean(nearest(word, candidates));
}

const MAX_SUGGESTIONS = 50;

/**
 * The names that are used and that nothing defines. A name in capitals that is no jump's target is left out: such a
 * name often comes from the build's command line.
 */
export function undefinedLabels(symbols: readonly Name[], targets: ReadonlySet<Name>, advice: string): Problem[] {
  const missing = symbols.filter(({ kind, firstUse }) => kind === 'unknown' && firstUse);
  if (!missing.length) return [];
  const defined = new Set(
    symbols.filter(({ kind, definition }) => definition || kind === 'external').map(({ name }) => name),
  );
  return missing
    .filter((symbol) => symbol.local || targets.has(symbol) || /[a-z]/.test(symbol.name))
    .map(({ name, local, firstUse }, index): Problem => {
      if (local && /^@[bf]$/i.test(name)) {
        const side = /f/i.test(name) ? 'below' : 'above';
        const message = `\`${name}\` means the nearest \`@@:\` ${side}, and there is none.`;
        return { rule: 'undefined-label', message, origin: firstUse! };
      }
      const meant =
        index < MAX_SUGGESTIONS && name.length > 2
          ? nearest(
              name,
              [...defined].filter((other) => other !== name),
            )
          : undefined;
      const hint = didYouMean(meant);
      const scoped = defined.has(name) ? ' Its only definition is local to another procedure.' : '';
      const foreign = /^(?:ptr|offset)$/i.test(name) ? ` It is a word of MASM, which this dialect does without.` : '';
      return {
        rule: 'undefined-label',
        name,
        message: `\`${name}\` is not defined.${foreign || scoped || hint || (local ? '' : advice)}`,
        origin: firstUse!,
        slip: meant ? { written: name, meant } : undefined,
      };
    });
}

/** The directive that an unknown one misspells by a letter. Assemblers have more than asm64 knows, so short names and families are left out. */
export function misspeltDirective(word: string, known: Iterable<string>): string | undefined {
  const isPlain = (name: string): boolean => /^\.[a-z]{5,}$/.test(name);
  const meant = isPlain(word) ? nearest(word, [...known].filter(isPlain)) : undefined;
  if (!meant || meant[1] !== word[1]) return undefined;
  return distance(word, meant) === 1 || [...word].sort().join() === [...meant].sort().join() ? meant : undefined;
}
