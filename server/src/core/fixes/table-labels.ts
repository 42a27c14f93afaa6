import { measure } from '../isa/measure';
import type { Label, Name } from '../program/program';
import { lineName, written } from '../source/origin';
import type { Body } from './body';
import type { DataEditor } from './data-editor';
import { Refusal } from './edits';
import { outsideBranches, startOf } from './placement';

/** A label as it is defined, and as a table anywhere can name it. */
interface Spelling {
  readonly short: string;
  readonly full: string;
}

/** A definition or a macro gives the label its name, so another build may give it another. */
function isRenamable({ symbol, origin }: Label, { nodes }: Body): boolean {
  const { file, start } = origin;
  if (symbol.local) return false;
  // Another label can stand in for it only if the macro makes no code.
  if (origin.via?.kind === 'macro') return written(origin).start !== written(nodes[0]!.origin).start;
  return !file.lineText(file.position(start).line).includes(symbol.name);
}

/** The local labels that only other builds define, which a new one must not repeat. */
function labelsLeftOut({ nodes, verdict }: Body, { program }: DataEditor): string[] {
  const { file, start } = written(verdict.origin);
  const end = written(nodes.at(-1)!.origin).start;
  const next = program.names.reduce((nearest, { kind, local, definition }) => {
    const place = kind === 'label' && !local && definition && written(definition);
    return place && place.file === file && place.start > end ? Math.min(nearest, place.start) : nearest;
  }, Infinity);
  return program.inactive
    .filter((range) => range.file === file && range.start > start && range.start < next)
    .flatMap((range) => file.text.slice(range.start, range.end).match(/(?<=^[ \t]*)\.[\w.@$]+/gm) ?? []);
}

/** A label in another section starts a new scope for local labels all the same. */
function hasDataInside({ nodes, labels }: Body, names: readonly Name[]): boolean {
  const [first, last] = [written(nodes[0]!.origin), written(nodes.at(-1)!.origin)];
  const own = new Set(labels.flat().map(({ symbol }) => symbol));
  return names.some((symbol) => {
    const place = symbol.kind === 'label' && !symbol.local && symbol.definition && written(symbol.definition);
    return (
      place && place.file === first.file && place.start >= first.start && place.start < last.start && !own.has(symbol)
    );
  });
}

/** Names the places in a NASM function that its table speaks of, and adds the labels that this takes. */
export class TableLabels {
  readonly start: string;
  private readonly taken: Set<string>;
  private readonly leftOut: readonly string[];
  private readonly made = new Map<number, string>();
  /** The scope of local labels cannot be relied on, so the labels start with `..@` and belong to none. */
  private readonly standsApart: boolean;

  constructor(
    private readonly body: Body,
    names: readonly Name[],
    private readonly editor: DataEditor,
  ) {
    this.taken = new Set(body.section.items.flatMap((item) => (item.kind === 'label' ? item.symbol.name : [])));
    this.leftOut = labelsLeftOut(body, editor);
    const isRenamed = body.labels
      .slice(0, -1)
      .flat()
      .some((label) => isRenamable(label, body));
    const isHelper = body.labels[0]!.every(({ symbol }) => symbol.local);
    this.standsApart = isRenamed || isHelper || hasDataInside(body, names);
    this.start = isRenamed ? this.fresh(0, 'start').full : body.verdict.name;
    if (!isRenamed) editor.reliesOn(written(body.verdict.origin));
    else editor.unguarded(...startOf(body, editor), [`${this.start}:`]);
  }

  /** A local label leaves the scope of the user's own as it was. */
  fresh(gap: number, stem: string): Spelling {
    const above = this.body
      .itemsAbove(gap)
      .findLast((item) => item.kind === 'label' && (!item.symbol.local || item.symbol.name.startsWith('L$')));
    const scope = above?.kind === 'label' && !this.standsApart ? above.symbol.name : '';
    const first = `${this.standsApart ? `..@${this.body.verdict.name}` : ''}.${stem}`;
    let short = first;
    for (let count = 2; this.taken.has(scope + short) || this.leftOut.includes(short); count++)
      short = `${first}_${count}`;
    this.taken.add(scope + short);
    return { short, full: scope + short };
  }

  labelAt(gap: number, stem: string): string {
    const { labels, nodes } = this.body;
    const own = labels[gap]!.find(({ symbol, origin }) => symbol.local && symbol.name !== '$' && !origin.via);
    const known = this.made.get(gap) ?? (gap < nodes.length && !this.standsApart ? own?.symbol.name : undefined);
    if (known && known === own?.symbol.name) this.editor.reliesOn(own.origin);
    if (known) return known;
    const { short, full } = this.fresh(gap, stem);
    this.editor.unguarded(outsideBranches(nodes[gap - 1]!.origin, this.body, this.editor), 'after', [`${short}:`]);
    this.made.set(gap, full);
    return full;
  }

  /** The distance of a gap from the start. No label can go inside a macro, so there the instructions are measured. */
  offsetOf(gap: number, stem: string): string {
    const { nodes } = this.body;
    const placeOf = (index: number): number | undefined => nodes[index] && written(nodes[index].origin).start;
    let from = gap;
    let bytes = 0;
    for (; from > 0 && placeOf(from) === placeOf(from - 1); from--) {
      const { operation, origin, obstacle } = nodes[from - 1]!;
      const { min, max } = measure(operation);
      if (obstacle || min !== max)
        throw new Refusal(
          `its prolog is inside the macro on ${lineName(origin)}, where no label can go, and the assembler may choose the length of a \`${operation.mnemonic}\` there.`,
        );
      bytes += min;
    }
    if (!from) return String(bytes);
    return `${this.labelAt(from, from === gap ? stem : 'saving')} - ${this.start}${bytes ? ` + ${bytes}` : ''}`;
  }
}
