// Writes the README's picture: npx tsx test/vscode/screenshot.ts
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFolder } from '../support/scratch';
import { withEditor } from './browser';

const folder = join(scratchFolder(), 'examples');
cpSync('test-fixtures/examples', folder, { recursive: true });
mkdirSync(join(folder, '.vscode'));
// A hover above the line would hide the push that it speaks of.
const settings = { 'editor.hover.above': false, 'editor.minimap.enabled': false };
writeFileSync(join(folder, '.vscode/settings.json'), JSON.stringify(settings));
void withEditor(async (page, open) => {
  await open(folder, { extensionDevelopmentPath: resolve('.') });
  await page.getByRole('treeitem', { name: 'wrong-register.asm' }).dblclick();
  await page.waitForSelector('.squiggly-error');
  await page.keyboard.press('Control+B');
  await page.waitForTimeout(1000);
  await page.locator('.view-line').getByText('rsi').hover();
  await page.getByText('but this records').waitFor();
  await page.waitForTimeout(2000);
  await page.screenshot({ path: 'docs/images/finding.png' });
});
