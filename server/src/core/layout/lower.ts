import type { Program, Section } from '../program/program';
import { decodeBytes } from './bytes';
import { labelShortJumps } from './short-jumps';
import { applyTables } from './tables';
import { applyVersion3 } from './version3';

/** Brings every way of writing code and unwind data to one: instructions, each followed by its directives. */
export function lower(program: Program): Program {
  const decode = (section: Section): Section => {
    const decoded = decodeBytes(section);
    return decoded === section && !section.usesHere ? section : labelShortJumps(decoded);
  };
  return applyTables(applyVersion3({ ...program, sections: program.sections.map(decode) }));
}
