// The checked file as a front end goes through it: by statements, or by the lines of the C preprocessor.
import type { Dialect } from '../../program/program';
import { checkCancelled } from '../../source/cancellation';
import { Origin } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import type { Change, Revision } from '../../source/revision';
import type { Statement } from '../../syntax/statement';
import { lookalikesIn, type SyntaxTree, treeOf } from '../../syntax/tree';
import type { Inclusion } from './chunk';
import type { History } from './history';

/** The old positions from `from` up to `to` have changed, and those after them have moved by `shift`. */
export interface Damage {
  readonly from: number;
  readonly to: number;
  readonly shift: number;
}

const NONE: Damage = { from: Infinity, to: Infinity, shift: 0 };
const INCLUDE = /^(?:[%.]|#[ \t]*)?include\b/i;

export abstract class Steps {
  private readonly revision: Revision;

  constructor(
    readonly file: SourceFile,
    protected readonly tree: SyntaxTree | undefined,
    readonly length: number,
    /** Reads what starts at a position, and gives the next one. */
    readonly take: (position: number) => number,
  ) {
    this.revision = file.revision;
  }

  /** Undefined where this text was not made from the other by edits. */
  damageSince(old: Steps): Damage | undefined {
    if (old.revision === this.revision) return NONE;
    const change = old.revision.changeTo(this.revision);
    return change && this.damageBy(change, old);
  }

  abstract inclusionAt(position: number): (Inclusion & { readonly to: number }) | undefined;

  protected abstract damageBy(change: Change, old: Steps): Damage | undefined;
}

/** A step may look at this many statements after those that it reads. */
const LOOKAHEAD = 2;

export class StatementSteps extends Steps {
  constructor(file: SourceFile, tree: SyntaxTree, take: Steps['take']) {
    super(file, tree, tree.length, take);
  }

  inclusionAt(position: number): ReturnType<Steps['inclusionAt']> {
    const tree = this.tree!;
    if (!INCLUDE.test(tree.textOf(position))) return undefined;
    const { text, origin } = tree.statementAt(position, this.file);
    return { text, origin, to: position + 1 };
  }

  protected damageBy(change: Change, old: StatementSteps): Damage {
    const [leading, trailing] = this.tree!.sharedWith(old.tree!, change);
    const [to, shift] = [old.length - trailing, this.length - old.length];
    return leading === to && !shift ? NONE : { from: Math.max(0, leading - LOOKAHEAD - 1), to, shift };
  }
}

/** Its positions are offsets. */
export class LineSteps extends Steps {
  private readonly isMended: boolean;

  constructor(
    file: SourceFile,
    dialect: Dialect,
    take: Steps['take'],
    readonly inclusionAt: Steps['inclusionAt'],
  ) {
    super(file, undefined, file.text.length, take);
    this.isMended = lookalikesIn(file, dialect).length > 0;
  }

  protected damageBy({ start, end, growth }: Change, old: LineSteps): Damage | undefined {
    // The line before may have ended in half of a line break.
    return this.isMended || old.isMended ? undefined : { from: Math.max(0, start - 2), to: end + 1, shift: growth };
  }
}

/** Reads the checked file, through its history if it has one. */
export function readSteps(history: History | undefined, steps: Steps, begin: (origin: Origin) => void): void {
  if (history) return history.read(steps, begin);
  begin(new Origin(steps.file, 0, 0));
  for (let position = 0; position < steps.length;) position = steps.take(position);
}

/** The same for a front end that takes one statement at a time. */
export function readStatements(
  history: History | undefined,
  file: SourceFile,
  dialect: Dialect,
  begin: (origin: Origin) => void,
  take: (statement: Statement) => void,
): void {
  const tree = treeOf(file, dialect);
  if (!history) return (begin(new Origin(file, 0, 0)), tree.forEach(file, undefined, take));
  const step = (position: number): number => {
    checkCancelled();
    if (!tree.isDirective(position)) take(tree.statementAt(position, file));
    return position + 1;
  };
  history.read(new StatementSteps(file, tree, step), begin);
}
