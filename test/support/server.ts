import { spawn } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { createProtocolConnection } from 'vscode-languageserver/node';
import { CLI } from './product';

/** Starts the built server. `after` sends a notification, and gives the next diagnostics that are published for `uri`. */
export async function startServer(initialize = {}) {
  const server = spawn(process.execPath, [CLI, 'lsp', '--stdio']);
  onTestFinished(() => void server.kill());
  const connection = createProtocolConnection(server.stdout, server.stdin);
  const waiting = new Map();
  connection.onNotification('textDocument/publishDiagnostics', ({ uri, diagnostics }) =>
    waiting.get(uri)?.(diagnostics),
  );
  connection.listen();
  await connection.sendRequest('initialize', { processId: null, rootUri: null, capabilities: {}, ...initialize });
  const after = (uri, method, params) =>
    new Promise((resolve) => (waiting.set(uri, resolve), connection.sendNotification(method, params)));
  return { connection, after };
}
