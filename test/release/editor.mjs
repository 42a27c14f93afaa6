// A small editor, which Node for Windows runs. It prints what the server says of a file, before and after its include is edited.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createProtocolConnection } from 'vscode-languageserver/node';

const [cli, rootUri] = process.argv.slice(2);
const server = spawn(process.execPath, [cli, 'lsp', '--stdio']);
const connection = createProtocolConnection(server.stdout, server.stdin);
const uri = `${rootUri}/src/a.asm`;
let heard;
connection.onNotification('textDocument/publishDiagnostics', (sent) => sent.uri === uri && heard(sent.diagnostics));
connection.listen();

function open(name, change = (text) => text) {
  const textDocument = {
    uri: `${rootUri}/${name}`,
    languageId: 'asm',
    version: 1,
    text: change(readFileSync(name, 'utf8')),
  };
  return new Promise(
    (resolve) => ((heard = resolve), connection.sendNotification('textDocument/didOpen', { textDocument })),
  );
}

await connection.sendRequest('initialize', { processId: null, rootUri, capabilities: {} });
const before = await open('src/a.asm');
const after = await open('inc/m.inc', (text) => text.replace('rsi', 'rbx'));
const position = { line: 3, character: 2 };
const definition = await connection.sendRequest('textDocument/definition', { textDocument: { uri }, position });
console.log(JSON.stringify({ before, after, definition }));
server.kill();
