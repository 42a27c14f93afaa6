import { type CodeLens, type Connection, Range, type ServerCapabilities } from 'vscode-languageserver';
import { SYSTEM_NAMES } from '../../core/program/program';
import { assumedSystem } from '../../editor/features/assumption';
import { frameAt } from '../../editor/features/frame';
import { hints, lenses } from '../../editor/features/hints';
import { inert } from '../../core/source/inert';
import type { Checker } from './checker';
import { onRequest } from './messages';
import { positionIn } from './positions';
import { FRAME, type InitializationOptions, SET_TARGET, SHOW_FRAME } from './protocol';
import type { SettingsStore } from './settings';

export const FRAME_CAPABILITIES: ServerCapabilities = { inlayHintProvider: true, codeLensProvider: {} };

/** Serves what shows the frame: the hints, the lenses and the frame view's contents. */
export function serveFrames(
  connection: Connection,
  checker: Checker,
  settings: SettingsStore,
  options: () => InitializationOptions,
): void {
  connection.languages.inlayHint.on(async ({ textDocument: { uri }, range }) => {
    const checked = (await settings.get(uri)).inlayHints === false ? undefined : await checker.current(uri);
    if (!checked) return [];
    return hints(checked.analysis, checked.file, range.start.line, range.end.line).map(
      ({ offset, label, tooltip }) => ({
        position: positionIn(checked.file, offset),
        // The dot keeps a hint from being read as one more operand.
        label: `\u00a0· ${label}`,
        tooltip,
        paddingLeft: true,
      }),
    );
  });
  connection.onCodeLens(async ({ textDocument: { uri } }) => {
    const checked = (await settings.get(uri)).codeLens === false ? undefined : await checker.everywhere(uri);
    if (!checked?.analyses[0]) return [];
    const { frameView, setTarget } = options();
    const shown = lenses(checked).map(({ line, title }): CodeLens => ({
      range: Range.create(line, 0, line, 0),
      command: { title: inert(title), ...(frameView ? { command: SHOW_FRAME, arguments: [line] } : { command: '' }) },
    }));
    const assumed = assumedSystem(checked.analyses[0]);
    if (!assumed || !shown[0]) return shown;
    const title = `${SYSTEM_NAMES[assumed]} assumed`;
    const command = setTarget
      ? { title: `${title}: set the target`, command: SET_TARGET, arguments: [uri] }
      : { title, command: '' };
    return shown.toSpliced(1, 0, { range: shown[0].range, command });
  });
  onRequest(connection, FRAME, async ({ uri, line }) => {
    const checked = await checker.current(uri);
    return (checked && frameAt(checked.analysis, checked.file, line)) ?? null;
  });
}
