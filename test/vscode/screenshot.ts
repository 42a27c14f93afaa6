// Writes the README's picture: npx tsx test/vscode/screenshot.ts
import { cpSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFolder } from '../support/scratch';
import { withEditor } from './browser';

const folder = join(scratchFolder(), 'examples');
cpSync('test-fixtures/examples', folder, { recursive: true });
void withEditor(async (page, open) => {
  await open(folder, { extensionDevelopmentPath: resolve('.') });
  await page.getByRole('treeitem', { name: 'wrong-register.asm' }).dblclick();
  await page.waitForSelector('.squiggly-error');
  await page.keyboard.press('F8');
  await page.keyboard.press('Control+B');
  await page.waitForTimeout(2000);
  await page.screenshot({ path: 'docs/images/finding.png' });
});
