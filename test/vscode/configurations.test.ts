import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inProject } from './debug-project';

const FILES = {
  'mix.asm':
    'global mix\nsection .text\nmix:\n%ifdef WIN\n    mov eax, ecx\n    pxor xmm6, xmm6\n%else\n    mov eax, edi\n%endif\n    ret\n',
  'asm64.json': JSON.stringify({
    configurations: [
      { name: 'win64', files: 'mix.asm', target: 'windows', defines: { WIN: true } },
      { name: 'linux', files: 'mix.asm', target: 'linux' },
    ],
    rules: { 'missing-stack-note': 'off' },
  }),
  'sum.asm': 'global sum\nsection .text\nsum:\n%if WIDE\n    xor eax, eax\n%endif\n    ret\n',
  'build.log': 'nasm -f elf64 -DWIDE=1 sum.asm -o sum.o\n',
};

test('the status bar picks the configuration, and the light bulb sets up a file that is unchecked', () =>
  inProject(FILES, async (page, bench, shoot, folder) => {
    const lens = (text) => page.locator('.codelens-decoration').getByText(text);
    const dimmed = (text) => page.locator('.view-line .squiggly-inline-unnecessary').getByText(text, { exact: true });
    const [totals, chosen] = ['verdicts', 'configuration'].map((id) => page.locator(`[id$="asm64.${id}"]`));

    await lens('convention faulty in win64: register-lost').waitFor();
    await totals.getByText('convention: 1 faulty in win64').waitFor();
    await dimmed('ecx').waitFor();
    expect(await dimmed('pxor').count()).toBe(0);
    await chosen.getByText('linux').click();
    const offer = page.locator('.quick-input-list').getByText('Windows · 2 findings');
    await offer.waitFor();
    await shoot('configurations');
    await offer.click();
    await chosen.getByText('win64').waitFor();
    await dimmed('edi').waitFor();
    await shoot('configuration-picked');
    expect(readdirSync(folder)).not.toContain('.vscode');
    expect(readFileSync(join(folder, 'asm64.json'), 'utf8')).toBe(FILES['asm64.json']);

    await bench.open('sum.asm', 3);
    await lens('convention unchecked').waitFor();
    await chosen.waitFor({ state: 'hidden' });
    await page.locator('.monaco-editor [class*="codicon"][class*="light"][class*="bulb"]:visible').first().click();
    const setUp = page.locator('.action-widget').getByText('Set up asm64.json from build.log');
    await setUp.waitFor();
    await shoot('set-up');
    // The menu takes no click until the pointer has moved over it.
    await setUp.hover({ force: true });
    await setUp.click();
    await lens('convention verified').waitFor();
    await shoot('set-up-done');
  }));
