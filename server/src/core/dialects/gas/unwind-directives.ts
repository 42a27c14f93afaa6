import { findRegister } from '../../isa/registers';
import { type CfiOperation, columnOf, RETURN_COLUMN } from '../../program/cfi';
import { decodeCfi } from '../../program/dwarf';
import type { Procedure } from '../../program/program';
import { GAS_DIRECTIVES } from '../../program/spelling';
import { lineName, type Origin } from '../../source/origin';
import { type Cursor, Mistake } from '../../syntax/lexer';
import { countOf, registerOf } from '../shared/quantity';
import { readUnwindOperation } from '../shared/unwind-directives';
import { type Context, each, type Handler, readWord } from './context';

const OPENERS = { windows: '.seh_proc', cfi: '.cfi_startproc' };

/** For a directive that belongs in an open procedure. */
function inside(
  unwind: keyof typeof OPENERS,
  handle: (procedure: Procedure, context: Context, cursor: Cursor, origin: Origin) => void,
): Handler {
  return (context, cursor, origin) => {
    const procedure = context.builder.findOpen((open) => open.unwind === unwind);
    if (!procedure) throw new Mistake(`no \`${OPENERS[unwind]}\` is open here.`, cursor.peek(-1));
    handle(procedure, context, cursor, origin);
  };
}

const close = (unwind: keyof typeof OPENERS): Handler =>
  inside(unwind, (procedure, { builder }, _cursor, origin) => builder.closeProcedure(procedure, origin));

function open(
  unwind: keyof typeof OPENERS,
  { builder, grammar }: Context,
  name: string | undefined,
  origin: Origin,
): Procedure {
  const unclosed = builder.findOpen((procedure) => procedure.unwind === unwind);
  // Each section may have CFI of its own open.
  if (
    unclosed &&
    (unwind === 'windows' || builder.section.items.some((item) => item.kind === 'open' && item.procedure === unclosed))
  )
    builder.closeProcedure(unclosed, undefined);
  return builder.openProcedure(name === undefined ? undefined : grammar.symbol(name), unwind, origin);
}

function setVersion(procedure: Procedure, version: string): void {
  if (/^[12]$/.test(version)) procedure.version = Number(version);
  else procedure.unreadUnwind = `asm64 does not read \`.seh_\` directives of version ${version}`;
}

export const SEH_DIRECTIVES: [string, Handler][] = [
  ...[...GAS_DIRECTIVES].map(([name, kind]): [string, Handler] => [
    name,
    ({ builder, evaluator }, cursor, origin) => builder.directive(readUnwindOperation(kind, cursor, evaluator), origin),
  ]),
  ...each('.seh_proc', (context, cursor, origin) => {
    const procedure = open('windows', context, readWord(cursor), origin);
    if (context.unwindVersion) setVersion(procedure, context.unwindVersion);
  }),
  ...each('.seh_endproc', close('windows')),
  ...each(
    '.seh_handler',
    inside('windows', (procedure) => (procedure.hasHandler = true)),
  ),
  ...each('.seh_startepilogue', ({ builder }, _cursor, origin) => builder.epilog({ kind: 'begin' }, origin)),
  ...each('.seh_unwindv2start', ({ builder }, _cursor, origin) => builder.epilog({ kind: 'pops' }, origin)),
  ...each('.seh_endepilogue', ({ builder }, _cursor, origin) => builder.epilog({ kind: 'end' }, origin)),
  ...each('.seh_endfunclet', () => undefined),
  ...each('.seh_unwindversion', (context, cursor) => {
    const version = readWord(cursor);
    const procedure = context.builder.findOpen(({ unwind }) => unwind === 'windows');
    if (procedure) setVersion(procedure, version);
    else context.unwindVersion = version;
  }),
  ...each(
    '.seh_startchained .seh_endchained .seh_splitchained',
    inside(
      'windows',
      (procedure) => (procedure.unreadUnwind = 'asm64 does not read chains that `.seh_` directives make'),
    ),
  ),
];

/** Reads the arguments of one `.cfi_` directive. */
interface Arguments {
  column(): number;
  number(): number;
}

const OPERATIONS: Record<string, (read: Arguments) => CfiOperation> = {
  def_cfa: (read) => ({ kind: 'cfa', column: read.column(), offset: read.number() }),
  def_cfa_register: (read) => ({ kind: 'cfa', column: read.column() }),
  def_cfa_offset: (read) => ({ kind: 'cfa', offset: read.number() }),
  adjust_cfa_offset: (read) => ({ kind: 'adjust', offset: read.number() }),
  offset: (read) => ({ kind: 'offset', column: read.column(), offset: read.number() }),
  rel_offset: (read) => ({ kind: 'relativeOffset', column: read.column(), offset: read.number() }),
  val_offset: (read) => ({ kind: 'valueOffset', column: read.column(), offset: read.number() }),
  register: (read) => ({ kind: 'register', column: read.column(), holder: read.column() }),
  restore: (read) => ({ kind: 'restore', column: read.column() }),
  same_value: (read) => ({ kind: 'same', column: read.column() }),
  undefined: (read) => ({ kind: 'undefined', column: read.column() }),
  remember_state: () => ({ kind: 'remember' }),
  restore_state: () => ({ kind: 'recall' }),
};

function argumentsOf(procedure: Procedure, { evaluator, builder }: Context, cursor: Cursor, origin: Origin): Arguments {
  const known = (value: number): number => {
    cursor.accept(',');
    if (Number.isNaN(value)) procedure.unreadUnwind = `the number on ${lineName(origin)} is not known`;
    return value;
  };
  return {
    number: () => known(countOf(evaluator.expression(cursor))),
    column() {
      const ahead = cursor.word() === '%' ? 1 : 0;
      const word = cursor.word(ahead);
      const named = findRegister(word);
      if (named || /^(?:[re]flags|mxcsr|f[cs]w|[fg]s\.base)$/.test(word)) {
        cursor.position += ahead + 1;
        return known(columnOf(named ?? findRegister('cs')!));
      }
      const value = evaluator.expression(cursor);
      const register = registerOf(value);
      return known(register ? columnOf(register) : builder.bits === 64 ? countOf(value) : 0);
    },
  };
}

const escape = inside('cfi', (procedure, context, cursor, origin) => {
  const read = argumentsOf(procedure, context, cursor, origin);
  while (!cursor.done) context.escaped.push(read.number());
  const operations = decodeCfi(context.escaped);
  const reason = `the \`.cfi_escape\` on ${lineName(origin)} is not understood`;
  if (procedure.unreadUnwind === UNFINISHED) procedure.unreadUnwind = undefined;
  if (operations === 'partial') return void (procedure.unreadUnwind ??= UNFINISHED);
  context.escaped = [];
  if (operations === 'unknown') procedure.unreadUnwind = reason;
  else for (const operation of operations) context.builder.cfi(operation, origin);
});
const UNFINISHED = 'a `.cfi_escape` ends in the middle of an operation';

export const CFI_DIRECTIVES: [string, Handler][] = [
  ...Object.entries(OPERATIONS).map(([name, operationOf]): [string, Handler] => [
    `.cfi_${name}`,
    inside('cfi', (procedure, context, cursor, origin) => {
      const read = argumentsOf(procedure, context, cursor, origin);
      do context.builder.cfi(operationOf(read), origin);
      while (!cursor.done && /^(?:restore|undefined)$/.test(name));
      cursor.finish();
    }),
  ]),
  ...each('.cfi_startproc', (context, cursor, origin) => {
    open('cfi', context, undefined, origin);
    context.escaped = [];
    // `simple` leaves out the usual first rules.
    if (cursor.word() !== 'simple') return;
    context.builder.cfi({ kind: 'cfa', column: 0, offset: 0 }, origin);
    context.builder.cfi({ kind: 'same', column: RETURN_COLUMN }, origin);
  }),
  ...each('.cfi_endproc', close('cfi')),
  ...each('.cfi_escape', escape),
  ...each(
    '.cfi_lsda',
    inside('cfi', (procedure) => (procedure.hasHandler = true)),
  ),
  ...each('.cfi_personality .cfi_personality_id .cfi_label .cfi_fde_data .cfi_inline_lsda', () => undefined),
  ...each(
    '.cfi_signal_frame .cfi_return_column .cfi_val_encoded_addr .cfi_window_save',
    inside('cfi', (procedure, _context, cursor) => {
      const { text } = cursor.peek(-1);
      const isUsual = text === '.cfi_return_column' && /^(?:16|rip)$/.test(cursor.tokens.at(-1)!.text);
      if (!isUsual) procedure.unreadUnwind = `\`${text}\` describes a frame that no call makes`;
    }),
  ),
];
