import { dirname, join, relative, resolve } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import type { SourceFile } from '../source/text';
import { Config, CONFIG_NAME } from './config';

interface GitIgnore {
  readonly folder: string;
  readonly patterns: Ignore;
}

/** What decides on the entries of one folder. */
interface Scope {
  readonly isIgnored: boolean;
  /** The innermost first. */
  readonly gitIgnores: readonly GitIgnore[];
  readonly configs: readonly Config[];
}

const OUTSIDE: Scope = { isIgnored: false, gitIgnores: [], configs: [] };

/** True if the last pattern that matches ignores the path, false if it takes it back, and undefined if none matches. */
function answer({ folder, patterns }: GitIgnore, path: string, isFolder: boolean): boolean | undefined {
  const { ignored, unignored } = patterns.test(relative(folder, path).replaceAll('\\', '/') + (isFolder ? '/' : ''));
  return ignored || (unignored ? false : undefined);
}

const ignores = ({ isIgnored, gitIgnores }: Scope, path: string, isFolder: boolean): boolean =>
  isIgnored || (gitIgnores.map((each) => answer(each, path, isFolder)).find((each) => each !== undefined) ?? false);

/** Which paths under a folder `.gitignore` and `exclude` leave out. The folder itself was asked for, so git's word on it is not taken. */
export class Exclusions {
  private readonly scopes = new Map<string, Scope>();
  private readonly top: string;

  constructor(
    folder: string,
    private readonly read: (path: string) => SourceFile | undefined,
    private readonly isRepository: (folder: string) => boolean,
  ) {
    this.top = resolve(folder);
  }

  has(path: string, isFolder = false): boolean {
    const whole = resolve(path);
    if (whole === this.top) return false;
    const scope = this.scopeOf(dirname(whole));
    return ignores(scope, whole, isFolder) || scope.configs.some((config) => config.excludes(whole));
  }

  private isInRepository(folder: string): boolean {
    return this.isRepository(folder) || (folder !== dirname(folder) && this.isInRepository(dirname(folder)));
  }

  private scopeOf(folder: string): Scope {
    let scope = this.scopes.get(folder);
    if (scope) return scope;
    const outer = folder === dirname(folder) ? OUTSIDE : this.scopeOf(dirname(folder));
    const own = folder.length >= this.top.length || this.isInRepository(folder);
    const gitIgnore = own ? this.read(join(folder, '.gitignore')) : undefined;
    const config = this.read(join(folder, CONFIG_NAME));
    // `*.s` is often ignored where `*.S` is the source, so letter case counts.
    const patterns = gitIgnore && ignore({ ignorecase: false, allowRelativePaths: true }).add(gitIgnore.text);
    // A file that ignores this folder would ignore all in it, also where it is overruled.
    const inherited = this.isRepository(folder) ? [] : outer.gitIgnores.filter((each) => !answer(each, folder, true));
    scope = {
      isIgnored: folder.length > this.top.length && ignores(outer, folder, true),
      gitIgnores: patterns ? [{ folder, patterns }, ...inherited] : inherited,
      configs: config ? [new Config(config), ...outer.configs] : outer.configs,
    };
    this.scopes.set(folder, scope);
    return scope;
  }
}
