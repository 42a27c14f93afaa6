import type { Identity } from '../formats/binary';
import type { DumpModule } from '../formats/dump';

const isGiven = (id: string | undefined): id is string => !!id && /[^0]/.test(id);
const same = (a: string | undefined, b: string | undefined): boolean => a?.toLowerCase() === b?.toLowerCase();
const stem = (name: string | undefined): string | undefined =>
  name?.replace(/(?:\.(?:exe|dll|pdb|sym|debug|dbg))+$/i, '');

/** A file under `--symbols`. `name` is that of the image, where the file gives one, or else its own. */
export interface Candidate extends Identity {
  readonly name: string;
}

/**
 * The debug id decides where both have one. A PE's code id is only a time and a size, which other images of one build may
 * share, so it counts only with the name.
 */
export function isSameBuild(module: Identity & { readonly name: string }, file: Candidate): boolean {
  if (isGiven(module.debugId) && isGiven(file.debugId)) return same(module.debugId, file.debugId);
  return isGiven(module.codeId) && same(module.codeId, file.codeId) && same(stem(module.name), stem(file.name));
}

export function isNamedAlike(module: DumpModule, file: Candidate): boolean {
  return [module.name, module.debugFile].some(
    (name) => name && [file.name, file.debugFile].some((other) => same(stem(name), stem(other))),
  );
}

/** An image with no build id is told by its first page, which has the place and size of each of its parts. */
export function startsAlike({ head }: DumpModule, start: Uint8Array): boolean {
  return !!head && start.length > 0 && start.subarray(0, head.length).every((byte, index) => byte === head[index]);
}
