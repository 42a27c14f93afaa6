import { execFile } from 'node:child_process';
import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, relative } from 'node:path';
import { promisify } from 'node:util';
import { HOST, PLACES, type Tool, type Toolchain, type ToolName, TOOLS } from '../../toolchain/build/tools';

type Environment = Readonly<Record<string, string | undefined>>;

interface Listing {
  readonly folder: string;
  readonly files: readonly string[];
}

const run = promisify(execFile);
const MICROSOFT: readonly ToolName[] = ['ml64', 'ml', 'link', 'cl'];
const VSWHERE =
  '-latest -products * -prerelease -requires Microsoft.VisualStudio.Component.VC.Tools.x86.x64 -format json -utf8';

const variable = (environment: Environment, name: string): string | undefined =>
  Object.entries(environment).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];

function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The environment of a developer prompt. Empty where Visual Studio is not installed. */
async function developerEnvironment(environment: Environment, is32: boolean): Promise<Record<string, string>> {
  try {
    const installer = join(variable(environment, 'ProgramFiles(x86)')!, 'Microsoft Visual Studio', 'Installer');
    const [{ installationPath }] = JSON.parse(
      (await run(join(installer, 'vswhere.exe'), VSWHERE.split(' '))).stdout,
    ) as [{ installationPath: string }];
    // Running in the script's own folder keeps every path out of the command's text.
    const { stdout } = await run(
      variable(environment, 'ComSpec') ?? 'cmd.exe',
      ['/d', '/u', '/c', `.\\vcvars${is32 ? 32 : 64}.bat>nul&&set`],
      {
        cwd: join(installationPath, 'VC', 'Auxiliary', 'Build'),
        encoding: 'utf16le',
      },
    );
    return Object.fromEntries(
      [...stdout.matchAll(/^(PATH|INCLUDE|LIB|LIBPATH)=(.*?)\r?$/gim)].map(([, key, value]) => [key!, value!]),
    );
  } catch {
    return {};
  }
}

/** vcvars takes seconds, so its result is kept, by environment and width. A miss is not, since the tools may come later. */
const prompts = new WeakMap<Environment, Promise<Record<string, string>>[]>();

async function keptEnvironment(environment: Environment, is32: boolean): Promise<Record<string, string>> {
  const kept = prompts.get(environment) ?? prompts.set(environment, []).get(environment)!;
  const added = await (kept[Number(is32)] ??= developerEnvironment(environment, is32));
  if (!Object.keys(added).length) delete kept[Number(is32)];
  return added;
}

/** The folders that a place stands for, the highest version first. */
function foldersAt(place: string, environment: Environment): string[] {
  const path = place.replace(/%(.+?)%/, (whole, name: string) => variable(environment, name) ?? whole);
  const [, parent, part, rest] = /^(.*)\/([^/]*\*[^/]*)\/(.*)$/.exec(path) ?? [];
  if (!parent) return [path];
  const pattern = new RegExp(`^${part!.replaceAll('*', '.*')}$`);
  const version = (name: string): number => Number(/@(\d+)/.exec(name)?.[1] ?? 1e6);
  return (orNothing(() => readdirSync(parent)) ?? [])
    .filter((name) => pattern.test(name))
    .sort((a, b) => version(b) - version(a))
    .map((name) => join(parent, name, rest!));
}

const listed = (folders: readonly string[]): Listing[] =>
  folders
    .filter((folder) => isAbsolute(folder))
    .map((folder) => ({ folder, files: orNothing(() => readdirSync(folder)) ?? [] }));

// A Store application's alias cannot be examined, and a Windows program on Linux need not be marked as a program.
const isProgram = (path: string): boolean =>
  /\.exe$/i.test(path) || !!orNothing(() => (accessSync(path, constants.X_OK), statSync(path).isFile()));

/** The program of this name, then those with a version after it, the highest first. Folders that are not absolute are skipped. */
export function findPrograms(
  name: string,
  listings = listed((process.env.PATH ?? '').split(delimiter)),
  host = HOST,
): string[] {
  const pattern = new RegExp(
    `^${name.replace(/[+.]/g, '\\$&')}(?:-(\\d+))?${host === 'windows' ? '\\.exe' : ''}$`,
    host === 'windows' ? 'i' : '',
  );
  const version = (file: string): number => Number(pattern.exec(file)![1] ?? 1e6);
  return listings
    .flatMap(({ folder, files }) =>
      files.filter((file) => pattern.test(file)).map((file) => ({ file, path: join(folder, file) })),
    )
    .sort((a, b) => version(b.file) - version(a.file))
    .map(({ path }) => path)
    .filter(isProgram);
}

export const findProgram = (name: string, listings?: Listing[], host?: typeof HOST): string | undefined =>
  findPrograms(name, listings, host)[0];

/** Searches the path, then the places where installers put tools, and on Windows also Visual Studio. */
export async function findToolchain(
  is32 = false,
  host = HOST,
  environment: Environment = process.env,
): Promise<Toolchain> {
  const added = host === 'windows' ? await keptEnvironment(environment, is32) : {};
  const folders = (variable(added, 'PATH') ?? variable(environment, 'PATH') ?? '').split(delimiter);
  const at = (places: readonly string[] = []): Listing[] =>
    listed(places.flatMap((place) => foldersAt(place, environment)));
  const [onPath, installed] = [listed(folders), at(PLACES[host])];
  const find = (name: string, listings = onPath): string | undefined => findProgram(name, listings, host);
  // Other systems have programs named `link` and `ml`, so Microsoft's are taken only from beside its assembler.
  const assembler = host === 'windows' ? find(is32 ? 'ml' : 'ml64') : undefined;
  const locate = (tool: ToolName): string | undefined => {
    if (MICROSOFT.includes(tool)) return assembler && find(tool, listed([dirname(assembler)]));
    const { names, places } = TOOLS[tool] as Tool;
    return [onPath, at(places), installed].flatMap((listings) =>
      names.flatMap((name) => find(name, listings) ?? []),
    )[0];
  };
  const paths = Object.fromEntries((Object.keys(TOOLS) as ToolName[]).map((tool) => [tool, locate(tool)]));
  // MinGW's compiler finds the DLLs of its own parts only on the path.
  const compiler = host === 'windows' ? (is32 ? paths.mingw32 : (paths.mingw ?? paths.gcc)) : undefined;
  if (!compiler || onPath.some(({ folder }) => !relative(folder, dirname(compiler))))
    return { host, paths, environment: added };
  const others = Object.entries(added).filter(([name]) => name.toUpperCase() !== 'PATH');
  return {
    host,
    paths,
    environment: { ...Object.fromEntries(others), PATH: [dirname(compiler), ...folders].join(delimiter) },
  };
}
