import type { MessagePort, Worker } from 'node:worker_threads';
import { Message, type RequestMessage, StreamMessageReader, StreamMessageWriter } from 'vscode-languageserver/node';
import { DETECT_DIALECT, FRAME, INDENTS, SELECT_CONFIGURATIONS } from './protocol';
import { EDITS_SENT, type Signals } from './signals';

/** These can be answered from the text, nearly as well as from an analysis. */
const FROM_TEXT =
  /^textDocument\/(?:hover|completion|signatureHelp|definition|references|document(?:Highlight|Symbol)|foldingRange|(?:rangeF|f)ormatting)$/;
/** These need an analysis, but only that of the chosen configuration. */
const FROM_CHOSEN = /^textDocument\/(?:inlayHint|semanticTokens\/.*)$/;
const MIRRORED = /^(?:textDocument\/did|workspace\/didChange)/;
const RESOLVE = 'completionItem/resolve';
const PATIENCE_MS = 30;
/** The id of the request that starts the skimming service, whose answer is not the editor's. */
const START = 'asm64-start';

/**
 * Passes messages between the editor and two copies of the service. One analyses, on a thread of its own. The other only
 * skims the text, and answers what it can when the first is busy.
 */
export function route(analysing: Worker, skimming: MessagePort, signals: Signals): void {
  const writer = new StreamMessageWriter(process.stdout);
  /** The requests that either may answer. The second answer is dropped. */
  const racing = new Map<
    unknown,
    { readonly method: string; owed: number; isAnswered: boolean; timer?: NodeJS.Timeout }
  >();
  const urgent = new Set<unknown>();
  let completer: Worker | MessagePort = analysing;

  function watch(request: RequestMessage): void {
    const [race, { beats }] = [racing.get(request.id)!, signals];
    race.timer = setTimeout(() => {
      if (signals.beats === beats) return watch(request);
      race.owed++;
      skimming.postMessage(request);
    }, PATIENCE_MS);
  }

  function fromEditor(message: Message): void {
    if (Message.isRequest(message)) {
      const { id, method, params } = message;
      if (method === RESOLVE) return completer.postMessage(message);
      // It comes with each key, and carries the text that it needs.
      if (method === INDENTS.method) return skimming.postMessage(message);
      if (method === 'initialize')
        skimming.postMessage({ ...message, id: START, params: { ...params, processId: null, capabilities: {} } });
      if (FROM_TEXT.test(method) || FROM_CHOSEN.test(method) || method === FRAME.method)
        signals.urgent = urgent.add(id).size;
      if (FROM_TEXT.test(method) || method === DETECT_DIALECT.method) {
        racing.set(id, { method, owed: 1, isAnswered: false });
        watch(message);
      }
    }
    analysing.postMessage(message);
    if (!Message.isNotification(message)) return;
    if (!MIRRORED.test(message.method) && message.method !== SELECT_CONFIGURATIONS.method) return;
    if (/\/did(?:Open|Change|Close)$/.test(message.method))
      analysing.postMessage({ jsonrpc: '2.0', method: EDITS_SENT.method, params: { count: signals.noteEdit() } });
    skimming.postMessage(message);
  }

  function toEditor(message: Message, from: Worker | MessagePort): void {
    const id = Message.isResponse(message) ? message.id : undefined;
    const race = racing.get(id);
    if (from === analysing && urgent.delete(id)) signals.urgent = urgent.size;
    if (id === START || (from === skimming && id === undefined)) return;
    if (race) {
      clearTimeout(race.timer);
      if (!--race.owed) racing.delete(id);
      // The skimming copy shares its heap with the router, and may give up where the other does not.
      if (race.isAnswered || (from === skimming && 'error' in message)) return;
      race.isAnswered = true;
      if (race.method === 'textDocument/completion') completer = from;
    }
    writer.write(message).catch(() => process.exit(1));
  }

  for (const service of [analysing, skimming]) service.on('message', (message: Message) => toEditor(message, service));
  analysing.on('error', (error) => console.error(error)).on('exit', (code) => process.exit(code));
  process.stdin.on('end', () => analysing.postMessage({ jsonrpc: '2.0', method: 'exit' }));
  new StreamMessageReader(process.stdin).listen(fromEditor);
}
