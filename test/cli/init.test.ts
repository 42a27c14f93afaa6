import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { startServer } from '../support/server';

const SOURCE = 'global f\nsection .text\nf:\n%if WIDE\nxor eax, eax\n%endif\nret\n';
const LOG = 'nasm -f elf64 -DWIDE=1 f.asm\n';

function project() {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'f.asm'), SOURCE);
  return { folder, config: (): string => readFileSync(join(folder, 'asm64.json'), 'utf8') };
}

test('init reads a log from standard input, and a broken one changes nothing', () => {
  const { folder, config } = project();
  const init = (input) =>
    spawnSync(process.execPath, [CLI, 'init', '--log', '-'], { cwd: folder, input, encoding: 'utf8' });
  writeFileSync(join(folder, 'asm64.json'), '// Ours.\n{}\n');
  expect(init(`${LOG}nasm -f elf64 f.asm 'x`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('standard input:2:'),
  });
  expect(config()).toBe('// Ours.\n{}\n');
  expect(init(LOG)).toMatchObject({ status: 0, stdout: expect.stringContaining('1 of 1 function (100%)') });
  expect(config()).toMatch(/^\/\/ Ours\.[^]*"WIDE": 1/);
  expect(readdirSync(folder)).toEqual(['asm64.json', 'f.asm']);
});

test("init suggests a second system, and that system's log adds it", () => {
  const { folder, config } = project();
  writeFileSync(join(folder, 'f.asm'), SOURCE.replace('xor eax, eax', '%ifdef WIN64\nxor esi, esi\n%endif'));
  const run = (input, ...args) => spawnSync(process.execPath, [CLI, ...args], { cwd: folder, input, encoding: 'utf8' });
  const lost = () => run('', 'check', '.').stdout.match(/register-lost:.*/g);
  const lines = /"configurations": \[[^]*\],\n$/.exec(run(LOG, 'init', '--log', '-').stdout)![0];
  const first = config();
  expect(lost()).toBeNull();

  writeFileSync(join(folder, 'asm64.json'), first.replace('{', `{${lines}`));
  expect(lost()).toEqual([expect.stringMatching(/rsi.*\(in win64\)$/)]);

  writeFileSync(join(folder, 'asm64.json'), first);
  const { stdout } = run('nasm -f win64 -DWIDE=1 -DWIN64 f.asm', 'init', '--log', '-');
  expect(stdout).toMatch(/New configurations: linux, win64\.\n.*1 of 1 function \(100%\), in 2 configurations\.\n$/);
  expect(lost()).toEqual([expect.stringMatching(/rsi.*\(in win64\)$/)]);
});

test('the editor offers it until the file is decided', async () => {
  const { folder, config } = project();
  writeFileSync(join(folder, 'build.log'), LOG);
  const uri = pathToFileURL(join(folder, 'f.asm')).href;
  const { connection, after } = await startServer({ rootUri: pathToFileURL(folder).href });
  await after(uri, 'textDocument/didOpen', { textDocument: { uri, languageId: 'asm', version: 1, text: SOURCE } });
  const offers = async (line) => {
    const range = { start: { line, character: 0 }, end: { line, character: 0 } };
    const params = { textDocument: { uri }, range, context: { diagnostics: [] } };
    const actions: { title: string; command: object }[] = await connection.sendRequest(
      'textDocument/codeAction',
      params,
    );
    return actions.filter(({ title }) => title.startsWith('Set up'));
  };
  expect(await offers(6)).toEqual([]);
  const [offer] = await offers(2);
  expect(offer.title).toBe('Set up asm64.json from build.log');
  expect(await connection.sendRequest('workspace/executeCommand', offer.command)).toMatch(/^Wrote asm64\.json/);
  expect(config()).toContain('"WIDE": 1');
  expect(await offers(2)).toEqual([]);
});
