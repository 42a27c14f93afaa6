import type { BuildSettings } from '../project/build-settings';
import type { System, Toolchain } from './tools';

/** A program and its arguments. No shell ever reads them. */
export interface Command {
  readonly program: string;
  readonly args: readonly string[];
}

/** What is being built, and with what. */
export interface Job {
  readonly system: System;
  readonly is32: boolean;
  readonly tools: Toolchain;
  readonly settings: BuildSettings;
}
