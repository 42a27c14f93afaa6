import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { scratchFolder } from '../support/scratch';
import { withEditor } from './browser';
import { Workbench } from './workbench';

/** Opens a folder that has no settings, with the first of its files in the editor. */
export async function inProject(files, use, env = process.env) {
  const folder = join(scratchFolder(), 'my project');
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  await withEditor(
    async (page, open) => {
      const bench = new Workbench(page);
      const shoot = (name) =>
        process.env.ASM64_SCREENSHOTS && page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, `${name}.png`) });
      await open(folder, { extensionDevelopmentPath: resolve('.') });
      await page.getByRole('treeitem', { name: Object.keys(files)[0] }).click();
      await page
        .locator('.codelens-decoration')
        .getByText(/^convention/)
        .first()
        .waitFor();
      await use(page, bench, shoot, folder);
    },
    { env },
  );
}
