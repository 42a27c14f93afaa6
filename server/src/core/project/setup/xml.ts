// As much of XML as MSBuild's files use.
import type { SourceFile } from '../../source/text';
import { SetupFault } from './invocation';

export interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: Element[];
  readonly offset: number;
  text: string;
}

const TOKEN =
  /<!--[^]*?-->|<\?[^]*?\?>|<!DOCTYPE[^>]*>|<!\[CDATA\[([^]*?)\]\]>|<(\/?)([\w:.-]+)((?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(\/?)>|([^<]+)|</g;
const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };
const MAX_DEPTH = 100;

const unescaped = (text: string): string =>
  text.replace(/&(?:#(x[\da-f]+|\d+)|(lt|gt|amp|quot|apos));/gi, (whole, code?: string, name?: string) =>
    code ? String.fromCharCode(Number(`0${code}`)) : (ENTITIES[name!] ?? whole),
  );

/** Gives the outermost element. */
export function readXml(file: SourceFile): Element {
  const open: Element[] = [{ name: '', attributes: {}, children: [], offset: 0, text: '' }];
  for (const { 0: whole, 1: data, 2: closes, 3: name, 4: written, 5: isEmpty, 6: text, index } of file.text.matchAll(
    TOKEN,
  )) {
    const parent = open.at(-1)!;
    if (whole === '<') throw SetupFault.at(file, index, 'this tag is not valid XML');
    if (!name) parent.text += data ?? unescaped(text ?? '');
    else if (closes) {
      if (open.pop()!.name !== name) throw SetupFault.at(file, index, `</${name}> closes no <${name}>`);
    } else {
      const pairs = [...written!.matchAll(/([\w:.-]+)\s*=\s*("[^"]*"|'[^']*')/g)];
      const attributes = Object.fromEntries(pairs.map(([, key, value]) => [key!, unescaped(value!.slice(1, -1))]));
      const element = { name, attributes, children: [], offset: index, text: '' };
      parent.children.push(element);
      if (!isEmpty && open.push(element) > MAX_DEPTH) throw SetupFault.at(file, index, 'the elements nest too deeply');
    }
  }
  const { name, offset, children } = open.at(-1)!;
  if (name || !children[0]) throw SetupFault.at(file, offset, name ? `<${name}> is not closed` : 'this is not XML');
  return children[0];
}
