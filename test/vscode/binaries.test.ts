import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { BASE, DEBUG_ID, linuxDump } from '../../server/test/minidump';
import { scratchFolder } from '../support/scratch';
import { withEditor } from './browser';
import { Workbench } from './workbench';

test("the built file's unwind data is shown, and a crash's frames click through to the source", async () => {
  const folder = join(scratchFolder(), 'my project');
  mkdirSync(folder);
  cpSync('examples/gas-linux.s', join(folder, 'hello.s'));
  writeFileSync(join(folder, 'a.dmp'), linuxDump({ registers: { rip: BASE + 0x1000 }, stack: [0] }));
  writeFileSync(
    join(folder, 'app.sym'),
    `MODULE Linux x86_64 ${DEBUG_ID} app\nFILE 0 C:\\ci\\hello.s\nFUNC 1000 9 0 <b>f</b>\n1000 9 14 0\n`,
  );
  await withEditor(async (page, open) => {
    const bench = new Workbench(page);
    const shown = (text) => page.locator('.view-line').getByText(text).first();
    await open(folder, { extensionDevelopmentPath: resolve('.') });
    await page.getByRole('treeitem', { name: 'hello.s' }).click();
    await page.getByText('no frame').waitFor();
    await page.getByRole('treeitem', { name: 'a.dmp' }).click({ button: 'right' });
    await bench.menu('Open Crash Dump');
    await shown('app!<b>f</b>').waitFor();
    // The link is drawn anew when Control goes down, so it is clicked by its place.
    const link = page.locator('.detected-link').first();
    let box;
    await expect.poll(async () => (box = await link.boundingBox()), { timeout: 30_000 }).toBeTruthy();
    await page.keyboard.down('Control');
    await page.mouse.click(box.x + box.width / 2, box.y + box.height / 2);
    await page.keyboard.up('Control');
    await page.locator('.active-line-number').getByText('14').waitFor();
    await bench.command('asm64: Show Unwind Data');
    await shown(/_start\s+0x1000-/).waitFor();
  });
});
