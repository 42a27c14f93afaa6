// A new user's first minutes, by keys and clicks only, with default settings.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, onTestFailed, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { wineEnvironment } from '../support/wine';
import { withEditor } from './browser';
import { Workbench } from './workbench';

/** Each program as it is saved, the line of its finding, what the fix writes, and the line at which F5 stops. */
const PROGRAMS = [
  [
    'masm.asm',
    'EXTERN puts:PROC\n.const\ntext BYTE "from MASM", 0\n.code\nmain PROC\n    lea rcx, text\n    call puts\n    xor eax, eax\n    ret\nmain ENDP\nEND',
    7,
    /main PROC FRAME\n {4}sub rsp, 40\n {4}\.allocstack 40\n {4}\.endprolog\n[^]*add rsp, 40\n {4}ret/,
    6,
  ],
  [
    'nasm.asm',
    'extern puts\nglobal main\nsection .data\ntext: db "from NASM", 0\nsection .text\nmain:\n    lea rdi, [rel text]\n    call puts wrt ..plt\n    xor eax, eax\n    ret',
    8,
    /main:\n {4}sub rsp, 8\n[^]*add rsp, 8\n {4}ret/,
    7,
  ],
  [
    'gas.s',
    '.data\ntext:\n    .asciz "from GAS"\n.text\n.globl main\nmain:\n    lea text(%rip), %rdi\n    call puts@plt\n    xor %eax, %eax\n    ret',
    8,
    /\.cfi_startproc\n {4}sub \$8, %rsp\n[^]*add \$8, %rsp\n[^]*\.cfi_endproc/,
    8,
  ],
];
const caller = (text) =>
  `#include <stdio.h>\nint twice(int);\nint main(void) {\n  printf("${text} %d\\n", twice(21));\n}\n`;
const trial = (name) => readFileSync(`test-fixtures/trials/building/${name}.asm`, 'utf8');
const FILES = {
  ...Object.fromEntries(PROGRAMS.map(([name]) => [name, ''])),
  'twice.asm': 'global twice\nsection .text\ntwice:\n    lea eax, [rdi+rdi]\n    ret\n',
  'one.c': caller('first'),
  'two.c': caller('second'),
  'bad-read.asm': trial('bad-read'),
  'tutorial.asm': trial('first-masm-program'),
  'unlinked.asm': 'EXTERN nowhere:PROC\n.code\nmain PROC\n    jmp nowhere\nmain ENDP\nEND\n',
};

const folder = join(scratchFolder(), 'first steps');
let page, bench, close, closed;

beforeAll(async () => {
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  const env = { ...wineEnvironment(), DISPLAY: '' };
  await new Promise((opened, failed) => {
    closed = withEditor(
      async (given, open) => {
        bench = new Workbench((page = given));
        await open(folder, { extensionDevelopmentPath: resolve('.') });
        await page.getByRole('treeitem', { name: 'one.c' }).waitFor();
        await new Promise((done) => opened((close = done)));
      },
      { env },
    ).catch(failed);
  });
});

afterAll(() => (close?.(), closed));

const saved = (name) =>
  expect.poll(
    async () => (await page.keyboard.press('Control+S'), readFileSync(join(folder, name), 'utf8').trimEnd()),
    { timeout: 20_000 },
  );

async function open(name, line) {
  if (process.env.ASM64_SCREENSHOTS)
    onTestFailed(() => page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, `${name}.png`) }));
  await bench.open(name, line);
}

async function takeFirstFix(title) {
  await page.locator('.squiggly-error').first().waitFor();
  // VS Code shows no light bulb while the cursor is in the indentation.
  await page.keyboard.press('End');
  // VS Code drops a request for fixes that comes just before its own.
  await page.locator('.lightBulbWidget:visible, .codicon[class*="gutter-lightbulb"]').first().waitFor();
  await page.keyboard.press('Control+.');
  await page.locator('.action-widget .monaco-list-row.focused').getByText(title).waitFor();
  await page.keyboard.press('Enter');
  await page.locator('.squiggly-error').first().waitFor({ state: 'detached' });
}

async function stop() {
  await page.keyboard.press('Shift+F5');
  await bench.ended();
}

test.each(PROGRAMS)('%s is typed, mended, built, run and debugged', async (name, text, line, mended, entry) => {
  await open(name, 1);
  await page.keyboard.type(text.replace(/^ +/gm, ''));
  await saved(name).toBe(text);
  await open(name, line);
  await takeFirstFix(/Give main a right frame|Align the frame/);
  await saved(name).toMatch(mended);
  await page.keyboard.press('Control+Shift+B');
  await bench.printed(`Built ./build/${name.split('.')[0]}`);
  await page.keyboard.press('Control+F5');
  await bench.printed(/from\s[A-Z]+/);
  await open(name, 1);
  await page.keyboard.press('F5');
  await bench.stoppedAt(entry);
  await stop();
});

test("one action mends a tutorial's program, and F5 then prints its text", async () => {
  await open('tutorial.asm', 24);
  await takeFirstFix('Give main a right frame');
  await page.keyboard.press('F5');
  await bench.stoppedAt(11);
  await page.keyboard.press('F5');
  await bench.printed(/good\smorning/);
  await bench.ended();
});

test('the keys work from C beside assembly', async () => {
  await open('one.c', 4);
  await page.getByRole('button', { name: /^Build and (?:Run|Debug)/ }).waitFor();
  await page.keyboard.press('Control+Shift+B');
  await bench.printed('Built ./build/one');
  await open('one.c', 4);
  await page.keyboard.press('F9');
  await page.keyboard.press('F5');
  await bench.stoppedAt(4);
  await page.keyboard.press('F5');
  await bench.printed(/first\s42/);
  await bench.ended();
});

test('of two mains, one is asked for once', async () => {
  await open('twice.asm', 1);
  await page.keyboard.press('Control+Shift+B');
  await page.locator('.quick-input-list').getByText('two.c').click();
  await bench.printed('Built ./build/two');
  await open('twice.asm', 1);
  await page.keyboard.press('Control+F5');
  await bench.printed(/second\s42/);
});

test('a crash fails the task, and is named', async () => {
  await open('bad-read.asm', 1);
  await page.keyboard.press('Control+F5');
  await bench.printed(/crashed\swith\sSIGSEGV/);
  await bench.printed(/exit\scode:\s139/);
});

test("a linker's error is in Problems, at the use of the name", async () => {
  await open('unlinked.asm', 1);
  await page.keyboard.press('Control+Shift+B');
  await bench.printed(/undefined\sreference/);
  await page.locator('.squiggly-error').first().waitFor();
  await page.getByRole('tab', { name: /^Problems/ }).click();
  await page.getByPlaceholder(/^Filter \(e\.g\. text/).pressSequentially('nowhere');
  await page.locator('.markers-panel .monaco-list-row', { hasText: /undefined reference.*Ln 4/ }).waitFor();
});
