import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { npm } from '../support/packages';
import { scratchFolder } from '../support/scratch';
import { withEditor } from '../vscode/browser';
import { Workbench } from '../vscode/workbench';

const scratch = scratchFolder();
const vsix = join(scratch, 'asm64.vsix');
beforeAll(() => void npm('.', 'exec', '--', 'tsx', 'scripts/vsix.ts', vsix));

test('the .vsix has what its manifest names, the licences of what it bundles, and nothing from development', () => {
  const listed = execFileSync('python3', ['-m', 'zipfile', '-l', vsix], { encoding: 'utf8' }).match(
    /^extension\/\S+/gm,
  );
  execFileSync('python3', ['-m', 'zipfile', '-e', vsix, scratch]);
  const read = (name) => readFileSync(join(scratch, 'extension', name), 'utf8');
  const named = [...read('package.json').matchAll(/"(?:\.\/)?([\w-]+\/[\w./-]+\.(?:json|js|png|md))"/g)];
  expect(listed).toEqual(expect.arrayContaining(named.map(([, path]) => `extension/${path}`)));
  expect(listed).toContain('extension/docs/images/icon.png');
  expect(listed.filter((path) => /node_modules|test|\.(?:ts|map|cache)$/.test(path))).toEqual([]);
  for (const words of ['iced-x86 ', 'vscode-languageclient ', 'cdt-gdb-adapter ', 'Eclipse Public License'])
    expect(read('dist/THIRD-PARTY-NOTICES.txt')).toContain(words);
});

test('installed from it, the walkthrough leads from an empty folder to a finding, a fix and a debug stop', async () => {
  const folder = join(scratch, 'empty folder');
  mkdirSync(folder);
  await withEditor(
    async (page, open) => {
      const bench = new Workbench(page);
      async function take(step, button) {
        const pressed = page.getByRole('button', { name: button }).and(page.locator('.getting-started-step *'));
        if (!(await pressed.isVisible())) await page.locator('.getting-started-step').getByText(step).first().click();
        await pressed.click();
      }
      const photograph = (name) =>
        process.env.ASM64_SCREENSHOTS && page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, name) });
      await open(folder);
      await page.getByRole('button', { name: 'Welcome' }).click();
      await page.getByText('Get Started with asm64').first().click();
      await take('Create a first program', 'Create the Program');
      await page.locator('.codelens-decoration').getByText('faulty').waitFor();
      await photograph('walkthrough-1.png');
      await take('Read the finding', 'Show the Finding');
      await page.locator('.markers-panel').getByText('cfi_def_cfa_offset 16').waitFor();
      await photograph('walkthrough-2.png');
      await take('Fix it', 'Write the Unwind Data');
      await page.locator('.codelens-decoration').getByText('verified · 8-byte frame').waitFor();
      await expect.poll(() => page.locator('.getting-started-step .complete').count()).toBe(3);
      await take('Build and debug', 'Build and Debug');
      await bench.stoppedAt(9);
      await bench.variable('rsp').waitFor();
      await photograph('walkthrough-3.png');
      expect(readFileSync(join(folder, 'first.s'), 'utf8')).toContain('.cfi_offset');
      await page.keyboard.press('Shift+F5');
      await bench.ended();
    },
    { vsix },
  );
});
