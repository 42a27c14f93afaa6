import { setFlagsFromString } from 'node:v8';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { createConnection, PortMessageReader, PortMessageWriter } from 'vscode-languageserver/node';
import { watchHeap } from '../disk/heap';
import { Interrupted, watchWith } from '../../core/source/cancellation';
import { isToStop } from './interruption';
import { route } from './router';
import { serve } from './service';
import { EDITS_SENT, Signals } from './signals';

const NURSERY_MB = 96;

if (isMainThread) {
  // The baseline compiler speeds up the first edits.
  setFlagsFromString('--always-sparkplug');
  const signals = new Signals();
  const resourceLimits = { maxYoungGenerationSizeMb: NURSERY_MB };
  route(new Worker(__filename, { workerData: signals.memory, resourceLimits }), signals);
} else {
  const signals = new Signals(workerData as SharedArrayBuffer);
  const connection = createConnection(new PortMessageReader(parentPort!), new PortMessageWriter(parentPort!));
  let editsRead = 0;
  connection.onNotification(EDITS_SENT, ({ count }) => void (editsRead = count));
  watchWith(() => {
    watchHeap(NURSERY_MB);
    if (signals.edits !== editsRead || isToStop(signals)) throw new Interrupted();
  });
  serve(connection);
}
