import type { FrameOperation } from '../program/program';
import { encodeCode } from '../program/unwind-codes';
import { doing } from '../rules/wording';
import { written } from '../source/origin';
import type { Body } from './body';
import { type Editor, Refusal } from './edits';
import type { Planned } from './prolog-plans';

const hex = (byte: number): string => `0x${byte.toString(16).padStart(2, '0')}`;
const STEMS: Record<FrameOperation['kind'], string> = {
  push: 'pushed',
  allocate: 'allocated',
  setFrame: 'framed',
  save: 'saved',
  saveVector: 'saved',
  machineFrame: 'entered',
};

/** Writes a plan as NASM's `.pdata` and `.xdata`, with a label after each instruction that a code is for. */
export function writeTable(body: Body, plan: readonly Planned[], editor: Editor): void {
  const { nodes, procedure, section, verdict } = body;
  const taken = new Set(section.items.flatMap((item) => (item.kind === 'label' ? item.symbol.name : [])));
  const made = new Map<number, string>();
  /** A local label leaves the scope of the user's own as it was. */
  const fresh = (gap: number, stem: string): { short: string; full: string } => {
    const above = body
      .itemsAbove(gap)
      .findLast((item) => item.kind === 'label' && (!item.symbol.local || item.symbol.name.startsWith('L$')));
    const scope = above?.kind === 'label' ? above.symbol.name : '';
    let short = `.${stem}`;
    for (let count = 2; taken.has(scope + short); count++) short = `.${stem}_${count}`;
    taken.add(scope + short);
    return { short, full: scope + short };
  };
  const labelAt = (gap: number, stem: string): string => {
    const known =
      made.get(gap) ??
      body.labels[gap]!.find(
        ({ symbol, origin }) => symbol.local && symbol.name !== '$' && !origin.via && gap < nodes.length,
      )?.symbol.name;
    if (known) return known;
    const [above, below] = [nodes[gap - 1]!, nodes[gap]];
    if (below && written(below.origin) === written(above.origin))
      throw new Refusal(
        `its prolog is inside the macro \`${above.origin.via?.name}\`, where no label can go without changing that for other functions.`,
      );
    const { short, full } = fresh(gap, stem);
    editor.after(above.origin, [`${short}:`]);
    made.set(gap, full);
    return full;
  };
  const start = verdict.name;
  const offsetOf = ({ at, operation }: Planned): string =>
    `${labelAt(at + 1, 'register' in operation && operation.kind !== 'setFrame' ? `${STEMS[operation.kind]}_${operation.register.name}` : STEMS[operation.kind])} - ${start}`;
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
      `db 1, ${codes[0]?.offset ?? 0}, ${slots}, ${frame && 'offset' in frame ? hex(frame.register.index | frame.offset) : 0}`,
      'version, size of the prolog, slots of codes, frame register',
    ],
    ...codes.map(({ offset, bytes, comment }) => [`db ${offset}, ${bytes.map(hex).join(', ')}`, comment]),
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
  const end = labelAt(nodes.length, 'end');
  const info = fresh(nodes.length, 'unwind');
  editor.after(nodes.at(-1)!.origin, [
    '',
    `section .pdata rdata align=4 ; where ${start} starts and ends, and its unwind record`,
    `${indent}dd ${[start, end, info.full].map((name) => `${name} wrt ..imagebase`).join(', ')}`,
    'section .xdata rdata align=4 ; the prolog, last instruction first',
    `${indent}align 4, db 0`,
    `${info.short}:`,
    ...record,
    `section ${section.name}`,
  ]);
}
