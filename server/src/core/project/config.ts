import { dirname, relative, resolve } from 'node:path';
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import picomatch from 'picomatch/posix';
import type { RuleLevel } from '../analysis/suppression';
import { suggestion } from '../dialects/shared/mistakes';
import { DIALECTS, TARGETS } from '../program/program';
import { ALL_RULES } from '../rules/all';
import type { Origin } from '../source/origin';
import type { SourceFile } from '../source/text';
import { type BuildSettings, buildSettings } from './build-settings';
import { definesOf, merge, type Options } from './options';

export const CONFIG_NAME = 'asm64.json';
const RULE_NAMES = ALL_RULES.map(({ name }) => name);
export const LEVELS: readonly RuleLevel[] = ['off', 'information', 'warning', 'error'];
export const KEYS = ['dialect', 'target', 'unwindVersion', 'includePaths', 'defines', 'noreturn', 'rules', 'build'];

export interface ConfigFault {
  readonly origin: Origin;
  readonly message: string;
}

/** A glob with no slash matches in any folder. */
function matcherOf(globs: readonly string[]): (path: string) => boolean {
  const anywhere = globs
    .filter((glob) => glob)
    .map((glob) => (glob.includes('/') ? glob.replace(/^\.\//, '') : `**/${glob}`));
  return picomatch(anywhere, { dot: true });
}

/** One `asm64.json`. What is wrong in it is listed, and the rest applies. */
export class Config {
  readonly faults: ConfigFault[] = [];
  /** The path of the baseline that the editor applies. */
  baseline: string | undefined;
  private isExcluded = matcherOf([]);
  private readonly base: Options = {};
  private readonly overrides: { matches: (path: string) => boolean; options: Options }[] = [];
  private readonly builds = new Map<Options, unknown>();
  private readonly folder: string;

  constructor(readonly file: SourceFile) {
    this.folder = dirname(resolve(file.path));
    const errors: ParseError[] = [];
    const root = parseTree(file.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    const [error] = errors;
    if (root) this.base = this.read(root, ['$schema', 'overrides', 'exclude', 'baseline']);
    // The faults after a slip of syntax only follow from it.
    if (error)
      this.faults.splice(0, Infinity, {
        origin: this.at(error),
        message: `this is not valid JSON: ${printParseErrorCode(error.error)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase()}.`,
      });
  }

  /** A later override is stronger than an earlier one. */
  optionsFor(path: string): Options {
    return merge(this.layersFor(path).reverse());
  }

  buildFor(path: string): BuildSettings {
    const builds = this.layersFor(path).map((options) => this.builds.get(options));
    return buildSettings(Object.assign({}, ...builds), this.folder);
  }

  /** Whether `exclude` matches the path, or a folder that it is in. */
  excludes(path: string): boolean {
    const parts = relative(this.folder, path).split(/[\\/]/);
    return parts.some((_, index) => this.isExcluded(parts.slice(0, index + 1).join('/')));
  }

  /** The settings that apply to a file, the weakest first. */
  private layersFor(path: string): Options[] {
    const name = relative(this.folder, path).replaceAll('\\', '/');
    return [this.base, ...this.overrides.filter(({ matches }) => matches(name)).map(({ options }) => options)];
  }

  private at({ offset, length }: { offset: number; length: number }): Origin {
    return { file: this.file, start: offset, end: offset + length, via: undefined };
  }

  private fault(node: Node, message: string): undefined {
    this.faults.push({ origin: this.at(node), message });
    return undefined;
  }

  private properties(node: Node, what: string, known?: readonly string[]): Map<string, Node> {
    if (node.type !== 'object') return this.fault(node, `${what} must be an object.`) ?? new Map();
    const properties = new Map<string, Node>();
    for (const { children: [key, value] = [] } of node.children!) {
      const name = String(key!.value);
      if (known && !known.includes(name))
        this.fault(key!, `\`${name}\` is not known in ${what}.${suggestion(name, known)}`);
      else if (value) properties.set(name, value);
    }
    return properties;
  }

  private choice<T>(node: Node | undefined, choices: readonly T[]): T | undefined {
    if (!node || choices.includes(node.value as T)) return node?.value as T | undefined;
    return this.fault(node, `expected one of ${choices.map((choice) => JSON.stringify(choice)).join(', ')}.`);
  }

  private strings(node: Node | undefined): string[] {
    if (!node) return [];
    if (node.type !== 'array') return this.fault(node, 'expected a list of strings.') ?? [];
    return node.children!.flatMap((item) =>
      item.type === 'string' ? String(item.value) : (this.fault(item, 'expected a string.') ?? []),
    );
  }

  private read(node: Node, alsoKnown: readonly string[]): Options {
    const properties = this.properties(node, CONFIG_NAME, [...KEYS, ...alsoKnown]);
    const [defines, rules, overrides] = ['defines', 'rules', 'overrides'].map((key) => properties.get(key));
    if (overrides) this.readOverrides(overrides);
    this.readGate(properties.get('exclude'), properties.get('baseline'));
    const levels = [...(rules ? this.properties(rules, '`rules`', RULE_NAMES) : [])].flatMap(([name, value]) => {
      const level = this.choice(value, LEVELS);
      return level ? [[name, level] as const] : [];
    });
    const options = {
      dialect: this.choice(properties.get('dialect'), DIALECTS),
      target: this.choice(properties.get('target'), TARGETS),
      unwindVersion: this.choice(properties.get('unwindVersion'), [1, 2, 3]),
      includePaths: this.strings(properties.get('includePaths')).map((path) =>
        resolve(this.folder, path.replaceAll('\\', '/')),
      ),
      noreturn: this.strings(properties.get('noreturn')),
      defines: definesOf(
        defines?.type === 'object' ? (getNodeValue(defines) as Record<string, unknown>) : this.strings(defines),
      ),
      rules: new Map(levels),
    };
    const build = properties.get('build');
    if (build?.type === 'object') this.builds.set(options, getNodeValue(build));
    return options;
  }

  private readGate(exclude: Node | undefined, baseline: Node | undefined): void {
    if (exclude)
      this.isExcluded = matcherOf(
        this.strings(exclude).map((glob) => glob.replaceAll('\\', '/').replace(/\/$/, '').replace(/^\//, './')),
      );
    for (const item of exclude?.children ?? [])
      if (String(item.value).startsWith('!')) {
        this.fault(item, '`exclude` takes no glob that starts with `!`.');
        this.isExcluded = matcherOf([]);
      }
    if (baseline?.type === 'string') this.baseline = resolve(this.folder, String(baseline.value).replaceAll('\\', '/'));
    else if (baseline) this.fault(baseline, 'expected a string.');
  }

  /** Either a list of settings that each name their `files`, or settings by glob. */
  private readOverrides(node: Node): void {
    const add = (globs: string[], options: Options): void => {
      this.overrides.push({ matches: matcherOf(globs), options });
    };
    if (node.type !== 'array') {
      for (const [glob, value] of this.properties(node, '`overrides`')) add([glob], this.read(value, []));
      return;
    }
    for (const item of node.children!) {
      const options = this.read(item, ['files']);
      const files = item.children?.find(({ children }) => children?.[0]?.value === 'files')?.children?.[1];
      if (!files) this.fault(item, 'an override needs `files`.');
      else add(files.type === 'string' ? [String(files.value)] : this.strings(files), options);
    }
  }
}
