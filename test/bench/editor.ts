import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchServer } from '../support/server';
import { functions, kernels, macros } from './inputs';
import { ms, percentile, report } from './measure';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';

async function opened(languageId, text, uri = `untitled:${languageId}`, rootUri = null) {
  const { server, connection, after } = await launchServer({ rootUri });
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
    /** Replaces some characters of a line. */
    type(line, from, to, text) {
      const contentChanges = [{ range: { start: { line, character: from }, end: { line, character: to } }, text }];
      return after(uri, 'textDocument/didChange', { textDocument: { uri, version: ++version }, contentChanges });
    },
    ask: (method, line, character) =>
      connection.sendRequest(`textDocument/${method}`, { textDocument: { uri }, position: { line, character } }),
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

/** Times 200 keys that change a number on a line, with a hover and a completion after each, and then a new line as it is typed. */
async function typing(editor, text, line, typed) {
  const { length } = text.split('\n')[line];
  const times = { edit: [], hover: [], completion: [], line: [] };
  for (let round = 0; round < 200; round++) {
    times.edit.push(await timeOf(() => editor.edit(line, length)));
    // A person pauses before pointing at something.
    await sleep(50);
    times.hover.push(await timeOf(() => editor.ask('hover', line, round % 2 ? 5 : 9)));
    times.completion.push(await timeOf(() => editor.ask('completion', line, round % 2 ? 5 : 10)));
  }
  for (let round = 0; round < 3; round++) {
    times.line.push(await timeOf(() => editor.type(line, length, length, '\n')));
    for (const [column, key] of [...typed].entries()) {
      await sleep(50);
      times.line.push(await timeOf(() => editor.type(line + 1, column, column, key)));
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, percentile(all, 0.95)]));
}

async function typedInto(dialect, text, edited, typed) {
  const editor = await opened(`asm64-${dialect}`, text);
  return [await typing(editor, text, text.split('\n').lastIndexOf(edited), typed), editor];
}

function reportTyping(name, times, small) {
  const most = Math.max(16, Math.round(3 * small.edit));
  report(`An edit in ${name}, p95`, ms(times.edit), `five lines ${ms(small.edit)}`, times.edit, most, 'ms');
  report('  a new line, key by key', ms(times.line), `five lines ${ms(small.line)}`, times.line, undefined, 'ms');
  for (const each of ['hover', 'completion'])
    report(`  ${each}`, ms(times[each]), `five lines ${ms(small[each])}`, times[each], undefined, 'ms');
}

async function inFiveLines() {
  const [times, editor] = await typedInto(
    'masm',
    '.code\nf PROC\n    mov eax, 1\n    ret\nf ENDP\n',
    '    mov eax, 1',
    'add rax, 8',
  );
  editor.server.kill();
  return times;
}

/** `npm run bench -- file ROOT PATH LINE TEXT` times edits to the number that ends a line, and TEXT typed below it. */
export async function inFile(root, path, line, typed) {
  const [text, small] = [readFileSync(path, 'utf8'), await inFiveLines()];
  const editor = await opened('asm', text, pathToFileURL(path).href, pathToFileURL(root).href);
  reportTyping(basename(path), await typing(editor, text, line - 1, typed), small);
  editor.server.kill();
}

export async function latency() {
  const small = await inFiveLines();
  let editor;
  for (const [name, ...input] of [
    ['20,000 lines on macros', 'nasm', kernels(200), '    mov r8d, 101', 'BUTTERFLY 2, 3, 5'],
    ['100,000 plain lines', 'masm', functions(4000), '    mov esi, 2001', 'add rbx, 8'],
    ['5,000 plain lines', 'masm', functions(200), '    mov esi, 101', 'add rbx, 8'],
  ]) {
    editor?.server.kill();
    let times;
    [times, editor] = await typedInto(...input);
    reportTyping(name, times, small);
  }
  // V8 collects a few times as it gives its spare memory back, so this is the median of the windows.
  const windows = [];
  for (let before = processorTime(editor.server); windows.length < 9; before += windows.at(-1)) {
    await sleep(5000);
    windows.push(processorTime(editor.server) - before);
  }
  report('Processor time in 5 idle seconds', ms(percentile(windows, 0.5)), '', percentile(windows, 0.5), 0, 'ms');
  editor.server.kill();

  const slow = await opened('asm64-nasm', macros(150));
  const analysis = await timeOf(() => slow.edit(2, 6));
  const meanwhile = [];
  for (let round = 0; round < 20; round++) {
    void slow.edit(2, 6);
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
