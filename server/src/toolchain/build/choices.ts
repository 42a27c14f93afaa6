import { dirname, join, relative, resolve } from 'node:path';
import type { Files } from '../../core/source/files';
import { Obstacle } from './tools';

/** A choice between sources that only the user can make. */
export interface Question {
  readonly prompt: string;
  readonly options: readonly {
    readonly label: string;
    /** What to write into `record` to choose it. */
    readonly text: string;
  }[];
  readonly record: string;
}

/** Why there is no plan, as plain data. With a question, the user's answer lifts it. */
export interface Unplanned {
  readonly obstacle: string;
  readonly question?: Question | undefined;
  readonly isUnrelated?: boolean;
}

/** A C or C++ file is no part of a program with assembly. */
export class Unrelated extends Obstacle {}

export class Undecided extends Obstacle {
  constructor(readonly question: Question) {
    super(`${question.prompt} It may be ${question.options.map(({ label }) => label).join(' or ')}.`);
  }
}

export const choicesIn = (folder: string): string => join(folder, 'asm64-choices.json');

const slashed = (path: string): string => path.replaceAll('\\', '/');

/** The answers so far. They are kept in the build folder, where the editor and the command line both find them. */
export class Choices {
  private readonly record: string;
  /** For each source, the files that were chosen for it. Paths are relative to the record. */
  private readonly known: Record<string, unknown>;

  constructor(
    folder: string,
    private readonly open: string,
    files: Pick<Files, 'read'>,
  ) {
    this.record = choicesIn(folder);
    try {
      this.known = { ...(JSON.parse(files.read(this.record)?.text ?? '{}') as object) };
    } catch {
      this.known = {};
    }
  }

  /** The one of `paths` that was chosen before. It throws `Undecided` if none was. */
  pick(paths: readonly string[], prompt: string): string {
    const stored = (path: string): string => slashed(relative(dirname(this.record), path));
    const entry = this.known[stored(this.open)];
    const earlier = Array.isArray(entry) ? entry.map(String) : [];
    const chosen = paths.find((path) => earlier.some((each) => resolve(dirname(this.record), each) === path));
    if (chosen) return chosen;
    const options = paths.map((path) => ({
      label: slashed(relative(dirname(this.open), path)),
      text: `${JSON.stringify({ ...this.known, [stored(this.open)]: [...earlier, stored(path)] }, undefined, 2)}\n`,
    }));
    throw new Undecided({ prompt, options, record: this.record });
  }
}
