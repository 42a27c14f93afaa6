import type { Settings } from '../analysis/analyse';

/** What one source of settings says. */
export type Options = Omit<Settings, 'files' | 'built'>;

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

/** Takes the strongest first. Lists are joined, and for anything else the strongest wins. */
export function merge(sources: readonly Options[]): Options {
  const first = <Key extends keyof Options>(key: Key): Options[Key] =>
    sources.find((source) => source[key] !== undefined)?.[key];
  const weakestFirst = sources.toReversed();
  return {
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
    defines: new Map(weakestFirst.flatMap(({ defines = [] }) => [...defines])),
    rules: new Map(weakestFirst.flatMap(({ rules = [] }) => [...rules])),
  };
}
