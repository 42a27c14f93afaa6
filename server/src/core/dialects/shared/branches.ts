import { Origin } from '../../source/origin';
import type { SourceFile } from '../../source/text';

/** Remembers which branches of conditionals were never assembled, however often their text was read. */
export class Branches {
  /** Each branch lies between the directives `from` and `to`. */
  readonly notes: { readonly from: Origin; readonly to: Origin; readonly active: boolean }[] = [];

  note(from: Origin, to: Origin, active: boolean): void {
    if (from.file === to.file) this.notes.push({ from, to, active });
  }

  inactive(): Origin[] {
    const files = new Map<SourceFile, Map<number, Origin | undefined>>();
    for (const { from, to, active } of this.notes) {
      const { file, end } = from;
      const branches = files.get(file) ?? files.set(file, new Map()).get(file)!;
      if (active || !branches.has(end)) branches.set(end, active ? undefined : new Origin(file, end, to.start));
    }
    return [...files.values()].flatMap((branches) => [...branches.values()].flatMap((branch) => branch ?? []));
  }
}
