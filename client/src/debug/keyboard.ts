import type { DebugProtocol } from '@vscode/debugprotocol';
import { type DebugAdapterTracker, window } from 'vscode';

const RESUMING = new Set(['configurationDone', 'continue', 'next', 'stepIn', 'stepOut']);
/** A step or a run that stops within this time leaves the focus and the panel as they are. */
const BRIEF_MS = 300;

type Message = DebugProtocol.Request | DebugProtocol.Response | DebugProtocol.Event;

/**
 * Gives the program's terminal the focus while the program runs, since it may be waiting for input. VS Code takes the
 * debug keys before a terminal sees them, and gives the focus back to the editor at a stop.
 */
export class Keyboard implements DebugAdapterTracker {
  private focusTerminal: (() => void) | undefined;
  private timer: NodeJS.Timeout | undefined;

  onWillReceiveMessage(message: Message): void {
    if (!('command' in message)) return;
    if (message.command === 'runInTerminal')
      this.findTerminal((message as Partial<DebugProtocol.RunInTerminalResponse>).body?.shellProcessId);
    if (!RESUMING.has(message.command)) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.focusTerminal?.(), BRIEF_MS);
  }

  onDidSendMessage(message: Message): void {
    const hasHalted = 'event' in message && (message.event === 'stopped' || message.event === 'terminated');
    const isRefused = 'success' in message && !message.success && RESUMING.has(message.command);
    if (hasHalted || isRefused) clearTimeout(this.timer);
  }

  onWillStopSession(): void {
    clearTimeout(this.timer);
  }

  private findTerminal(shell: number | undefined): void {
    for (const terminal of shell ? window.terminals : [])
      void terminal.processId.then((id) => {
        if (id === shell) this.focusTerminal = () => window.terminals.includes(terminal) && terminal.show();
      });
  }
}
