import type { FrameOperation, Program } from '../program/program';
import { hexByte } from '../program/spelling';
import { encodeCode } from '../program/unwind-codes';
import { doing } from '../rules/wording';
import type { Body } from './body';
import { IS_WIN64 } from './builds/conditions';
import type { DataEditor } from './data-editor';
import { Refusal } from './edits';
import { outsideBranches } from './placement';
import type { Planned } from './prolog-plans';
import { TableLabels } from './table-labels';

const STEMS: Record<FrameOperation['kind'], string> = {
  push: 'pushed',
  allocate: 'allocated',
  setFrame: 'framed',
  save: 'saved',
  saveVector: 'saved',
  machineFrame: 'entered',
};

/** Writes a plan as NASM's `.pdata` and `.xdata`, with a label after each instruction that a code is for. */
export function writeTable(body: Body, plan: readonly Planned[], { names }: Program, editor: DataEditor): void {
  const { nodes, procedure, section, verdict } = body;
  const labels = new TableLabels(body, names, editor);
  const offsetOf = ({ at, operation }: Planned): string => {
    const register = 'register' in operation && operation.kind !== 'setFrame' ? `_${operation.register.name}` : '';
    return labels.offsetOf(at + 1, STEMS[operation.kind] + register);
  };
  const codes = plan
    .map((each) => ({ offset: offsetOf(each), bytes: encodeCode(each.operation), comment: doing(each.operation) }))
    .reverse();
  const slots = codes.reduce((total, { bytes }) => total + (bytes.length + 1) / 2, 0);
  const frame = plan.map(({ operation }) => operation).find((operation) => operation.kind === 'setFrame');
  const rows = [
    [
      `db 1, ${codes[0]?.offset ?? 0}, ${slots}, ${frame && 'offset' in frame ? hexByte(frame.register.index | frame.offset) : 0}`,
      'version, size of the prolog, slots of codes, frame register',
    ],
    ...codes.map(({ offset, bytes, comment }) => [`db ${offset}, ${bytes.map(hexByte).join(', ')}`, comment]),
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
