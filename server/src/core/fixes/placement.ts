// Where the lines that belong to a function as a whole go, when conditionals lie between it and its label or its end.
import { Origin, written } from '../source/origin';
import type { Body } from './body';
import { type Branch, branchesAt, holds, type Line } from './builds/conditionals';
import type { DataEditor } from './data-editor';
import { uncommented } from '../syntax/tree';

const originOf = ({ file }: DataEditor, { start, end }: Line): Origin => new Origin(file, start, end);

/** The branches that hold all of a function's instructions, the outermost first. */
function branchesAround({ nodes }: Body, editor: DataEditor): Branch[] {
  const last = editor.place(nodes.at(-1)!.origin).start;
  return branchesAt(editor.file, editor.program.dialect, editor.place(nodes[0]!.origin).start).filter((branch) =>
    holds(branch, last),
  );
}

/** `origin`, or the end of each conditional inside the function whose branch it is the last statement of. */
export function outsideBranches(origin: Origin, body: Body, editor: DataEditor): Origin {
  const { file, program } = editor;
  const around = branchesAround(body, editor);
  let place = editor.place(origin);
  for (const branch of branchesAt(file, program.dialect, place.start).reverse()) {
    const rest = uncommented(file, program.dialect).slice(place.end, branch.end);
    if (around.includes(branch) || !/^:?\s*$/.test(rest.replace(/# .*/g, ''))) break;
    place = originOf(editor, branch.conditional.closer);
  }
  return place === editor.place(origin) ? origin : place;
}

/** Whether a line that is added below a label's has the label's address, and is in no comment. */
function endsItsLine(label: Origin, { nodes }: Body, editor: DataEditor): boolean {
  const lineOf = (origin: Origin): number => editor.file.position(editor.place(origin).start).line;
  return lineOf(label) < lineOf(nodes[0]!.origin) && !/\/\*(?!.*\*\/)/.test(editor.file.lineText(lineOf(label)));
}

/** A line that the C preprocessor changes is the origin of all that it holds, its labels too. */
function pastLabels(origin: Origin, editor: DataEditor): Origin {
  const place = editor.place(origin);
  const labels = editor.program.dialect === 'gas' ? /^(?:[\w.$()]+:\s*)+(?=\S)/.exec(editor.textOf(origin)) : null;
  return labels ? place.spanning(place.start + labels[0].length, place.end) : origin;
}

/** The name of the macro whose call defines a label. */
export function macroBehind(label: Origin, editor: DataEditor): string | undefined {
  if (label.via?.kind === 'macro') return label.via.name;
  // The C preprocessor gives the line as the origin of a macro's argument.
  return editor.program.dialect === 'gas' ? /^(\w+)\s*\([^:]*$/.exec(editor.textOf(label))?.[1] : undefined;
}

/** Whether the same builds assemble a statement and the function's code. */
export function standsWithCode(origin: Origin, body: Body, editor: DataEditor): boolean {
  const own = branchesAt(editor.file, editor.program.dialect, editor.place(origin).start);
  return own.at(-1) === branchesAround(body, editor).at(-1);
}

/**
 * A place at the function's address, below its labels. It is as high as can be, since a macro or a branch above the
 * first instruction may make code in another build, as `_CET_ENDBR` does.
 */
export function startOf(body: Body, editor: DataEditor): [origin: Origin, side: 'before' | 'after'] {
  const label = body.labels[0]!.at(-1)?.origin;
  const first = pastLabels(body.nodes[0]!.origin, editor);
  if (!label || written(label).file.path !== editor.file.path) return [first, 'before'];
  const branch = branchesAround(body, editor).at(-1);
  if (branch && !holds(branch, editor.place(label).start)) return [originOf(editor, branch.header), 'after'];
  return endsItsLine(label, body, editor) ? [outsideBranches(label, body, editor), 'after'] : [first, 'before'];
}
