import { setFlagsFromString } from 'node:v8';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import {
  createConnection,
  type MessageStrategy,
  PortMessageReader,
  PortMessageWriter,
} from 'vscode-languageserver/node';
import { watchHeap } from '../disk/heap';
import { Interrupted, watchWith } from '../../core/source/cancellation';
import { isToStop } from './interruption';
import { route } from './router';
import { serve } from './service';
import { isEdit, Signals } from './signals';

const NURSERY_MB = 96;

if (isMainThread) {
  // The baseline compiler speeds up the first edits.
  setFlagsFromString('--always-sparkplug');
  const signals = new Signals();
  const resourceLimits = { maxYoungGenerationSizeMb: NURSERY_MB };
  route(new Worker(__filename, { workerData: signals.memory, resourceLimits }), signals);
} else {
  const signals = new Signals(workerData as SharedArrayBuffer);
  let editsRead = 0;
  const messageStrategy: MessageStrategy = {
    handleMessage(message, next) {
      if (isEdit(message)) editsRead++;
      return next(message);
    },
  };
  const connection = createConnection(new PortMessageReader(parentPort!), new PortMessageWriter(parentPort!), {
    messageStrategy,
  });
  watchWith(() => {
    watchHeap(NURSERY_MB);
    if (signals.edits !== editsRead || isToStop(signals)) throw new Interrupted();
  });
  serve(connection);
}
