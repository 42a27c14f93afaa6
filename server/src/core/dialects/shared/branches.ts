import { Origin } from '../../source/origin';
import type { SourceFile } from '../../source/text';

/** Remembers which branches of conditionals were never assembled, however often their text was read. */
export class Branches {
  private readonly files = new Map<SourceFile, Map<number, Origin | undefined>>();

  /** The branch lies between the directives `from` and `to`. */
  note(from: Origin, to: Origin, active: boolean): void {
    const { file } = from;
    if (file !== to.file) return;
    let branches = this.files.get(file);
    if (!branches) this.files.set(file, (branches = new Map()));
    if (active) branches.set(from.end, undefined);
    else if (!branches.has(from.end)) branches.set(from.end, new Origin(file, from.end, to.start));
  }

  inactive(): Origin[] {
    return [...this.files.values()].flatMap((branches) => [...branches.values()].flatMap((branch) => branch ?? []));
  }
}
