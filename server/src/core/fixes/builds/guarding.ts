// Chooses the conditions under which a function's unwind data is written.
import type { Program } from '../../program/program';
import { chainOf, type Origin, written } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import type { Body } from '../body';
import type { Build, Builds } from './builds';
import {
  type Branch,
  branchesAt,
  type Conditional,
  conditionalsIn,
  guardsItself,
  holds,
  startOf,
} from './conditionals';
import { type Condition, takes } from './conditions';
import { isAssembled } from './formats';
import { uncommented } from '../../syntax/tree';

const MAY_CHANGE_THE_FRAME = /\b(?:push\w*|pop\w*|enter|leave|ret\w?|jmp|[re]?[sb]p)\b/i;

export const conditionOf = (branch: Branch): Condition =>
  takes(branch.conditional, branch.conditional.branches.indexOf(branch));

/** The number of the branch that a build takes, which is past the last for none. Undefined where it never gets there. */
function outcome(conditional: Conditional, file: SourceFile, inactive: readonly Origin[]): number | undefined {
  if (!isAssembled(inactive, file, startOf(conditional))) return undefined;
  const taken = conditional.branches.findIndex(({ end }) => isAssembled(inactive, file, end - 1));
  return taken < 0 ? conditional.branches.length : taken;
}

/** The conditionals that choose among the lines of a function. */
function conditionalsInside({ nodes, verdict }: Body, { dialect }: Program, file: SourceFile): Conditional[] {
  const [first, last] = [written(nodes[0]!.origin).start, written(nodes.at(-1)!.origin).start];
  const start = Math.min(first, written(verdict.origin).start);
  return conditionalsIn(file, dialect).filter(
    (conditional) =>
      startOf(conditional) < last &&
      conditional.closer.start > start &&
      !conditional.branches.some((branch) => holds(branch, first) && holds(branch, last)),
  );
}

/** What must hold for the statement at `origin` to be assembled as it is, also in the macros that write it. */
export function conditionsBehind(origin: Origin, { dialect }: Program): Condition[] {
  const chain = chainOf(origin);
  const place = written(origin);
  return chain.slice(0, chain.indexOf(place) + 1).flatMap((link) =>
    branchesAt(link.file, dialect, link.start)
      .filter((branch) => !guardsItself(branch, link.file))
      // A test inside a macro may rest on its parameters. One around its only definition holds wherever it is used.
      .filter(
        ({ conditional }) => link === place || (conditional.preprocessor === 'cpp' && conditional.branches.length > 1),
      )
      .map(conditionOf),
  );
}

const isConstant = ({ branches }: Conditional): boolean => branches.every(({ header }) => /^\d*$/.test(header.test));

/** Where a branch may change the frame and no build was found that takes it, the data is kept to the checked branch. */
export function untriedConditions(body: Body, program: Program, file: SourceFile, builds: Builds): Condition[] {
  const text = uncommented(file, program.dialect);
  const inside = conditionalsInside(body, program, file);
  const isRisky = (conditional: Conditional): boolean => {
    const { branches, closer } = conditional;
    if (isConstant(conditional)) return false;
    const tried = new Set(
      [program.inactive, ...builds.attempts].flatMap((each) => outcome(conditional, file, each) ?? []),
    );
    const outcomes = branches.length + Number(branches.at(-1)!.header.word !== 'else');
    return tried.size < outcomes && MAY_CHANGE_THE_FRAME.test(text.slice(startOf(conditional), closer.start));
  };
  return inside.filter(isRisky).flatMap((risky) => {
    // One that the checked build never gets to is kept out by the innermost around it that it does.
    const reached = inside.findLast(
      (each) =>
        startOf(each) <= startOf(risky) &&
        each.closer.end >= risky.closer.end &&
        outcome(each, file, program.inactive) !== undefined,
    );
    return reached && !isConstant(reached) ? takes(reached, outcome(reached, file, program.inactive)!) : [];
  });
}

/** The tests of the branches inside a function that `program` takes, and a build that leaves out `inactive` does not. */
export function differingBranches(
  body: Body,
  program: Program,
  inactive: readonly Origin[],
  file: SourceFile,
): Condition[] {
  return conditionalsInside(body, program, file).flatMap((conditional) => {
    const own = outcome(conditional, file, program.inactive);
    const other = outcome(conditional, file, inactive);
    return own === undefined || other === undefined || own === other ? [] : takes(conditional, own);
  });
}

/** The conditions that would each keep a function's unwind data out of `build`, the best first. */
export function exclusionsOf(build: Build, body: Body, program: Program, file: SourceFile): Condition[] {
  const differing = differingBranches(body, program, build.reading.inactive, file);
  return [...build.exclusions, ...differing, ...build.lastResorts];
}
