import type { System } from '../../core/program/program';
import type { BuildSettings } from '../../core/project/build-settings';
import type { Problem } from './problems';
import type { Toolchain } from './tools';

/** A program and its arguments. No shell ever reads them. */
export interface Command {
  readonly program: string;
  readonly args: readonly string[];
}

/** Other arguments to try when a step fails. */
export interface Retry {
  readonly args: readonly string[];
  /** A pattern that the failure's output must match. Without it, any failure will do. */
  readonly after?: string;
  /** Tells the user what was given up. */
  readonly note?: string;
}

export interface Step extends Command {
  /** The file that an error with no place of its own is shown in. */
  readonly source?: string;
  /** To be written first. */
  readonly files?: readonly { readonly path: string; readonly text: string }[];
  readonly environment?: Readonly<Record<string, string>>;
  readonly retry?: Retry | undefined;
  /** Why the step must not run. */
  readonly refusals?: readonly Problem[];
}

/** What is being built, and with what. */
export interface Job {
  readonly system: System;
  readonly is32: boolean;
  readonly tools: Toolchain;
  readonly settings: BuildSettings;
}
