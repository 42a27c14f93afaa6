import { dirname, relative, resolve } from 'node:path';
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import picomatch from 'picomatch/posix';
import type { RuleLevel } from '../analysis/suppression';
import { suggestion } from '../dialects/shared/mistakes';
import { DIALECTS, TARGETS } from '../program/program';
import { ALL_RULES } from '../rules/all';
import { Origin } from '../source/origin';
import type { SourceFile } from '../source/text';
import { type BuildSettings, buildSettings } from './build-settings';
import { definesOf, merge, type Options, undefinesOf } from './options';
import { type OwnConvention, trackedIndex, trackedRegister } from '../flow/convention';
import { findRegister, RSP } from '../isa/registers';

export const CONFIG_NAME = 'asm64.json';
const RULE_NAMES = ALL_RULES.map(({ name }) => name);
export const LEVELS: readonly RuleLevel[] = ['off', 'information', 'warning', 'error'];
export const KEYS = [
  'dialect',
  'target',
  'unwindVersion',
  'includePaths',
  'defines',
  'noreturn',
  'private',
  'convention',
  'rules',
  'build',
];

const TOP_KEYS = ['$schema', 'overrides', 'configurations', 'exclude', 'baseline'];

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

/** Settings for the files that match. */
interface Layer {
  readonly matches: (path: string) => boolean;
  readonly options: Options;
}

interface Configuration extends Layer {
  readonly name: string;
  readonly overrides: readonly Layer[];
}

/** One `asm64.json`. What is wrong in it is listed, and the rest applies. */
export class Config {
  readonly faults: ConfigFault[] = [];
  /** The path of the baseline that the editor applies. */
  baseline: string | undefined;
  private isExcluded = matcherOf([]);
  private readonly base: Options = {};
  private readonly overrides: readonly Layer[] = [];
  private readonly configurations: Configuration[] = [];
  private readonly builds = new Map<Options, unknown>();
  private readonly folder: string;

  constructor(readonly file: SourceFile) {
    this.folder = dirname(resolve(file.path));
    const errors: ParseError[] = [];
    const root = parseTree(file.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    const [error] = errors;
    if (root) {
      const properties = this.properties(root, CONFIG_NAME, [...KEYS, ...TOP_KEYS]);
      this.base = this.read(properties);
      this.overrides = this.readOverrides(properties.get('overrides'));
      this.readConfigurations(properties.get('configurations'));
      this.readGate(properties.get('exclude'), properties.get('baseline'));
      this.faults.sort((a, b) => a.origin.start - b.origin.start);
    }
    // The faults after a slip of syntax only follow from it.
    if (error)
      this.faults.splice(0, Infinity, {
        origin: this.at(error),
        message: `this is not valid JSON: ${printParseErrorCode(error.error)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase()}.`,
      });
  }

  /** The names of all its configurations, or of those in which a file is built. */
  configurationNames(path?: string): string[] {
    return this.configurations.filter(({ matches }) => !path || matches(this.nameOf(path))).map(({ name }) => name);
  }

  /** A later override is stronger than an earlier one. */
  optionsFor(path: string, configuration?: string): Options {
    return merge(this.layersFor(path, configuration).reverse());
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
  private layersFor(path: string, configuration?: string): Options[] {
    const name = this.nameOf(path);
    const matching = (layers: readonly Layer[] = []): Options[] =>
      layers.filter(({ matches }) => matches(name)).map(({ options }) => options);
    const chosen = this.configurations.find((each) => each.name === configuration);
    return [
      this.base,
      ...(chosen ? [chosen.options] : []),
      ...matching(this.overrides),
      ...matching(chosen?.overrides),
    ];
  }

  private nameOf(path: string): string {
    return relative(this.folder, path).replaceAll('\\', '/');
  }

  private at({ offset, length }: { offset: number; length: number }): Origin {
    return new Origin(this.file, offset, offset + length);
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

  private read(properties: ReadonlyMap<string, Node>): Options {
    const [defines, rules] = ['defines', 'rules'].map((key) => properties.get(key));
    const definitions =
      defines?.type === 'object' ? (getNodeValue(defines) as Record<string, unknown>) : this.strings(defines);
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
      private: this.strings(properties.get('private')),
      convention: this.readConvention(properties.get('convention')),
      defines: definesOf(definitions),
      undefines: undefinesOf(definitions),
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

  private readConvention(node: Node | undefined): OwnConvention | undefined {
    if (!node) return undefined;
    const properties = this.properties(node, '`convention`', ['reserved', 'volatile', 'arguments', 'stackAlignment']);
    const maskOf = (key: string, taken = 0): number => {
      const list = properties.get(key);
      let mask = 0;
      for (const name of this.strings(list)) {
        const item = list!.children!.find(({ value }) => value === name)!;
        const register = findRegister(name.toLowerCase());
        const index = register && register.size >= 8 ? trackedIndex(register) : undefined;
        if (index === undefined || index === RSP || register !== trackedRegister(index))
          this.fault(item, 'expected a general register of 64 bits other than rsp, or xmm0 to xmm15.');
        else if (taken & (1 << index)) this.fault(item, `${name} cannot be both reserved and volatile.`);
        else mask |= 1 << index;
      }
      return mask;
    };
    const reserved = maskOf('reserved');
    return {
      reserved,
      volatile: maskOf('volatile', reserved),
      arguments: maskOf('arguments'),
      stackAlignment: this.choice(properties.get('stackAlignment'), [16, 32, 64]) ?? 16,
    };
  }

  private matcherIn(files: Node): Layer['matches'] {
    return matcherOf(files.type === 'string' ? [String(files.value)] : this.strings(files));
  }

  /** Either a list of settings that each name their `files`, or settings by glob. */
  private readOverrides(node: Node | undefined): Layer[] {
    if (!node) return [];
    if (node.type !== 'array')
      return [...this.properties(node, '`overrides`')].map(([glob, value]) => ({
        matches: matcherOf([glob]),
        options: this.read(this.properties(value, CONFIG_NAME, KEYS)),
      }));
    return node.children!.flatMap((item) => {
      const properties = this.properties(item, CONFIG_NAME, [...KEYS, 'files']);
      const [options, files] = [this.read(properties), properties.get('files')];
      return files
        ? { matches: this.matcherIn(files), options }
        : (this.fault(item, 'an override needs `files`.') ?? []);
    });
  }

  private readConfigurations(node: Node | undefined): void {
    if (node && node.type !== 'array') return this.fault(node, '`configurations` must be a list.');
    for (const item of node?.children ?? []) {
      const known = [...KEYS.filter((key) => key !== 'build'), 'name', 'files', 'overrides'];
      const properties = this.properties(item, 'a configuration', known);
      const [given, files] = [properties.get('name'), properties.get('files')];
      const name = given?.type === 'string' ? String(given.value) : '';
      const [options, overrides] = [this.read(properties), this.readOverrides(properties.get('overrides'))];
      if (item.type !== 'object') continue;
      if (!name) this.fault(given ?? item, 'a configuration needs a `name`.');
      else if (this.configurationNames().includes(name))
        this.fault(given!, `another configuration is named \`${name}\`.`);
      else this.configurations.push({ name, matches: files ? this.matcherIn(files) : () => true, options, overrides });
    }
  }
}
