import { debug, DebugStackFrame, type Disposable, type TextDocument } from 'vscode';
import type { Frame } from '../../../server/src/hosts/lsp/protocol';
import { SLOT_VALUES, type SlotValuesArguments, type SlotValuesBody } from '../../../server/src/toolchain/debug/slots';

/** The adapter's events and responses after which the values may differ. */
const CHANGES = ['continued', 'terminated', 'stackTrace', 'setVariable', 'writeMemory'];

/** Calls `changed` when the program stops or runs on, or another of its frames is selected. */
export function watchDebugger(changed: () => void): Disposable[] {
  const onDidSendMessage = ({ event, command }: { event?: string; command?: string }): void => {
    if (CHANGES.includes(event ?? command ?? '')) changed();
  };
  return [
    debug.onDidChangeActiveStackItem(changed),
    debug.onDidTerminateDebugSession(changed),
    debug.registerDebugAdapterTrackerFactory('asm64', { createDebugAdapterTracker: () => ({ onDidSendMessage }) }),
  ];
}

/** What each row holds now, if the debugger's selected frame is stopped where `frame` is. */
export async function liveValues({ uri }: TextDocument, { at, rows }: Frame): Promise<SlotValuesBody['values']> {
  const item = debug.activeStackItem;
  if (!at || !(item instanceof DebugStackFrame) || item.session.type !== 'asm64') return undefined;
  const request: SlotValuesArguments = { frameId: item.frameId, path: uri.fsPath, line: at.line + 1, slots: rows };
  return item.session.customRequest(SLOT_VALUES, request).then(
    ({ values }: SlotValuesBody) => values,
    () => undefined,
  );
}
