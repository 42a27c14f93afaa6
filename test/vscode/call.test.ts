import { expect, test } from 'vitest';
import { wineEnvironment } from '../support/wine';
import { inProject } from './debug-project';

const lines = (text) => `${text.replaceAll(' | ', '\n    ')}\n`;
const FILES = {
  'sum.asm': lines(
    'section .text\nglobal sum\n\n; Adds up count integers.\nsum: | xor eax, eax\n.next: | add eax, [rdi + 4*rsi - 4] | dec rsi | jnz .next | ret',
  ),
  'sum.h': 'int sum(const int *values, size_t count);\n',
  'upper.s': lines('.globl upper\nupper: | andb $0xdf, (%rdi) | ret'),
  'twice.asm': lines('.code\ntwice PROC | lea rax, [rcx + rcx] | ret\ntwice ENDP\nEND'),
};

test('a function with no main is run and debugged with arguments, in each dialect', async () => {
  await inProject(
    FILES,
    async (page, bench, shoot) => {
      const box = page.locator('.quick-input-box input');
      async function answer(name, args, offered) {
        await page.locator('.quick-input-title').getByText(`Arguments of ${name}`).waitFor();
        if (offered) await expect.poll(() => box.inputValue()).toBe(offered);
        if (args) await page.keyboard.type(args);
        await shoot(`call-${name}-arguments`);
        await page.keyboard.press('Enter');
      }
      // Until the server has answered, VS Code shows the lenses that it remembers, which are no links.
      const click = (title) => page.locator('.codelens-decoration a').getByText(title, { exact: true }).click();
      async function debugged(name, line, register, value, result, key = 'F5') {
        await bench.stoppedAt(line);
        await bench.variable(register).getByText(value).waitFor();
        await shoot(`call-${name}-debug`);
        await page.keyboard.press(key);
        await page.locator('.notifications-toasts').getByText(result).waitFor();
        await bench.ended();
      }
      await click('Run');
      await answer('sum', 'i32[1, 2, 3], 4', 'buffer:64, 0');
      await bench.printed(/sum.asm:8:\sfault/);
      await shoot('call');
      await click('Run');
      await answer('sum', 'i32[1, 2, 39], 3', 'i32[1, 2, 3], 4');
      await bench.printed(/sum\sreturned\s42/);
      await click('Debug');
      await answer('sum', undefined, 'i32[1, 2, 39], 3');
      await debugged('sum', 6, 'rsi', /0x0+3$/, 'sum returned 42', 'Shift+F11');

      await bench.open('upper.s', 3);
      await page.keyboard.press('Control+F5');
      await answer('upper', '"hello"');
      await bench.printed(/is\snow\s"Hello"/);
      await page.keyboard.press('F5');
      await answer('upper', undefined, '"hello"');
      await debugged('upper', 3, 'rdi', /0x0000200000000ffa/, 'upper returned');

      await bench.open('twice.asm', 3);
      await page.keyboard.press('Control+F5');
      await answer('twice', '21');
      await bench.printed(/twice\sreturned\srax\s=\s42/);
      await page.keyboard.press('F5');
      await answer('twice', undefined, '21');
      await debugged('twice', 3, 'rcx', /0x0+15$/, 'twice returned rax = 42');
    },
    wineEnvironment(),
  );
});
