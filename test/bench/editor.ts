import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchServer } from '../support/server';
import { branching, functions, macros } from './inputs';
import { ms, percentile, report } from './measure';

async function opened(languageId, text) {
  const { server, connection, after } = await launchServer();
  const uri = `untitled:${languageId}`;
  let version = 1;
  await after(uri, 'textDocument/didOpen', { textDocument: { uri, languageId, version, text } });
  return {
    server,
    /** Types a digit at the end of a line, or takes it away again. */
    edit(line, length) {
      const [start, end] = [length, length + (++version % 2)].map((character) => ({ line, character }));
      const contentChanges = [{ range: { start, end }, text: version % 2 ? '' : '1' }];
      return after(uri, 'textDocument/didChange', { textDocument: { uri, version }, contentChanges });
    },
    ask: (method, line, character) =>
      connection.sendRequest(`textDocument/${method}`, { textDocument: { uri }, position: { line, character } }),
    idle: () => connection.sendRequest('asm64/none').catch(() => undefined),
  };
}

async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

const status = ({ pid }) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ');
const megabytes = (server) => (Number(status(server)[23]) * 4096) / 1e6;
const processorTime = (server) => 10 * (Number(status(server)[13]) + Number(status(server)[14]));

async function typing(dialect, text, edited) {
  const line = text.split('\n').indexOf(edited);
  const editor = await opened(`asm64-${dialect}`, text);
  const times = { edit: [], hover: [], completion: [], nothing: [] };
  for (let round = 0; round < 200; round++) {
    times.edit.push(await timeOf(() => editor.edit(line, edited.length)));
    // A person pauses before pointing at something.
    await sleep(50);
    times.hover.push(await timeOf(() => editor.ask('hover', line, round % 2 ? 5 : 9)));
    times.completion.push(await timeOf(() => editor.ask('completion', line + 3, round % 2 ? 5 : 10)));
    times.nothing.push(await timeOf(editor.idle));
  }
  const baseline = `round trip ${ms(percentile(times.nothing, 0.95))}`;
  for (const [name, work, most] of [
    ['edit', `Edit to diagnostics, 5,000 lines of ${dialect.toUpperCase()}`, 50],
    ['hover', '  hover', 10],
    ['completion', '  completion', 10],
  ])
    report(`${work}, p95`, ms(percentile(times[name], 0.95)), baseline, percentile(times[name], 0.95), most, 'ms');
  return editor;
}

export async function latency() {
  const asNasm = functions(200)
    .replace(/^ *\.(?:pushreg|allocstack|endprolog).*/gm, '    nop')
    .replace(/^(\w+) PROC FRAME/gm, 'global $1\n$1:')
    .replace(/^.*END.*\n| PTR/gm, '')
    .replaceAll('again', '.again')
    .replace('EXTERN ext:PROC\n.code', 'extern ext, ExitProcess');
  (await typing('nasm', asNasm, '    mov esi, 101')).server.kill();
  (await typing('gas', branching(416).replace('mov $200, %ebx', 'mov %ebx, 200'), '    mov %ebx, 200')).server.kill();
  const editor = await typing('masm', functions(200), '    mov esi, 101');
  // V8 collects a few times as it gives its spare memory back, so this is the median of the windows.
  const windows = [];
  for (let before = processorTime(editor.server); windows.length < 9; before += windows.at(-1)) {
    await sleep(5000);
    windows.push(processorTime(editor.server) - before);
  }
  report('Processor time in 5 idle seconds', ms(percentile(windows, 0.5)), '', percentile(windows, 0.5), 0, 'ms');
  editor.server.kill();

  const slow = await opened('asm64-nasm', macros(150));
  const analysis = await timeOf(() => slow.edit(0, 0));
  const meanwhile = [];
  for (let round = 0; round < 20; round++) {
    void slow.edit(0, 0);
    await sleep(50);
    meanwhile.push(await timeOf(() => slow.ask('hover', 13, 10)));
  }
  report(
    'Hover during a slow analysis, p95',
    ms(percentile(meanwhile, 0.95)),
    `analysis ${ms(analysis)}`,
    percentile(meanwhile, 0.95),
    undefined,
    'ms',
  );
  slow.server.kill();
}

export async function growth() {
  const editor = await opened('asm64-masm', functions(20));
  const sizes = [];
  for (let edit = 1; edit <= 12_000; edit++) {
    await editor.edit(12, 14);
    if (edit % 10 === 0) await editor.ask('hover', 12, 5);
    if (edit % 100 === 0) sizes.push(megabytes(editor.server));
  }
  // The collector makes a saw of it, so the peaks are compared.
  const [early, late] = [sizes.slice(0, 20), sizes.slice(-20)].map((part) => Math.max(...part));
  report(
    'Memory after 10,000 more edits',
    `${late.toFixed(0)} MB`,
    `before ${early.toFixed(0)} MB`,
    late / early,
    1.1,
    'times',
  );
  editor.server.kill();
}
