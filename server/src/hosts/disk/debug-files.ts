import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Binary } from '../../binaries/formats/binary';
import { Damage, sparing } from '../../binaries/formats/bytes';
import { debugLinkOf } from '../../binaries/formats/debug-link';
import { type Module, openModule } from '../../binaries/formats/open';
import { readBytes } from './binaries';
import { withPdb } from './symbol-store';

const SYSTEM_FOLDER = '/usr/lib/debug';

export interface ModuleFile {
  readonly path: string;
  readonly module: Module;
}

function filesInDsym(folder: string): string[] {
  const inner = join(folder, 'Contents', 'Resources', 'DWARF');
  try {
    return readdirSync(inner)
      .filter((name) => !name.startsWith('.'))
      .sort()
      .map((name) => join(inner, name));
  } catch {
    return [];
  }
}

/** The path itself, or the debug file in a `.dSYM` folder. It throws `Damage`. */
export function fileAt(path: string): string {
  if (!existsSync(path) || !statSync(path).isDirectory()) return path;
  const files = filesInDsym(path);
  const own = files.length === 1 ? files[0] : files.find((each) => basename(path).startsWith(`${basename(each)}.`));
  if (own) return own;
  throw new Damage(
    files.length ? `it holds several files, so name one, such as ${files[0]}` : 'it is a folder, and no .dSYM',
  );
}

/** Where gdb and lldb would look, and the same places under each of `folders`. */
function placesFor(path: string, image: Binary, folders: readonly string[]): string[] {
  const real = realpathSync(path);
  const beside = [dirname(path), dirname(real)];
  if (image.format === 'pe') return [...beside, ...folders].map((folder) => join(folder, image.debugFile ?? ''));
  if (image.format === 'macho') {
    // The dSYM of a bundle lies beside the bundle.
    const bundle = /^.*\.(?:app|framework|bundle)(?=[/\\])/.exec(real)?.[0];
    const owners = bundle ? [path, real, bundle] : [path, real];
    const elsewhere = folders.flatMap((folder) => owners.map((owner) => join(folder, basename(owner))));
    return [...owners, ...elsewhere].flatMap((owner) => filesInDsym(`${owner}.dSYM`));
  }
  const [id, link] = [image.codeId?.toLowerCase(), debugLinkOf(image)?.name];
  const roots = [...folders, SYSTEM_FOLDER];
  const mirrored = roots.map((root) => join(root, dirname(real).slice(parse(real).root.length)));
  const near = [...beside, ...beside.map((folder) => join(folder, '.debug')), ...folders, ...mirrored];
  return [
    ...(id ? roots.map((root) => join(root, '.build-id', id.slice(0, 2), `${id.slice(2)}.debug`)) : []),
    ...(link ? near.map((folder) => join(folder, link)) : []),
  ];
}

function openIfSameBuild(path: string, image: Binary): Module | undefined {
  const data = readBytes(path);
  const module = openModule(data, path);
  const isSame = image.codeId ? module?.codeId === image.codeId : crc32(data) === debugLinkOf(image)?.checksum;
  return isSame ? module : undefined;
}

/** An image's PDB, dSYM or split debug file. One from another build is added to `notes`, and never used. */
export function debugFileOf(
  path: string,
  image: Binary,
  folders: readonly string[],
  notes: string[],
): ModuleFile | undefined {
  if (image.isObject || (image.hasDebugInformation && image.format !== 'pe')) return undefined;
  const isOtherFile = (place: string): boolean =>
    existsSync(place) && statSync(place).isFile() && realpathSync(place) !== realpathSync(path);
  const places = placesFor(path, image, folders).filter(isOtherFile);
  for (const place of new Set(places)) {
    const module =
      image.format === 'pe'
        ? withPdb({ path, module: image }, place)[1]?.module
        : sparing([], () => openIfSameBuild(place, image));
    if (module?.problems.length) notes.push(`${place} is damaged: ${module.problems[0]}.`);
    if (module) return { path: place, module };
  }
  if (places[0])
    notes.push(`${places[0]} was not used: it is from another build of ${basename(path)}, or cannot be read.`);
  return undefined;
}
