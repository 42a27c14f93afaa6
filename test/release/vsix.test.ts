import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { npm } from '../support/packages';
import { scratchFolder } from '../support/scratch';
import { frameView, withEditor } from '../vscode/browser';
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

test("the extension's page shows every image, and each of its links leads to a part of it", async () => {
  await withEditor(
    async (page, open) => {
      page.setDefaultTimeout(60_000);
      await open(scratchFolder());
      await page.getByRole('tab', { name: /^Extensions/ }).click();
      await page.locator('.extension-list-item .name').getByText('asm64').first().click();
      const readme = frameView(page);
      await readme.getByRole('heading', { name: 'Verdicts' }).first().waitFor();
      const images = () => readme.locator('img').evaluateAll((all) => all.map((image) => image.naturalWidth > 0));
      await expect.poll(images, { timeout: 30_000 }).not.toContain(false);
      expect((await images()).length).toBeGreaterThanOrEqual(readFileSync('README.md', 'utf8').match(/^!\[/gm).length);
      const dead = await readme
        .locator('a[href]:not(#scroll-to-top)')
        .evaluateAll((links) =>
          links
            .map((link) => link.getAttribute('href'))
            .filter((href) => href[0] !== '#' || !links[0].ownerDocument.getElementById(href.slice(1))),
        );
      expect(dead).toEqual([]);
      if (process.env.ASM64_SCREENSHOTS)
        await page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, 'extension-page.png') });
      await readme.getByRole('link', { name: 'Debugging', exact: true }).first().click();
      const heading = readme.getByRole('heading', { name: 'Debugging', level: 1 });
      const distance = () => heading.evaluate((element) => Math.abs(element.getBoundingClientRect().top));
      await expect.poll(distance, { timeout: 30_000 }).toBeLessThan(100);
    },
    { vsix },
  );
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
      await page.locator('.codelens-decoration').getByText('convention verified · unwind data faulty').waitFor();
      await photograph('walkthrough-1.png');
      await take('Read the finding', 'Show the Finding');
      await page.locator('.markers-panel').getByText('cfi_def_cfa_offset 16').waitFor();
      await photograph('walkthrough-2.png');
      await take('Fix it', 'Write the Unwind Data');
      await page
        .locator('.codelens-decoration')
        .getByText('convention verified · unwind data verified · 8-byte frame')
        .waitFor();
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
