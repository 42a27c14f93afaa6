import { resolve } from 'node:path';
import type { Connection } from 'vscode-languageserver';
import type { RuleLevel } from '../../core/analysis/suppression';
import { DIALECTS, TARGETS } from '../../core/program/program';
import { LEVELS } from '../../core/project/config';
import { definesOf, type Options } from '../../core/project/options';

/** The section `asm64` of the editor's settings. Nothing has checked it. */
export interface EditorSettings {
  readonly check?: { readonly run?: string };
  readonly configuration?: string;
  readonly dialect?: string;
  readonly target?: string;
  readonly unwindVersion?: unknown;
  readonly includePaths?: unknown;
  readonly defines?: string[] | Record<string, unknown>;
  readonly noreturn?: unknown;
  readonly rules?: Record<string, RuleLevel>;
  readonly dimInactive?: boolean;
  readonly inlayHints?: boolean;
  readonly codeLens?: boolean;
}

const strings = (value: unknown): string[] => (Array.isArray(value) ? value.map(String) : []);

export function optionsOf(settings: EditorSettings, root = '.'): Options {
  return {
    dialect: DIALECTS.find((each) => each === settings.dialect),
    target: TARGETS.find((each) => each === settings.target),
    unwindVersion: [1, 2, 3].find((each) => each === settings.unwindVersion),
    includePaths: strings(settings.includePaths).map((path) => resolve(root, path.replace('${workspaceFolder}', root))),
    defines: definesOf(settings.defines ?? []),
    noreturn: strings(settings.noreturn),
    rules: new Map(Object.entries(settings.rules ?? {}).filter(([, level]) => LEVELS.includes(level))),
  };
}

/** Each document's settings, asked of the editor once, or else taken from what it sends. */
export class SettingsStore {
  canPull = false;
  /** The configurations that the user has picked, which are stronger than the setting. */
  selected: readonly string[] = [];
  private pushed: EditorSettings = {};
  private readonly byUri = new Map<string, Promise<EditorSettings>>();

  constructor(private readonly connection: Connection) {}

  get(uri: string): Promise<EditorSettings> {
    if (!this.canPull) return Promise.resolve(this.pushed);
    let pending = this.byUri.get(uri);
    if (!pending) {
      pending = this.connection.workspace.getConfiguration({ scopeUri: uri, section: 'asm64' }).then(
        (found?: EditorSettings) => found ?? {},
        () => ({}),
      );
      this.byUri.set(uri, pending);
    }
    return pending;
  }

  changed(all: unknown): void {
    this.pushed = (all as { asm64?: EditorSettings } | null)?.asm64 ?? {};
    this.byUri.clear();
  }

  select(configurations: unknown): void {
    this.selected = strings(configurations);
  }

  forget(uri: string): void {
    this.byUri.delete(uri);
  }
}
