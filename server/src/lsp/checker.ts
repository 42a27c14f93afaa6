import { basename } from 'node:path';
import type { Connection, Diagnostic, TextDocuments } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { toReport } from '../analysis/report';
import { DIALECTS } from '../program/program';
import { type Config, CONFIG_NAME } from '../project/config';
import { INCLUDE_NAME, Project } from '../project/project';
import { isBinary } from '../source/decode';
import { configFaults, inactiveBranches, notChecked, toDiagnostics } from './diagnostics';
import { LANGUAGE_PREFIX, VERDICTS, type Verdicts } from './protocol';
import { optionsOf, type SettingsStore } from './settings';
import { pathOf, type Workspace } from './workspace';

/** Long enough to gather the edits that arrive together. */
const TYPING_PAUSE_MS = 15;

/** Checks the open documents, and again when a file that they rest on changes. */
export class Checker {
  /** The editor dims a hint that is tagged as unnecessary. */
  canDim = false;
  private readonly timers = new Map<string, NodeJS.Timeout>();
  /** For each document, the paths that its last check asked for. */
  private readonly dependencies = new Map<string, Set<string>>();
  private readonly configs = new Map<string, Config>();

  constructor(
    private readonly connection: Connection,
    private readonly documents: TextDocuments<TextDocument>,
    private readonly workspace: Workspace,
    private readonly settings: SettingsStore,
  ) {}

  schedule(uri: string): void {
    clearTimeout(this.timers.get(uri));
    this.timers.set(
      uri,
      setTimeout(() => void this.check(uri), TYPING_PAUSE_MS),
    );
  }

  /** The documents whose findings may change with the file at `uri`. */
  dependents(uri: string): string[] {
    const path = pathOf(uri).toLowerCase();
    return [...this.dependencies].filter(([other, paths]) => other !== uri && paths.has(path)).map(([other]) => other);
  }

  closed(uri: string): void {
    clearTimeout(this.timers.get(uri));
    this.timers.delete(uri);
    this.dependencies.delete(uri);
    void this.connection.sendDiagnostics({ uri, diagnostics: [] });
  }

  deleted(uri: string): void {
    if (this.configs.delete(pathOf(uri))) void this.connection.sendDiagnostics({ uri, diagnostics: [] });
  }

  async projectOf(uri: string, asked = new Set<string>()): Promise<Project> {
    const path = pathOf(uri);
    return new Project(
      this.workspace.filesAround(path, asked),
      optionsOf(await this.settings.get(uri), this.workspace.rootOf(path)),
    );
  }

  private async check(uri: string): Promise<void> {
    const asked = new Set<string>();
    const { dimInactive = true } = await this.settings.get(uri);
    const project = await this.projectOf(uri, asked);
    const document = this.documents.get(uri);
    if (!document) return;
    const file = this.workspace.sourceOf(document);
    let diagnostics: Diagnostic[] = [];
    let verdicts: Verdicts = { uri, dialect: 'nasm', target: 'none', functions: [] };
    try {
      this.publishConfig(project.configFor(file.path));
      if (basename(file.path) === CONFIG_NAME) return;
      const given = { dialect: DIALECTS.find((each) => LANGUAGE_PREFIX + each === document.languageId) };
      // A header in another language is assembly only if assembly includes it.
      const isGuest = INCLUDE_NAME.test(file.path) && !/asm|assembl|^gas$/.test(document.languageId);
      const isText = !isBinary(file.text);
      const analysis = !isText
        ? undefined
        : isGuest
          ? project.analyseIncluder(file, given)
          : project.analyse(file, given);
      if (analysis) {
        const report = toReport(analysis, file);
        diagnostics = toDiagnostics(report, (path) => this.workspace.uriOf(path));
        if (this.canDim && dimInactive && !file.path.endsWith('.h'))
          diagnostics.push(...inactiveBranches(analysis.program, file));
        verdicts = { uri, dialect: report.dialect, target: report.target, functions: report.functions };
      } else if (!isGuest) diagnostics = [notChecked('it is binary, not assembly source.')];
    } catch (error) {
      diagnostics = [notChecked(`internal error: ${(error as Error).message}`)];
    }
    this.dependencies.set(uri, asked);
    await this.connection.sendDiagnostics({ uri, version: document.version, diagnostics });
    await this.connection.sendNotification(VERDICTS, verdicts);
  }

  private publishConfig(config: Config | undefined): void {
    const last = config && this.configs.get(config.file.path);
    if (!config || last === config) return;
    this.configs.set(config.file.path, config);
    if (config.faults.length || last?.faults.length)
      void this.connection.sendDiagnostics({
        uri: this.workspace.uriOf(config.file.path),
        diagnostics: configFaults(config),
      });
  }
}
