import { expect } from 'vitest';

const PATIENCE = 30_000;

/** What a user does and sees in VS Code's window. */
export class Workbench {
  constructor(readonly page) {
    page.setDefaultTimeout(PATIENCE);
  }

  async pick(key, text, shown = text) {
    await this.page.keyboard.press(key);
    await this.page.locator('.quick-input-box input').pressSequentially(text);
    await this.page.locator('.quick-input-list .focused').getByText(shown).first().waitFor();
    await this.page.keyboard.press('Enter');
  }

  command(title) {
    return this.pick('F1', title);
  }

  /** Picks from the open context menu, which ignores a click that comes at once. */
  async menu(title) {
    await this.page.getByRole('menuitem', { name: title }).hover();
    await this.page.keyboard.press('Enter');
  }

  async open(name, line) {
    const file = this.page.locator('.explorer-folders-view').getByRole('treeitem', { name });
    if (!(await file.isVisible())) await this.page.getByRole('tab', { name: /^Explorer/ }).click();
    await file.dblclick();
    // A tooltip would cover the next file.
    await this.page.mouse.move(0, 0);
    await this.page.locator('.tab.active').getByText(name).waitFor();
    await this.pick('Control+G', String(line), `line ${line}`);
    await this.page.locator('.statusbar').getByText(`Ln ${line},`).waitFor();
  }

  printed(text) {
    return this.page.locator('.xterm-rows:visible').getByText(text).first().waitFor();
  }

  variable(name) {
    return this.page
      .locator('.debug-variables .monaco-list-row')
      .filter({ has: this.page.getByText(new RegExp(`^${name} =`)) })
      .first();
  }

  async stoppedAt(line) {
    const shown = this.page.locator('.debug-call-stack .line-number').first();
    await expect.poll(async () => parseInt(await shown.innerText()), { timeout: PATIENCE }).toBe(line);
  }

  ended() {
    return this.page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
  }
}
