import { type System, SYSTEM_NAMES } from '../../core/program/program';

/** The systems to choose from, with the likeliest first. */
export function systemsFrom(first: System | undefined): System[] {
  const all = Object.keys(SYSTEM_NAMES) as System[];
  return first ? [first, ...all.filter((system) => system !== first)] : all;
}
