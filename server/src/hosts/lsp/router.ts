import type { Worker } from 'node:worker_threads';
import { Message, StreamMessageReader, StreamMessageWriter } from 'vscode-languageserver/node';
import { DETECT_DIALECT, FRAME, INDENTS } from './protocol';
import { isEdit, type Signals } from './signals';

/** Their handlers must use `Checker.answerSoon` or need no analysis, since the analysis waits for them. */
const FROM_TEXT =
  /^(?:textDocument\/(?:hover|completion|signatureHelp|definition|references|document(?:Highlight|Symbol)|foldingRange|(?:rangeF|f)ormatting)|completionItem\/resolve)$/;
const FROM_CHOSEN = /^textDocument\/(?:inlayHint|semanticTokens\/.*)$/;

/** Passes messages between the editor and the service's thread, and tells that thread what is waiting while it is busy. */
export function route(service: Worker, signals: Signals): void {
  const writer = new StreamMessageWriter(process.stdout);
  const [forText, forChosen] = [new Set<unknown>(), new Set<unknown>()];

  function fromEditor(message: Message): void {
    if (Message.isRequest(message)) {
      const { id, method } = message;
      if (FROM_TEXT.test(method) || method === INDENTS.method || method === DETECT_DIALECT.method) forText.add(id);
      else if (FROM_CHOSEN.test(method) || method === FRAME.method) forChosen.add(id);
      signals.noteUnanswered(forText.size, forChosen.size);
    }
    if (isEdit(message)) signals.noteEdit();
    service.postMessage(message);
  }

  function toEditor(message: Message): void {
    if (Message.isResponse(message) && (forText.delete(message.id) || forChosen.delete(message.id)))
      signals.noteUnanswered(forText.size, forChosen.size);
    writer.write(message).catch(() => process.exit(1));
  }

  service.on('message', toEditor);
  service.on('error', (error) => console.error(error)).on('exit', (code) => process.exit(code));
  process.stdin.on('end', () => service.postMessage({ jsonrpc: '2.0', method: 'exit' }));
  new StreamMessageReader(process.stdin).listen(fromEditor);
}
