import { languages, type Memento, type TextDocument, workspace } from 'vscode';
import { type DetectDialectResult, LANGUAGE_PREFIX } from '../../../server/src/hosts/lsp/protocol';
import { isAssembly } from './assembly';

/** A text shorter than this is read again after each edit: `extern f` is NASM until `:PROC` follows. */
const SHORT_TEXT = 2000;

/** The language that package.json gives a file whose ending is used with more than one dialect. */
function defaultLanguage({ uri }: TextDocument): string | undefined {
  if (/\.asm$/i.test(uri.path)) return `${LANGUAGE_PREFIX}nasm`;
  return /\.s$/i.test(uri.path) ? `${LANGUAGE_PREFIX}gas` : undefined;
}

/** A header that assembly includes is mostly C, and keeps its language. */
function mayBeInclude(document: TextDocument): boolean {
  return document.uri.scheme === 'file' && !isAssembly(document) && !/\.h(?:pp)?$/i.test(document.uri.path);
}

interface Picking {
  /** The language that the document last had. Another one, not set from here, is the user's choice. */
  language: string;
  /** Whether the language is asm64's to pick. */
  isAutomatic: boolean;
  /** The text has shown a dialect, or an includer has given one. */
  isDecided: boolean;
  /** The last decision to have been queued, and whether it has yet to start. */
  latest: Promise<unknown>;
  isQueued: boolean;
}

/**
 * Gives a `.asm` or `.s` file the language that its text shows, and an included file that of its includer, unless the
 * user has chosen one.
 */
export class DialectPicker {
  private readonly pickings = new WeakMap<TextDocument, Picking>();

  constructor(
    private readonly detect: (document: TextDocument) => Promise<DetectDialectResult>,
    private readonly findIncluder: (document: TextDocument, among: readonly TextDocument[]) => Promise<string | null>,
    private readonly choices: Memento,
  ) {}

  /** Says whether the document keeps its language. A change of language closes it and opens it again. */
  async opened(document: TextDocument): Promise<boolean> {
    const key = document.uri.toString();
    const { languageId } = document;
    const known = this.pickings.get(document);
    if (!known) await this.begin(document);
    else if (known.language !== languageId) {
      const isRemembered = !!defaultLanguage(document) || known.isDecided;
      Object.assign(known, { language: languageId, isAutomatic: false });
      if (isRemembered) await this.choices.update(key, languageId);
    }
    if (document.languageId !== languageId) return false;
    // What it includes may be open already.
    if (isAssembly(document)) for (const other of workspace.textDocuments) if (other !== document) this.shown(other);
    return true;
  }

  changed(document: TextDocument): void {
    const picking = this.pickings.get(document);
    if (!picking || !defaultLanguage(document)) return;
    const length = document.offsetAt(document.lineAt(document.lineCount - 1).range.end);
    if (!picking.isDecided || length < SHORT_TEXT) void this.queue(document, picking);
  }

  /** The line that includes a document may have been written since it was opened. */
  shown(document: TextDocument): void {
    const picking = this.pickings.get(document);
    if (picking && !picking.isDecided) void this.queue(document, picking);
  }

  /** Waits until the document has the language that its present text calls for. */
  async settled(document: TextDocument): Promise<void> {
    await this.pickings.get(document)?.latest;
  }

  private async begin(document: TextDocument): Promise<void> {
    const { languageId: language } = document;
    const isOurs = (language === defaultLanguage(document) || mayBeInclude(document)) && !isAssociated(document);
    // VS Code forgets a picked language when the file is closed.
    const choice = isOurs ? this.choices.get<string>(document.uri.toString()) : undefined;
    const picking: Picking = {
      language,
      isAutomatic: isOurs && !choice,
      isDecided: !!choice,
      latest: Promise.resolve(),
      isQueued: false,
    };
    this.pickings.set(document, picking);
    await (choice ? this.assign(document, picking, choice) : this.queue(document, picking));
  }

  private queue(document: TextDocument, picking: Picking): Promise<unknown> {
    if (!picking.isAutomatic || picking.isQueued) return picking.latest;
    picking.isQueued = true;
    const decide = async (): Promise<void> => {
      picking.isQueued = false;
      const language = await this.languageFor(document);
      if (!picking.isAutomatic || document.isClosed) return;
      picking.isDecided = !!language;
      await this.assign(document, picking, language ?? defaultLanguage(document) ?? document.languageId);
    };
    // A failed request means that the server is down, which the language client reports.
    return (picking.latest = picking.latest.then(decide).catch(() => undefined));
  }

  private async languageFor(document: TextDocument): Promise<string | undefined> {
    const dialect = defaultLanguage(document) && (await this.detect(document)).dialect;
    if (dialect) return LANGUAGE_PREFIX + dialect;
    const others = workspace.textDocuments.filter((other) => other !== document && isAssembly(other));
    if (!others.length) return undefined;
    const uri = await this.findIncluder(document, others);
    const includer = others.find((other) => other.uri.toString() === uri);
    if (!includer) return undefined;
    // One that has only just been opened still has the default language.
    const { isAutomatic, isDecided } = this.pickings.get(includer) ?? {};
    const shown = isAutomatic && !isDecided && (await this.detect(includer)).dialect;
    return shown ? LANGUAGE_PREFIX + shown : includer.languageId;
  }

  private async assign(document: TextDocument, picking: Picking, language: string): Promise<void> {
    if (language === document.languageId) return;
    picking.language = language;
    await languages.setTextDocumentLanguage(document, language);
  }
}

function isAssociated(document: TextDocument): boolean {
  const associations = workspace.getConfiguration('files', document).get<Record<string, string>>('associations') ?? {};
  return Object.keys(associations).some(
    (glob) => languages.match({ pattern: glob.includes('/') ? glob : `**/${glob}` }, document) > 0,
  );
}
