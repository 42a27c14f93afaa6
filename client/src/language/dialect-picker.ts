import { languages, type Memento, type TextDocument, workspace } from 'vscode';
import { type DetectDialectResult, LANGUAGE_PREFIX } from '../../../server/src/lsp/protocol';

/** The language that package.json gives a file whose ending is used with more than one dialect. */
function defaultLanguage({ uri }: TextDocument): string | undefined {
  if (/\.asm$/i.test(uri.path)) return `${LANGUAGE_PREFIX}nasm`;
  return /\.s$/i.test(uri.path) ? `${LANGUAGE_PREFIX}gas` : undefined;
}

/** Gives a `.asm` or `.s` file the language that its text shows, unless the user has chosen one. */
export class DialectPicker {
  /** The language that each document last had. Another one, not set from here, is the user's choice. */
  private readonly expected = new Map<string, string>();
  private readonly undecided = new Set<string>();

  constructor(
    private readonly detect: (document: TextDocument) => Promise<DetectDialectResult>,
    private readonly choices: Memento,
  ) {}

  /** Says whether the document keeps its language. A change of language closes it and opens it again. */
  async opened(document: TextDocument): Promise<boolean> {
    const key = document.uri.toString();
    const { languageId } = document;
    const expected = this.expected.get(key);
    this.expected.set(key, languageId);
    this.undecided.delete(key);
    if (!defaultLanguage(document)) return true;
    if (expected) {
      if (expected !== languageId) await this.choices.update(key, languageId);
      return true;
    }
    if (languageId !== defaultLanguage(document) || isAssociated(document)) return true;
    // VS Code forgets a picked language when the file is closed.
    const choice = this.choices.get<string>(key);
    return choice ? this.assign(document, choice) : this.decide(document);
  }

  changed(document: TextDocument): void {
    // A failed request means that the server is down, which the language client reports.
    if (this.undecided.delete(document.uri.toString())) this.decide(document).catch(() => undefined);
  }

  closed(document: TextDocument): void {
    if (!document.isClosed) return;
    this.expected.delete(document.uri.toString());
    this.undecided.delete(document.uri.toString());
  }

  private async decide(document: TextDocument): Promise<boolean> {
    const { version } = document;
    const { dialect } = await this.detect(document);
    if (document.isClosed || document.languageId !== defaultLanguage(document)) return true;
    if (dialect) return this.assign(document, LANGUAGE_PREFIX + dialect);
    if (document.version !== version) return this.decide(document);
    this.undecided.add(document.uri.toString());
    return true;
  }

  private async assign(document: TextDocument, language: string): Promise<boolean> {
    if (language === document.languageId) return true;
    this.expected.set(document.uri.toString(), language);
    await languages.setTextDocumentLanguage(document, language);
    return false;
  }
}

function isAssociated(document: TextDocument): boolean {
  const associations = workspace.getConfiguration('files', document).get<Record<string, string>>('associations') ?? {};
  return Object.keys(associations).some(
    (glob) => languages.match({ pattern: glob.includes('/') ? glob : `**/${glob}` }, document) > 0,
  );
}
