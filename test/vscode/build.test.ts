import { cpSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { withEditor } from './browser';
import { Workbench } from './workbench';

test('with no configuration, one key builds, one button runs, and an error reaches the editor', async () => {
  const folder = join(scratchFolder(), 'my project');
  mkdirSync(join(folder, '.vscode'), { recursive: true });
  cpSync('examples/nasm-linux.asm', join(folder, 'hello.asm'));
  await withEditor(async (page, open) => {
    const bench = new Workbench(page);
    await open(folder, { extensionDevelopmentPath: resolve('.') });
    await page.getByRole('treeitem', { name: 'hello.asm' }).dblclick();
    await page.getByText('no frame').waitFor();
    await page.keyboard.press('Control+Shift+B');
    await bench.printed('Built ');
    await page.getByRole('button', { name: 'Build and Run' }).click();
    await bench.printed('Hello, world!');

    await page.locator('.view-line').getByText('default', { exact: true }).click();
    await page.keyboard.press('Home');
    await page.keyboard.insertText('section .text\ntimes -1 nop\n');
    await page.keyboard.press('Control+Shift+B');
    await bench.printed('error:');
    // A task that is ending may bring its terminal to the front again.
    async function listed() {
      await page.getByRole('tab', { name: /^Problems/ }).click();
      return page.locator('.markers-panel').getByText('nasm', { exact: true }).isVisible();
    }
    await expect.poll(listed, { timeout: 30_000, interval: 500 }).toBe(true);
  });
});
