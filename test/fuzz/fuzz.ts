import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { LSPErrorCodes } from 'vscode-languageserver';
import { randomFrom } from '../property/random';
import { launchServer } from '../support/server';
import { damaged } from './sources';

const HANG_MS = 60_000;
const AT_A_PLACE = [
  'hover',
  'completion',
  'signatureHelp',
  'definition',
  'references',
  'documentHighlight',
  'prepareRename',
  'rename',
];
const ON_A_RANGE = ['codeAction', 'inlayHint', 'rangeFormatting'];
const ON_THE_FILE = ['documentSymbol', 'foldingRange', 'documentLink', 'semanticTokens/full', 'codeLens', 'formatting'];

const linesOf = (text) => text.split(/\r\n?|\n/);
const isAfter = (a, b) => (a.line - b.line || a.character - b.character) > 0;

/** What an editor would choke on in an answer. `linesAt` gives the lines of any file. */
function* faultsIn(value, uri, linesAt) {
  if (typeof value === 'string' && /internal error|a bug in asm64/.test(value)) yield value;
  if (!value || typeof value !== 'object') return;
  const isInside = (line, character) => character >= 0 && character <= linesAt(uri)[line]?.length;
  if ('character' in value && !isInside(value.line, value.character))
    yield `${JSON.stringify(value)} is outside the text`;
  if (value.start?.character !== undefined && isAfter(value.start, value.end)) yield 'a range runs backwards';
  if ('startLine' in value && !(isInside(value.endLine, 0) && value.startLine <= value.endLine))
    yield 'a fold is outside the text';
  if (
    value.selectionRange &&
    (!value.name.trim() ||
      isAfter(value.range.start, value.selectionRange.start) ||
      isAfter(value.selectionRange.end, value.range.end))
  )
    yield `the symbol "${value.name}" has no name, or lies outside its own range`;
  if (value[0]?.newText !== undefined) {
    const ranges = value
      .map(({ range }) => range)
      .sort(({ start: a }, { start: b }) => a.line - b.line || a.character - b.character);
    if (ranges.some(({ start }, index) => index && isAfter(ranges[index - 1].end, start))) yield 'edits overlap';
  }
  if (Array.isArray(value.data)) {
    for (let [index, line, column] = [0, 0, 0]; index < value.data.length; index += 5) {
      const [down, right, length] = value.data.slice(index, index + 3);
      [line, column] = [line + down, down ? right : column + right];
      if (down < 0 || right < 0 || !isInside(line, column + length)) yield 'a colour is outside the text';
    }
  }
  for (const [key, part] of Object.entries(value))
    yield* faultsIn(part, key.startsWith('file:') ? key : (value.uri ?? uri), linesAt);
}

/** The built server, with an editor that asks for everything. Each fault goes into `faults`, with its text. */
export async function startFuzzer() {
  const { server, connection, after } = await launchServer();
  const faults = [];
  let verdicts;
  connection.onNotification('asm64/verdicts', (sent) => void (verdicts = sent));
  connection.onRequest('workspace/applyEdit', () => ({ applied: false }));

  async function exercise({ path, text, languageId }, random, cursor) {
    const uri = pathToFileURL(path).href;
    const lines = linesOf(text);
    const linesAt = (other) => (other === uri ? lines : linesOf(readFileSync(fileURLToPath(other), 'utf8')));
    const note = (what, fault) => faults.push({ what, fault, path, languageId, text });
    const inspect = (what, answer) => new Set(faultsIn(answer, uri, linesAt)).forEach((fault) => note(what, fault));
    const somewhere = (line = random.below(lines.length)) => ({
      line,
      character: random.below(lines[line].length + 1),
    });
    const ask = (method, params) =>
      connection.sendRequest(method, params).then(
        (answer) => (inspect(method, answer), answer),
        ({ code, message }) => void (code === LSPErrorCodes.RequestFailed || note(method, message)),
      );
    const textDocument = { uri, languageId, version: 1, text };
    const diagnostics = await after(uri, 'textDocument/didOpen', { textDocument });
    inspect('diagnostics', diagnostics);
    const [start, end] = [somewhere(), somewhere()].sort((a, b) => (isAfter(a, b) ? 1 : -1));
    const common = {
      textDocument: { uri },
      newName: 'renamed',
      options: { tabSize: 4, insertSpaces: random.chance(50) },
      context: { diagnostics, includeDeclaration: true },
    };
    const asking = (methods, params) =>
      methods.map((method) => ask(`textDocument/${method}`, { ...common, ...params() }));
    const [, completions] = await Promise.all([
      ...asking(AT_A_PLACE, () => ({ position: cursor ?? somewhere() })),
      ...asking(['hover', 'hover', 'hover'], () => ({ position: somewhere() })),
      ...asking(ON_A_RANGE, () => ({ range: { start, end } })),
      ...asking(ON_THE_FILE, () => ({})),
      ...asking(['codeAction'], () => ({ range: random.pick([...diagnostics, { range: { start, end } }]).range })),
      ...asking(['codeAction'], () => ({ range: { start, end }, context: { diagnostics, only: ['source.fixAll'] } })),
      ask('asm64/frame', { uri, line: somewhere().line }),
      ask('workspace/executeCommand', { command: 'asm64.writeUnwindDataAt', arguments: [uri, somewhere().line] }),
    ]);
    if (completions?.length) await ask('completionItem/resolve', random.pick(completions));
    inspect('verdicts', verdicts.functions);
    await after(uri, 'textDocument/didClose', { textDocument });
  }

  async function attempt(source, random, cursor) {
    const ended = new AbortController();
    const hang = sleep(HANG_MS, true, { signal: ended.signal }).catch(() => false);
    if (await Promise.race([exercise(source, random, cursor), hang]))
      throw new Error(`No answer for ${JSON.stringify(source)}`);
    ended.abort();
  }

  return {
    faults,
    stop: () => server.kill(),
    /** Each number gives the same text and questions every time. */
    async damage(seeds, number) {
      const random = randomFrom(number);
      await attempt(damaged(seeds, random), random);
    },
    async type({ path, text }, step = 1) {
      for (let length = 0; length <= text.length; length += step) {
        const lines = linesOf(text.slice(0, length));
        const cursor = { line: lines.length - 1, character: lines.at(-1).length };
        await attempt({ path, text: text.slice(0, length), languageId: 'asm' }, randomFrom(length), cursor);
      }
    },
  };
}
