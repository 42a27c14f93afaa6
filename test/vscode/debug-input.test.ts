import { test } from 'vitest';
import { inProject } from './debug-project';

const PROGRAM = `extern getchar
global main
section .text
main:
    sub rsp, 8
    call getchar wrt ..plt
    call getchar wrt ..plt
    call getchar wrt ..plt
    call getchar wrt ..plt
    add rsp, 8
    ret
section .note.GNU-stack noalloc noexec nowrite progbits
`;

test('a program that waits for input has the keyboard, and at a stop the editor has it', () =>
  inProject({ 'a.asm': PROGRAM }, async (page, bench) => {
    const terminalHasFocus = () => page.locator('.xterm-helper-textarea:focus').waitFor({ state: 'attached' });
    async function answer(key, line, rax) {
      await terminalHasFocus();
      await page.keyboard.type(`${key}\n`);
      await bench.stoppedAt(line);
      await bench.variable('rax').getByText(rax).waitFor();
      await page.locator('.editor-instance .monaco-editor.focused').waitFor();
    }
    await bench.open('a.asm', 8);
    await page.keyboard.press('F9');
    await page.keyboard.press('F5');
    await answer('A', 8, /0x0+a$/);
    await page.keyboard.press('F10');
    await answer('B', 9, /0x0+42$/);
    await page.keyboard.press('Control+Shift+F5');
    await terminalHasFocus();
    await page.keyboard.press('Shift+F5');
    await bench.ended();
  }));
