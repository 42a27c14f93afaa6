import { basename } from 'node:path';
import { type Binary, X64 } from '../../binaries/formats/binary';
import { Bytes, sparing } from '../../binaries/formats/bytes';
import { type Module, openModule } from '../../binaries/formats/open';
import { isPdb } from '../../binaries/formats/pdb';
import type { DumpModule } from '../../binaries/formats/dump';
import { type Candidate, isNamedAlike, isSameBuild, startsAlike } from '../../binaries/crash/matching';
import type { Found } from '../../binaries/crash/module-symbols';
import type { SymbolStore } from '../../binaries/crash/report';
import { readBytes } from './binaries';
import { demangler } from './demangler';
import { filesUnder } from './disk';
import { lineFinder } from './symbolizer';
import { withPdbLines } from '../../binaries/symbols/pdb-lines';
import { miniDebugSymbols } from './mini-debug-info';

/** Enough for the headers that hold a file's ids. */
const HEAD = 16_384;
/** Where Linux keeps separate debug files. */
const DEBUG_FOLDERS = ['.build-id', '.debug'];

interface Opened<T extends Module = Module> {
  readonly path: string;
  readonly module: T;
}

function candidateOf({ path, module }: Opened): Candidate {
  const name = module.format === 'breakpad' ? (module.codeFile ?? module.debugFile) : undefined;
  return { codeId: module.codeId, debugId: module.debugId, debugFile: module.debugFile, name: name ?? basename(path) };
}

function open(path: string, read: (path: string) => Uint8Array = readBytes): Opened | undefined {
  const module = sparing([], () => openModule(read(path), path));
  return module && { path, module };
}

/** As much of a file as holds its ids. A PDB keeps its id anywhere. */
function readHead(path: string): Uint8Array {
  const head = readBytes(path, HEAD);
  return isPdb(new Bytes(head)) ? readBytes(path) : head;
}

const isImage = (file: Opened): file is Opened<Binary> => 'sections' in file.module && !file.module.isObject;

/** What the files of one build give together. A tool that is missing or fails is added to `notes`. */
export function combine(files: readonly Opened[], notes: string[]): Found {
  const images = files.filter(isImage);
  const image = images.find(({ module }) => module.sections.some(({ isCode, bytes }) => isCode && bytes.length));
  const dwarf = images.find(({ module }) => module.hasDebugInformation);
  const pdb = files.find(({ module }) => module.format === 'pdb');
  const source = dwarf ?? (pdb && image?.module.debugFile ? image : undefined);
  const finder =
    source && lineFinder({ path: source.path, image: source.module, pdb: dwarf ? undefined : pdb?.path }, notes);
  if (typeof finder === 'string') notes.push(finder);
  if (pdb && !image)
    notes.push(`${basename(pdb.path)} has no unwind data, and gives inlined calls only with its image.`);
  const findLines = typeof finder === 'string' ? undefined : finder;
  const symbols = files.flatMap(({ module }) =>
    module !== image?.module && 'symbols' in module ? module.symbols : [],
  );
  return {
    binary: image?.module,
    text: files.map(({ module }) => module).find((module) => module.format === 'breakpad'),
    symbols: image && !symbols.length ? miniDebugSymbols(image.path, image.module, notes) : symbols,
    isMachO: images.some(({ module }) => module.format === 'macho'),
    findLines: pdb?.module.format === 'pdb' && !dwarf ? withPdbLines(pdb.module, findLines) : findLines,
  };
}

/** The images, PDBs and `.sym` files under some folders, whatever their names. */
export class Folders implements SymbolStore {
  readonly notes: string[] = [];
  readonly demangle = demangler(this.notes);
  private readonly heads: (Candidate & { readonly path: string })[] = [];
  private readonly opened = new Map<string, Opened | undefined>();
  private readonly matched = new Map<DumpModule, { own: string[]; others: string[] }>();

  constructor(paths: readonly string[]) {
    for (const path of paths) {
      const file = open(path, readHead);
      if (file?.module.architecture === X64 && !('isObject' in file.module && file.module.isObject))
        this.heads.push({ ...candidateOf(file), path });
    }
  }

  static under(folders: readonly string[]): Folders {
    return new Folders(
      folders.flatMap((folder) =>
        [...filesUnder(folder, undefined, DEBUG_FOLDERS)].map((each) => (typeof each === 'string' ? each : each.path)),
      ),
    );
  }

  match(module: DumpModule): { own: string[]; others: string[] } {
    let matched = this.matched.get(module);
    if (matched) return matched;
    const alike = this.heads.filter(
      (head) =>
        isSameBuild(module, head) || isNamedAlike(module, head) || (head.codeId && head.codeId === module.codeId),
    );
    const whole = alike.flatMap(({ path }) => this.whole(path) ?? []);
    const direct = whole.filter((file) =>
      module.head
        ? startsAlike(module, sparing([], () => readBytes(file.path, HEAD)) ?? new Uint8Array())
        : isSameBuild(module, candidateOf(file)),
    );
    // A dump may give only the code id. The image then tells the debug id.
    const debugId = direct.find((file) => file.module.debugId)?.module.debugId;
    const related = this.heads.filter((head) => debugId && isSameBuild({ debugId, name: module.name }, head));
    const own = [...new Set([...direct, ...related].map(({ path }) => path))];
    matched = {
      own,
      others: alike.filter((head) => !own.includes(head.path) && isNamedAlike(module, head)).map(({ path }) => path),
    };
    this.matched.set(module, matched);
    return matched;
  }

  load(module: DumpModule): Found | undefined {
    const { own, others } = this.match(module);
    const files = own.flatMap((path) => this.whole(path) ?? []);
    for (const path of own.length ? others : [])
      this.notes.push(`${path} is from another build of ${module.name}, and was not used.`);
    if (module.head && own.length)
      this.notes.push(`${module.name} has no build id, so it was matched only by its name and its first page.`);
    for (const { path, module: opened } of files)
      if (opened.problems.length) this.notes.push(`${path} is damaged: ${opened.problems[0]}.`);
    return files.length ? combine(files, this.notes) : undefined;
  }

  private whole(path: string): Opened | undefined {
    if (!this.opened.has(path)) this.opened.set(path, open(path));
    return this.opened.get(path);
  }
}

/** An image, with its PDB if that lies beside it. */
export function withPdb(image: Opened<Binary>, beside: string): Opened[] {
  const pdb = image.module.format === 'pe' ? open(beside) : undefined;
  return pdb?.module.format === 'pdb' && pdb.module.debugId === image.module.debugId ? [image, pdb] : [image];
}
