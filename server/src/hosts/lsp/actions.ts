import {
  type CodeAction,
  CodeActionKind,
  type Connection,
  type ExecuteCommandParams,
  LSPErrorCodes,
  MessageType,
  ResponseError,
  type ServerCapabilities,
  ShowMessageNotification,
  type WorkspaceEdit,
} from 'vscode-languageserver';
import { actionsAcross, undescribedAt, unwindDataAt } from '../../editor/features/actions';
import { assumedSystem, restsOnTarget } from '../../editor/features/assumption';
import { fixConfigurations } from '../../core/fixes/configurations';
import type { Edit } from '../../core/fixes/edits';
import { inert } from '../../core/source/inert';
import { Interrupted } from '../../core/source/cancellation';
import type { SourceFile } from '../../core/source/text';
import type { Checker } from './checker';
import { pageOf } from './diagnostics';
import { textEdits } from './positions';
import { WRITE_UNWIND_DATA } from './protocol';
import { SET_UP, type SetupOffers } from './setup';
import type { TargetOffers } from './targets';

/** Takes a sentence to show, or else the name of a rule whose page is to be opened. */
const ADVISE = 'asm64.advise';
const FIX_ALL = `${CodeActionKind.SourceFixAll}.asm64`;

export const ACTION_CAPABILITIES: ServerCapabilities = {
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix, FIX_ALL] },
  executeCommandProvider: { commands: [WRITE_UNWIND_DATA, ADVISE, SET_UP] },
};

function changing(uri: string, file: SourceFile, edits: readonly Edit[]): WorkspaceEdit {
  return { changes: { [uri]: textEdits(file, edits) } };
}

/** A fix is tried by analysing its result, which an edit interrupts. */
function untilEdited<Params, Result>(handle: (params: Params) => Promise<Result>): (params: Params) => Promise<Result> {
  return (params) =>
    handle(params).catch((error: unknown) => {
      throw error instanceof Interrupted
        ? new ResponseError(LSPErrorCodes.ContentModified, 'The text has changed.')
        : error;
    });
}

/** Serves the quick fixes, `source.fixAll`, and the command that writes a function's unwind data. */
export function serveActions(
  connection: Connection,
  checker: Checker,
  targets: TargetOffers,
  setup: SetupOffers,
): void {
  async function advise(sentence: string, rule: string): Promise<string | null> {
    if (sentence)
      await connection.sendNotification(ShowMessageNotification.type, {
        type: MessageType.Info,
        message: inert(sentence),
      });
    else if (/^[a-z-]+$/.test(rule)) await connection.window.showDocument({ uri: pageOf(rule).href, takeFocus: true });
    return sentence || null;
  }

  connection.onCodeAction(
    untilEdited(async ({ textDocument: { uri }, range, context: { only, diagnostics } }) => {
      const isAskedFor = (kind: string): boolean => !!only?.some((each) => `${kind}.`.startsWith(`${each}.`));
      const wantsFixes = !only || isAskedFor(CodeActionKind.QuickFix);
      const project = isAskedFor(FIX_ALL) ? await checker.projectOf(uri) : undefined;
      const everywhere = wantsFixes ? await checker.everywhere(uri) : undefined;
      const checked = everywhere?.analyses[0]
        ? { file: everywhere.file, analysis: everywhere.analyses[0] }
        : await checker.current(uri);
      if (!checked) return [];
      const { analysis, file } = checked;
      const actions: CodeAction[] = [];
      const assumed = assumedSystem(analysis);
      // Unwind data would settle the target, which a save must not do on a guess.
      const all = project && !assumed ? fixConfigurations(project, file, checker.givenFor(uri)).edits : [];
      if (all.length)
        actions.push({ title: 'Write and correct all unwind data', kind: FIX_ALL, edit: changing(uri, file, all) });
      if (!everywhere) return actions;
      const fixes = actionsAcross(everywhere, range.start.line, range.end.line);
      const offered = fixes.map(({ title, edits, findings, isRemedy, reason, page }, index): CodeAction => ({
        title: title.replaceAll('`', ''),
        kind: CodeActionKind.QuickFix,
        isPreferred: isRemedy && index === 0,
        diagnostics: diagnostics.filter(({ code }) => findings.some(({ rule }) => rule === code)),
        ...(edits.length
          ? { edit: changing(uri, file, edits) }
          : { command: { title, command: ADVISE, arguments: [reason ?? '', page] } }),
      }));
      if (assumed && fixes.some(({ findings }) => findings.some(({ rule }) => restsOnTarget(rule)))) {
        const own = diagnostics.filter(({ source, code }) => source === 'asm64' && restsOnTarget(String(code)));
        offered.splice(
          fixes.filter(({ silences }) => !silences).length,
          0,
          ...(await targets.actions(uri, assumed, own)),
        );
      }
      // Where the data cannot be written, choosing this says what is in the way.
      const verdict = undescribedAt(analysis, file, range.start.line);
      if (verdict && !fixes.some(({ isSafe, reason, isRemedy }) => isSafe || reason || isRemedy)) {
        const title = `Write the unwind data for ${verdict.name}`;
        const command = { title, command: WRITE_UNWIND_DATA, arguments: [uri, range.start.line] };
        offered.splice(fixes.filter(({ isRemedy }) => isRemedy).length, 0, {
          title,
          kind: CodeActionKind.QuickFix,
          command,
        });
      }
      return [...actions, ...offered, ...setup.actions(uri, checked, range)];
    }),
  );

  connection.onExecuteCommand(
    untilEdited(async ({ command, arguments: given = [] }: ExecuteCommandParams) => {
      if (command === ADVISE) return advise(String(given[0]), String(given[1]));
      if (command === SET_UP) return setup.run(given);
      const [uri, line] = given as unknown[];
      const checked = command === WRITE_UNWIND_DATA ? await checker.current(String(uri)) : undefined;
      if (!checked) return null;
      const result = unwindDataAt(checked.analysis, checked.file, Number(line));
      if (typeof result === 'string') return advise(result, '');
      await connection.workspace.applyEdit(changing(String(uri), checked.file, result));
      return null;
    }),
  );
}
