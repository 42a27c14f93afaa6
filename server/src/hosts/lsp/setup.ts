import { dirname, join } from 'node:path';
import {
  type CodeAction,
  CodeActionKind,
  type Connection,
  MessageType,
  type Range,
  ShowMessageNotification,
} from 'vscode-languageserver';
import { placeIn } from '../../core/analysis/report';
import { BUILD_FILE } from '../../core/project/build-files';
import { CONFIG_NAME } from '../../core/project/config';
import { foldersAbove } from '../../core/project/project';
import { needsSetup } from '../../core/project/setup/coverage';
import { SetupFault } from '../../core/project/setup/invocation';
import { inert } from '../../core/source/inert';
import { fileName } from '../../core/source/text';
import type { Document } from '../../editor/features/document';
import { setUp } from '../disk/setup';
import { pathOf, type Workspace } from './workspace';

/** Takes a document's URI, and optionally the name of a log in the folder that is set up. */
export const SET_UP = 'asm64.setUp';
const MAX_LOGS = 3;

/** Serves `asm64 init` as a quick fix, in a file that is mostly unchecked for want of settings. */
export class SetupOffers {
  constructor(
    private readonly connection: Connection,
    private readonly workspace: Workspace,
    private readonly onWritten: () => void,
  ) {}

  /** They stand on the first line, on a missing include and on the name of an unchecked function. */
  actions(uri: string, { file, analysis }: Document, { start, end }: Range): CodeAction[] {
    const root = needsSetup(analysis) && this.rootOf(uri);
    if (!root) return [];
    const lines = [
      ...analysis.verdicts.filter(({ convention }) => convention === 'unchecked'),
      ...analysis.findings.filter(({ rule }) => rule === 'missing-include'),
    ].map(({ origin }) => file.position(placeIn(file, origin)?.start ?? 0).line);
    if (![0, ...lines].some((line) => line >= start.line && line <= end.line)) return [];
    const files = this.workspace.filesAround(file.path);
    const hasBuild = files
      .list()
      .map(fileName)
      .some((name) => BUILD_FILE.test(name) || name === 'compile_commands.json');
    const logs = (files.entries?.(root) ?? [])
      .map(({ name }) => name)
      .filter((name) => /(?:build|make).*\.log$/i.test(name));
    return [...(hasBuild ? [undefined] : []), ...logs.slice(0, MAX_LOGS)].map((log) => {
      const title = `Set up ${CONFIG_NAME} from ${log ?? "the project's build"}`;
      return {
        title,
        kind: CodeActionKind.QuickFix,
        command: { title, command: SET_UP, arguments: log ? [uri, log] : [uri] },
      };
    });
  }

  /** Gives the message that it shows. */
  async run([uri, log]: readonly unknown[]): Promise<string | null> {
    const root = this.rootOf(String(uri));
    if (!root) return null;
    this.workspace.disk.forgetLists();
    const files = this.workspace.disk.filesAt(root);
    try {
      const text = typeof log === 'string' ? files.read(join(root, log)) : undefined;
      if (typeof log === 'string' && !text) throw new SetupFault(`cannot read ${log}`);
      const { account, skipped } = setUp(files, root, text);
      this.onWritten();
      return await this.show(MessageType.Info, [...account, ...skipped].join(' '));
    } catch (error) {
      if (!(error instanceof SetupFault)) throw error;
      return this.show(MessageType.Warning, `${CONFIG_NAME} was not written: ${error.message}`);
    }
  }

  private async show(type: MessageType, message: string): Promise<string> {
    await this.connection.sendNotification(ShowMessageNotification.type, { type, message: inert(message) });
    return message;
  }

  /** The folder of the `asm64.json` that serves the document, or else of its workspace. */
  private rootOf(uri: string): string | undefined {
    if (!uri.startsWith('file:')) return undefined;
    const path = pathOf(uri);
    const config = [...foldersAbove(path)]
      .map((folder) => join(folder, CONFIG_NAME))
      .find((each) => this.workspace.disk.read(each));
    return config ? dirname(config) : this.workspace.rootOf(path);
  }
}
