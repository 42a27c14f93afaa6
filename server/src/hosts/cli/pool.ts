import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import {
  parentPort,
  receiveMessageOnPort,
  MessageChannel,
  type MessagePort,
  Worker,
  workerData,
} from 'node:worker_threads';
import { checkerFor, type Order, type Outcome } from './check-file';
import { paint } from './output';

/** A thread takes this long to start and to warm up, so a smaller order is done without any. */
const WORTH_MS = 150;
const WORTH_BYTES = 500_000;
const MAX_SIZED = 1000;

interface Share {
  readonly order: Order;
  /** The indexes of the jobs, in the order in which they are taken. */
  readonly sequence: readonly number[];
  /** How many have been taken. */
  readonly next: Int32Array;
  readonly port: MessagePort;
}

type Done = readonly [index: number, outcome: Outcome];

function* taken({ order, sequence, next }: Omit<Share, 'port'>): Generator<Done> {
  const check = checkerFor(order);
  for (let index; (index = sequence[Atomics.add(next, 0, 1)]) !== undefined;) yield [index, check(index)];
}

/** The life of a helping thread. */
export function work(): void {
  const share = workerData as Share;
  for (const done of taken(share)) share.port.postMessage(done);
  parentPort!.close();
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}

const total = (sizes: readonly number[]): number => sizes.reduce((sum, size) => sum + size, 0);

/** A large file that came last would leave the other threads idle. The rest keep their order, so that results can be printed as they come. */
function largeFirst(count: number, sizes: readonly number[]): number[] {
  const least = total(sizes) / 40;
  const weight = (index: number): number => (sizes[index]! > least ? sizes[index]! : 0);
  return Array.from({ length: count }, (_, index) => index).sort((a, b) => weight(b) - weight(a));
}

/** Does the jobs on every core, and hands each outcome to `use` in the order of the jobs. */
export async function checkAll(
  order: Order,
  use: (outcome: Outcome) => void,
  progress: (done: number) => void,
): Promise<void> {
  const { jobs } = order;
  const sizes = jobs.slice(0, MAX_SIZED).map(({ path, binary }) => binary?.size ?? sizeOf(path));
  const sequence = order.fixes ? [...jobs.keys()] : largeFirst(jobs.length, sizes);
  const next = new Int32Array(new SharedArrayBuffer(4));
  const waiting = new Map<number, Outcome>();
  const helpers: { port: MessagePort; ended: Promise<unknown> }[] = [];
  let used = 0;
  function receive([index, outcome]: Done): void {
    waiting.set(index, outcome);
    for (; waiting.has(used); waiting.delete(used++)) use(waiting.get(used)!);
    progress(used + waiting.size);
  }
  function collect(): void {
    for (const { port } of helpers) for (let got; (got = receiveMessageOnPort(port));) receive(got.message as Done);
  }
  function hire(): void {
    // A fix changes a file that another may include.
    const wanted = order.fixes ? 0 : Math.min(availableParallelism(), jobs.length - Atomics.load(next, 0)) - 1;
    while (helpers.length < wanted) {
      const { port1, port2: port } = new MessageChannel();
      const env = { ...process.env, ...(paint.isColorSupported && { FORCE_COLOR: '1' }) };
      const options = { argv: ['--work'], env, workerData: { order, sequence, next, port }, transferList: [port] };
      const worker = new Worker(join(__dirname, 'asm64.js'), options).on('error', () => undefined);
      helpers.push({ port: port1, ended: new Promise((resolve) => worker.on('exit', resolve)) });
    }
  }
  const start = Date.now();
  if (total(sizes.slice(1)) > WORTH_BYTES) hire();
  for (const done of taken({ order, sequence, next })) {
    receive(done);
    collect();
    if (Date.now() - start > WORTH_MS) hire();
  }
  if (used < jobs.length) await Promise.race([Promise.all(helpers.map(({ ended }) => ended)), allReceived()]);
  collect();
  // A thread that runs out of memory takes its job with it.
  while (used < jobs.length) receive([used, { failures: [`cannot check ${jobs[used]!.path}: its thread failed`] }]);

  function allReceived(): Promise<void> {
    return new Promise((resolve) => {
      for (const { port } of helpers)
        port.on('message', (done: Done) => (receive(done), used === jobs.length && resolve()));
    });
  }
}
