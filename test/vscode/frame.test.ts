import { cpSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { frameView, withEditor } from './browser';

test('the frame view follows the cursor, and works from the keyboard', async () => {
  const folder = join(scratchFolder(), 'examples');
  cpSync('test-fixtures/examples', folder, { recursive: true });
  await withEditor(async (page, open) => {
    await open(folder, { extensionDevelopmentPath: resolve('.') });
    await page.getByRole('treeitem', { name: 'wrong-register.asm' }).dblclick();
    // The lenses are drawn again when the file's language is settled, and findings show only after that.
    await page.locator('.squiggly-error').waitFor();
    await page.getByText('faulty: unwind-mismatch').click();
    const view = frameView(page);
    await view.getByText('The unwinder is right here').waitFor();
    await page.locator('.view-line').getByText('call', { exact: true }).click();
    await view.getByText('Before line 12').waitFor();
    expect(await view.locator('.differs').innerText()).toMatch(/rsp\+32\s+saved rbx\s+8\s+✗ rsi/);

    await page.keyboard.press('Control+K');
    await page.keyboard.press('V');
    await expect
      .poll(() => view.locator('body').evaluate((body) => body.ownerDocument.hasFocus()), { timeout: 30_000 })
      .toBe(true);
    await page.keyboard.press('ArrowRight');
    await view.getByText('Before line 13').waitFor();
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('ArrowDown');
    expect(await view.locator('tr:focus').innerText()).toContain('return address');
    await page.keyboard.press('Escape');
    await page.locator('.monaco-editor.focused').waitFor();
    await page.keyboard.press('ArrowDown');
    await view.getByText('Before line 14').waitFor();
  });
});
