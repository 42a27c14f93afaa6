import { findAlias } from '../../../core/isa/aliases';
import type { Area } from './area';
import { att } from './att';
import { conditions } from './conditions';
import { conversions } from './conversions';
import { crypto } from './crypto';
import { floats } from './floats';
import { general } from './general';
import { integers } from './integers';
import { legacy } from './legacy';
import { masks } from './masks';
import { moves } from './moves';
import { prefixes } from './prefixes';
import { system } from './system';
import { tiles } from './tiles';
import { x87 } from './x87';

type Finder = (name: string) => string | undefined;

function finderOf(areas: readonly Area[]): Finder {
  const entries = areas.flatMap(({ sentences }) => Object.entries(sentences));
  const exact = new Map(entries.flatMap(([names, sentence]) => names.split(' ').map((name) => [name, sentence])));
  const families = areas.flatMap((area) => area.families);
  return (name) => {
    if (exact.has(name)) return exact.get(name);
    for (const [pattern, compose] of families) {
      const match = pattern.exec(name);
      if (match) return compose(...match.slice(1).map((group) => group ?? ''));
    }
    return undefined;
  };
}

const findIntel = finderOf([
  general,
  conditions,
  prefixes,
  system,
  x87,
  floats,
  integers,
  conversions,
  moves,
  masks,
  tiles,
  crypto,
  legacy,
]);
const findAtt = finderOf([att]);

/** An AVX name shares the sentence of the name without its `v`, and an alias that of its mnemonic, unless it has its own. */
export function sentenceOf(name: string): string | undefined {
  const sentence = findIntel(name) ?? (name[0] === 'v' ? findIntel(name.slice(1)) : undefined);
  const mnemonic = findAlias(name)?.mnemonic ?? name;
  return sentence ?? (mnemonic === name ? undefined : sentenceOf(mnemonic));
}

/** `name` is the AT&T spelling of `mnemonic`. */
export function attSentenceOf(name: string, mnemonic: string): string | undefined {
  return findAtt(name) ?? sentenceOf(mnemonic);
}
