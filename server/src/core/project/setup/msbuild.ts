// Evaluates an MSBuild project for one configuration: its properties, imports, conditions and items.
import { basename, dirname, extname, join } from 'node:path';
import picomatch from 'picomatch/posix';
import type { Files } from '../../source/files';
import { memo } from '../../source/memo';
import type { SourceFile } from '../../source/text';
import { foldersAbove } from '../project';
import { joined, localPath } from './places';
import { type Element, readXml } from './xml';

/** Names are in lower case, since MSBuild ignores case. */
type Values = Map<string, string>;

export interface Item {
  readonly type: string;
  readonly path: string;
  readonly metadata: Values;
}

/** Stands for a property that only Visual Studio or the environment knows. */
export const UNKNOWN = '\ufffd';
const MAX_VALUE = 100_000;
const xmlOf = memo(readXml);

/** Each is `Release|x64` or the like. */
export function configurationsOf(project: SourceFile): string[] {
  const items = xmlOf(project).children.flatMap(({ children }) => children);
  return items.flatMap(({ name, attributes }) => (name === 'ProjectConfiguration' && attributes.Include) || []);
}

export class Evaluation {
  readonly items: Item[] = [];
  private readonly properties: Values;
  private readonly definitions = new Map<string, Values>();
  private readonly groups: { group: Element; file: SourceFile }[] = [];
  private readonly imported = new Set<string>();
  private readonly folder: string;

  /** Only items of the `types` are kept. */
  constructor(
    project: SourceFile,
    configuration: string,
    private readonly types: RegExp,
    private readonly files: Files,
  ) {
    const folder = (this.folder = dirname(project.path));
    const [name = '', platform = ''] = configuration.split('|');
    const above = [...foldersAbove(project.path)];
    const solution = above.find((each) => files.entries?.(each).some((entry) => /\.slnx?$/i.test(entry.name)));
    this.properties = new Map(
      Object.entries({
        configuration: name,
        platform,
        platformname: platform,
        projectname: basename(project.path, extname(project.path)),
        projectdir: `${folder}/`,
        msbuildprojectdirectory: folder,
        solutiondir: `${solution ?? files.root ?? folder}/`,
      }),
    );
    this.read(above.map((each) => files.read(join(each, 'Directory.Build.props'))).find((file) => file));
    this.read(project);
    // MSBuild settles all properties, then all defaults, and then the items.
    for (const kind of ['ItemDefinitionGroup', 'ItemGroup'])
      for (const { group, file } of this.groups.filter((each) => each.group.name === kind)) {
        this.enter(file);
        for (const element of this.active(group)) if (this.types.test(element.name)) this.add(element, kind);
      }
  }

  private enter(file: SourceFile): void {
    this.properties.set('msbuildthisfiledirectory', `${dirname(file.path)}/`);
  }

  private read(file: SourceFile | undefined): void {
    if (!file || this.imported.has(file.path)) return;
    this.imported.add(file.path);
    this.enter(file);
    this.walk(xmlOf(file), file);
  }

  private walk(parent: Element, file: SourceFile): void {
    for (const element of this.active(parent)) {
      const { name, attributes, children } = element;
      if (name === 'PropertyGroup')
        for (const each of this.active(element)) this.properties.set(each.name.toLowerCase(), this.expand(each.text));
      else if (name === 'ImportGroup') this.walk(element, file);
      else if (name === 'Choose') {
        const branch = children.find((each) => this.holds(each.attributes.Condition));
        if (branch) this.walk(branch, file);
      } else if (name === 'Import') {
        this.read(this.files.read(localPath(dirname(file.path), this.expand(attributes.Project ?? ''))));
        this.enter(file);
      } else this.groups.push({ group: element, file });
    }
  }

  private add(element: Element, kind: string): void {
    const type = element.name.toLowerCase();
    const defaults = this.definitions.get(type) ?? this.definitions.set(type, new Map()).get(type)!;
    if (kind === 'ItemDefinitionGroup') return this.describe(element, defaults);
    const excluded = new Set(this.pathsIn(element.attributes.Exclude));
    for (const path of this.pathsIn(element.attributes.Include).filter((each) => !excluded.has(each))) {
      const metadata = new Map(defaults);
      this.describe(element, metadata);
      this.items.push({ type, path, metadata });
    }
  }

  private pathsIn(list = ''): string[] {
    return this.expand(list)
      .split(';')
      .filter((each) => each.trim())
      .flatMap((each) => {
        const path = localPath(this.folder, each.trim());
        if (!path.includes('*')) return path;
        const matches = picomatch(joined(undefined, path).replace(/[()[\]{}]/g, '\\$&'), { nocase: true, dot: true });
        return this.files.list().filter((other) => matches(joined(undefined, other)));
      });
  }

  private describe(element: Element, metadata: Values): void {
    const children = [...this.active(element)].map(({ name, text }) => [name, text] as const);
    for (const [name, text] of [...Object.entries(element.attributes), ...children]) {
      const key = name.toLowerCase();
      const value = this.expand(text).replace(/%\((\w+)\)/g, (whole, other: string) =>
        other.toLowerCase() === key ? (metadata.get(key) ?? '') : whole,
      );
      metadata.set(key, value.slice(0, MAX_VALUE));
    }
  }

  private *active({ children }: Element): Generator<Element> {
    for (const child of children) if (this.holds(child.attributes.Condition)) yield child;
  }

  private expand(text: string): string {
    const valueOf = (_: string, name: string): string => this.properties.get(name.toLowerCase()) ?? UNKNOWN;
    return text
      .trim()
      .replace(/\$\((\w+)\)/g, valueOf)
      .slice(0, MAX_VALUE);
  }

  /** A condition that is not understood does not hold. */
  private holds(condition: string | undefined): boolean {
    if (!condition?.trim()) return true;
    let text = this.expand(condition)
      .replaceAll(UNKNOWN, '')
      .replace(/exists\s*\(\s*'([^']*)'\s*\)/gi, (_, path: string) =>
        String(!!this.files.read(localPath(this.folder, path))),
      )
      .toLowerCase()
      .replace(
        /('[^']*'|\w*)\s*([=!])=\s*('[^']*'|\w+)/g,
        (_, left: string, sign: string, right: string) =>
          ` ${(left.replaceAll("'", '') === right.replaceAll("'", '')) === (sign === '=')} `,
      );
    const flat = (part: string): boolean =>
      part.split(/\bor\b/).some((all) => all.split(/\band\b/).every((one) => /^\s*(?:true|!\s*false)\s*$/.test(one)));
    for (let last; last !== text;)
      text = (last = text).replace(/\(([^()]*)\)/g, (_, part: string) => ` ${flat(part)} `);
    return flat(text);
  }
}
