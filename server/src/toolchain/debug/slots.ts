// The named stretches of a stack frame, and the request by which the frame view gets their values.

export interface StackSlot {
  /** Of its lowest byte, such as `rsp+8`. */
  readonly address: string;
  /** Absent where it varies. */
  readonly size?: number | undefined;
  readonly holds: string;
}

/** A request to the debug adapter. */
export const SLOT_VALUES = 'asm64/slotValues';

export interface SlotValuesArguments {
  readonly frameId: number;
  readonly path: string;
  /** From 1. */
  readonly line: number;
  readonly slots: readonly StackSlot[];
}

export interface SlotValuesBody {
  /** One for each slot. Absent unless that frame is stopped at that line, with those slots. */
  readonly values?: readonly string[] | undefined;
}

/** Keeps each different list of slots once. */
export class Layouts {
  readonly all: (readonly StackSlot[])[] = [];
  private readonly indices = new Map<string, number>();

  indexOf(slots: readonly StackSlot[]): number {
    const key = JSON.stringify(slots);
    if (!this.indices.has(key)) this.indices.set(key, this.all.push(slots) - 1);
    return this.indices.get(key)!;
  }
}
