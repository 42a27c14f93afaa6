// By keys and clicks only, with default settings.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createVSIX } from '@vscode/vsce';
import { afterAll, beforeAll, expect, onTestFailed, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { withEditor } from './browser';

const PROGRAMS = {
  'masm.asm': `EXTERN ExitProcess:PROC
.data
text BYTE "hi", 10
.code
main PROC FRAME
    push rbx
    .pushreg rbx
    .endprolog
    MOV RBX, RCX
again:
    endbr64
    Dec Rbx
    jnz again
    pop rbx
    RET
main ENDP
END`,
  'nasm.asm': `section .text
global main
main:
    push rbx
    mov rbx, rdi
.again:
    DEC RBX
    jnz .again
    pop rbx
    ret

section .data
text: db "hi", 10
`,
  'gas.asm': `.data
text:
    .ascii "hi"
.text
main:
    .cfi_startproc
    push %rbx
    MOV %RDI, %RBX
1:
    mov (%rbx), %rbx
    pop %rbx
    ret
    .cfi_endproc`,
};
const FILES = {
  'includer.asm': 'INCLUDE linked.inc\nINCLUDE defined.inc\nINCLUDE beside.asm\n.code\nmov eax, ROOM\nEND\n',
  'linked.inc': 'INCLUDE nested.inc\n',
  'defined.inc': 'ROOM EQU 32\n',
  'nested.inc': 'NESTED EQU 1\n',
  'beside.asm': 'BESIDE EQU 1\n',
  'pascal.inc': 'const Size = 1;\n',
  'old.asm': 'section .text\n  first:\n  nop\n',
  'hints.s': '.globl f\nf:\n    push %rbx  # one\n    nop        # two\n    pop %rbx   # three\n    ret\n',
};

const folder = join(scratchFolder(), 'typing');
let page, close, closed;

/** Stands in for another assembly extension, whose language asm64 serves. */
async function otherExtension() {
  const cwd = scratchFolder();
  const contributes = { languages: [{ id: 'asm', aliases: ['Other'], extensions: ['.x64'] }] };
  const manifest = { name: 'other', publisher: 'test', version: '1.0.0', engines: { vscode: '^1.91.0' }, contributes };
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ ...manifest, files: ['package.json'] }));
  const packagePath = join(cwd, 'other.vsix');
  await createVSIX({ cwd, packagePath, dependencies: false, allowMissingRepository: true, skipLicense: true });
  return packagePath;
}

beforeAll(async () => {
  const vsix = await otherExtension();
  mkdirSync(folder);
  const names = [
    ...Object.keys(PROGRAMS).flatMap((name) => [name, `fast-${name}`]),
    'tab.asm',
    'undo.asm',
    'snippet.s',
    'quote.asm',
    'other.x64',
  ];
  for (const name of names) writeFileSync(join(folder, name), '');
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  await new Promise((opened, failed) => {
    closed = withEditor(
      async (given, open) => {
        page = given;
        page.setDefaultTimeout(30_000);
        await open(folder, { extensionDevelopmentPath: resolve('.') });
        await new Promise((done) => opened((close = done)));
      },
      { vsix },
    ).catch(failed);
  });
});

afterAll(() => (close?.(), closed));

const poll = (read) => expect.poll(read, { timeout: 20_000 });
const list = () => page.locator('.suggest-widget.visible .monaco-list-row.focused');
const language = () => page.locator('#status\\.editor\\.mode').innerText();
const shown = (name) => page.locator('.tab.active').getByText(name, { exact: true }).waitFor();
const word = (text) => page.locator('.view-line').getByText(text).first();

async function open(name) {
  if (process.env.ASM64_SCREENSHOTS)
    onTestFailed(() => page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, `${name}.png`) }));
  await page.locator('.explorer-folders-view').getByRole('treeitem', { name, exact: true }).dblclick();
  await shown(name);
  await page.locator(`.monaco-editor.focused[data-uri$="/${name}"]`).waitFor();
}

async function expectSaved(name, text) {
  await page.keyboard.press('Control+S');
  await poll(() => readFileSync(join(folder, name), 'utf8')).toBe(text);
}

/** Playwright would insert a tab as text, and not press the key. */
async function type(text) {
  for (const part of text.split(/(\t)/)) await (part === '\t' ? page.keyboard.press('Tab') : page.keyboard.type(part));
}

/** Types text, and presses a key once the completion list shows `offer`. */
async function typeThen(text, key, offer = '') {
  await type(text);
  const offered = list().filter({ hasText: offer });
  // VS Code drops a list that arrives a word late, so the last letter may have to be typed again.
  await poll(async () => {
    if (
      await offered.waitFor({ timeout: 1500 }).then(
        () => true,
        () => false,
      )
    )
      return true;
    await page.keyboard.press('Escape');
    await page.keyboard.press('Backspace');
    await type(text.at(-1));
    return false;
  }).toBe(true);
  await page.keyboard.press(key);
}

test.each(Object.keys(PROGRAMS))('%s is typed with no pause and no indentation', async (name) => {
  await open(`fast-${name}`);
  await type(PROGRAMS[name].replace(/^ +/gm, ''));
  await expectSaved(`fast-${name}`, PROGRAMS[name]);
  await poll(language).toContain(name.split('.')[0].toUpperCase());
});

test.each(Object.keys(PROGRAMS))('in %s, Enter ends the line while the completion list is open', async (name) => {
  await open(name);
  const lines = PROGRAMS[name].replace(/^ +/gm, '').split('\n');
  for (const line of lines.slice(0, -1)) {
    if (/(?:r[bcd][xi]|again|^ret|FRAME)$/i.test(line)) await typeThen(line, 'Enter');
    else await type(`${line}\n`);
  }
  await type(lines.at(-1));
  await expectSaved(name, PROGRAMS[name]);
});

test('Tab completes a part of a word, and goes to the next column after a whole one', async () => {
  await open('tab.asm');
  await typeThen('section .data\nlen\tequ\t1\ntable', 'Tab', /^table/);
  await type('dq 1\nhello\tdb 2\nsection .text\nmain:\n');
  await typeThen('sysc', 'Tab', 'syscall');
  await page.keyboard.press('Enter');
  await typeThen('mov', 'Tab', 'mov');
  await typeThen('r8, r9', 'Tab', 'r9');
  await type('; why\nadd\trax, rbx\t; fast\nsyscall\t; too\n');
  await typeThen('POPC', 'Tab', 'POPCNT');
  await type(' rax, rax\n');
  await typeThen('jmp ma', 'Tab', 'main');
  await page.keyboard.press('Enter');
  await typeThen('hello', 'Enter', 'hello-');
  await typeThen('Ret', 'Tab', 'ret');
  await type('; done');
  await expectSaved(
    'tab.asm',
    `section .data
len equ 1
table   dq 1
hello   db 2
section .text
main:
    syscall
    mov r8, r9  ; why
    add rax, rbx    ; fast
    syscall ; too
    POPCNT rax, rax
    jmp main
    hello
    Ret ; done`,
  );
});

test('a label goes to the margin at its colon, and an undo takes it back for good', async () => {
  await open('undo.asm');
  await type('f:\nnop\nagain');
  const column = () => page.locator('#status\\.editor\\.selection').innerText();
  await poll(column).toContain('Ln 3, Col 10');
  await type(':');
  await poll(column).toContain('Ln 3, Col 7');
  await page.keyboard.press('Control+Z');
  await type('\nret');
  await expectSaved('undo.asm', 'f:\n    nop\n    again:\n    ret');
});

test('a closing quote is not doubled when the language changes inside the string', async () => {
  await open('quote.asm');
  await type('text: db "in %rax');
  await poll(language).toContain('GAS');
  await type('"');
  await expectSaved('quote.asm', 'text: db "in %rax"');
});

test("another extension's language is typed the same way", async () => {
  await open('other.x64');
  await poll(language).toContain('Other');
  await typeThen('f:\npush rbx', 'Enter');
  await typeThen('g:\npop', 'Tab', 'pop');
  await type('rbx');
  await expectSaved('other.x64', 'f:\n    push rbx\ng:\n    pop rbx');
});

test('a snippet below a function keeps its label at the margin, and Tab goes on through it', async () => {
  await open('snippet.s');
  await typeThen('f:\nret\n\nleaf-sy', 'Tab', 'leaf-sysv');
  await word(/^my_function/).waitFor();
  await type('sum\tnop');
  await expectSaved(
    'snippet.s',
    'f:\n    ret\n\n.globl sum\nsum:\n    .cfi_startproc\n    nop\n    ret\n    .cfi_endproc',
  );
});

test('old lines stay, and new ones follow them or the Tab key', async () => {
  await open('old.asm');
  for (const key of ['ArrowDown', 'ArrowDown', 'End']) await page.keyboard.press(key);
  await type(' ; old\nsecond:\ncld\n\tstd');
  await expectSaved('old.asm', 'section .text\n  first:\n  nop ; old\nsecond:\n  cld\n    std\n');
});

test('hints leave comments in their column', async () => {
  await open('hints.s');
  await word('0 bytes on the stack').waitFor();
  const lefts = await Promise.all(
    ['one', 'two', 'three'].map(async (text) => (await word(`# ${text}`).boundingBox()).x),
  );
  expect(new Set(lefts.map(Math.round)).size).toBe(1);
  if (process.env.ASM64_SCREENSHOTS) await page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, 'hints.png') });
});

test("an include gets its includer's language, and another .inc file does not", async () => {
  await open('pascal.inc');
  await open('includer.asm');
  await poll(language).toContain('MASM');
  await page
    .locator('.detected-link')
    .getByText('linked')
    .click({ modifiers: ['Control'] });
  await shown('linked.inc');
  await poll(language).toContain('MASM');

  await open('includer.asm');
  await word('ROOM').click();
  await page.keyboard.press('F12');
  await shown('defined.inc');
  await poll(language).toContain('MASM');

  // It has been open since before the others, so it has been asked about.
  await open('pascal.inc');
  await poll(language).toContain('Plain Text');
  for (const name of ['nested.inc', 'beside.asm']) {
    await open(name);
    await poll(language).toContain('MASM');
  }
});
