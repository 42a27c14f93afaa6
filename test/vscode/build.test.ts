import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { withEditor } from './browser';

test('with no configuration, one key builds, one button runs, and an error reaches the editor', async () => {
  const folder = join(scratchFolder(), 'my project');
  mkdirSync(join(folder, '.vscode'), { recursive: true });
  // Drawn on a canvas, the terminal's text could not be read.
  writeFileSync(join(folder, '.vscode/settings.json'), '{ "terminal.integrated.gpuAcceleration": "off" }');
  cpSync('examples/nasm-linux.asm', join(folder, 'hello.asm'));
  await withEditor(async (page, open) => {
    const printed = (text) => page.locator('.xterm-rows').getByText(text).first().waitFor();
    await open(folder, { extensionDevelopmentPath: resolve('.') });
    await page.getByRole('treeitem', { name: 'hello.asm' }).dblclick();
    await page.getByText('no frame').waitFor();
    await page.keyboard.press('Control+Shift+B');
    await printed('Built ');
    await page.getByRole('button', { name: 'Build and Run' }).click();
    await printed('Hello, world!');

    await page.locator('.view-line').getByText('default', { exact: true }).click();
    await page.keyboard.press('Home');
    await page.keyboard.insertText('section .text\ntimes -1 nop\n');
    await page.keyboard.press('Control+Shift+B');
    await printed('error:');
    await page.keyboard.press('Control+Shift+M');
    await page.locator('.markers-panel').getByText('assembler').waitFor();
  });
});
