import { basename } from 'node:path';
import type { Connection, Diagnostic, TextDocuments } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import type { Analysis } from '../../core/analysis/analyse';
import type { Analyses } from '../../editor/features/configurations';
import { type Document, skim } from '../../editor/features/document';
import { DIALECTS, type System } from '../../core/program/program';
import { type Config, CONFIG_NAME } from '../../core/project/config';
import type { Options } from '../../core/project/options';
import { INCLUDE_NAME } from '../../core/project/file-names';
import { Project } from '../../core/project/project';
import { isBinary } from '../../core/source/decode';
import { Exhausted, Interrupted } from '../../core/source/cancellation';
import type { SourceFile } from '../../core/source/text';
import { baselineAt, type NamedBaseline } from './baselines';
import { configFaults, inactiveBranches, notChecked } from './diagnostics';
import { diagnosticsOf, shownReports } from './findings';
import { briefly, givingWayToText, type Pace, retryOnEdit } from './interruption';
import { notify } from './messages';
import { LANGUAGE_PREFIX, VERDICTS } from './protocol';
import { type Method, Reading } from './reading';
import { optionsOf, type SettingsStore } from './settings';
import { verdictsOf } from './verdicts';
import { pathOf, type Workspace } from './workspace';
import type { Memory } from '../../core/analysis/memory';
import { chooseConfiguration } from '../../toolchain/build/configuration';

/** The files that are not open share one index of includers, under this key. */
const CLOSED_FILES = '';

/** A header in another language is assembly only if assembly includes it. */
const isGuest = ({ path }: SourceFile, languageId: string): boolean =>
  INCLUDE_NAME.test(path) && !/asm|assembl|^gas$/.test(languageId);

function documentOf(reading: Reading | undefined): Document | undefined {
  const analysis = reading?.chosen.analysis;
  return reading && analysis && !analysis.program.isRefused ? { file: reading.file, analysis } : undefined;
}

/** Checks the open documents, and again when a file that they rest on changes. */
export class Checker {
  /** The editor dims a hint that is tagged as unnecessary. */
  canDim = false;
  private readonly timers = new Map<string, NodeJS.Timeout>();
  /** For each document, the paths that its last check asked for. */
  private readonly dependencies = new Map<string, Set<string>>();
  private readonly readings = new Map<string, Reading>();
  private readonly memories = new Map<string, Map<string, Memory>>();
  private readonly published = new WeakSet<Reading>();
  private readonly refreshes = new Set<string>();
  private readonly configs = new Map<string, Config>();
  /** The systems that are assumed for a document. Finding one reads the files around, so it is kept until one is saved. */
  private readonly systems = new Map<string, Map<string | undefined, System>>();

  constructor(
    private readonly connection: Connection,
    private readonly documents: TextDocuments<TextDocument>,
    private readonly workspace: Workspace,
    private readonly settings: SettingsStore,
  ) {}

  /** A document was analysed again, though its own text is the same. */
  onRefresh: () => void = () => undefined;

  /** A document rests on the baseline at this path. */
  onBaseline: (path: string) => void = () => undefined;

  schedule(uri: string): void {
    const document = this.documents.get(uri);
    if (document && this.readings.get(uri)?.file === this.workspace.sourceOf(document)) this.refreshes.add(uri);
    this.readings.delete(uri);
    clearTimeout(this.timers.get(uri));
    this.timers.set(
      uri,
      setTimeout(() => void this.check(uri), 0),
    );
  }

  /** The documents whose findings may change with the file at `uri`. */
  dependents(uri: string): string[] {
    const path = pathOf(uri).toLowerCase();
    return [...this.dependencies].filter(([other, paths]) => other !== uri && paths.has(path)).map(([other]) => other);
  }

  /** Gives the documents that had a system assumed for them. */
  forgetSystems(): string[] {
    const uris = [...this.systems.keys()];
    this.systems.clear();
    return uris;
  }

  closed(uri: string): void {
    this.systems.delete(uri);
    this.memories.delete(uri);
    clearTimeout(this.timers.get(uri));
    this.timers.delete(uri);
    this.dependencies.delete(uri);
    this.readings.delete(uri);
    this.refreshes.delete(uri);
    void this.connection.sendDiagnostics({ uri, diagnostics: [] });
  }

  deleted(uri: string): void {
    if (this.configs.delete(pathOf(uri))) void this.connection.sendDiagnostics({ uri, diagnostics: [] });
  }

  async projectOf(uri: string, asked?: Set<string>, includersKey = uri): Promise<Project> {
    const path = pathOf(uri);
    return new Project(
      this.workspace.filesAround(path, asked),
      optionsOf(await this.settings.get(uri), this.workspace.rootOf(path)),
      this.workspace.includersFor(includersKey),
      this.workspace.cIndexFor(path),
      this.workspace.libraryFor(path),
    );
  }

  /** The analysis of a document's present text, in the chosen configuration. It is made at most once for each change. */
  async current(uri: string): Promise<Document | undefined> {
    return documentOf(await retryOnEdit(() => this.read(uri)));
  }

  /** The same in every configuration. */
  everywhere(uri: string): Promise<Analyses | undefined> {
    return retryOnEdit(async () => (await this.read(uri))?.analyses());
  }

  /** The chosen one with no target assumed, as a build needs it: a guess must not outvote the program's other files. */
  async unassumed(uri: string): Promise<Analysis | undefined> {
    const { analysis, unassumed = analysis } = (await retryOnEdit(() => this.read(uri)))?.chosen ?? {};
    return unassumed?.program.isRefused ? undefined : unassumed;
  }

  /** What a document's language says of it. */
  givenFor(uri: string): Options {
    const languageId = this.documents.get(uri)?.languageId;
    return { dialect: DIALECTS.find((each) => LANGUAGE_PREFIX + each === languageId) };
  }

  /** The configurations that the user asked for, the strongest first. */
  async wantedFor(uri: string): Promise<(string | undefined)[]> {
    const { configuration } = await this.settings.get(uri);
    return [...this.settings.selected, configuration];
  }

  /** Answers a request from a document's present text, or with null where that has no analysis. */
  answer<T>(uri: string, make: (document: Document) => T | Promise<T>): Promise<T | null> {
    return retryOnEdit(async () => {
      const document = await this.current(uri);
      return document ? make(document) : null;
    });
  }

  /** The same for a request that the text can answer nearly as well. It waits only briefly for the analysis. */
  answerSoon<T>(uri: string, make: (document: Document) => T | Promise<T>): Promise<T | null> {
    const from = (document: Document | undefined): T | Promise<T> | null => (document ? make(document) : null);
    return retryOnEdit(async () => {
      try {
        return await from(documentOf(await this.read(uri, briefly)));
      } catch (thrown) {
        if (!(thrown instanceof Interrupted)) throw thrown;
      }
      try {
        return await from(await this.skimmed(uri));
      } catch (thrown) {
        if (!(thrown instanceof Exhausted)) throw thrown;
      }
      // The unfinished analysis fills the heap, and frees it when it gives up.
      return from(documentOf(await this.read(uri, (work) => work())));
    });
  }

  /** The diagnostics that a source would have if it were opened. Nothing of it is kept. */
  async checkClosed(uri: string): Promise<Diagnostic[]> {
    const path = pathOf(uri);
    // The configurations that are done outlast an interruption.
    let kept: Reading | undefined;
    try {
      return await retryOnEdit(async () => {
        const project = await this.projectOf(uri, undefined, CLOSED_FILES);
        const files = this.workspace.filesAround(path);
        const file = files.read(path);
        const refusal = file ? undefined : files.refusal?.(path);
        if (!file) return refusal ? [notChecked(`${refusal}.`)] : [];
        this.publishConfig(project.configFor(path));
        const systems = new Map<string | undefined, System>();
        const reading = (kept ??= Reading.of(file, {
          project,
          given: {},
          wanted: [],
          systems: () => systems,
          analyse: (given) => project.analyse(file, given),
        }));
        reading.baseline = this.baselineFor(path, project);
        return diagnosticsOf(reading, shownReports(reading), (each) => this.workspace.uriOf(each));
      });
    } catch (error) {
      return [notChecked(`internal error: ${(error as Error).message}`)];
    } finally {
      if (!this.documents.get(uri)) this.settings.forget(uri);
    }
  }

  private sourceAt(uri: string): SourceFile | undefined {
    const document = this.documents.get(uri);
    return document && this.workspace.sourceOf(document);
  }

  /** The text and its includes, with no code in them. */
  private async skimmed(uri: string): Promise<Document | undefined> {
    const [project, wanted] = [await this.projectOf(uri), await this.wantedFor(uri)];
    const document = this.documents.get(uri);
    const file = document && this.workspace.sourceOf(document);
    if (!file || isGuest(file, document.languageId)) return undefined;
    const { given } = this.methodFor(document, file, project, wanted);
    const configuration = chooseConfiguration(project, file.path, given, wanted);
    const analysis = skim(file, project.settingsFor(file.path, { ...given, configuration }));
    return analysis.program.isRefused ? undefined : { file, analysis };
  }

  private baselineFor(source: string, project: Project, asked?: Set<string>): NamedBaseline | undefined {
    const path = project.configFor(source)?.baseline;
    if (!path) return undefined;
    this.onBaseline(path);
    return baselineAt(path, this.workspace.filesAround(source, asked));
  }

  private methodFor(
    { uri, languageId }: TextDocument,
    file: SourceFile,
    project: Project,
    wanted: Method['wanted'],
  ): Method {
    return {
      project,
      wanted,
      given: { ...this.givenFor(uri), keepsFlows: true, keepsExpansions: true },
      systems: () => this.systems.get(uri) ?? this.systems.set(uri, new Map()).get(uri)!,
      memories: this.memories.get(uri) ?? this.memories.set(uri, new Map()).get(uri)!,
      analyse: (given, memoryFor) =>
        isGuest(file, languageId)
          ? project.analyseIncluder(file, given, false, memoryFor)
          : project.analyse(file, given, memoryFor),
    };
  }

  /** `pace` runs the analysis, and may interrupt it. */
  private async read(uri: string, pace: Pace = givingWayToText): Promise<Reading | undefined> {
    const known = this.readings.get(uri);
    if (known && known.file === this.sourceAt(uri)) return known;
    const asked = new Set<string>();
    const project = await this.projectOf(uri, asked);
    const wanted = await this.wantedFor(uri);
    const document = this.documents.get(uri);
    if (!document) return undefined;
    const file = this.workspace.sourceOf(document);
    let reading = this.readings.get(uri);
    if (reading?.file === file) return reading;
    try {
      this.publishConfig(project.configFor(file.path));
      if (basename(file.path) === CONFIG_NAME) reading = new Reading(file);
      else if (isBinary(file.text))
        reading = new Reading(
          file,
          isGuest(file, document.languageId) ? {} : { failure: 'it is binary, not assembly source.' },
        );
      else {
        reading = pace(() => Reading.of(file, this.methodFor(document, file, project, wanted)));
        reading.baseline = this.baselineFor(file.path, project, asked);
      }
    } catch (error) {
      if (error instanceof Interrupted) throw error;
      reading = new Reading(file, { failure: `internal error: ${(error as Error).message}` });
    }
    this.dependencies.set(uri, asked);
    this.readings.set(uri, reading);
    return reading;
  }

  private async check(uri: string): Promise<void> {
    const { dimInactive = true } = await this.settings.get(uri);
    const reading = await retryOnEdit(async () => {
      const latest = await this.read(uri);
      if (latest && this.refreshes.delete(uri)) this.onRefresh();
      latest?.all();
      return latest;
    });
    const document = this.documents.get(uri);
    if (!reading || !document || this.published.has(reading) || basename(reading.file.path) === CONFIG_NAME) return;
    this.published.add(reading);
    const { version, languageId } = document;
    const {
      file,
      chosen: { analysis },
    } = reading;
    const reports = shownReports(reading);
    const diagnostics = diagnosticsOf(reading, reports, (path) => this.workspace.uriOf(path));
    if (analysis && this.canDim && dimInactive && !file.path.endsWith('.h'))
      diagnostics.push(...inactiveBranches(analysis, file, reports));
    const sent = this.connection.sendDiagnostics({
      uri,
      version,
      diagnostics: diagnostics.map((each) => ({ ...each, data: { languageId } })),
    });
    // The next edit takes the analysis over, so this cannot wait.
    const verdicts = verdictsOf(uri, reading, reports);
    await sent;
    await notify(this.connection, VERDICTS, verdicts);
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
