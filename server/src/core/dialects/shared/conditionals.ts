import { lineName, type Origin } from '../../source/origin';
import type { Builder } from './builder';
import { Mistake } from '../../syntax/lexer';
import { numberOf, type Quantity } from './quantity';

interface Conditional {
  readonly origin: Origin;
  readonly wasActive: boolean;
  readonly outerUncertainty: string | undefined;
  /** The directive that starts the current branch. */
  readonly branch: Origin;
  readonly taken: boolean;
}

/** A history keeps these, so they are replaced and not changed. */
const moved = (
  { origin, wasActive, outerUncertainty, taken: wasTaken }: Conditional,
  branch: Origin,
  taken = wasTaken,
): Conditional => ({
  origin,
  wasActive,
  outerUncertainty,
  branch,
  taken,
});

const INCLUDE = /^[ \t]*(?:%|\.|#[ \t]*)?include[ \t"'<]+(?:\S*[\\/])?([^\s"'>]+)/im;

/** Names that a toolchain defines, and those that guard an include against being read twice. */
const NOT_FROM_AN_INCLUDE = /^_|_(?:H|INC|ASM|INCLUDED)_*$/i;

/**
 * Decides which branches are assembled. Where the answer rests on something unread, the code around the conditional
 * is marked as not understood, and so is each use of what its branches define.
 */
export class Conditionals {
  active = true;
  private readonly stack: Conditional[] = [];
  /** Those below this belong to an enclosing macro or file. */
  private floor = 0;

  /** `closer` is the directive that ends a conditional. */
  constructor(
    private readonly builder: Builder,
    private readonly closer: string,
  ) {
    builder.history?.watch(this);
  }

  open(origin: Origin, test: () => boolean): void {
    const conditional = {
      origin,
      wasActive: this.active,
      outerUncertainty: this.builder.uncertainty.branch,
      branch: origin,
      taken: false,
    };
    this.stack.push(conditional);
    this.decide(conditional, test);
  }

  /** An `else`, with or without a test. */
  otherwise(origin: Origin, test: () => boolean = () => true): void {
    const conditional = moved(this.endBranch(origin), origin);
    this.stack[this.stack.length - 1] = conditional;
    this.decide(conditional, test);
  }

  close(origin: Origin): void {
    const conditional = this.endBranch(origin);
    if (conditional.wasActive && !conditional.taken && origin.via?.kind !== 'macro')
      this.noteSkippedInclude(conditional.origin, origin);
    this.pop();
  }

  /** Runs the lines of a file, a macro or a repeat. `run` says whether it left early, with conditionals rightly open. */
  within(run: () => boolean | void): void {
    const { floor } = this;
    this.floor = this.stack.length;
    try {
      if (!run()) for (const { origin } of this.stack.slice(this.floor)) this.builder.unclosed(this.closer, origin);
    } finally {
      while (this.stack.length > this.floor) this.pop();
      this.floor = floor;
    }
  }

  /** Runs a test whose outcome changes nothing that is assembled. One that cannot be decided does not hold. */
  withoutUncertainty(test: () => boolean): boolean {
    const { builder } = this;
    const { incomplete } = builder;
    const { definitions } = builder.uncertainty;
    const holds = test();
    if (builder.incomplete !== incomplete || incomplete || !builder.uncertainty.statement) return holds;
    builder.uncertainty.definitions = definitions;
    builder.uncertainty.statement = undefined;
    return false;
  }

  /** Passes on whether `name` is defined, and notes when an unread include could have defined it. */
  isDefined(name: string, defined: boolean): boolean {
    const { builder } = this;
    if (!defined && builder.incomplete && !NOT_FROM_AN_INCLUDE.test(name))
      builder.uncertainty.statement ??= builder.incomplete;
    return defined;
  }

  /** The number that a condition tests. One that is not known counts as 0. */
  valueOf(quantity: Quantity, origin: Origin): bigint {
    const value = numberOf(quantity);
    if (value !== undefined) return value;
    const { builder } = this;
    const name = quantity.terms.find(({ symbol }) => symbol.kind === 'unknown')?.symbol.name;
    const reason = `${lineName(origin)} tests ${name ? `\`${name}\`, which is not defined` : 'a value that only layout can tell'}`;
    builder.uncertainty.statement ??= builder.incomplete ?? reason;
    if (name) builder.lacks ??= { kind: 'definition', name };
    if (name) builder.incomplete ??= reason;
    else builder.uncertainty.definitions ??= reason;
    return 0n;
  }

  private decide(conditional: Conditional, test: () => boolean): void {
    const { builder } = this;
    this.active = false;
    if (!conditional.wasActive || conditional.taken) return;
    builder.uncertainty.statement = undefined;
    const position = this.stack.length - 1;
    let taken = false;
    try {
      // A condition may call a macro of MASM, whose lines have to run.
      this.active = true;
      taken = test();
    } catch (thrown) {
      builder.uncertainty.statement ??= `${lineName(conditional.branch)} has a condition that is not understood`;
      throw thrown;
    } finally {
      if (taken) this.stack[position] = moved(conditional, conditional.branch, true);
      this.active = taken;
      builder.uncertainty.branch ??= builder.uncertainty.statement;
      builder.markUncertainStatement(conditional.branch);
    }
  }

  /** A header that picks an include by the build's definitions picks none when they are not given. */
  private noteSkippedInclude(from: Origin, to: Origin): void {
    const { builder } = this;
    const name = builder.input(
      () => from.file === to.file && INCLUDE.exec(from.file.text.slice(from.end, to.start))?.[1],
    );
    if (name) builder.history?.assumeLog(builder.includes);
    if (!name || builder.includes.some(([, file]) => file.name === name)) return;
    builder.uncertainty.definitions ??= `${lineName(from)} leaves out \`${name}\` under the current definitions`;
  }

  private endBranch(origin: Origin): Conditional {
    const conditional = this.stack[this.stack.length - 1];
    if (!conditional || this.stack.length === this.floor)
      throw new Mistake('no conditional is open here.', {
        kind: 'end',
        text: '',
        start: 0,
        end: origin.end - origin.start,
      });
    if (conditional.wasActive && origin.via?.kind !== 'macro')
      this.builder.branches.note(conditional.branch, origin, this.active);
    return conditional;
  }

  private pop(): void {
    const { wasActive, outerUncertainty } = this.stack.pop()!;
    this.active = wasActive;
    this.builder.uncertainty.branch = outerUncertainty;
  }
}
