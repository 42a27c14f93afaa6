import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { processesMarked } from '../debug/support';
import { scratchFolder } from '../support/scratch';
import { wineEnvironment } from '../support/wine';
import { frameView, withEditor } from './browser';
import { Workbench } from './workbench';

function project() {
  const folder = join(scratchFolder(), 'my project');
  mkdirSync(join(folder, '.vscode'), { recursive: true });
  cpSync('examples', folder, { recursive: true, filter: (path) => !path.endsWith('build') });
  return folder;
}

// The file, the line to break at, and a register that the line changes, before and after.
const ROWS = [
  ['nasm-linux.asm', 'mov edx, MESSAGE_SIZE', 'rdx', /0x0{16}/, /0x0+e$/],
  ['gas-linux.s', 'mov $MESSAGE_SIZE, %edx', 'rdx', /0x0{16}/, /0x0+e$/],
  ['nasm-windows.asm', 'mov ecx, STD_OUTPUT_HANDLE', 'rcx', /0x0+1$/, /0x0+fffffff5/],
  ['masm-windows.asm', 'mov ecx, STD_OUTPUT_HANDLE', 'rcx', /0x0+1$/, /0x0+fffffff5/],
  ['gas-windows.s', 'mov $STD_OUTPUT_HANDLE, %ecx', 'rcx', /0x0+1$/, /0x0+fffffff5/],
  ['boot.asm', 'lodsb', 'ax', /0x0000/, /0x0048/],
];

test('with no configuration, F5 builds each example, stops in it, steps, and shows its output', async () => {
  const folder = project();
  const debuggers = () => processesMarked(folder).filter((line) => /gdb|lldb|qemu|debug\.js|build\//.test(line));
  await withEditor(
    async (page, open) => {
      const bench = new Workbench(page);
      async function seeingLiveFrame() {
        await bench.command('asm64: Show Stack Frame');
        await frameView(page)
          .locator('.return .value')
          .getByText(/^0x\w+/)
          .waitFor();
        if (process.env.ASM64_SCREENSHOTS)
          await page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, 'live-frame.png') });
        const tab = page.getByRole('tab', { name: /^Stack Frame/ });
        await tab.click({ button: 'middle' });
        await tab.waitFor({ state: 'detached' });
      }
      async function debugging([name, text, register, before, after]) {
        const line =
          readFileSync(join(folder, name), 'utf8')
            .split('\n')
            .findIndex((each) => each.includes(text)) + 1;
        await bench.open(name, line);
        await page.keyboard.press('F9');
        await page.keyboard.press('F5');
        await bench.stoppedAt(line);
        await bench.variable(register).getByText(before).waitFor();
        await page.keyboard.press('F10');
        await bench.stoppedAt(line + 1);
        await bench.variable(register).locator('.changed').getByText(after).waitFor();
        if (process.env.ASM64_SCREENSHOTS)
          await page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, `${name}.png`) });
        if (name === 'nasm-windows.asm') await seeingLiveFrame();
        await expect.poll(() => page.locator('.xterm-rows:visible').innerText()).not.toContain('Hello');
        const running = debuggers().join('\n');
        await page.keyboard.press(name === 'boot.asm' ? 'Shift+F5' : 'F5');
        if (name !== 'boot.asm') await bench.printed(/Hello,\sworld!/);
        await bench.ended();
        await expect.poll(debuggers, { timeout: 15_000 }).toEqual([]);
        await bench.command('Remove All Breakpoints');
        return running;
      }
      await open(folder, { extensionDevelopmentPath: resolve('.') });
      await page.getByRole('treeitem', { name: 'nasm-linux.asm' }).click();
      await page.getByText('no frame').waitFor();
      for (const row of ROWS) expect(await debugging(row)).toContain('gdb');

      // With no breakpoint it stops at the entry point, and a restart builds what has changed.
      await bench.open('nasm-linux.asm', 10);
      await page.keyboard.press('F5');
      await bench.stoppedAt(10);
      await bench.open('nasm-linux.asm', 9);
      await page.keyboard.insertText('\n');
      await page.keyboard.press('Control+Shift+F5');
      await bench.stoppedAt(11);
      await page.keyboard.press('Shift+F5');
      await bench.ended();

      await bench.open('nasm-linux.asm', 9);
      await page.keyboard.insertText('times -1 nop');
      await page.keyboard.press('F5');
      await bench.printed('error:');
      expect(debuggers()).toEqual([]);

      const launch = { type: 'asm64', request: 'launch', name: 'under lldb', debugger: 'lldb' };
      writeFileSync(join(folder, '.vscode/launch.json'), JSON.stringify({ configurations: [launch] }));
      await page.getByText('under lldb').first().waitFor({ state: 'attached' });
      expect(await debugging(ROWS[1])).toContain('lldb-dap');

      await bench.command('asm64: Check Toolchain');
      await page
        .locator('.quick-input-list')
        .getByText(/\/nasm$/)
        .waitFor();
    },
    { env: { ...wineEnvironment(), DISPLAY: '', MARK: folder } },
  );
});

test('in a workspace that is not trusted, files are checked and nothing is run', async () => {
  const folder = project();
  await withEditor(
    async (page, open) => {
      const bench = new Workbench(page);
      await open(folder, { extensionDevelopmentPath: resolve('.') });
      await page.getByRole('button', { name: /No, I don't trust/ }).click();
      await page.getByRole('treeitem', { name: 'boot.asm' }).waitFor();
      await bench.open('nasm-windows.asm', 1);
      await page.locator('.codelens-decoration').getByText('verified').waitFor();
      await page.keyboard.press('Control+Shift+B');
      await page.locator('.notifications-toasts').getByText('asm64 runs no tool').waitFor();
      expect(existsSync(join(folder, 'build'))).toBe(false);
    },
    { asksForTrust: true },
  );
});
