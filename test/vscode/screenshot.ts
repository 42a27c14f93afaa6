// Takes the pictures of the manual and the walkthrough again: npx tsx test/vscode/screenshot.ts
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFolder } from '../support/scratch';
import { frameView, withEditor } from './browser';

/** The walkthrough's program for each system, and a word on the line of its finding. */
const SAMPLES = { 'linux.s': 'push', 'windows.asm': '.pushreg', 'macos.s': 'push' };
const EDITOR = { x: 48, y: 35, width: 930, height: 620 };

const folder = join(scratchFolder(), 'examples');
cpSync('test-fixtures/examples', folder, { recursive: true });
for (const name of Object.keys(SAMPLES)) cpSync(join('walkthrough', name), join(folder, name));
mkdirSync(join(folder, '.vscode'));
const settings = {
  // A hover above the line would hide the push that it speaks of.
  'editor.hover.above': false,
  'editor.minimap.enabled': false,
  'workbench.colorTheme': 'Default Dark Modern',
};
writeFileSync(join(folder, '.vscode/settings.json'), JSON.stringify(settings));

void withEditor(async (page, open) => {
  const word = (text) => page.locator('.view-line').getByText(text, { exact: true }).first();
  async function save(path, clip = undefined) {
    await page.waitForTimeout(2000);
    await page.screenshot({ path, clip });
    await page.mouse.move(1100, 700);
    await page.waitForTimeout(700);
  }
  async function show(name) {
    await page.keyboard.press('Control+Shift+E');
    await page.getByRole('treeitem', { name, exact: true }).click();
    await page.locator('.tab.active').getByText(name).waitFor();
    await page.locator('.codelens-decoration').getByText('faulty').waitFor();
    await page.keyboard.press('Control+B');
    await page.waitForTimeout(1000);
  }
  await open(folder, { extensionDevelopmentPath: resolve('.') });
  await page.getByRole('treeitem', { name: 'linux.s' }).waitFor();
  for (const [name, faulty] of Object.entries(SAMPLES)) {
    const stem = `walkthrough/${name.split('.')[0]}`;
    await show(name);
    await word(faulty).click();
    // A hover wraps its text, which the peek of F8 does not.
    for (const key of ['End', 'Control+K', 'Control+I']) await page.keyboard.press(key);
    await page.locator('.monaco-hover').getByText('View Problem').waitFor();
    await save(`${stem}-finding.png`, EDITOR);
    await page.keyboard.press('Escape');
    await page.keyboard.press('Control+.');
    await page.locator('.action-widget').getByText('the unwind data').waitFor();
    await page.keyboard.press('Enter');
    await page.locator('.codelens-decoration').getByText('faulty').waitFor({ state: 'detached' });
    await page.keyboard.press('Control+S');
    await save(`${stem}-fixed.png`, EDITOR);
    await page.locator('.tab.active').click({ button: 'middle' });
  }
  await show('wrong-register.asm');
  for (const [name, text] of Object.entries({ finding: 'rsi', hover: 'sub' })) {
    await word(text).hover();
    await save(`docs/images/${name}.png`);
  }
  await page.locator('.codelens-decoration').getByText('faulty').click();
  await frameView(page).getByText('The unwinder is right here').waitFor();
  await word('call').click();
  await frameView(page).getByText('Before line 12').waitFor();
  await page.mouse.move(1100, 540);
  await save('docs/images/frame.png');
});
