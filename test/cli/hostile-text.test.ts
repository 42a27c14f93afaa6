import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Ajv from 'ajv';
import MarkdownIt from 'markdown-it';
import { expect, test } from 'vitest';
import { cachedPackage } from '../support/packages';
import { asm64 } from '../support/product';
import { scratchFile } from '../support/scratch';
import { startServer } from '../support/server';

const MARKUP = '[x](command:quit) <img src=x> ![i](http://a.invalid/i) www.a.invalid **b** ``` $(zap) {0}';
const CONTROLS = '\x1b]0;title\x07\x1b[2J\u009b\u202e';
const SOURCE = `# ${MARKUP}
.macro twice a
    .error "\\a ${MARKUP}${CONTROLS}"
.endm
# ${MARKUP}
.globl f
f:  twice 1  # ${MARKUP}${CONTROLS}
    call f
.include "${MARKUP}"
`;
const path = scratchFile(`a [b](c) #%${CONTROLS}.s`, SOURCE);

test.each(['text', 'json', 'sarif'])('no control character of a file reaches the terminal in %s', (format) => {
  const { stdout, stderr } = asm64('check', '--format', format, path, `missing${CONTROLS}.s`);
  expect(stdout).toContain('title');
  expect(stdout + stderr).not.toMatch(/[^\n\t\P{Cc}]|\u202e/u);
});

test('SARIF validates against its schema, and holds no link or placeholder from the file', () => {
  const folder = cachedPackage('@microsoft/jest-sarif', '1.0.0-beta.0');
  const schema = JSON.parse(readFileSync(join(folder, 'lib/schemas/sarif-2.1.0-rtm.5.json'), 'utf8'));
  const ajv = new Ajv({ schemaId: 'auto', format: 'full', meta: false, validateSchema: false });
  const log = JSON.parse(
    asm64('check', '--format', 'sarif', path, 'test-fixtures', '/usr/lib/x86_64-linux-gnu/libc.so.6').stdout,
  );
  expect(ajv.validate(schema, log), ajv.errorsText()).toBe(true);
  expect(ajv.validate(schema, { ...log, runs: [{}] })).toBe(false);
  const texts = log.runs[0].results.map(({ message }) => message.text).filter((text) => text.includes('quit'));
  expect(texts.length).toBeGreaterThan(0);
  for (const text of texts) expect(text).toMatch(/\\\[x\\\]\(command:quit\).*\{\{0\}\}/);
});

test('hovers, signatures and lenses show a file’s markup as text', async () => {
  const { connection, after } = await startServer();
  const textDocument = { uri: pathToFileURL(path).href, languageId: 'asm64-gas', version: 1, text: SOURCE };
  await after(textDocument.uri, 'textDocument/didOpen', { textDocument });
  const ask = (method, line, character) =>
    connection.sendRequest(`textDocument/${method}`, { textDocument, position: { line, character } });
  const shown = [
    (await ask('hover', 6, 6)).contents,
    (await ask('hover', 7, 9)).contents,
    (await ask('signatureHelp', 6, 10)).signatures[0].documentation,
  ].map(({ value }) => new MarkdownIt({ html: true }).render(value));
  for (const html of shown) {
    expect(html).toContain('[x](command:quit) &lt;img src=x&gt;');
    expect(html).not.toMatch(/<(?:a|img|strong)\b/);
  }
  const [{ command }] = await ask('codeLens');
  expect(command.title).toContain('zap');
  expect(command.title).not.toMatch(/[\]$]\(/);
});
