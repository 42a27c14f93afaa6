// By keys and clicks alone, with default settings.
import { test } from 'vitest';
import { inProject } from './debug-project';

const BAD_READ = `section .text
global _start
_start:
    mov esi, 16
    mov rax, [rsi+8]
    mov eax, 60
    syscall
`;
const MISALIGNED = `default rel
extern printf
section .rodata
format: db "%f", 10, 0
section .text
global main
main:
    lea rdi, [format]
    mov eax, 1
    call printf
    ret
`;
const BAD_RETURN = `section .text
global main
main:
    push 5
    ret
`;
const LOST = `extern puts
section .text
global main
main:
    xor esp, esp
    jmp puts
`;

test("a crash is explained at the user's last line, with the registers", async () => {
  const files = { 'bad-read.asm': BAD_READ, 'misaligned.asm': MISALIGNED, 'return.asm': BAD_RETURN, 'lost.asm': LOST };
  await inProject(files, async (page, bench, shoot) => {
    const banner = page.locator('.exception-widget');
    // VS Code leaves the focused frame's row unselected if the focus comes while it refreshes the list. The cursor always follows.
    async function focused(name, line) {
      const row = new RegExp(`^main\\s*${name}\\s*${line}`);
      await page.locator('.debug-call-stack .monaco-list-row', { hasText: row }).waitFor();
      await page.locator('.tab.active').getByText(name).waitFor();
      await page.locator('.statusbar').getByText(`Ln ${line},`).waitFor();
    }
    async function crash(name, entry, words) {
      await bench.open(name, 1);
      await page.keyboard.press('F5');
      await bench.stoppedAt(entry);
      await page.keyboard.press('F5');
      await banner.getByText(words).waitFor();
      await bench.variable('rsp').waitFor();
      await shoot(name);
    }
    async function stop() {
      await page.keyboard.press('Shift+F5');
      await bench.ended();
    }

    await crash('bad-read.asm', 4, /`mov rax, \[rsi\+8\]` read address 0x18[^]*null pointer/);
    await banner.getByText('SIGSEGV').waitFor();
    await bench.stoppedAt(5);
    await bench
      .variable('rsi')
      .getByText(/0x0+10$/)
      .waitFor();
    await page.getByRole('tab', { name: /^Debug Console/ }).click();
    await page
      .locator('.repl')
      .getByText(/read address 0x18/)
      .waitFor();
    await stop();

    await crash('misaligned.asm', 8, /misaligned stack[^]*`printf` at misaligned\.asm:10[^]*misaligned-call/);
    await page
      .locator('.debug-call-stack')
      .getByText(/^libc\.so\.6!/)
      .first()
      .waitFor();
    await focused('misaligned.asm', 10);
    await stop();

    await crash('return.asm', 4, /`ret` jumped to address 0x5/);
    await focused('return.asm', 5);
    await stop();

    await crash('lost.asm', 5, /none of your functions is on the call stack/);
    await bench.variable('rsp').getByText(/0x0+$/).waitFor();
  });
});
