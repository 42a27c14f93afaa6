// What the text of an assembly file, with no macro expanded, says of a name.
import { fileName, type SourceFile } from '../../source/text';
import { memo } from '../../source/memo';
import { includesIn } from '../includes';

/** A word that is no register. Its underscores at either end are left out. */
const WORD = /(?<![^\W_]|\w_)(?!(?:[xyz]?mm?|[rk])\d+[bwdq]?\b|[re]?(?:[a-d]x|[sd]i|[sb]p)\b)[a-z](?:\w*[a-z\d])?/gi;
const SHORTEST_PIECE = 3;

/** How an index spells a name: without decoration, and without the label after a dot. */
export const wordOf = (name: string): string => /[a-z](?:\w*[a-z\d])?/i.exec(name)?.[0] ?? name;

/** Stands for the includes of a file with this name. */
export const includeOf = (path: string): string => `<${fileName(path).toLowerCase()}`;

export const wordsIn = memo((file: SourceFile): readonly string[] => [
  ...new Set([...(file.text.match(WORD) ?? []), ...includesIn(file).map(({ name }) => includeOf(name))]),
]);

/** Where a macro may have joined two parts of a name: at an underscore, a capital or a number. */
const JOINT = /_+|(?<=[a-z\d])(?=[A-Z])|(?<=[a-zA-Z])(?=\d)/g;

/** The starts of a name and the long runs of its parts, from which a macro may have pasted it together. The longest come first. */
export function piecesOf(word: string): string[] {
  const joints = [...word.matchAll(JOINT)];
  const starts = [0, ...joints.map(({ 0: joint, index }) => index + joint.length)];
  const ends = [...joints.map(({ index }) => index), word.length];
  const least = Math.max(SHORTEST_PIECE, word.length / 4);
  const isLong = (length: number, start: number): boolean => length >= (start ? least : SHORTEST_PIECE);
  const runs = starts.flatMap((start) =>
    ends.filter((end) => isLong(end - start, start)).map((end) => word.slice(start, end)),
  );
  return runs.filter((run) => run !== word).sort((a, b) => b.length - a.length);
}

export const Role = { declared: 1, called: 2, defined: 4, other: 8, pasted: 16, pastedAddress: 32 } as const;

const LABEL = String.raw`^\s*(?:[\w.$@?]+::?\s*)?`;
const ROLES: readonly [before: RegExp, role: number][] = [
  [/;|\/\/|^\s*(?:\/?\*|#\s)/, 0],
  [/^\s*\[?\.?\w*ext(?:er|r)n\w*[\s(]/i, Role.declared],
  [new RegExp(LABEL + String.raw`(?:callq?|j[a-z]{1,3})\s+_*$`, 'i'), Role.called],
  [/^\s*_*$|^\s*\[?\.?\w*(?:globa?l|public|entry|func|proc)\w*[\s(]/i, Role.defined],
];

/** A macro's argument is joined on after a word. */
const PASTES = /^_*(?:\s*(?:%\+|##)|%[\d{[%]|[\\&]\w)/;
const TAKES_ADDRESS =
  /(?:^|[\s:])(?:d[dq]|[dq]word|\.(?:quad|long|int|rva|[48]byte)|lea[lq]?|mov(?:abs)?[lq]?|push[lq]?)\s/i;
const knownRoles = memo<SourceFile, Map<string, number>>(() => new Map());

/** The roles that a word has in a file, as bits. */
export function rolesOf(file: SourceFile, word: string): number {
  const known = knownRoles(file);
  return known.get(word) ?? known.set(word, findRoles(file, word)).get(word)!;
}

function findRoles({ text }: SourceFile, word: string): number {
  let roles = 0;
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + word.length)) {
    const after = text.slice(at + word.length, at + word.length + 16);
    if (/^_*[a-z\d]/i.test(after)) continue;
    const before = text.slice(text.lastIndexOf('\n', at) + 1, at);
    if (/[a-z\d]_*$/i.test(before)) continue;
    if (PASTES.test(after)) roles |= Role.pasted | (TAKES_ADDRESS.test(before) ? Role.pastedAddress : 0);
    // In GAS a semicolon ends a statement, and only a comment has a blank before it or starts with it.
    const statement = before.replace(/^.*\S;/, '');
    roles |= /^\s+proto\b/i.test(after)
      ? Role.declared
      : (ROLES.find(([pattern]) => pattern.test(statement))?.[1] ?? Role.other);
  }
  return roles;
}

const EXPORT = /^[ \t]*(?:\[?\.?\w*(?:globa?l|public|entry|func)\w*[ \t(]+(?:\w+\()?_*(\w+)|(\w+)[ \t]+proc\b)/gim;

/** The first names that a file seems to export. */
export const exportedWordsIn = memo(({ text }: SourceFile): readonly string[] =>
  Array.from(text.matchAll(EXPORT), ([, declared, procedure]) => declared ?? procedure!).slice(0, 64),
);
