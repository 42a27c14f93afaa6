// Finds the files that define or use a name. The text gives the candidates, and reading them decides.
import { dirname, resolve } from 'node:path';
import type { Settings } from '../../analysis/analyse';
import type { Code } from '../../flow/code';
import { isEntryPoint } from '../../flow/convention';
import type { Import, OtherFiles, Usage } from '../../flow/other-files';
import { knownPrototype } from '../../program/known-functions';
import type { Target } from '../../program/program';
import { UNIT_NAME } from '../file-names';
import { asJson, type Library, type Source, sourceOf } from './library';
import { type Linking, linkingOf } from './linking';
import { exportedWordsIn, includeOf, piecesOf, Role, rolesOf, wordOf } from './mentions';

/** How many files a chain of calls is followed through, beyond the callee's own. */
const MAX_DEPTH = 4;
/** How many files are read for a name that is spelled out, and for one that macros paste together. */
const [MAX_SPELLED, MAX_PASTED] = [32, 6];
const MAX_NEIGHBOURS = 32;

const isProgram = ({ defined }: Linking): boolean => [...defined].some(isEntryPoint);

function kept<T>(map: Map<string, T>, key: string, make: () => T): T {
  if (!map.has(key)) map.set(key, make());
  return map.get(key)!;
}

/** The searches for one analysis. No answer depends on what was asked before it. */
export class Search {
  private readonly path: string;
  private readonly target: Target;
  private own: Linking | undefined;
  private readonly sources = new Map<string, Source>();
  private readonly imports = new Map<string, Import | undefined>();
  private readonly usages = new Map<string, { usage: Usage; callers: string[] }>();
  private readonly interfaces = new Map<string, boolean>();

  constructor(
    private readonly library: Library,
    private readonly code: Code,
    private readonly settingsFor: (path: string) => Settings,
  ) {
    this.path = resolve(code.program.file.path);
    this.target = code.program.target;
    library.forget(this.path);
  }

  /** The other files, as the one at `asker` sees them. With a `depth` below 0, no call is followed. */
  from(asker = this.path, depth = MAX_DEPTH): OtherFiles {
    const { target } = this;
    const { c } = this.library;
    return {
      importOf: (name) => kept(this.imports, `${asker} ${depth} ${name}`, () => this.importOf(name, asker, depth)),
      usageOf: (name) => this.usageOf(name, asker).usage,
      mayBeNamedInC: (name) => c.isNear(asker) && (target === 'none' || c.mayName(name, target)),
      hasCInterface: (name) =>
        c.isNear(asker) && [asker, ...this.usageOf(name, asker).callers].some((path) => this.isNearInterface(path)),
    };
  }

  private importOf(name: string, asker: string, depth: number): Import | undefined {
    if (depth < 0) return this.candidates(name, asker).next().done ? undefined : 'unfollowed';
    const found = this.definersOf(name, asker).map((path) => {
      // Most helpers call no other file, so those are read only where this one does.
      for (let level = 0; ; level++) {
        const each = this.library.exportsOf(this.sourceAt(path), level, this.from(path, level - 1)).get(name);
        if (!each?.isProvisional || level === depth) return each;
      }
    });
    const [first] = found;
    if (found.some((each) => asJson(each) !== asJson(first)))
      return found.some((each) => each?.definition.isPrivate) ? 'ambiguous' : undefined;
    return depth === MAX_DEPTH && first?.isProvisional && !first.definition.isPrivate ? undefined : first;
  }

  private definersOf(name: string, asker: string): string[] {
    const defines = (path: string): boolean => {
      const linking = this.linkingAt(path);
      if (!linking.defined.has(name) || !this.isLinked(linking)) return false;
      return !isProgram(linking) || !isProgram(this.linkingAt(asker));
    };
    for (const group of this.candidates(name, asker)) {
      const definers = group.filter(defines);
      // One that does not assemble is for another build.
      const whole = definers.filter((path) => !this.linkingAt(path).isIncomplete);
      if (definers.length) return whole.length ? whole : definers;
    }
    return [];
  }

  /** The sources that may define a name, in groups that are equally likely. */
  private *candidates(name: string, asker: string): Generator<string[]> {
    // A program's own `strlen` lies beside it.
    const isKnown = this.target !== 'none' && !!knownPrototype(name, this.target);
    const word = wordOf(name);
    let left = MAX_SPELLED;
    for (const each of isKnown ? [word] : [word, ...piecesOf(word)]) {
      for (const group of this.library.store.words.groupsWith(each, dirname(asker), asker, isKnown ? 1 : Infinity)) {
        for (const role of each === word ? [Role.defined, Role.other] : [Role.defined | Role.other]) {
          const paths = this.unitsOf(
            group.filter((path) => this.rolesAt(path, each) & role),
            asker,
          ).slice(0, left);
          if (paths.length) yield paths;
          if (!(left -= paths.length)) return;
        }
      }
      left = Math.min(left, MAX_PASTED);
    }
  }

  private usageOf(name: string, asker: string): { usage: Usage; callers: string[] } {
    return kept(this.usages, `${asker} ${name}`, () => {
      const word = wordOf(name);
      const callers: string[] = [];
      const read = (paths: readonly string[], isSpelled: boolean): boolean =>
        paths.every((path) => {
          const linking = this.linkingAt(path);
          const usage = this.isLinked(linking) ? linking.used.get(name) : undefined;
          if (usage === 'called') callers.push(path);
          return usage ? usage === 'called' : !(isSpelled && linking.isIncomplete && !linking.defined.has(name));
        });
      for (const path of this.holdersOf(word, asker)) {
        const roles = this.rolesAt(path, word);
        if ((roles & ~Role.declared) === Role.called && word === name) callers.push(path);
        else if (roles & ~Role.defined && !read(this.unitsOf([path], asker), true))
          return { usage: 'addressTaken', callers };
      }
      // A file that declares or calls a piece of the name may paste on the rest.
      const pasting = piecesOf(word).flatMap((piece) =>
        this.holdersOf(piece, asker).filter((path) => this.rolesAt(path, piece) & (Role.declared | Role.called)),
      );
      if (!read(this.unitsOf(pasting, asker).slice(0, MAX_PASTED), false)) return { usage: 'addressTaken', callers };
      return { usage: callers.length ? 'called' : 'none', callers };
    });
  }

  /** C declares a function of this file, or of one beside it. */
  private isNearInterface(path: string): boolean {
    const { target, library } = this;
    const isDeclared = (each: string): boolean =>
      kept(this.interfaces, each, () => {
        const file = library.read(each);
        return (
          !!file &&
          target !== 'none' &&
          exportedWordsIn(file).some((word) =>
            library.c.prototypeOf(each, target === 'macos' ? `_${word}` : word, target, true),
          )
        );
      });
    return isDeclared(path) || library.store.words.filesIn(dirname(path)).slice(0, MAX_NEIGHBOURS).some(isDeclared);
  }

  private holdersOf(word: string, asker: string): string[] {
    return this.library.store.words.filesWith(word, dirname(asker), asker);
  }

  private rolesAt(path: string, word: string): number {
    const file = this.library.read(path);
    return file ? rolesOf(file, word) : 0;
  }

  /** The sources among `paths`, and those that include the others. */
  private unitsOf(paths: readonly string[], asker: string): string[] {
    const found = new Set(paths);
    for (const path of found)
      if (!UNIT_NAME.test(path)) for (const includer of this.holdersOf(includeOf(path), asker)) found.add(includer);
    return [...found].filter((path) => UNIT_NAME.test(path));
  }

  private isLinked({ target }: Linking): boolean {
    return target === this.target || this.target === 'none';
  }

  private linkingAt(path: string): Linking {
    return path === this.path ? (this.own ??= linkingOf(this.code)) : this.library.linkingOf(this.sourceAt(path));
  }

  /** A file that shows no target of its own is for that of the checked one. */
  private sourceAt(path: string): Source {
    const assumedTarget = this.target === 'none' ? undefined : this.target;
    return kept(this.sources, path, () => sourceOf(path, { ...this.settingsFor(path), assumedTarget }));
  }
}
