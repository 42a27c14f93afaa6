// Reads and judges the other files of a project for the one that is being checked, and keeps only plain data of them.
import { analyseProgram, type Settings } from '../../analysis/analyse';
import { readProgram } from '../../dialects/read';
import { Code } from '../../flow/code';
import type { Export, OtherFiles } from '../../flow/other-files';
import { lower } from '../../layout/lower';
import type { Program } from '../../program/program';
import type { Files } from '../../source/files';
import { Origin } from '../../source/origin';
import { SourceFile } from '../../source/text';
import type { CIndex } from '../c/c-index';
import { type Linking, linkingOf } from '../../flow/linking';
import type { LibraryStore, Question, Stored } from './store';
import { SharedIncludes } from '../../analysis/memory';

/** A file, as one build assembles it. */
export interface Source {
  readonly path: string;
  readonly settings: Settings;
  /** The same for the same file and settings. */
  readonly key: string;
}

export function sourceOf(path: string, settings: Settings): Source {
  const { configuration, dialect, target, assumedTarget, includePaths, preincludes, defines = [] } = settings;
  const reading = [configuration, dialect, target, assumedTarget, includePaths, preincludes, [...defines]];
  return {
    path,
    settings,
    key: JSON.stringify([path, reading, settings.noreturn, settings.private, settings.convention]),
  };
}

export const asJson = (value: unknown): string | undefined =>
  JSON.stringify(value, (key, each: unknown) => (key === 'origin' ? undefined : each));

/** The project's files at one moment. */
export class Library {
  /** Receives each file that is asked for. */
  reads: Map<string, SourceFile | undefined> | undefined;
  private readonly seen = new Map<string, SourceFile | undefined>();
  /** A file is mostly judged just after it was found to define a name, so the last one that was read is kept. */
  private last: (Stored<Program> & { readonly key: string; readonly depth: number }) | undefined;
  /** How many files are being judged. */
  private depth = 0;

  constructor(
    private readonly files: Files,
    readonly store: LibraryStore,
    readonly c: CIndex,
  ) {}

  read(path: string): SourceFile | undefined {
    if (!this.seen.has(path)) this.seen.set(path, this.files.read(path));
    this.reads?.set(path, this.seen.get(path));
    return this.seen.get(path);
  }

  /** The file may have been written since it was last read. */
  forget(path: string): void {
    this.seen.delete(path);
    this.store.words.changed(path);
  }

  /** `next` runs where the file had to be read, while its Program is still at hand. */
  linkingOf(source: Source, next?: () => void): Linking {
    let stored = this.store.linkings.get(source.key);
    if (!stored || !this.holds(stored)) {
      const { value, reads } = this.programOf(source);
      this.store.linkings.set(source.key, (stored = { value: linkingOf(new Code(value)), reads }));
      next?.();
    }
    return stored.value;
  }

  /** `depth` is how many files further `others` follows a call. */
  exportsOf(source: Source, depth: number, others: OtherFiles): ReadonlyMap<string, Export> {
    const key = `${depth} ${source.key}`;
    const stored = this.store.exports.get(key);
    const isSame = ({ kind, name, answer }: Question): boolean => asJson(others[kind](name)) === answer;
    if (stored?.c === this.c && this.holds(stored) && stored.questions.every(isSame)) return stored.value;
    const questions: Question[] = [];
    const noting =
      <Kind extends Question['kind']>(kind: Kind) =>
      (name: string): ReturnType<OtherFiles[Kind]> => {
        const answer = others[kind](name);
        questions.push({ kind, name, answer: asJson(answer) });
        return answer as ReturnType<OtherFiles[Kind]>;
      };
    const noted = {
      isNearC: others.isNearC,
      mayMention: noting('mayMention'),
      importOf: noting('importOf'),
      usageOf: noting('usageOf'),
      mayBeNamedInC: noting('mayBeNamedInC'),
      hasCInterface: noting('hasCInterface'),
    };
    const { value: program, reads } = this.programOf(source);
    const exports = this.judged(program, { ...source.settings, isExporting: true, otherFiles: () => noted });
    const file = reads.get(source.path) ?? program.file;
    const value = new Map<string, Export>();
    for (const [name, each] of exports) {
      const origin = new Origin(file, each.definition.origin.start, each.definition.origin.end);
      value.set(name, { ...each, definition: { ...each.definition, origin } });
    }
    this.store.exports.set(key, { value, reads, questions, c: this.c });
    return value;
  }

  private judged(program: Program, settings: Settings): Map<string, Export> {
    this.depth++;
    try {
      return analyseProgram(program, settings).unit.exports();
    } finally {
      this.depth--;
    }
  }

  holds({ reads }: Pick<Stored<unknown>, 'reads'>): boolean {
    for (const [path, file] of reads) if (this.read(path) !== file) return false;
    return true;
  }

  private programOf({ path, settings, key }: Source): Stored<Program> {
    if (this.last?.key === key && this.last.depth === this.depth && this.holds(this.last)) return this.last;
    const reads = new Map<string, SourceFile | undefined>();
    const read = (each: string): SourceFile | undefined => reads.set(each, this.read(each)).get(each);
    const file = read(path);
    // A file keeps its syntax tree, so a copy is read, and freed.
    const copy = new SourceFile(file?.path ?? path, file?.text ?? '');
    const memory = (this.store.includes[this.depth] ??= new SharedIncludes()).memoryFor(copy);
    this.last = undefined;
    this.last = {
      key,
      depth: this.depth,
      reads,
      value: lower(readProgram(copy, { ...settings, files: { ...this.files, read } }, memory?.passes)),
    };
    memory?.noteRead(this.last.value);
    return this.last;
  }
}
