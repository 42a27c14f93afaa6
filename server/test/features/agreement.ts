import { analyse } from '../../src/core/analysis/analyse';
import { NO_FILES } from '../../src/core/source/files';
import { chainOf } from '../../src/core/source/origin';
import { treeOf } from '../../src/core/syntax/tree';
import { definitionPlacesAt } from '../../src/editor/features/symbols/references';
import { Sources } from '../../src/editor/features/symbols/sources';
import { Symbols } from '../../src/editor/features/symbols/symbols';

/** Follows each name that the checker resolved in a file's own lines. Returns how many, and those that lead elsewhere or nowhere. */
export function followNames(file, settings = {}) {
  const { program } = analyse(file, settings);
  const { dialect } = program;
  const unit = [file, ...program.includes];
  const [symbols, sources, tree] = [
    new Symbols(file, dialect, unit),
    new Sources(NO_FILES, unit, dialect),
    treeOf(file, dialect),
  ];
  const sums = ({ operation, values }) =>
    values ?? operation?.operands?.map((each) => each.value ?? each.displacement) ?? [];
  const uses = [
    ...program.names.map((symbol) => [symbol, symbol.firstUse]),
    ...program.sections.flatMap(({ items }) =>
      items.flatMap((item) => sums(item).flatMap((sum) => sum?.terms.map(({ symbol }) => [symbol, item.origin]) ?? [])),
    ),
  ];
  const lineOf = ({ file: { path }, start }, source) => `${path}:${source.position(start).line}`;
  const lost = [];
  let count = 0;
  for (const [symbol, origin] of uses) {
    const meaning = symbol.definition ? symbol : symbol.value?.terms[0]?.symbol;
    if (!meaning?.definition || !origin || origin.via || origin.file !== file || meaning.name[0] === '$') continue;
    const name = meaning.name.toLowerCase();
    const spells = (text) =>
      text === name ||
      (dialect === 'nasm' && text[0] === '.' && name.endsWith(text)) ||
      (/^\d+$/.test(name) && /^\d+[bf]$/.test(text) && parseInt(text) === +name);
    const tokens = tree
      .tokensOf(tree.numberAt(origin.start))
      .filter(
        (each, at, all) =>
          at && each.start > origin.start && spells(each.text.toLowerCase()) && all[at + 1]?.text !== ':',
      );
    if (tokens.length !== 1) continue;
    count++;
    const places = definitionPlacesAt(symbols, tokens[0].end, sources, program);
    const lines = chainOf(meaning.definition).map((link) => lineOf(link, link.file));
    // A text macro of the same name is what the word itself stands for. A structure's size leads to its first line.
    if (
      !places.some(
        (place) =>
          place.isText ||
          (place.kind === 'type' && name.endsWith('_size')) ||
          lines.includes(lineOf(place, place.file)),
      )
    )
      lost.push(
        `${file.path}:${file.position(origin.start).line + 1} ${tokens[0].text}${places.length ? ' leads elsewhere' : ''}`,
      );
  }
  return { count, lost };
}
