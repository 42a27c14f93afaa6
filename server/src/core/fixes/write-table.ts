import type { FrameOperation, Program } from '../program/program';
import { hexByte } from '../program/spelling';
import { encodeCode } from '../program/unwind-codes';
import { doing } from '../rules/wording';
import type { Body } from './body';
import { type Editor, Refusal } from './edits';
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
export function writeTable(body: Body, plan: readonly Planned[], { names }: Program, editor: Editor): void {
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
  if (frame && 'offset' in frame && (frame.offset % 16 || frame.offset < 0 || frame.offset > 240))
    throw new Refusal(
      `its frame register is set to rsp+${frame.offset}, and a record can hold only a multiple of 16 up to 240.`,
    );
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
  editor.after(nodes.at(-1)!.origin, [
    '',
    // The same source may be assembled for other systems, which have no such tables.
    '%ifidn __OUTPUT_FORMAT__, win64',
    `section .pdata rdata align=4 ; where ${verdict.name} starts and ends, and its unwind record`,
    `${indent}dd ${[labels.start, end, info.full].map((name) => `${name} wrt ..imagebase`).join(', ')}`,
    'section .xdata rdata align=4 ; the prolog, last instruction first',
    `${indent}align 4, db 0`,
    `${info.short}:`,
    ...record,
    `section ${section.name}`,
    '%endif',
  ]);
}
