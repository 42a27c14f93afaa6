import { basename, join } from 'node:path';
import { check } from '../support/product';
import { assemble } from './assemble';
import { worstOf } from './verdicts';

/** Undefined when the assembler rejects the file. */
export function objectOf(path, folder) {
  const object = join(folder, `${basename(path)}.o`);
  return assemble(path, object) ? object : undefined;
}

/** ml64 rejects a directive just after the prolog's end. Other assemblers let it by, and the object keeps no trace of it. */
const leavesNoTrace = ({ rules, faults }) =>
  !faults.length && rules.length > 0 && rules.every((rule) => rule === 'directive-outside-prolog');

/** The results whose verdict as an object is not the one that they have as a source. */
export function compareObjects(results, folder) {
  const built = results
    .map((each) => ({ ...each, object: objectOf(each.path, folder) }))
    .filter(({ object }) => object);
  const reports = built.length ? check(...built.map(({ object }) => object)) : [];
  const differing = built.flatMap((each, index) => {
    const { functions, diagnostics } = reports[index];
    const status = worstOf(functions, 'status');
    return status === each.status
      ? []
      : {
          ...each,
          status: `${each.status}, and as an object ${status} (${functions.find(({ reason }) => reason)?.reason ?? diagnostics[0]?.message})`,
        };
  });
  return {
    compared: built.length,
    differing: differing.filter((each) => !leavesNoTrace(each)),
    traceless: differing.filter(leavesNoTrace),
  };
}
