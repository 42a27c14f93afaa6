import type { OpenSection } from '../shared/open-section';
import { type Cursor, words } from '../../syntax/lexer';
import { afterArch } from '../shared/processors';
import { countOf } from '../shared/quantity';

import { type Context, each, type Handler, readWord } from './context';
import { DATA_DIRECTIVES } from './data-directives';
import { CFI_DIRECTIVES, SEH_DIRECTIVES } from './unwind-directives';

/** These change neither code, nor unwind data, nor what a name means. */
export const INERT_DIRECTIVES = words(`
  .file .loc .loc_mark_labels .size .scl .endef .linkonce .protected .local .version
  .symver .addrsig_sym .cg_profile .subsections_via_symbols .build_version .macosx_version_min .no_dead_strip
  .private_extern .weak_definition .weak_reference .weak_def_can_be_hidden .alt_entry .data_region .end_data_region
  .indirect_symbol .zerofill .tbss .stabs .stabn .stabd .stabs .list .nolist .title .sbttl .psize .eject .line .ln .dim
  .tag .val .func .endfunc .reloc .gnu_attribute .att_mnemonic .intel_mnemonic .allow_index_reg .sse_check .print
  .operand_check .warning .safeseh .symidx .cfi_sections .weakref .bundle_align_mode .bundle_lock .bundle_unlock
  .cv_file .cv_func_id .cv_loc .cv_linetable .cv_inline_site_id .cv_inline_linetable .cv_def_range .cv_string
  .cv_stringtable .cv_filechecksums .cv_filechecksumoffset .cv_fpo_data .noopt .prefalign`);

function switchTo(context: Context, section: () => OpenSection): void {
  const previous = context.builder.section;
  context.builder.absolute = undefined;
  context.builder.section = section();
  context.previousSection = previous;
}

function section(context: Context, cursor: Cursor): void {
  let name = readWord(cursor);
  let flags: string | undefined;
  if (cursor.accept(',')) {
    if (cursor.peek().kind === 'string') flags = cursor.next().text;
    else name += `,${readWord(cursor)}`;
  }
  if (name === '__TEXT,__text') name = '.text';
  const isCode =
    /^\.(?:text|init|fini)(?:$|[.$])/.test(name) || cursor.tokens.some(({ text }) => text === 'pure_instructions');
  switchTo(context, () => context.builder.enter(name, isCode || !!flags?.includes('x')));
  // COFF's flags have `r` for read-only, and leave data writable. ELF's have `a`, and need `w`.
  if (flags) context.builder.describeSection(flags.includes('w') || (/[arx]/.test(flags) ? false : undefined));
}

function namedSection(name: string): [string, Handler] {
  const handler: Handler = (context, cursor) => {
    const subsection = cursor.done ? 0 : countOf(context.evaluator.expression(cursor));
    switchTo(context, () => context.builder.enter(subsection ? `${name} ${subsection}` : name, name === '.text'));
  };
  return [name, handler];
}

const SECTION_DIRECTIVES: [string, Handler][] = [
  ...[
    '.text',
    '.data',
    '.bss',
    '.rodata',
    '.const',
    '.cstring',
    '.const_data',
    '.literal4',
    '.literal8',
    '.literal16',
  ].map(namedSection),
  ...each('.section .sect', section),
  ...each('.subsection', (context, cursor) => {
    const { name, executable } = context.builder.section;
    const number = countOf(context.evaluator.expression(cursor));
    switchTo(context, () => context.builder.enter(name.replace(/ \d+$|$/, number ? ` ${number}` : ''), executable));
  }),
  ...each(
    '.struct .offset',
    ({ builder, evaluator }, cursor) => (builder.absolute = cursor.done ? 0 : countOf(evaluator.expression(cursor))),
  ),
  ...each('.seh_handlerdata', (context) => switchTo(context, () => context.builder.enter('.xdata', false))),
  ...each('.previous', (context) => switchTo(context, () => context.previousSection)),
  ...each('.pushsection', (context, cursor) => {
    context.sectionStack.push({ current: context.builder.section, previous: context.previousSection });
    section(context, cursor);
  }),
  ...each('.popsection', (context) => {
    const saved = context.sectionStack.pop();
    if (!saved) return;
    context.builder.section = saved.current;
    context.previousSection = saved.previous;
  }),
];

const COFF_FUNCTION_TYPE = 32;

const SYMBOL_DIRECTIVES: [string, Handler][] = [
  ...each('.globl .global .weak .xdef', ({ grammar }, cursor) => {
    for (const name of cursor.list(() => readWord(cursor))) grammar.symbol(name).global = true;
  }),
  ...each('.hidden .internal', ({ grammar }, cursor) => {
    for (const name of cursor.list(() => readWord(cursor))) grammar.symbol(name).isHidden = true;
  }),
  ...each(
    '.ident',
    ({ builder }, cursor) => (builder.isCompiled ||= /GCC|clang|rustc|Compiler/.test(cursor.peek().text)),
  ),
  ...each('.addrsig', ({ builder }) => (builder.isCompiled = true)),
  ...each('.extern .comm .lcomm .largecomm', ({ grammar }, cursor) => {
    const symbol = grammar.symbol(readWord(cursor));
    if (symbol.kind === 'unknown') symbol.kind = 'external';
  }),
  ...each('.def', (context, cursor) => (context.described = readWord(cursor))),
  ...each('.type', ({ grammar, described }, cursor) => {
    if (cursor.peek().kind === 'number') {
      if (described && Number(cursor.next().text) === COFF_FUNCTION_TYPE) grammar.symbol(described).isFunction = true;
      return;
    }
    const symbol = grammar.symbol(readWord(cursor));
    symbol.isFunction ||= /function|STT_FUNC/.test(cursor.tokens[cursor.tokens.length - 1]!.text);
  }),
  ...each('.set .equ .equiv .eqv', ({ builder, evaluator }, cursor, origin) => {
    const name = readWord(cursor);
    cursor.expect(',');
    const value = evaluator.expression(cursor);
    cursor.finish();
    builder.assign(name, value, origin);
  }),
];

const MODE_DIRECTIVES: [string, Handler][] = [
  ...each('.intel_syntax', ({ grammar }, cursor) => grammar.setSyntax(true, cursor.word() !== 'prefix')),
  ...each('.att_syntax', ({ grammar }, cursor) => grammar.setSyntax(false, cursor.word() === 'noprefix')),
  ...each('.code16 .code16gcc', ({ builder }) => (builder.bits = 16)),
  ...each('.arch', (context, cursor, origin) => {
    const { builder } = context;
    const name = cursor.done || cursor.peek().text === ',' ? '' : readWord(cursor).toLowerCase();
    builder.limitCpu(afterArch(builder.cpuLimit, name, origin, (context.pushedLimits ??= [])));
  }),
  ...each('.code32', ({ builder }) => (builder.bits = 32)),
  ...each('.code64', ({ builder }) => (builder.bits = 64)),
];

export const DIRECTIVES: ReadonlyMap<string, Handler> = new Map([
  ...SECTION_DIRECTIVES,
  ...SYMBOL_DIRECTIVES,
  ...MODE_DIRECTIVES,
  ...SEH_DIRECTIVES,
  ...CFI_DIRECTIVES,
  ...DATA_DIRECTIVES,
]);
