import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inProject } from './debug-project';

const FILES = {
  'sum.asm': 'global sum\nsection .text\nsum:\n    push rbx\n    xor esi, esi\n    pop rbx\n    ret\n',
  'tool/closed.s': '.text\n.globl lose\nlose:\n    xor %ebx, %ebx\n    ret\n',
  'tool/asm64.json': '{\n  // Kept.\n  "noreturn": ["die"]\n}\n',
  'tool/twice.s': '.text\n.globl twice\ntwice:\n    push %rbx\n    pop %rbx\n    ret\n',
};

test('both verdicts are shown for an assumed system, which a click or a quick fix sets', () =>
  inProject(FILES, async (page, bench, shoot, folder) => {
    const lens = (text) => page.locator('.codelens-decoration').getByText(text, { exact: true });
    const [totals, assumption] = ['verdicts', 'target'].map((id) => page.locator(`[id$="asm64.${id}"]`));
    const textOf = (name) => readFileSync(join(folder, name), 'utf8');

    await lens('convention verified · 8-byte frame').waitFor();
    await assumption.getByText('Linux assumed').waitFor();
    expect((await totals.innerText()).trim()).toBe('convention: 1 verified');
    expect(await page.locator('[class*="squiggly"]').count()).toBe(0);
    await shoot('assumed');

    await page.getByRole('treeitem', { name: 'tool' }).click();
    await page.getByRole('treeitem', { name: 'twice.s' }).waitFor();
    await bench.open('twice.s', 3);
    await lens('convention verified · no unwind data · 8-byte frame').waitFor();
    await page.keyboard.press('Control+.');
    const offer = page.locator('.action-widget').getByText('Set the target to Linux');
    await offer.waitFor();
    await shoot('assumed-fixes');
    await page.keyboard.press('ArrowDown');
    await page.locator('.action-widget .focused').getByText('Set the target to Linux').waitFor();
    await page.keyboard.press('Enter');
    await assumption.waitFor({ state: 'hidden' });
    await expect.poll(() => textOf('tool/asm64.json'), { timeout: 30_000 }).toMatch(/"target": "linux",\s+\/\/ Kept/);

    await bench.open('sum.asm', 1);
    // Until the server has answered, VS Code shows the lenses that it remembers, which are no links.
    await lens('Linux assumed: set the target').and(page.locator('a')).click();
    await page.locator('.quick-input-list').getByText('Windows').click();
    await lens('convention faulty: register-lost · unwind data missing · 8-byte frame').waitFor();
    await assumption.waitFor({ state: 'hidden' });
    expect(JSON.parse(textOf('.vscode/settings.json'))).toEqual({ 'asm64.target': 'windows' });
    await totals.getByText('convention: 1 faulty · unwind data: 1 missing').click();
    await page.locator('.quick-input-list').getByText('convention faulty: register-lost').waitFor();
    await shoot('verdict-list');
    await page.keyboard.press('Escape');

    await bench.command('asm64: Check Workspace');
    await page.locator('.notifications-toasts').getByText('asm64 checked 3 files').waitFor();
    const problems = page.locator('.markers-panel');
    await problems.getByText('closed.s').first().waitFor();
    // Those of the open file are not listed twice.
    await expect.poll(() => problems.getByText('register-lost').count(), { timeout: 30_000 }).toBe(2);
    await shoot('workspace-problems');
  }));
