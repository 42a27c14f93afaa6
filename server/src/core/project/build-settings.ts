import { resolve } from 'node:path';

/** `build` in `asm64.json`, with its paths made absolute. */
export interface BuildSettings {
  /** The folder of `asm64.json`. */
  readonly root?: string | undefined;
  readonly sources: readonly string[];
  /** Names, or paths. */
  readonly libraries: readonly string[];
  readonly assemblerFlags: readonly string[];
  readonly compilerFlags: readonly string[];
  readonly linkerFlags: readonly string[];
  readonly entry?: string | undefined;
  readonly folder?: string | undefined;
  readonly program?: string | undefined;
  readonly tool?: 'make' | 'cmake' | undefined;
}

/** Any object is allowed here, so that a check never fails on it. The schema marks what has the wrong type. */
export function buildSettings(json: unknown, root?: string): BuildSettings {
  const given = (json ?? {}) as Record<string, unknown>;
  const text = (key: string): string | undefined => (typeof given[key] === 'string' ? given[key] : undefined);
  const list = (key: string): string[] => (Array.isArray(given[key]) ? given[key].map(String) : []);
  const absolute = (path: string): string => resolve(root ?? '', path.replaceAll('\\', '/'));
  const path = (key: string): string | undefined => text(key) && absolute(text(key)!);
  return {
    root,
    sources: list('sources').map(absolute),
    libraries: list('libraries').map((name) => (/[\\/]|\.(?:a|o|obj|so)$/.test(name) ? absolute(name) : name)),
    assemblerFlags: list('assemblerFlags'),
    compilerFlags: list('compilerFlags'),
    linkerFlags: list('linkerFlags'),
    entry: text('entry'),
    folder: path('folder'),
    program: path('program'),
    tool: (['make', 'cmake'] as const).find((tool) => tool === given.tool),
  };
}
