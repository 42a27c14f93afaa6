// The safe fixes for a file in all the configurations that build it.
import type { Analysis } from '../analysis/analyse';
import type { Options } from '../project/options';
import type { Project } from '../project/project';
import { append } from '../source/collections';
import type { SourceFile } from '../source/text';
import { EditedFile } from './edited-file';
import { difference, type Edit } from './edits';
import { reanalyse } from './reanalyse';
import { isAboutUnwinding } from './remedies';
import { fixAll } from './unwind-data';

export interface Unfixed {
  readonly name: string;
  readonly reason: string;
}

/** A fix makes no configuration worse, so they settle. This bounds the time all the same. */
const MAX_ROUNDS = 4;

/** Gives each reason once, with the configurations in which it holds. */
function named(byConfiguration: ReadonlyMap<string | undefined, readonly Unfixed[]>): Unfixed[] {
  if (byConfiguration.size < 2) return [...byConfiguration.values()].flat();
  const holders = new Map<string, (Unfixed & { readonly configuration: string })[]>();
  for (const [configuration, all] of byConfiguration)
    for (const each of all) append(holders, JSON.stringify(each), { ...each, configuration: `\`${configuration}\`` });
  return [...holders.values()].map((same) => ({
    name: same[0]!.name,
    reason: `in ${same.map(({ configuration }) => configuration).join(' and ')}, ${same[0]!.reason}`,
  }));
}

/** For each function of `fixed` that is not mended in every configuration that has it, those in which it is. */
function partlyFixed(
  fixed: readonly string[],
  unfixed: ReadonlyMap<string | undefined, readonly Unfixed[]>,
  original: (configuration: string | undefined) => Analysis,
): Record<string, string[]> {
  if (unfixed.size < 2 || !fixed.length) return {};
  const holders = new Map<string, { configuration: string; isMended: boolean }[]>();
  for (const [configuration, refused] of unfixed)
    for (const { name, findings } of original(configuration).verdicts) {
      const isMended = findings.some(isAboutUnwinding) && !refused.some((each) => each.name === name);
      append(holders, name, { configuration: configuration!, isMended });
    }
  return Object.fromEntries(
    fixed.flatMap((name) => {
      const all = holders.get(name) ?? [];
      const mended = all.filter(({ isMended }) => isMended).map(({ configuration }) => configuration);
      return mended.length && mended.length < all.length ? [[name, [...new Set(mended)]]] : [];
    }),
  );
}

/** Fixes each configuration in turn, in the text that the one before has left, until none has more to write. */
export function fixConfigurations(
  project: Project,
  source: SourceFile,
  given: Options,
): { edits: Edit[]; fixed: string[]; unfixed: Unfixed[]; fixedIn: () => Record<string, string[]> } {
  const declared = project.configurationsFor(source.path, given);
  const names = given.configuration === undefined && declared.length ? declared : [given.configuration];
  let file = source;
  const analysisIn = (configuration: string | undefined): Analysis => {
    const analysis = project.analyse(file, { ...given, configuration, keepsFlows: true });
    // An includer has read the file as it is on disk.
    return file === source || analysis.program.file === file ? analysis : reanalyse(analysis, file);
  };
  const changes: Edit[][] = [];
  const fixed: string[] = [];
  const unfixed = new Map<string | undefined, Unfixed[]>();
  for (let turn = 0, settled = 0; settled < names.length && turn < MAX_ROUNDS * names.length; turn++, settled++) {
    const name = names[turn % names.length];
    const result = fixAll(analysisIn(name), file);
    unfixed.set(
      name,
      result.refused.map(({ verdict, reason }) => ({ name: verdict.name, reason })),
    );
    if (!result.edits.length) continue;
    fixed.push(...result.fixed.map((verdict) => verdict.name));
    changes.push(result.edits);
    file = new EditedFile(file, result.edits);
    settled = 0;
  }
  const edits = changes.length > 1 ? [difference(source.text, file.text)] : changes.flat();
  const original = (configuration: string | undefined): Analysis =>
    project.analyse(source, { ...given, configuration });
  return {
    edits,
    fixed: [...new Set(fixed)],
    unfixed: named(unfixed),
    fixedIn: () => partlyFixed(fixed, unfixed, original),
  };
}
