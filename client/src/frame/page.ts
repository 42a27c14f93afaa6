/// <reference lib="dom" />
// Runs inside the frame view.
import type { Frame } from '../../../server/src/hosts/lsp/protocol';
import { renderFrame } from './render';

export type PageMessage = { readonly kind: 'ready' | 'leave' } | { readonly kind: 'go'; readonly line: number };

declare function acquireVsCodeApi(): { postMessage(message: PageMessage): void };
const host = acquireVsCodeApi();

const rows = (): HTMLElement[] => Array.from(document.querySelectorAll<HTMLElement>('tbody tr'));

function go(button: HTMLElement | null): void {
  if (button?.dataset.line) host.postMessage({ kind: 'go', line: Number(button.dataset.line) });
}

/** The table is one stop for Tab, and the arrow keys move within it. */
function choose(position: number, takesFocus = true): void {
  const all = rows();
  const chosen = all[Math.max(0, Math.min(position, all.length - 1))];
  for (const row of all) row.tabIndex = row === chosen ? 0 : -1;
  if (takesFocus) chosen?.focus();
}

const focusedRow = (): number => rows().indexOf(document.activeElement as HTMLElement);

const KEYS: Record<string, () => void> = {
  ArrowUp: () => choose(focusedRow() - 1),
  ArrowDown: () => choose(focusedRow() + 1),
  Home: () => choose(0),
  End: () => choose(Infinity),
  ArrowLeft: () => go(document.getElementById('previous')),
  ArrowRight: () => go(document.getElementById('next')),
  Escape: () => host.postMessage({ kind: 'leave' }),
};

window.addEventListener('message', ({ data }: MessageEvent<{ frame: Frame | null; values?: string[] }>) => {
  const [row, id] = [focusedRow(), document.activeElement?.id];
  document.body.innerHTML = renderFrame(data.frame, data.values);
  choose(row, row >= 0 && document.hasFocus());
  if (id && document.hasFocus()) document.getElementById(id)?.focus();
});
document.addEventListener('click', ({ target }) => go((target as HTMLElement).closest('button')));
document.addEventListener('keydown', (event) => {
  const action = event.ctrlKey || event.altKey || event.metaKey ? undefined : KEYS[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});
host.postMessage({ kind: 'ready' });
