import { languages, type Memento, type TextDocument, workspace } from 'vscode';
import { type DetectDialectResult, LANGUAGE_PREFIX } from '../../../server/src/lsp/protocol';

/** The language that package.json gives a `.asm` file before its text has been seen. */
const DEFAULT_LANGUAGE = `${LANGUAGE_PREFIX}nasm`;

/** Gives a `.asm` file the language that its text shows, unless the user has chosen one. */
export class DialectPicker {
  /** The language that each document last had. Another one, not set from here, is the user's choice. */
  private readonly expected = new Map<string, string>();
  private readonly undecided = new Set<string>();

  constructor(
    private readonly detect: (text: string) => Promise<DetectDialectResult>,
    private readonly choices: Memento,
  ) {}

  /** Says whether the document keeps its language. A change of language closes it and opens it again. */
  async opened(document: TextDocument): Promise<boolean> {
    const key = document.uri.toString();
    const expected = this.expected.get(key);
    this.expected.set(key, document.languageId);
    if (expected && expected !== document.languageId) await this.choices.update(key, true);
    this.undecided.delete(key);
    if (document.languageId !== DEFAULT_LANGUAGE || !/\.asm$/i.test(document.uri.path)) return true;
    return this.choices.get(key) || isAssociated(document) ? true : this.decide(document);
  }

  changed(document: TextDocument): void {
    if (this.undecided.delete(document.uri.toString())) void this.decide(document);
  }

  closed(document: TextDocument): void {
    if (document.isClosed) this.expected.delete(document.uri.toString());
  }

  private async decide(document: TextDocument): Promise<boolean> {
    const key = document.uri.toString();
    const { dialect } = await this.detect(document.getText());
    if (!dialect) this.undecided.add(key);
    if (
      !dialect ||
      document.isClosed ||
      document.languageId !== DEFAULT_LANGUAGE ||
      LANGUAGE_PREFIX + dialect === DEFAULT_LANGUAGE
    )
      return true;
    this.expected.set(key, LANGUAGE_PREFIX + dialect);
    await languages.setTextDocumentLanguage(document, LANGUAGE_PREFIX + dialect);
    return false;
  }
}

function isAssociated(document: TextDocument): boolean {
  const associations = workspace.getConfiguration('files', document).get<Record<string, string>>('associations') ?? {};
  return Object.keys(associations).some(
    (glob) => languages.match({ pattern: glob.includes('/') ? glob : `**/${glob}` }, document) > 0,
  );
}
