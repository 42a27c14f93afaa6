// How a configuration of `asm64.json` differs from the checked build.
import type { Analysis, Settings } from '../../analysis/analyse';
import type { Program } from '../../program/program';
import { append } from '../../source/collections';
import { written } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import { preprocessorOf } from './conditionals';
import { type Condition, isDefined, isEqual } from './conditions';
import { switchesOf } from './switches';

/**
 * The tests of definitions that hold in the checked build, and are likely not to in `other`. Only names that the source
 * depends on are tested: a build need not pass the rest to the assembler.
 */
export function definitionTests({ program, settings }: Analysis, other: Settings, file: SourceFile): Condition[] {
  const [own, others] = [settings, other].map(({ defines }) => defines ?? new Map<string, string | undefined>());
  const preprocessor = preprocessorOf(program);
  return switchesOf(program, file, own!).flatMap(({ name, isGiven, number, hasDefault }) => {
    if (isGiven === others!.has(name) && own!.get(name) === others!.get(name)) return [];
    if (isGiven !== others!.has(name) && !hasDefault) return isDefined(preprocessor, name, isGiven);
    return number === undefined ? [] : isEqual(preprocessor, name, number);
  });
}

/** The constants of each instruction that is written in `file`, by its offset there. */
function constantsIn({ sections }: Program, file: SourceFile): Map<number, string[]> {
  const found = new Map<number, string[]>();
  for (const { items } of sections)
    for (const item of items) {
      if (item.kind !== 'instruction' || written(item.origin).file.path !== file.path) continue;
      const constants = item.operation.operands.map((operand) =>
        operand.kind === 'memory' ? operand.displacement.constant : 'value' in operand ? operand.value.constant : '',
      );
      append(found, written(item.origin).start, constants.join());
    }
  return found;
}

/** Finds the instructions whose constants differ between the builds that it is shown. */
export class VaryingConstants {
  /** Their offsets in the file. */
  readonly places = new Set<number>();
  private readonly first = new Map<number, string>();

  constructor(private readonly file: SourceFile) {}

  note(program: Program): void {
    for (const [place, constants] of constantsIn(program, this.file)) {
      if (!this.first.has(place)) this.first.set(place, constants.join());
      else if (this.first.get(place) !== constants.join()) this.places.add(place);
    }
  }
}
