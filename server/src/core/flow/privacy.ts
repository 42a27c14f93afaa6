// Which global functions are helpers of the project's assembly, and so may keep a convention of their own.
import picomatch from 'picomatch/posix';
import { chainOf, type Origin } from '../source/origin';
import type { Code, Node } from './code';
import { isEntryPoint } from './convention';
import type { Entry } from './flow';
import type { OtherFiles } from './other-files';
import type { References } from './references';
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

const globalNames = ({ labels }: Node): string[] => labels.flatMap(({ symbol }) => (symbol.global ? symbol.name : []));

export class Privacy {
  private readonly matches: ((name: string) => boolean) | undefined;
  private calledByOthers: ReadonlySet<Node> | undefined;

  constructor(
    private readonly code: Code,
    private readonly references: References,
    private readonly entries: ReadonlyMap<Node, Entry>,
    patterns: readonly string[] | undefined,
    private readonly others: OtherFiles | undefined,
    private readonly hasPrototype: (name: string) => boolean,
  ) {
    const given = patterns?.filter((pattern) => pattern);
    this.matches = given?.length ? picomatch(given, { dot: true }) : undefined;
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
    const { node, origin } = entry;
    if (this.matches && globalNames(node).every((name) => this.isListed(name))) return true;
    if (isMarkedAt(origin) || node.labels.some((label) => isMarkedAt(label.origin))) return true;
    const { others } = this;
    return (
      !!others &&
      this.isOnlyCalled(entry, this.isCalledHere(node)) &&
      others.hasCInterface(entry.name) &&
      !globalNames(node).some((name) => others.mayBeNamedInC(name))
    );
  }

  /** Other assembly calls it, and nothing else is seen to. */
  isOnlyCalledElsewhere(entry: Entry): boolean {
    return this.isOnlyCalled(entry, false) && !globalNames(entry.node).some((name) => this.others!.mayBeNamedInC(name));
  }

  isCalledElsewhere({ node }: Entry): boolean {
    return globalNames(node).some((name) => this.others?.usageOf(name) === 'called');
  }

  private isOnlyCalled({ node }: Entry, isCalledHere: boolean): boolean {
    const { others } = this;
    const names = globalNames(node);
    if (!others || this.references.addressTaken.has(node)) return false;
    if (names.some((name) => isEntryPoint(name) || this.hasPrototype(name))) return false;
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
