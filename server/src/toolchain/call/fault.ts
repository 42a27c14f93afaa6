import type { SourcePlace } from '../debug/evidence';
import type { Watch } from './input';

export type FaultKind =
  | 'register-lost'
  | 'unbalanced-stack'
  | 'return-address-overwritten'
  | 'stack-overwritten'
  | 'buffer-overrun'
  | 'garbage-read'
  | 'direction-flag-set'
  | 'float-mode-changed'
  | 'x87-state-left'
  | 'crash'
  | 'timeout'
  | 'exited';

export interface Fault {
  readonly kind: FaultKind;
  readonly message: string;
  readonly place?: SourcePlace | undefined;
  /** What a trace is to watch, to find the line. */
  readonly watch?: Watch | undefined;
}

export const bytesText = (count: number | bigint): string => `${count} byte${Number(count) === 1 ? '' : 's'}`;

export const argumentText = (position: number, name: string): string =>
  `argument ${position + 1}${name && ` (${name})`}`;
