// Writes one record for several configurations that take different branches inside a function.
import type { SourceFile } from '../source/text';
import type { Program } from '../program/program';
import type { Body } from './body';
import { type Condition, lacking } from './builds/conditions';
import { isAssembled } from './builds/formats';
import { differingBranches } from './builds/guarding';
import type { DataEditor, Sharing } from './data-editor';
import { type Edit, normalised } from './edits';

/** The function in one configuration. */
export interface Member {
  readonly program: Program;
  readonly body: Body;
  write(guard: readonly Condition[], sharing?: Sharing): DataEditor;
}

/**
 * A line is written once if every member that assembles its place wants it there. Any other line goes under the tests
 * of the branches that its member takes.
 */
export function writeJointly(members: readonly Member[], guard: readonly Condition[], file: SourceFile): Edit[] {
  const wanted = members.map(() => new Set<string>());
  const [first, ...others] = members.map((member, index) => {
    const { reliances, places } = member.write([], (at, line) => (wanted[index]!.add(`${at} ${line}`), []));
    return [...reliances, ...places];
  });
  const common = lacking(first!, []).filter((each) => others.every((own) => !lacking([each], own).length));
  const edits: Edit[] = [];
  for (const [index, member] of members.entries()) {
    const apart = members.flatMap(({ program }) =>
      differingBranches(member.body, member.program, program.inactive, file),
    );
    const editor = member.write([...guard, ...common], (at, line) => {
      const wants = (_: Member, other: number): boolean => wanted[other]!.has(`${at} ${line}`);
      if (members.some((each, other) => !wants(each, other) && isAssembled(each.program.inactive, file, at)))
        return apart;
      return members.findIndex(wants) < index ? undefined : [];
    });
    const made = new Set(edits.map((edit) => JSON.stringify(edit)));
    edits.push(...editor.edits.filter((edit) => !made.has(JSON.stringify(edit))));
  }
  return normalised(edits);
}
