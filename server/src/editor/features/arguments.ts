// The names that a prototype gives to registers and stack slots.
import type { Analysis } from '../../core/analysis/analyse';
import { trackedIndex } from '../../core/flow/convention';
import type { Flow } from '../../core/flow/flow';
import { ENTRY_BASE, type StackAddress, type Value } from '../../core/flow/values';
import type { Program } from '../../core/program/program';
import { type Place, placesOf, type Prototype } from '../../core/program/prototypes';

export interface Argument {
  /** Its number, such as `#2`, where the declaration gives no name. */
  readonly name: string;
  readonly place: Place;
}

/** Those whose place is certain. A type that is not known may be an integer or a float. */
export function argumentsOf(prototype: Prototype | undefined, { target }: Program): Argument[] {
  if (!prototype || target === 'none') return [];
  return placesOf(prototype, target).flatMap((place, position) => {
    const { name, type } = prototype.parameters[position]!;
    return type.kind === 'other' && typeof place !== 'number' ? [] : { name: name || `#${position + 1}`, place };
  });
}

export function ownArguments({ entry }: Flow, { unit, program }: Analysis): Argument[] {
  return entry.isFragment ? [] : argumentsOf(unit.prototypeOf(entry.name, true), program);
}

export function placeName(place: Place, { syntax }: Program): string {
  if (typeof place !== 'number') return place.name;
  return syntax === 'att' ? `${place}(%rsp)` : `[rsp+${place}]`;
}

/** The argument that a value still is. */
export function argumentIn(value: Value, all: readonly Argument[]): Argument | undefined {
  if (value.kind !== 'entry' || value.offset) return undefined;
  return all.find(({ place }) => typeof place !== 'number' && trackedIndex(place) === value.register);
}

/** The argument that the caller put at an address. */
export function argumentAt({ base, offset }: StackAddress, all: readonly Argument[]): Argument | undefined {
  return base === ENTRY_BASE ? all.find(({ place }) => place === offset) : undefined;
}
