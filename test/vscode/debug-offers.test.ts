// By keys and clicks alone, with default settings.
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { processesMarked } from '../debug/support';
import { scratchFolder } from '../support/scratch';
import { inProject } from './debug-project';
import { onPath } from './install';

const PROGRAM = `section .text
global main
main:
    xor eax, eax
    ret
`;
const FIVE = 'section .text\nglobal five\nfive:\n    mov eax, 5\n    ret\n';
const MAIN = 'int five(void);\nint main(void) {\n    int value = five();\n    return value;\n}\n';
const launching = (entry) => ({
  'a.asm': PROGRAM,
  '.vscode/launch.json': JSON.stringify({ configurations: [{ request: 'launch', name: 'Tutorial', ...entry }] }),
});

test("a tutorial's launch.json leads to an offer of asm64's debugger, which keeps the arguments", async () => {
  const entry = {
    type: 'cppdbg',
    program: '${fileDirname}/${fileBasenameNoExtension}',
    args: ['one', 'two'],
    cwd: '${workspaceFolder}',
    preLaunchTask: 'assemble',
    stopAtEntry: false,
  };
  await inProject(launching(entry), async (page, bench, shoot) => {
    const dialog = page.locator('.monaco-dialog-box');
    await page.keyboard.press('F5');
    await dialog.getByRole('button', { name: 'Use the entry as it is' }).click();
    await dialog.getByText("Could not find the task 'assemble'").waitFor();
    await dialog.getByRole('button', { name: 'Cancel' }).click();

    await bench.open('a.asm', 1);
    await page.keyboard.press('F5');
    await dialog.getByText('"cppdbg", which is not installed').waitFor();
    await shoot('foreign-entry');
    await page.keyboard.press('Enter');
    await bench.stoppedAt(4);
    await bench
      .variable('rdi')
      .getByText(/0x0+3$/)
      .waitFor();
    await page.keyboard.press('F5');
    await bench.ended();

    await page.keyboard.press('F5');
    await bench.stoppedAt(4);
  });
});

/** A path with no debugger on it, whose `sudo` only notes its arguments and puts gdb there. */
function machineWithoutDebuggers() {
  const bin = scratchFolder();
  for (const name of readdirSync('/usr/bin'))
    if (!/^(?:gdb|lldb|sudo|apt)/.test(name)) symlinkSync(join('/usr/bin', name), join(bin, name));
  const sudo = `#!/bin/sh\necho "$@" > '${bin}/asked'\nln -s '${onPath('gdb')}' '${bin}/gdb'\n`;
  writeFileSync(join(bin, 'sudo'), sudo, { mode: 0o755 });
  // VSCODE_CLI keeps VS Code from asking a login shell for the path.
  return { bin, env: { ...process.env, PATH: bin, VSCODE_CLI: '1', MARK: bin } };
}

test('a missing debugger is installed by a button, and one that is there is offered in place of a missing one', async () => {
  const { bin, env } = machineWithoutDebuggers();
  const files = { ...launching({ type: 'asm64', debugger: 'lldb' }), 'five.asm': FIVE, 'main.c': MAIN };
  await inProject(
    files,
    async (page, bench, shoot) => {
      const dialog = page.locator('.monaco-dialog-box');
      await page.keyboard.press('F5');
      await dialog.getByText('lldb-dap, which is not installed').waitFor();
      await shoot('missing-debugger');
      await dialog.getByRole('button', { name: 'Install gdb' }).click();
      await bench.stoppedAt(4);
      expect(readFileSync(join(bin, 'asked'), 'utf8')).toBe('apt install gdb\n');
      await page.keyboard.press('Shift+F5');
      await bench.ended();

      await bench.open('main.c', 1);
      await page.keyboard.press('F5');
      await dialog.getByRole('button', { name: 'Use gdb' }).click();
      await bench.stoppedAt(3);
      await page.keyboard.press('F10');
      await bench.variable('value').getByText('5').waitFor();
      await shoot('from-c');
      expect(processesMarked(bin).join('\n')).toMatch(/gdb --interpreter/);
    },
    env,
  );
});
