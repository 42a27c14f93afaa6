// Which global functions are helpers of the project's assembly, and so may keep a convention of their own.
import picomatch from 'picomatch/posix';
import { chainOf, type Origin } from '../source/origin';
import type { Code, Node } from './code';
import { isEntryPoint } from './convention';
import type { Entry } from './flow';
import type { OtherFiles } from './other-files';
import { aliasesOf, type References } from './references';
import { memo } from '../source/memo';
import type { SourceFile } from '../source/text';

const COMMENT = /(?:;|#|\/[/*]).*?\basm64:\s*private\b/;
const mayHaveComment = memo(({ text }: SourceFile) => /asm64:\s*private/.test(text));

/** The comment stands on the line itself, or alone on the line above. */
function isMarkedAt(origin: Origin): boolean {
  return chainOf(origin).some(({ file, start }) => {
    if (!mayHaveComment(file)) return false;
    const { line } = file.position(start);
    return COMMENT.test(file.lineText(line)) || (line > 0 && COMMENT.exec(file.lineText(line - 1).trim())?.index === 0);
  });
}

export class Privacy {
  private readonly matches: ((name: string) => boolean) | undefined;
  private readonly mayHaveMarks: boolean;
  private hasInterface: boolean | undefined;
  private calledByOthers: ReadonlySet<Node> | undefined;

  constructor(
    private readonly code: Code,
    private readonly references: References,
    private readonly entries: ReadonlyMap<Node, Entry>,
    patterns: readonly string[] | undefined,
    private readonly others: OtherFiles | undefined,
    private readonly hasPrototype: (name: string) => boolean,
  ) {
    this.mayHaveMarks = [code.program.file, ...code.program.includes].some(mayHaveComment);
    const given = patterns?.filter((pattern) => pattern);
    this.matches = given?.length ? picomatch(given, { dot: true }) : undefined;
  }

  get listsAny(): boolean {
    return !!this.matches;
  }

  /** The setting `private` names it. */
  isListed(name: string): boolean {
    const isDecorated = this.code.program.target === 'macos' && name[0] === '_';
    return (
      !!this.matches && !isEntryPoint(name) && (this.matches(name) || (isDecorated && this.matches(name.slice(1))))
    );
  }

  /** What can be told before it is walked: the project says so, or its C has no way to call it. */
  isHelper(entry: Entry): boolean {
    const { others } = this;
    if (this.isDeclared(entry)) return true;
    return (
      !!others?.isNearC && this.isOnlyCalled(entry, this.isCalledHere(entry.node)) && others.hasCInterface(entry.name)
    );
  }

  /** The setting or a comment says so. A comment does not reach a file that calls through the address. */
  isDeclared({ name, node, origin, isGlobal }: Entry): boolean {
    if (this.matches && (isGlobal ? this.namesOf(node) : [name]).every((each) => this.isListed(each))) return true;
    if (!this.mayHaveMarks || !(isMarkedAt(origin) || node.labels.some((label) => isMarkedAt(label.origin))))
      return false;
    return !this.namesOf(node).some((each) => this.others?.usageOf(each) === 'addressTaken');
  }

  /** Nothing calls a label that is not exported, and C calls the file's exported functions. */
  isUnused({ node, isGlobal }: Entry): boolean {
    if (isGlobal || this.references.addressTaken.has(node) || this.references.described.has(node)) return false;
    return (this.hasInterface ??= [...this.entries.values()].some(
      (each) => each.isGlobal && this.hasPrototype(each.name),
    ));
  }

  /** Other assembly calls it, and nothing else is seen to. */
  isOnlyCalledElsewhere(entry: Entry): boolean {
    return this.isOnlyCalled(entry, false);
  }

  /** Other files call it, and this one does not. */
  isCalledOnlyFromOutside({ node }: Entry): boolean {
    const { others } = this;
    return (
      !!others &&
      !this.references.called.has(node) &&
      this.namesOf(node).some((name) => others.mayMention(name) && others.usageOf(name) === 'called')
    );
  }

  private namesOf(node: Node): string[] {
    return [
      ...node.labels.flatMap(({ symbol }) => (symbol.global ? symbol.name : [])),
      ...(aliasesOf(this.code).get(node) ?? []),
    ];
  }

  /** The quick tests come first. */
  private isOnlyCalled({ node }: Entry, isCalledHere: boolean): boolean {
    const { others } = this;
    if (!others || this.references.addressTaken.has(node)) return false;
    const names = this.namesOf(node);
    if (names.some((name) => isEntryPoint(name) || this.hasPrototype(name))) return false;
    if (!isCalledHere && !names.some((name) => others.mayMention(name))) return false;
    if (names.some((name) => others.mayBeNamedInC(name))) return false;
    const usages = names.map((name) => others.usageOf(name));
    return !usages.includes('addressTaken') && (isCalledHere || usages.includes('called'));
  }

  /** A function that only calls itself has no caller to answer for it. */
  private isCalledHere(node: Node): boolean {
    if (!this.references.called.has(node) && !this.references.jumpedTo.has(node)) return false;
    if (!this.calledByOthers) {
      const starts = [...this.entries.keys()].filter(({ labels }) => labels.some(({ symbol }) => !symbol.local));
      starts.sort((a, b) => a.index - b.index);
      let position = -1;
      this.calledByOthers = new Set(
        this.code.referring.flatMap(({ index, target }) => {
          while (starts[position + 1] && starts[position + 1]!.index <= index) position++;
          return target && target !== starts[position] ? target : [];
        }),
      );
    }
    return this.calledByOthers.has(node);
  }
}
