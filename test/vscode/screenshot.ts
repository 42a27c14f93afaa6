// Takes the manual's pictures in a light and a dark theme: npx tsx test/vscode/screenshot.ts FOLDER
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFolder } from '../support/scratch';
import { frameView, withEditor } from './browser';

async function shoot(theme) {
  const folder = join(scratchFolder(), 'examples');
  cpSync('test-fixtures/examples', folder, { recursive: true });
  mkdirSync(join(folder, '.vscode'));
  const settings = {
    // A hover above the line would hide the push that it speaks of.
    'editor.hover.above': false,
    'editor.minimap.enabled': false,
    'workbench.colorTheme': `Default ${theme} Modern`,
  };
  writeFileSync(join(folder, '.vscode/settings.json'), JSON.stringify(settings));
  await withEditor(async (page, open) => {
    const word = (text) => page.locator('.view-line').getByText(text, { exact: true }).first();
    const save = async (name) => {
      await page.waitForTimeout(2000);
      await page.screenshot({ path: join(process.argv[2], `${name}-${theme.toLowerCase()}.png`) });
      await page.mouse.move(1100, 540);
      await page.waitForTimeout(700);
    };
    await open(folder, { extensionDevelopmentPath: resolve('.') });
    await page.getByRole('treeitem', { name: 'wrong-register.asm' }).dblclick();
    await page.waitForSelector('.squiggly-error');
    await page.keyboard.press('Control+B');
    await page.waitForTimeout(1000);
    for (const [name, text] of Object.entries({
      finding: 'rsi',
      instruction: 'sub',
      register: 'rax',
      directive: '.allocstack',
    })) {
      await word(text).hover();
      await save(name);
    }
    await page.getByText('faulty: unwind-mismatch').click();
    await word('call').click();
    await frameView(page).getByText('Before line 12').waitFor();
    await page.mouse.move(1100, 540);
    await save('frame');
  });
}

void shoot('Light').then(() => shoot('Dark'));
