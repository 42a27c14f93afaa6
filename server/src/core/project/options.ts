import type { Settings } from '../analysis/analyse';

/** What one source of settings says. */
export interface Options extends Omit<Settings, 'files' | 'built' | 'otherFiles' | 'isExporting' | 'prototypesFrom'> {
  /** The names that it sets to `false`, which takes away a weaker source's definition. */
  readonly undefines?: readonly string[] | undefined;
}

/** Reads `NAME` or `NAME=VALUE`. */
export function parseDefine(text: string): [string, string | undefined] {
  const equals = text.indexOf('=');
  return equals < 0 ? [text, undefined] : [text.slice(0, equals), text.slice(equals + 1)];
}

/** JSON gives definitions as a list of `NAME=VALUE`, or by name: `true` and `null` are no value, and `false` no definition. */
export function definesOf(json: readonly string[] | Record<string, unknown>): Map<string, string | undefined> {
  if (Array.isArray(json)) return new Map(json.map((entry) => parseDefine(String(entry))));
  return new Map(
    Object.entries(json)
      .filter(([, value]) => value !== false)
      .map(([name, value]) => [name, value === true || value === null ? undefined : String(value)]),
  );
}

export const undefinesOf = (json: readonly string[] | Record<string, unknown>): string[] =>
  Object.entries(json).flatMap(([name, value]) => (value === false ? name : []));

/** Takes the strongest first. Lists are joined, and for anything else the strongest wins. */
export function merge(sources: readonly Options[]): Options {
  const first = <Key extends keyof Options>(key: Key): Options[Key] =>
    sources.find((source) => source[key] !== undefined)?.[key];
  const weakestFirst = sources.toReversed();
  const defines = new Map<string, string | undefined>();
  for (const source of weakestFirst) {
    for (const name of source.undefines ?? []) defines.delete(name);
    for (const [name, value] of source.defines ?? []) defines.set(name, value);
  }
  return {
    configuration: first('configuration'),
    dialect: first('dialect'),
    target: first('target'),
    assumedTarget: first('assumedTarget'),
    bits: first('bits'),
    keepsFlows: first('keepsFlows'),
    keepsExpansions: first('keepsExpansions'),
    unwindVersion: first('unwindVersion'),
    includePaths: sources.flatMap(({ includePaths = [] }) => includePaths),
    preincludes: sources.flatMap(({ preincludes = [] }) => preincludes),
    noreturn: sources.flatMap(({ noreturn = [] }) => noreturn),
    defines,
    undefines: sources.flatMap(({ undefines = [] }) => undefines).filter((name) => !defines.has(name)),
    private: sources.flatMap((source) => source.private ?? []),
    convention: first('convention'),
    rules: new Map(weakestFirst.flatMap(({ rules = [] }) => [...rules])),
  };
}
