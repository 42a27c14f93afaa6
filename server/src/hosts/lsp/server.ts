import { setFlagsFromString } from 'node:v8';
import { isMainThread, MessageChannel, type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads';
import { type Connection, createConnection, PortMessageReader, PortMessageWriter } from 'vscode-languageserver/node';
import { watchHeap } from '../disk/heap';
import { Interrupted, watchWith } from '../../core/source/cancellation';
import { isGivingWay } from './interruption';
import { route } from './router';
import { serve } from './service';
import { EDITS_SENT, Signals } from './signals';

/** Room for the analysis of a common file, so that it dies young and is never copied. */
const NURSERY_MB = 192;
/** Pretenuring would put parts of each analysis among the old objects. The baseline compiler speeds up the first edits. */
const MANY_SHORT_JOBS = '--no-allocation-site-pretenuring --always-sparkplug --expose-gc';

const connectionOn = (port: MessagePort): Connection =>
  createConnection(new PortMessageReader(port), new PortMessageWriter(port));

watchWith(() => watchHeap(isMainThread ? undefined : NURSERY_MB));
if (isMainThread) {
  setFlagsFromString(MANY_SHORT_JOBS);
  const signals = new Signals();
  const { port1, port2 } = new MessageChannel();
  route(
    new Worker(__filename, { workerData: signals.memory, resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MB } }),
    port1,
    signals,
  );
  serve(connectionOn(port2), 'skim');
} else {
  const signals = new Signals(workerData as SharedArrayBuffer);
  const connection = connectionOn(parentPort!);
  let editsRead = 0;
  connection.onNotification(EDITS_SENT, ({ count }) => {
    editsRead = count;
    // The last analysis is now garbage, and the next has not begun. A collection at any other time would copy one.
    void globalThis.gc?.({ type: 'minor' });
  });
  watchWith(() => {
    signals.noteBeat();
    if (signals.edits !== editsRead || (isGivingWay() && signals.urgent)) throw new Interrupted();
  });
  serve(connection, 'analyse');
}
