import type { FrameOperation, Program } from '../program/program';
import { hexByte } from '../program/spelling';
import { encodeCode } from '../program/unwind-codes';
import { doing } from '../rules/wording';
import type { Body } from './body';
import { IS_WIN64 } from './builds/conditions';
import type { DataEditor } from './data-editor';
import { Refusal } from './edits';
import { outsideBranches } from './placement';
import { amountOf, type Planned } from './prolog-plans';
import { TableLabels } from './table-labels';
import { expressionFor, type FrameTerms } from './terms';

const STEMS: Record<FrameOperation['kind'], string> = {
  push: 'pushed',
  allocate: 'allocated',
  setFrame: 'framed',
  save: 'saved',
  saveVector: 'saved',
  machineFrame: 'entered',
};

/** An amount that only the longest form of each code holds. That form has it unscaled, in its last four bytes. */
const LARGEST = 0xfffffff0;

/** The bytes of a code after its offset, and an expression for the four that follow them. */
function codeFor(operation: FrameOperation, expression: string | undefined): { bytes: number[]; long?: string } {
  if (!expression || operation.kind === 'setFrame') return { bytes: encodeCode(operation) };
  const largest = { ...operation, ...('size' in operation ? { size: LARGEST } : { offset: LARGEST }) };
  return { bytes: encodeCode(largest).slice(0, 1), long: expression };
}

/** Writes a plan as NASM's `.pdata` and `.xdata`, with a label after each instruction that a code is for. */
export function writeTable(
  body: Body,
  plan: readonly Planned[],
  program: Program,
  editor: DataEditor,
  terms: FrameTerms | undefined,
): void {
  const { nodes, procedure, section, verdict } = body;
  const labels = new TableLabels(body, program.names, editor);
  const offsetOf = ({ at, operation }: Planned): string => {
    const register = 'register' in operation && operation.kind !== 'setFrame' ? `_${operation.register.name}` : '';
    return labels.offsetOf(at + 1, STEMS[operation.kind] + register);
  };
  const expressionOf = (planned: Planned): string | undefined => {
    const varying = terms?.ofPlanned(planned, plan);
    return varying?.length ? expressionFor(amountOf(planned.operation), varying, program) : undefined;
  };
  const codes = plan
    .map((each) => {
      const expression = expressionOf(each);
      const comment = doing(each.operation).replace(/\b\d+\b/, (number) => expression ?? number);
      return { offset: offsetOf(each), ...codeFor(each.operation, expression), comment };
    })
    .reverse();
  const slots = codes.reduce((total, { bytes, long }) => total + (bytes.length + 1) / 2 + (long ? 2 : 0), 0);
  const [frame = 0] = plan.flatMap((each) => {
    if (each.operation.kind !== 'setFrame') return [];
    const { register, offset } = each.operation;
    const expression = expressionOf(each);
    return expression ? `${hexByte(register.index)} + (${expression})` : hexByte(register.index | offset);
  });
  const rows = [
    [
      `db 1, ${codes[0]?.offset ?? 0}, ${slots}, ${frame}`,
      'version, size of the prolog, slots of codes, frame register',
    ],
    ...codes.flatMap(({ offset, bytes, long, comment }) => [
      [`db ${offset}, ${bytes.map(hexByte).join(', ')}`, comment],
      ...(long ? [[`dd ${long}`, 'in the long form, which holds any value']] : []),
    ]),
    ...(slots % 2 ? [['dw 0', 'pads to an even count of slots']] : []),
  ];
  const indent = editor.indentOf(nodes.at(-1)!.origin) || '    ';
  const width = Math.max(...rows.map(([code]) => code!.length));
  const record = rows.map(([code, comment]) => `${indent}${code!.padEnd(width)} ; ${comment}`);
  if (procedure?.isTableEntry) {
    const [label, ...statements] = procedure.record ?? [];
    if (!label || procedure.hasHandler || procedure.parent)
      throw new Refusal('its record is shared, chained or has a handler, and only you can tell what else rests on it.');
    if (verdict.findings.some(({ origin }) => origin === label)) editor.before(label, [`${indent}align 4, db 0`]);
    for (const statement of statements) editor.remove(statement, true);
    return editor.after(label, record);
  }
  const end = labels.labelAt(nodes.length, 'end');
  const info = labels.fresh(nodes.length, 'unwind');
  const table = [
    `section .pdata rdata align=4 ; where ${verdict.name} starts and ends, and its unwind record`,
    `${indent}dd ${[labels.start, end, info.full].map((name) => `${name} wrt ..imagebase`).join(', ')}`,
    'section .xdata rdata align=4 ; the prolog, last instruction first',
    `${indent}align 4, db 0`,
    `${info.short}:`,
    ...record,
    `section ${section.name}`,
  ];
  const last = outsideBranches(nodes.at(-1)!.origin, body, editor);
  editor.unguarded(last, 'after', ['']);
  // The same source may be assembled for other systems, which have no such tables.
  editor.after(last, table, [IS_WIN64]);
}
