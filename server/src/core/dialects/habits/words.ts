// Words that are spelled as another assembler has them, and so are read as names that nothing defines.
import { findRegister } from '../../isa/registers';
import { isMnemonic } from '../../isa/resolve';
import type { Dialect, Name, Problem } from '../../program/program';
import { quoted } from '../flaws/wording';
import { takesTarget } from '../shared/instructions';
import type { Faulty } from './faulty';

type Respelling = readonly [meant: string, why: string];

const WORD = /(?<![\w.$@?%\\])([a-z]\w*)(?![\w.$@?])(\s*)/gi;
const NASM_SIZES = new Map(
  Object.entries({ mmword: 'qword', tbyte: 'tword', xmmword: 'oword', ymmword: 'yword', zmmword: 'zword' }),
);
/** Two operands with only white space between them. */
const NO_COMMA =
  /^((?:\S+:\s*)?([a-z]\w*)\s+(?:\w+\s+(?:ptr\s+)?(?=\[))?(\[[^\]]*\]|[^\s,[]*\([^)]*\)|[^\s,]+))\s+([-%$[(]?\w[^\s,]*)$/i;

function inNasm(word: string, after: string): Respelling | undefined {
  const size = NASM_SIZES.get(word);
  if (size) return [size, `NASM calls this size \`${size}\`.`];
  if (word === 'ptr' && /^[[\w]/.test(after)) return ['', 'NASM writes a size with no `ptr`.'];
  if (word === 'offset' && /^[\w.]/.test(after))
    return ['', 'NASM has no `offset`: a label with no brackets is its address.'];
  return undefined;
}

function respelled(written: string, after: string, { code }: Faulty, dialect: Dialect): Respelling | undefined {
  const word = written.toLowerCase();
  if (dialect === 'gas')
    return findRegister(word) && /\((?:[^)]*,)?\s*[a-z]/i.test(code)
      ? [`%${written}`, "in AT&T's syntax a register needs `%`, also inside the parentheses."]
      : undefined;
  if (/^r(?:[89]|1[0-5])l$/.test(word)) {
    const low = word.replace('l', 'b');
    return [low, `the low byte of ${word.slice(0, -1)} is called ${low}.`];
  }
  if (/^[a-f][\da-f]*h$/.test(word) && !findRegister(word) && !code.toLowerCase().split(/\W+/).some(takesTarget))
    return [`0${written}`, `a number must start with a digit, so \`${written}\` is read as a name.`];
  return dialect === 'nasm' ? inNasm(word, after) : undefined;
}

function rewritten({ problem, origin }: Faulty, why: string, text: string): Problem {
  return { rule: problem.rule, message: `${why} Write ${quoted(text)}.`, origin, replacements: [text] };
}

/** `names` holds the file's symbols by their spelling. */
export function foreignWords(faulty: Faulty, dialect: Dialect, names: ReadonlyMap<string, Name>): Problem | undefined {
  const { origin, code, problem } = faulty;
  let text = origin.file.text.slice(origin.start, origin.end);
  let why: string | undefined;
  for (const { 0: whole, 1: word, index } of [...code.matchAll(WORD)].reverse()) {
    const symbol = names.get(word!);
    if (symbol?.definition || (symbol?.kind === 'external' && dialect !== 'gas')) continue;
    const [meant, reason] = respelled(word!, code.slice(index + whole.length), faulty, dialect) ?? [];
    if (meant === undefined) continue;
    text = text.slice(0, index) + meant + text.slice(index + (meant ? word! : whole).length);
    // A word that never became a symbol may be a macro.
    if (symbol && (problem.name ?? word) === word) why = reason;
  }
  return why ? rewritten(faulty, why, text) : undefined;
}

export function missingComma(faulty: Faulty, dialect: Dialect): Problem | undefined {
  const { origin, code } = faulty;
  const [, head, mnemonic = '', first = '', second = ''] = NO_COMMA.exec(code) ?? [];
  const isRegister = (text: string): boolean => !!findRegister(text.replace('%', '').toLowerCase());
  const name = mnemonic.toLowerCase();
  const isKnown = isMnemonic(name) || (dialect === 'gas' && isMnemonic(name.slice(0, -1)));
  const isWhole = isRegister(first) || /^\$.|[\])]$/.test(first);
  if (!head || !isKnown || !isWhole || !(isRegister(first) || isRegister(second) || /^[$\d(]/.test(second)))
    return undefined;
  if (/^(?:push|pop|inc|dec|neg|not|i?div|mul|call|ret)[bwlq]?$|^(?:j|set)/.test(name)) return undefined;
  const text = origin.file.text.slice(origin.start, origin.end);
  return rewritten(
    faulty,
    'the operands need a comma between them.',
    `${text.slice(0, head.length)},${text.slice(head.length)}`,
  );
}
