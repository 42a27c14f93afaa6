// One pass of a front end over a file, and the passes that are kept so that they can be run again.
import type { Dialect, Syntax } from '../program/program';
import { alike } from '../source/alike';
import type { SourceFile } from '../source/text';
import { gas } from './gas/front-end';
import { History } from './history/history';
import { masm } from './masm/front-end';
import { nasm } from './nasm/preprocessor';
import { Builder } from './shared/builder';
import type { FrontEnd, ReadOptions } from './shared/front-end';
import { type Lessons, Symbols } from './shared/symbols';
import type { Bits } from './width';

const FRONT_ENDS: Record<Dialect, FrontEnd> = { masm, nasm, gas };
const MAX_KEPT = 6;

/** How a file is to be read. */
export interface Manner {
  readonly dialect: Dialect;
  readonly bits: Bits;
  readonly options: ReadOptions;
  readonly keepsStatements: boolean;
  /** Counts from 1. */
  readonly number: number;
  readonly earlier: Lessons | undefined;
}

export class Pass {
  readonly builder: Builder;
  private readonly options: ReadOptions;
  private readonly reader: (file: SourceFile) => Syntax;

  constructor({ dialect, bits, options, keepsStatements, earlier }: Manner, mode: string, history?: History) {
    const setup = {
      bits,
      alignsByPower: options.target === 'macos',
      keepsExpansions: !!options.keepsExpansions,
      keepsStatements,
    };
    this.options = { ...options };
    this.builder = new Builder(new Symbols(earlier, history), setup, history);
    this.reader = FRONT_ENDS[dialect].start(this.builder, this.options, mode);
  }

  suits({ earlier }: Manner): boolean {
    const told = (lessons: Lessons | undefined): unknown => [lessons?.constants, lessons?.variables, !lessons?.placeOf];
    return alike(told(earlier), told(this.builder.symbols.earlier));
  }

  /** `use` gets the builder as the file leaves it. What it changes there is taken back before the next run. */
  run<T>(file: SourceFile, { options, earlier }: Manner, use: (builder: Builder, syntax: Syntax) => T): T {
    Object.assign(this.options, options);
    this.builder.symbols.earlier = earlier;
    try {
      return use(this.builder, this.reader(file));
    } finally {
      this.builder.history?.end();
    }
  }
}

/**
 * The passes over one file as it is edited, or over files that share their includes. The Program from each reading shares
 * its names with the next, and so must not be used after that has begun.
 */
export class Passes {
  private readonly kept = new Map<string, Pass>();

  constructor(private readonly stepsInChunk?: number) {}

  passFor(manner: Manner, mode: string): Pass {
    const { dialect, bits, keepsStatements, number, options } = manner;
    const { target, includePaths, defines, preincludes, unwindVersion, keepsExpansions } = options;
    const key = JSON.stringify([
      dialect,
      mode,
      bits,
      keepsStatements,
      number,
      target,
      includePaths,
      [...defines],
      preincludes,
      unwindVersion,
      keepsExpansions,
    ]);
    const old = this.kept.get(key);
    const pass = old?.suits(manner) ? old : new Pass(manner, mode, new History(this.stepsInChunk));
    this.kept.delete(key);
    this.kept.set(key, pass);
    if (this.kept.size > MAX_KEPT) this.kept.delete(this.kept.keys().next().value!);
    return pass;
  }
}

export function passFor(file: SourceFile, manner: Manner, passes: Passes | undefined): Pass {
  const mode = FRONT_ENDS[manner.dialect].modeOf(file);
  return passes && !manner.options.transcript ? passes.passFor(manner, mode) : new Pass(manner, mode);
}
