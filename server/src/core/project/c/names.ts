// Every name that the workspace's C has, or that its macros may paste together.
import { checkCancelled } from '../../source/cancellation';
import type { Files } from '../../source/files';
import { memo } from '../../source/memo';
import type { SourceFile } from '../../source/text';
import { macrosIn, Pastes } from './pastes';
import { C_FILE } from './tokens';

/** Parts of C that are included, and other languages that bind a function by its name. */
const OTHER_FILE = /\.(?:inl|ipp|tcc|cu|mm?|[ch]\.in|rs|go|cs|zig|d|pas|swift|def|sym|exports)$/i;
/** In a workspace with more than this, any name may be there. */
const [MAX_FILES, MAX_LENGTH] = [10_000, 2 ** 26];
const STRING_OR_COMMENT = /"(?:\\.|[^"\\\n])*"|\/\/.*|\/\*[^]*?\*\//g;

const uncommented = ({ text }: SourceFile): string =>
  text.replace(STRING_OR_COMMENT, (match) => (match[0] === '"' ? match : ' '));

const contentsOf = memo((file: SourceFile) => {
  const text = uncommented(file);
  return { words: [...new Set(text.match(/\w+/g))], macros: macrosIn(text) };
});

export class CNames {
  private readonly words = new Set<string>();
  private readonly sources: SourceFile[] = [];
  private readonly isTooLarge: boolean;
  private pastes: Pastes | undefined;

  constructor(files: Files) {
    const paths = files.list().filter((path) => C_FILE.test(path) || OTHER_FILE.test(path));
    let left = paths.length > MAX_FILES ? -1 : MAX_LENGTH;
    for (const path of paths) {
      const file = left < 0 ? undefined : files.read(path);
      if (!file) continue;
      left -= file.text.length;
      this.sources.push(file);
      for (const word of contentsOf(file).words) this.words.add(word);
      checkCancelled(64);
    }
    this.isTooLarge = left < 0;
  }

  mayHave(name: string): boolean {
    if (this.isTooLarge || this.words.has(name)) return true;
    this.pastes ??= new Pastes(
      this.sources.flatMap((file) => contentsOf(file).macros),
      (macros) =>
        this.sources.filter((file) => contentsOf(file).words.some((word) => macros.has(word))).map(uncommented),
    );
    return this.pastes.canMake(name);
  }
}
