// What a call does where the file itself does not show it: by the callee's name, by another file, or by the convention.
import { R10, R11, RAX, RCX } from '../isa/registers';
import { knownPrototype } from '../program/known-functions';
import type { Name, Operation } from '../program/program';
import type { Reason } from '../program/reasons';
import { type Code, directTarget, externalTarget, isForeignLabel, targetName } from './code';
import {
  type Convention,
  isCookieCheck,
  isProbe,
  isProfilerHook,
  isThunk,
  isTlsDescriptor,
  neverReturns,
} from './convention';
import type { Callee } from './flow';
import type { OtherFiles } from './other-files';
import type { Privacy } from './privacy';
import { isSummary } from './summaries';
import { linkingOf } from './linking';

const PROBE: Callee = {
  changes: (1 << R10) | (1 << R11),
  returns: true,
  homeBytes: 0,
  needsAlignment: false,
  reach: Infinity,
  isProbe: true,
};
const HOOK: Callee = { ...PROBE, changes: 0, isProbe: false };

export class Externals {
  /** A function that keeps the project's convention. */
  readonly conventional: Callee;
  private readonly imported = new Map<Name, Callee>();
  private takesAddress: boolean | undefined;
  private readonly noreturn: ReadonlySet<string>;

  constructor(
    private readonly code: Code,
    private readonly convention: Convention,
    noreturn: readonly string[] | undefined,
    private readonly privacy: Privacy,
    private readonly otherFiles: OtherFiles | undefined,
  ) {
    const { volatile, own, hasHomeSpace } = convention;
    this.noreturn = new Set(noreturn);
    this.conventional = {
      changes: (volatile | own.volatile) & ~own.reserved,
      returns: true,
      homeBytes: hasHomeSpace ? -1 : 0,
      needsAlignment: true,
      reach: Infinity,
    };
  }

  /** What the name alone tells, also of a function that the file defines. */
  byName(name: string): Callee | Reason | undefined {
    if (isProbe(name)) return PROBE;
    if (isProfilerHook(name)) return HOOK;
    if (isCookieCheck(name)) return { ...HOOK, changes: 1 << RCX };
    if (isTlsDescriptor(name)) return { ...HOOK, changes: 1 << RAX };
    if (name === '__morestack') return { code: 'split-stack' };
    if (isThunk(name)) return this.conventional;
    return this.noreturn.has(name) ? { ...this.conventional, returns: false } : undefined;
  }

  callee(operation: Operation): Callee | Reason {
    const name = targetName(operation) ?? '';
    const known = this.byName(name);
    if (known) return known;
    const symbol = externalTarget(operation, this.code.program);
    if (!symbol)
      return !directTarget(operation) && this.takesHelpersAddress()
        ? this.unconventional('code through a register')
        : this.byConvention(name, false);
    if (!this.imported.has(symbol)) this.imported.set(symbol, this.import(name, isForeignLabel(operation)));
    return this.imported.get(symbol)!;
  }

  unconventional(what: string): Callee {
    return {
      ...this.conventional,
      homeBytes: 0,
      needsAlignment: false,
      uncertainty: { code: 'unknown-convention', detail: what },
    };
  }

  /** The file takes the address of a function that the project calls private, so an unknown call may reach it. */
  private takesHelpersAddress(): boolean {
    return (this.takesAddress ??=
      this.privacy.listsAny &&
      [...linkingOf(this.code).used].some(([name, usage]) => usage === 'addressTaken' && this.privacy.isListed(name)));
  }

  private import(name: string, isInside: boolean): Callee {
    const found = this.otherFiles?.importOf(name);
    if (!found) return this.byConvention(name, isInside || this.privacy.isListed(name));
    if (typeof found === 'string')
      return { ...this.unconventional(`\`${name}\``), isProvisional: found === 'unfollowed' };
    const { outcome, definition, isProvisional } = found;
    if (isSummary(outcome)) return { ...outcome, definition, isProvisional };
    return { ...this.unconventional(name), uncertainty: outcome, isProvisional };
  }

  private byConvention(name: string, isPrivate: boolean): Callee {
    if (neverReturns(name)) return { ...this.conventional, returns: false };
    if (isPrivate) return this.unconventional(`\`${name}\``);
    const { volatile } = this.convention;
    const { target } = this.code.program;
    // The system's libraries know nothing of the project's convention.
    const isOfSystem = volatile !== this.conventional.changes && target !== 'none' && knownPrototype(name, target);
    return isOfSystem ? { ...this.conventional, changes: volatile } : this.conventional;
  }
}
