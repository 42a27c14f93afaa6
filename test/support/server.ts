import { spawn } from 'node:child_process';
import { createProtocolConnection } from 'vscode-languageserver/node';
import { CLI } from './product';

/** Starts the built server. `after` sends a notification, and gives the next diagnostics that are published for `uri`. */
export async function launchServer(initialize = {}) {
  const server = spawn(process.execPath, [CLI, 'lsp', '--stdio']);
  const connection = createProtocolConnection(server.stdout, server.stdin);
  const waiting = new Map();
  connection.onNotification('textDocument/publishDiagnostics', ({ uri, diagnostics }) =>
    waiting.get(uri)?.(diagnostics),
  );
  connection.listen();
  await connection.sendRequest('initialize', { processId: null, rootUri: null, capabilities: {}, ...initialize });
  const after = (uri, method, params) =>
    new Promise((resolve) => (waiting.set(uri, resolve), connection.sendNotification(method, params)));
  return { server, connection, after };
}

/** The same, until the test ends. */
export async function startServer(initialize = {}) {
  const { onTestFinished } = await import('vitest');
  const started = await launchServer(initialize);
  onTestFinished(() => void started.server.kill());
  return started;
}
