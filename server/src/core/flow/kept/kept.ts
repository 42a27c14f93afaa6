// What is kept of a file's functions from one edit to the next.
import { alike } from '../../source/alike';
import type { Code, Node } from '../code';
import type { WalkContext } from '../context';
import type { Convention } from '../convention';
import type { Entry, Flow } from '../flow';
import type { References } from '../references';
import type { State } from '../state';
import { Segments } from './segments';
import { KeptWalk } from './walks';

/** What the judgement of any function may rest on. A rule that needs more of the whole file gets it by `Unit.ask`. */
function settingOf({ program, segments }: Code, convention: Convention, hasOtherFiles: boolean): unknown {
  const { dialect, syntax, target, isTargetAssumed, incomplete, unreadTables, changesRadix, linkage, sections } =
    program;
  const withCode = new Set(segments.map(({ section }) => section));
  return [
    [dialect, syntax, target, isTargetAssumed, incomplete, unreadTables, changesRadix, !linkage, linkage?.isCompiled],
    [!!incomplete && program.hasUnreadCode, convention, hasOtherFiles],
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

export class Kept {
  readonly segments = new Segments();
  /** It changes when all that is kept is void. */
  epoch = 0;
  private setting: unknown;
  private readonly entries = new WeakMap<Node, { entry: Entry; generation: number }>();
  private walks = new WeakMap<Entry, { generation: number; used: KeptWalk[]; earlier: KeptWalk[] }>();

  /** Takes the Code of the new text. */
  begin(code: Code, references: References, convention: Convention, hasOtherFiles: boolean): void {
    const setting = settingOf(code, convention, hasOtherFiles);
    if (!alike(setting, this.setting)) {
      this.walks = new WeakMap();
      this.epoch++;
    }
    this.setting = setting;
    const nodeOf = code.nodeOf.bind(code);
    for (const segment of code.segments) segment.notePlaces(nodeOf, references.tables);
  }

  /** The entry of the last analysis at the same node, made to be this one. */
  adopted(entry: Entry): Entry {
    const { generation } = this.segments;
    const old = this.entries.get(entry.node);
    if (!old) this.entries.set(entry.node, { entry, generation });
    if (!old || old.generation === generation) return entry;
    old.generation = generation;
    return Object.assign(old.entry, entry);
  }

  /** A function is walked more than once where it is in a cycle, or turns out to be private. */
  walk(entry: Entry, start: State, context: WalkContext): Flow {
    const { generation } = this.segments;
    let walks = this.walks.get(entry);
    if (!walks) this.walks.set(entry, (walks = { generation, used: [], earlier: [] }));
    if (walks.generation !== generation) [walks.generation, walks.earlier, walks.used] = [generation, walks.used, []];
    const old = walks.earlier[walks.used.length];
    const kept = old?.stands(entry, start, context, generation) ? old : new KeptWalk(entry, start, context);
    walks.used.push(kept);
    if (walks.used.length >= walks.earlier.length) walks.earlier = walks.used;
    return kept.flow;
  }
}
