// ml64 cannot be had here, so each MASM statement stands beside GNU as's spelling of what Microsoft's reference says it means.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findProgram, findToolchain } from '../../server/src/hosts/disk/toolchain';
import { built, planned, ran } from './support';

const DECLARATIONS =
  `EXTERN table:DWORD, ext:PROC, slot:QWORD | other PROTO | Point STRUCT | x DWORD 1 | y DWORD 2 | Point ENDS
  | Line STRUCT 8 | tag BYTE "abc" | ends_ Point 2 DUP (<>) | weight REAL8 0.5 | Line ENDS
  | Either UNION | wide DWORD 9 | narrow BYTE ? | Either ENDS | HALF EQU 0.5 | TWO = 2`.replace(/\s*\n\s*/g, ' ');

const STATEMENTS = [
  ['mov ecx, table[rax*4]', 'mov ecx, [table+rax*4]'],
  ['mov ecx, [table+rbx+rax*TWO-4]', 'mov ecx, [table+rbx+rax*2-4]'],
  ['inc table+4', 'inc dword ptr [rip+table+4]'],
  ['mov table, 5', 'mov dword ptr [rip+table], 5'],
  ['mov [rax], BYTE PTR 1', 'mov byte ptr [rax], 1'],
  ['lea rax, ext', 'lea rax, [rip+ext]'],
  ['lea rax, table[rcx*8]', 'lea rax, [table+rcx*8]'],
  ['mov rax, OFFSET table', 'movabs rax, offset table'],
  ['mov rax, ext', 'movabs rax, offset ext'],
  ['call other', 'call other'],
  ['call [ext]', 'call ext'],
  ['call slot', 'call [rip+slot]'],
  ['jmp slot[r9*8]', 'jmp [slot+r9*8]'],
  ['call QWORD PTR gs:[30h]', 'call qword ptr gs:[0x30]'],
  ['mov rax, gs:[60h]', 'mov rax, gs:[0x60]'],
  ['mov eax, [5]', 'mov eax, 5'],
  ['mov rax, 123456789ABCDEF1h', 'movabs rax, 0x123456789abcdef1'],
  ['and rsp, 0FFFFFFE0h', 'and rsp, -32'],
  ["mov eax, 'abcd'", 'mov eax, 0x61626364'],
  ['mov eax, (Line PTR [rcx]).ends_.y + SIZEOF Point', 'mov eax, [rcx+16]'],
  ['movsx rax, table', 'movsxd rax, dword ptr [rip+table]'],
  ['movups xmm0, table', 'movups xmm0, [rip+table]'],
  ['fxsave table', 'fxsave [rip+table]'],
  ['kmovw rax, k3', 'kmovw eax, k3'],
  ['vaddps zmm0{k1}{z}, zmm1, REAL4 BCST [rax]', 'vaddps zmm0{k1}{z}, zmm1, dword ptr [rax]{1to16}'],
  ['vaddps zmm0, zmm1, zmm2{rn-sae}', 'vaddps zmm0, zmm1, zmm2, {rn-sae}'],
  ['fsub st(1), st', '.byte 0xdc, 0xe9'],
  ['lock | inc DWORD PTR [rax]', 'lock inc dword ptr [rax]'],
  ['rep movsb | xlat | pushf', 'rep movsb; xlatb; pushfw'],
  ['@@: dec ecx | jnz @B | jmp $+2', '1: dec ecx; jnz 1b; jmp .+2'],
  ['mov eax, size_ | text BYTE "four" | size_ EQU $ - text', 'mov eax, 4; .ascii "four"'],
  ['DD HALF, -1.5, 3F800000r | DQ 2.5 | REAL4 2 DUP (1.0)', '.float 0.5, -1.5, 1; .double 2.5; .float 1, 1'],
  ["DW 'ab', 2 DUP (1, ?) | OWORD -2", '.short 0x6162, 1, 0, 1, 0; .quad -2, -1'],
  ['DQ table+8, ext', '.quad table+8, ext'],
  ['Point <>, <, 5>, {3}', '.long 1, 2, 1, 5, 3, 2'],
  ['Line <"x", {<7, 8>}>', '.ascii "x  \\0"; .long 7, 8, 1, 2, 0; .double 0.5'],
  ['Either <>, <4>', '.long 9, 4'],
  ['.RADIX 16 | mov eax, 10 | .RADIX 10', 'mov eax, 16'],
  [
    'g PROC USES rbx, a:QWORD | LOCAL n:DWORD | mov eax, n | mov rax, a | ret | g ENDP',
    'push rbp; mov rbp, rsp; sub rsp, 8; push rbx; mov eax, [rbp-4]; mov rax, [rbp+16]; pop rbx; leave; ret',
  ],
];

/** The bytes and the relocations of an object's code. */
function contents(object) {
  const dump = execFileSync('llvm-objdump-22', ['-s', '-r', '-j', '.text', object], { encoding: 'utf8' });
  // GNU as has a relocation type of its own for a sign-extended address.
  return dump
    .replace(/Unknown +/g, 'IMAGE_REL_AMD64_ADDR32   ')
    .split('\n')
    .filter((line) => /^ [\da-f]{4} |IMAGE_REL/.test(line));
}

const problemsOf = ({ problems }) => problems.map(({ file, line, message }) => `${basename(file)}:${line} ${message}`);

describe.each(['llvm-ml-14', 'llvm-ml-22'])('%s', (name) => {
  async function planning(texts) {
    const tools = await findToolchain();
    return planned(texts, { ...tools, paths: { ...tools.paths, 'llvm-ml': findProgram(name) ?? name } });
  }

  test('assembles each statement to what it means', async () => {
    // Padding parts the statements, so that a difference shows where it is.
    const padded = (column, pad) => STATEMENTS.map((row, index) => `s${index}: | ${row[column]} | ${pad}`).join(' | ');
    const made = await planning({
      'a.asm': `${DECLARATIONS} | .code | ${padded(0, 'DB 15 DUP (0CCh)')} | ALIGN 16 | END`,
    });
    expect(await built(made)).toMatchObject({ passed: true, problems: [] });
    const [source, object] = ['b.s', 'b.obj'].map((each) => join(made.cwd, each));
    writeFileSync(source, `.intel_syntax noprefix | ${padded(1, '.fill 15, 1, 0xcc')} | `.replaceAll(' | ', '\n'));
    execFileSync('x86_64-w64-mingw32-as', ['-o', object, source]);
    // The last line has each assembler's own padding.
    const [found, expected] = [made.product, object].map(contents);
    expect(found.slice(0, -1)).toEqual(expected.slice(0, -1));
  });

  test('keeps scopes, private procedures, constants, macros and includes', async () => {
    const text = `INCLUDE Far\\defs.INC | .const | ALIGN 16 | parts DWORD 1, 2 | .data? | big BYTE 1000000 DUP (?) | .code
      | Helper PROC PRIVATE FRAME | push rbx | .pushreg rbx | .endprolog | jmp done | done: mov eax, parts[4] | pop rbx | ret | helper ENDP
      | main PROC | call HELPER | jmp done | inc eax | done: plus 5 | add al, big[999999] | ret | main ENDP | END`;
    const texts = { 'a.asm': text.replace(/\s*\n\s*/g, ' '), 'far/defs.inc': 'plus MACRO n | add eax, n | ENDM' };
    expect((await ran(await planning(texts))).status).toBe(7);
  });

  test("reports an error on the user's line", async () => {
    const texts = {
      'a.asm': 'INCLUDE b.inc | .code | nop | bad | ; a comment | inc [rax] | END',
      'b.inc': 'bad MACRO | nop | mov eax, rbx | ENDM',
    };
    expect(problemsOf(await built(await planning(texts)))).toEqual([
      expect.stringMatching(/^a\.asm:4 invalid/),
      expect.stringMatching(/^a\.asm:6 ambiguous/),
    ]);
  });
});

test('a definition among the flags counts', async () => {
  const texts = { 'a.asm': '.code | main PROC | IFDEF N | mov eax, N | ENDIF | ret | main ENDP | END' };
  expect((await ran(await planned({ ...texts, 'asm64.json': { build: { assemblerFlags: ['/DN=7'] } } }))).status).toBe(
    7,
  );
});

test('a string keeps the bytes of its code page', async () => {
  const text = Buffer.from(
    '.data\nt BYTE "\xe9\x80"\nn EQU $ - t\n.code\nmain PROC\nmov al, t\nsub al, t[1]\nadd al, n\nmovzx eax, al\nret\nmain ENDP\nEND\n',
    'latin1',
  );
  expect((await ran(await planned({ 'a.asm': text }))).status).toBe(0xe9 - 0x80 + 2);
});

test.each([
  ['mov eax, IMAGEREL t', /`IMAGEREL`\. This is a limit of llvm-ml/],
  ['a: mov eax, b - a | b:', /distance between two labels .* limit of llvm-ml/],
  ['f PROC FRAME:t | .endprolog | ret | f ENDP', /handler\. This is a limit of llvm-ml/],
  ['ORG 10', /`ORG`\. This is a limit of llvm-ml/],
  ['DD 1, $', /`\$` after the first value/],
  ['mov al, 300', /300 does not fit in 8 bits/],
  ['call absent', /`absent` is not defined/],
  ['movv eax, 1', /`movv` is no instruction/],
  ['.ERRNZ SIZEOF t - 8, <size>', /stops the assembler/],
])('%s is refused, with the reason on its line', async (statement, reason) => {
  const result = await built(await planned({ 'a.asm': `.data | t DD 1 | .code | ${statement} | END` }));
  expect(result.passed).toBe(false);
  expect(problemsOf(result)[0]).toMatch(/^a\.asm:4 /);
  expect(problemsOf(result)[0]).toMatch(reason);
});
