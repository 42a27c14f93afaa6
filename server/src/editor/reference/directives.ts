import type { Dialect } from '../../core/program/program';
import { C_PREPROCESSOR } from './directives/cpp';
import { GAS } from './directives/gas';
import { GAS_CFI } from './directives/gas-cfi';
import { MASM } from './directives/masm';
import { NASM } from './directives/nasm';
import { NASM_PREPROCESSOR } from './directives/nasm-preprocessor';
import type { DirectiveReference } from './directives/rows';
import { GAS_SEH, MASM_UNWIND, YASM_UNWIND } from './directives/windows';

export type { DirectiveReference };

const DIRECTIVES: Record<Dialect, readonly DirectiveReference[]> = {
  masm: [...MASM_UNWIND, ...MASM],
  nasm: [...YASM_UNWIND, ...NASM, ...NASM_PREPROCESSOR],
  gas: [...GAS_SEH, ...GAS_CFI, ...GAS, ...C_PREPROCESSOR],
};

const keyOf = (word: string): string => word.toLowerCase().replace(/^\[|\]$/g, '');

const indexOf = (dialect: Dialect): ReadonlyMap<string, DirectiveReference> =>
  new Map(DIRECTIVES[dialect].map((directive) => [keyOf(directive.name), directive]));

const INDEXES = { masm: indexOf('masm'), nasm: indexOf('nasm'), gas: indexOf('gas') };

/** Ignores case, and the brackets of Yasm's `[pushreg]`. */
export function directiveReference(dialect: Dialect, word: string): DirectiveReference | undefined {
  return INDEXES[dialect].get(keyOf(word));
}

export function directivesOf(dialect: Dialect): readonly DirectiveReference[] {
  return DIRECTIVES[dialect];
}
