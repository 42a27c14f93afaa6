// Writes settings into the text of an asm64.json, by insertions only.
import { type Node, parseTree } from 'jsonc-parser';
import type { ConfigurationLayout, Layout } from './configurations';
import type { Layer, Setting } from './layout';

export interface Insertion {
  readonly offset: number;
  readonly text: string;
}

type Json = string | number | boolean | Json[] | Fields;
export interface Fields {
  [key: string]: Json;
}

const WIDTH = 100;
const KEYS = ['dialect', 'target', 'unwindVersion', 'includePaths', 'defines'] as const;
const COMMENTS = new Map([
  ['target', 'The system whose calling convention applies.'],
  ['includePaths', 'Relative to this file.'],
  ['defines', 'As -D gives them. true is a name with no value.'],
  ['overrides', 'Files that are built otherwise. A later entry is stronger.'],
  ['configurations', 'Each file is checked in each of these that builds it.'],
  ['convention', 'The C is compiled to keep rsp a multiple of this.'],
  ['exclude', 'Not in the build, and not x64 code that can be checked as it is.'],
]);

export function fieldsOf(settings: readonly Setting[]): Fields {
  const fields: Fields = {};
  for (const key of KEYS) {
    const own = settings.filter((each) => each.key === key);
    if (!own.length) continue;
    if (key === 'includePaths') fields[key] = own.map(({ name }) => name!);
    else if (key === 'defines') fields[key] = Object.fromEntries(own.map(({ name, value }) => [name!, value!]));
    else fields[key] = own[0]!.value!;
  }
  return fields;
}

function membersOf(value: Json[] | Fields, indent: string, width = WIDTH): string[] {
  return Array.isArray(value)
    ? value.map((each) => printed(each, indent, width))
    : Object.entries(value).map(([key, each]) => `${JSON.stringify(key)}: ${printed(each, indent, width)}`);
}

export const oneLine = (value: Json): string => printed(value, '', Infinity);

function printed(value: Json, indent: string, width: number): string {
  if (typeof value !== 'object') return JSON.stringify(value);
  const members = membersOf(value, `${indent}  `, width);
  const line = Array.isArray(value) ? `[${members.join(', ')}]` : `{ ${members.join(', ')} }`;
  if (indent.length + line.length <= width && !line.includes('\n')) return line;
  return `${line[0]}\n${members.map((each) => `${indent}  ${each}`).join(',\n')}\n${indent}${line.at(-1)}`;
}

/** At the front, where no comma has to go between a value and its comment. */
function prepend(text: string, node: Node, value: Json[] | Fields): Insertion[] {
  const outer = /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', node.offset) + 1))![0];
  const first = node.children![0];
  const indent = (first && /\n([ \t]+)$/.exec(text.slice(node.offset, first.offset))?.[1]) ?? `${outer}  `;
  const members = membersOf(value, indent).map((member, index) => {
    const comment = !node.parent && COMMENTS.get(Object.keys(value)[index]!);
    return `\n${indent}${comment ? `// ${comment}\n${indent}` : ''}${member}`;
  });
  if (!members.length) return [];
  const restOfLine = /^[ \t]*(?:\/\/.*)?(?=\r?\n)/.exec(text.slice(node.offset + 1))?.[0];
  const start = node.offset + 1 + (restOfLine?.length ?? 0);
  const after = restOfLine === undefined ? `\n${first ? indent.slice(text[start] === ' ' ? 1 : 0) : outer}` : '';
  return [{ offset: start, text: members.join(',') + (first ? ',' : '') + after }];
}

const childOf = (node: Node | undefined, key: string): Node | undefined =>
  node?.children?.findLast(({ children }) => children?.[0]?.value === key)?.children?.[1];

function insert(text: string, node: Node, value: Json): Insertion[] {
  if (typeof value !== 'object' || !node.children) return [];
  if (node.type === 'object') {
    const entries = Object.entries(value);
    return [
      ...prepend(text, node, Object.fromEntries(entries.filter(([key]) => !childOf(node, key)))),
      ...entries.flatMap(([key, each]) => (childOf(node, key) ? insert(text, childOf(node, key)!, each) : [])),
    ];
  }
  // Definitions may be a list of NAME=VALUE.
  const items = Array.isArray(value)
    ? value
    : Object.entries(value).map(([name, each]) => (each === true ? name : `${name}=${each as string}`));
  const last = node.children.at(-1);
  if (last?.type !== 'string') return prepend(text, node, items);
  const end = last.offset + last.length;
  return [{ offset: end, text: items.map((item) => `, ${JSON.stringify(item)}`).join('') }];
}

function overridesOf(layers: readonly Layer[], areByGlob: boolean): Json {
  if (!areByGlob)
    return layers.map(({ globs = [], settings }) => ({
      files: globs.length > 1 ? [...globs] : globs[0]!,
      ...fieldsOf(settings),
    }));
  const settingsOf = (glob: string): Setting[] =>
    layers.flatMap(({ globs, settings }) => (globs!.includes(glob) ? settings : []));
  return Object.fromEntries(layers.flatMap(({ globs }) => globs!).map((glob) => [glob, fieldsOf(settingsOf(glob))]));
}

/** The settings of the top level or of a configuration, where `node` is what is written of it so far. */
function levelOf([own, ...rest]: readonly Layer[], node: Node | undefined): Fields {
  const fields = fieldsOf(own!.settings);
  const overrides = rest.filter(({ settings }) => settings.length);
  if (overrides.length) fields.overrides = overridesOf(overrides, childOf(node, 'overrides')?.type === 'object');
  return fields;
}

const configurationOf = ({ name, globs, layers }: ConfigurationLayout): Fields => ({
  name,
  ...(globs && { files: globs.length > 1 ? [...globs] : globs[0]! }),
  ...levelOf(layers, undefined),
});

/** New configurations go last, since the first is the one that the editor shows. */
function intoList(text: string, list: Node, configurations: readonly ConfigurationLayout[]): Insertion[] {
  const last = list.children!.at(-1);
  if (!last) return prepend(text, list, configurations.map(configurationOf));
  const indent = /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', last.offset) + 1))![0];
  const nodeOf = (name: string): Node | undefined =>
    list.children!.find((each) => childOf(each, 'name')?.value === name);
  const added = configurations
    .filter(({ name }) => !nodeOf(name))
    .map((each) => `,\n${indent}${printed(configurationOf(each), indent, WIDTH)}`);
  return [
    ...configurations.flatMap(({ name, layers }) => {
      const node = nodeOf(name);
      return node ? insert(text, node, levelOf(layers, node)) : [];
    }),
    ...(added.length ? [{ offset: last.offset + last.length, text: added.join('') }] : []),
  ];
}

/** `text` is a valid `asm64.json`, which may be empty. `more` has further keys for its top level. */
export function insertionsFor(
  text: string,
  { layers, configurations }: Layout,
  heading: string,
  more: Fields = {},
): Insertion[] {
  const root = parseTree(text, [], { allowTrailingComma: true, allowEmptyContent: true });
  const [fields, list] = [levelOf(layers, root), childOf(root, 'configurations')];
  if (!list && configurations.length) fields.configurations = configurations.map(configurationOf);
  Object.assign(fields, more);
  const fresh = (): Insertion => {
    const body = prepend('{}', parseTree('{}')!, fields)[0]?.text ?? '';
    return {
      offset: text.length,

      text: `${/[^\n]$/.test(text) ? '\n' : ''}// ${heading}\n{${body}}\n`,
    };
  };
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  const edits = root
    ? [...insert(text, root, fields), ...(list ? intoList(text, list, configurations) : [])]
    : [fresh()];
  return edits.map((edit) => ({ ...edit, text: edit.text.replaceAll('\n', lineEnd) }));
}

export const withInsertions = (whole: string, insertions: readonly Insertion[]): string =>
  insertions
    .toSorted((a, b) => a.offset - b.offset)
    .reduceRight((rest, { offset, text }) => rest.slice(0, offset) + text + rest.slice(offset), whole);
