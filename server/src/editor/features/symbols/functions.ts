import type { Dialect } from '../../../core/program/program';
import { checkCancelled } from '../../../core/source/cancellation';
import type { Role, Step } from './collector';
import type { Entry, Scope } from './model';

const LOCAL: Record<Exclude<Dialect, 'masm'>, RegExp> = { nasm: /^[.%]|^L\$/, gas: /^(?:\.|L[\d_$A-Z]|L[a-z]+[\d_])/ };

interface Evidence {
  readonly steps: readonly Step[];
  readonly globals: ReadonlySet<string>;
  /** The names that are called or declared to be functions. */
  readonly called: ReadonlySet<string>;
  readonly jumpedTo: ReadonlySet<string>;
}

interface Progress {
  current?: Entry | undefined;
  /** The last function whose name is not local. In NASM, the local names below it are its own. */
  outer?: Entry | undefined;
  hasLeft?: boolean;
}

function extend(entry: Entry, end: number): void {
  for (const each of [entry, entry.parent])
    if (each && each.extent.end < end) each.extent = { start: each.extent.start, end };
}

/** NASM and GAS have only labels. This tells the functions and the data among them, and finds where each ends. */
export function findFunctions({ steps, globals, called, jumpedTo }: Evidence, dialect: 'nasm' | 'gas'): void {
  const following: (Role | undefined)[] = new Array(steps.length);
  for (let index = steps.length - 1, role: Role | undefined; index >= 0; index--) {
    const { what } = steps[index]!;
    if (typeof what === 'string' && what !== 'aside') role = what;
    following[index] = role;
  }
  const progresses = new Map<Scope | undefined, Progress>();
  steps.forEach(({ what, end, macro }, index) => {
    checkCancelled();
    const progress = progresses.get(macro) ?? progresses.set(macro, {}).get(macro)!;
    if (typeof what === 'string') {
      if (what === 'aside') return;
      const { current } = progress;
      if (current && what !== 'section' && (current.kind !== 'data' || what === 'data')) extend(current, end);
      if (what === 'section' || what === 'end') progress.current = progress.outer = undefined;
      progress.hasLeft = what !== 'code';
      return;
    }
    const { name } = what;
    const isLocal = LOCAL[dialect].test(name) && !globals.has(name);
    const isInFunction = progress.current?.kind === 'function';
    const isCode = following[index] === 'code' || following[index] === 'exit';
    const isEntered = globals.has(name) || !isInFunction || (progress.hasLeft && !jumpedTo.has(name));
    if (what.kind === 'label' && (called.has(name) || (!isLocal && isCode && isEntered))) what.kind = 'function';
    else if (what.kind === 'label' && following[index] === 'data' && !jumpedTo.has(name)) what.kind = 'data';
    const owner = dialect === 'nasm' && /^\.(?!\.)/.test(name) ? progress.outer : undefined;
    if (!isLocal && what.kind !== 'label') progress.outer = what.kind === 'function' ? what : undefined;
    if (
      what.kind === 'function' ||
      (what.kind === 'data' && !(isLocal && progress.current && (isInFunction || dialect === 'nasm')))
    ) {
      progress.current = what;
      if (owner) what.parent = owner;
    } else if (progress.current && (isInFunction || what.kind === 'data')) {
      what.parent = owner ?? progress.current;
      extend(progress.current, end);
    }
  });
}
