import type { System } from '../../core/program/program';

export const SYSTEM_NAMES: Record<System, string> = { linux: 'Linux', windows: 'Windows', macos: 'macOS' };

/** The systems to choose from, with the likeliest first. */
export function systemsFrom(first: System | undefined): System[] {
  const all = Object.keys(SYSTEM_NAMES) as System[];
  return first ? [first, ...all.filter((system) => system !== first)] : all;
}
