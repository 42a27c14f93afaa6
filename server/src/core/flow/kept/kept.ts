// What is kept of a file's functions from one edit to the next.
import { alike } from '../../source/alike';
import type { Code, Node } from '../code';
import type { WalkContext } from '../context';
import type { Entry, Flow } from '../flow';
import type { References } from '../references';
import type { State } from '../state';
import { Segments } from './segments';
import { KeptWalk } from './walks';
import { memo } from '../../source/memo';
import type { Unit } from '../unit';
import type { Query } from './asked';

/** What the judgement of any function may rest on. A rule that needs more of the whole file gets it by `Unit.ask` or `Unit.know`. */
function settingOf({ program, segments }: Code, surroundings: unknown): unknown {
  const { dialect, syntax, target, isTargetAssumed, incomplete, unreadTables, changesRadix, linkage, sections } =
    program;
  const withCode = new Set(segments.map(({ section }) => section));
  return [
    [dialect, syntax, target, isTargetAssumed, incomplete, unreadTables, changesRadix, !linkage, linkage?.isCompiled],
    [!!incomplete && program.hasUnreadCode, surroundings],
    sections.map(({ name, executable, isWritable, alignment, items }) => [
      name,
      executable,
      isWritable,
      alignment,
      withCode.has(name) ? [] : items,
    ]),
    // Where data lies among code, the code decides where.
    segments.flatMap((segment): unknown => (segment.hasData ? segment.data : [])),
    segments.some(({ hasData }) => hasData) && segments.reduce((most, { alignment }) => Math.max(most, alignment), 0),
  ];
}

const entryAt = memo<Node, { entry: Entry | undefined; generation: number }>(() => ({
  entry: undefined,
  generation: 0,
}));
const walksOf = memo<Entry, { epoch: number; generation: number; used: KeptWalk[]; earlier: KeptWalk[] }>(() => ({
  epoch: 0,
  generation: 0,
  used: [],
  earlier: [],
}));

export class Kept {
  readonly segments = new Segments();
  /** It changes when all that is kept is void. */
  epoch = 0;
  private setting: unknown;
  private readonly known = new Map<Query<undefined, unknown>, unknown>();

  /** Takes the Code of the new text. */
  begin(code: Code, references: References, surroundings: unknown): void {
    const setting = settingOf(code, surroundings);
    if (!alike(setting, this.setting)) this.epoch++;
    this.setting = setting;
    const nodeOf = code.nodeOf.bind(code);
    for (const segment of code.segments) segment.notePlaces(nodeOf, references.tables);
  }

  /** Gives a fact of the whole file, which is from then on found anew for each text. */
  know<Answer>(query: Query<undefined, Answer>, unit: Unit): Answer {
    if (!this.known.has(query)) this.known.set(query, query(unit, undefined));
    return this.known.get(query) as Answer;
  }

  checkKnown(unit: Unit): void {
    for (const [query, answer] of this.known) {
      const now = query(unit, undefined);
      if (!alike(now, answer)) this.epoch++;
      this.known.set(query, now);
    }
  }

  /** The entry of the last analysis at the same node, made to be this one. */
  adopted(entry: Entry): Entry {
    const { generation } = this.segments;
    const old = entryAt(entry.node);
    if (old.generation === generation) return entry;
    old.generation = generation;
    return old.entry ? Object.assign(old.entry, entry) : (old.entry = entry);
  }

  /** A function is walked more than once where it is in a cycle, or turns out to be private. */
  walk(entry: Entry, start: State, context: WalkContext): Flow {
    const { generation } = this.segments;
    const walks = walksOf(entry);
    if (walks.epoch !== this.epoch) [walks.epoch, walks.used, walks.earlier] = [this.epoch, [], []];
    if (walks.generation !== generation) [walks.generation, walks.earlier, walks.used] = [generation, walks.used, []];
    const old = walks.earlier[walks.used.length];
    const kept = old?.stands(entry, start, context, generation) ? old : new KeptWalk(entry, start, context);
    walks.used.push(kept);
    if (walks.used.length >= walks.earlier.length) walks.earlier = walks.used;
    return kept.flow;
  }
}
