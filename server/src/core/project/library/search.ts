// Finds the files that define or use a name. The text gives the candidates, and reading them decides.
import { basename, dirname, resolve } from 'node:path';
import type { Settings } from '../../analysis/analyse';
import type { Code } from '../../flow/code';
import { isEntryPoint } from '../../flow/convention';
import type { Import, OtherFiles, Usage } from '../../flow/other-files';
import { knownPrototype } from '../../program/known-functions';
import type { Target } from '../../program/program';
import { UNIT_NAME } from '../file-names';
import { asJson, type Library, type Source, sourceOf } from './library';
import { type Linking, linkingOf } from '../../flow/linking';
import { exportedWordsIn, includeOf, piecesOf, Role, rolesOf, wordOf } from './mentions';
import { alike } from '../../source/alike';
import type { SourceFile } from '../../source/text';
import { memo } from '../../source/memo';
import { runsOf } from '../../source/collections';

/** How many files a chain of calls is followed through, beyond the callee's own. */
const MAX_DEPTH = 4;
/** How many files are read for a name that is spelled out, and for one that macros paste together. */
const [MAX_SPELLED, MAX_PASTED] = [32, 6];
const MAX_NEIGHBOURS = 32;
const MAX_KEPT = 8;

const isProgram = memo(({ defined }: Linking): boolean => [...defined].some(isEntryPoint));

/** Of files that may paste a name together, those come first whose own names have more of its parts. */
function byLikeness(paths: readonly string[], word: string): string[][] {
  const parts = word.toLowerCase().split('_');
  const likeness = (path: string): number =>
    basename(path)
      .toLowerCase()
      .split(/[^a-z\d]/)
      .filter((part) => part.length > 1 && parts.some((each) => each.startsWith(part))).length;
  return runsOf(
    paths.toSorted((a, b) => likeness(b) - likeness(a)),
    (path, previous) => likeness(path) !== likeness(previous),
  );
}

function kept<T>(map: Map<string, T>, key: string, make: () => T): T {
  if (!map.has(key)) map.set(key, make());
  return map.get(key)!;
}

interface Use {
  readonly usage: Usage;
  readonly callers: readonly string[];
}

/** The project as one analysis sees it. */
export interface View {
  readonly library: Library;
  readonly code: Code;
  readonly settingsFor: (path: string) => Settings;
}

/** The other files, for the code of one. While it is edited, the answers are kept as long as all that they rest on is the same. */
export function otherFilesOf(view: View, settings: Settings): OtherFiles {
  const { library, code } = view;
  const path = resolve(code.program.file.path);
  library.forget(path);
  if (!settings.keepsFlows) return new Search(view, path).from();
  const { searches } = library.store;
  const key = `${code.program.target} ${sourceOf(path, settings).key}`;
  const old = searches.get(key);
  const search = old?.movesTo(view) ? old : new Search(view, path);
  searches.delete(key);
  searches.set(key, search);
  if (searches.size > MAX_KEPT) searches.delete(searches.keys().next().value!);
  return search.from();
}

/** No answer depends on what was asked before it. */
export class Search {
  private readonly target: Target;
  private readonly turns: number;
  private own: Linking | undefined;
  private readonly reads = new Map<string, SourceFile | undefined>();
  private readonly sources = new Map<string, Source>();
  private readonly imports = new Map<string, Import | undefined>();
  private readonly usages = new Map<string, Use>();
  private readonly mentions = new Map<string, boolean>();
  private readonly inC = new Map<string, boolean>();
  private readonly interfaces = new Map<string, boolean>();

  constructor(
    private view: View,
    private readonly path: string,
  ) {
    this.target = view.code.program.target;
    this.turns = view.library.store.words.turns;
  }

  /** Takes up a later analysis of the same file, if its answers hold there. */
  movesTo(view: View): boolean {
    const { library, code } = view;
    library.reads = undefined;
    if (library.c !== this.view.library.c || library.store.words.turns !== this.turns) return false;
    this.view = view;
    this.sources.clear();
    return library.holds({ reads: this.reads }) && (!this.own || alike(this.own, linkingOf(code)));
  }

  private get library(): Library {
    const { library } = this.view;
    library.reads = this.reads;
    return library;
  }

  /** The other files, as the one at `asker` sees them. With a `depth` below 0, no call is followed. */
  from(asker = this.path, depth = MAX_DEPTH): OtherFiles {
    const { target } = this;
    const { c, store } = this.library;
    const isNearC = c.isNear(asker);
    const own = asker === this.path && depth === MAX_DEPTH ? '' : `${asker} ${depth} `;
    const wordsFor = (name: string) => (): string[] => [wordOf(name), ...piecesOf(wordOf(name))];
    return {
      isNearC,
      importOf: (name) => kept(this.imports, own + name, () => this.importOf(name, asker, depth)),
      mayMention: (name) =>
        kept(this.mentions, own + name, () => store.words.mayHaveAny(wordsFor(name), dirname(asker), asker)),
      usageOf: (name) => this.usageOf(name, asker).usage,
      mayBeNamedInC: (name) => isNearC && (target === 'none' || kept(this.inC, name, () => c.mayName(name, target))),
      hasCInterface: (name) => [asker, ...this.usageOf(name, asker).callers].some((path) => this.isNearInterface(path)),
    };
  }

  private importOf(name: string, asker: string, depth: number): Import | undefined {
    if (depth < 0) return this.candidates(name, asker).next().done ? undefined : 'unfollowed';
    const found = this.definersOf(name, asker, true).map((source) => {
      // Most helpers call no other file, so those are read only where this one does.
      for (let level = 0; ; level++) {
        const each = this.library.exportsOf(source, level, this.from(source.path, level - 1)).get(name);
        if (!each?.isProvisional || level === depth) return each;
      }
    });
    const [first] = found;
    if (found.some((each) => asJson(each) !== asJson(first)))
      return found.some((each) => each?.definition.isPrivate) ? 'ambiguous' : undefined;
    return depth === MAX_DEPTH && first?.isProvisional && !first.definition.isPrivate ? undefined : first;
  }

  /** With `judges`, each file that has to be read is judged at once, since reading it again would take longer. */
  private definersOf(name: string, asker: string, judges = false): Source[] {
    const defines = (source: Source): boolean => {
      const judge = (): unknown => this.library.exportsOf(source, 0, this.from(source.path, -1));
      const linking = this.linkingOf(source, judges ? judge : undefined);
      if (!linking.defined.has(name) || !this.isLinked(linking)) return false;
      return !isProgram(linking) || !isProgram(this.linkingOf(this.sourceAt(asker)));
    };
    for (const sourcesAt of [(path: string) => [this.sourceAt(path)], (path: string) => this.builtWithout(asker, path)])
      for (const group of this.candidates(name, asker)) {
        const definers = group.flatMap(sourcesAt).filter(defines);
        // One that does not assemble is for another build.
        const whole = definers.filter((source) => !this.linkingOf(source).isIncomplete);
        if (definers.length) return whole.length ? whole : definers;
      }
    return [];
  }

  /** A file that is built once may call into each of the ways in which another is. */
  private builtWithout(asker: string, path: string): Source[] {
    const othersOf = (each: string): readonly Settings[] => this.sourceAt(each).settings.otherConfigurations?.() ?? [];
    const own = [this.sourceAt(asker).settings, ...othersOf(asker)].map(({ configuration }) => configuration);
    return othersOf(path)
      .filter(({ configuration, target }) => !own.includes(configuration) && (target ?? this.target) === this.target)
      .map((settings) => this.sourceWith(path, settings));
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
            group.filter(
              (path) =>
                this.rolesAt(path, each) & role &&
                (each.length >= word.length / 4 || this.rolesAt(path, each) & Role.pasted),
            ),
            asker,
          ).slice(0, left);
          if (paths.length) yield* each === word ? [paths] : byLikeness(paths, word);
          if (!(left -= paths.length)) return;
        }
      }
      left = Math.min(left, MAX_PASTED);
    }
  }

  private usageOf(name: string, asker: string): Use {
    return kept(this.usages, `${asker} ${name}`, (): Use => {
      const callers = this.callersOf(name, asker);
      // A caller that does not find this definition cannot answer for it.
      const isAnswered = callers?.every((caller) => this.definersOf(name, caller).some(({ path }) => path === asker));
      return callers && isAnswered
        ? { usage: callers.length ? 'called' : 'none', callers }
        : { usage: 'addressTaken', callers: [] };
    });
  }

  /** Undefined where some file may take its address. */
  private callersOf(name: string, asker: string): string[] | undefined {
    const word = wordOf(name);
    const [callers, spelling]: [string[], string[]] = [[], []];
    for (const path of this.holdersOf(word, asker)) {
      const roles = this.rolesAt(path, word);
      if ((roles & ~Role.declared) === Role.called && word === name && path !== this.path) callers.push(path);
      else if (roles & ~Role.defined) spelling.push(path);
    }
    // A file that has a piece of the name may paste on the rest. NASM and MASM must declare what they use.
    const mayPaste = (path: string, piece: string): boolean => {
      const roles = this.rolesAt(path, piece);
      if (roles & Role.pastedAddress && word.startsWith(piece)) return true;
      return (
        piece.length >= word.length / 4 && !!(roles & (Role.declared | (/\.(?:s|sx)$/i.test(path) ? Role.called : 0)))
      );
    };
    const pasting = piecesOf(word).flatMap((piece) =>
      this.holdersOf(piece, asker).filter((path) => mayPaste(path, piece)),
    );
    const [spelled, pasted] = [spelling, pasting].map((paths) => this.unitsOf(paths, asker)) as [string[], string[]];
    if (pasted.filter((path) => !spelled.includes(path)).length > MAX_SPELLED) return undefined;
    for (const path of new Set([...spelled, ...pasted])) {
      const linking = this.linkingOf(this.sourceAt(path));
      const usage = this.isLinked(linking) ? linking.used.get(name) : undefined;
      const mayUse = spelled.includes(path) && linking.isIncomplete && !linking.defined.has(name);
      if (usage === 'called') callers.push(path);
      else if (usage ?? mayUse) return undefined;
    }
    return callers;
  }

  /** C declares a function of this file, or of one beside it. */
  private isNearInterface(path: string): boolean {
    const { target, library } = this;
    const isDeclared = (each: string): boolean =>
      kept(this.interfaces, each, () => {
        const file = this.textOf(each);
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
    const file = this.textOf(path);
    return file ? rolesOf(file, word) : 0;
  }

  /** Of the checked file's text, only what it defines and uses counts as a change. */
  private textOf(path: string): SourceFile | undefined {
    if (path !== this.path) return this.library.read(path);
    this.linkingOf(this.sourceAt(path));
    return this.view.code.program.file;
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

  private linkingOf(source: Source, next?: () => void): Linking {
    const isOwn = source.path === this.path && source === this.sourceAt(this.path);
    return isOwn ? (this.own ??= linkingOf(this.view.code)) : this.library.linkingOf(source, next);
  }

  private sourceAt(path: string): Source {
    return kept(this.sources, path, () => this.sourceWith(path, this.view.settingsFor(path)));
  }

  /** A file that shows no target of its own is for that of the checked one. */
  private sourceWith(path: string, settings: Settings): Source {
    return sourceOf(path, { ...settings, assumedTarget: this.target === 'none' ? undefined : this.target });
  }
}
