import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Formatter, FormatterSyntax, Register } from 'iced-x86';
import { afterAll, expect, test } from 'vitest';
import { allCodes, sampleOf } from '../../scripts/isa/sample';
import { analyse } from '../../server/src/core/analysis/analyse';
import { SourceFile } from '../../server/src/core/source/text';
import { hoverAt } from '../../server/src/editor/features/hover/hover';

const folder = mkdtempSync(join(tmpdir(), 'asm64-bytes-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** One in this many of the general forms and of the vector forms is tried, unless `ASM64_ALL_FORMS` is set. */
const STRIDES = process.env.ASM64_ALL_FORMS ? [1, 1] : [5, 35];
const BASES = { 16: [Register.BX, Register.BP], 32: [Register.ESP, Register.EBP], 64: [Register.RSP, Register.R13] };

function sampleLines(syntax, bits) {
  const formatter = new Formatter(syntax);
  const lines = new Set();
  allCodes().forEach((code, number) => {
    if (number % STRIDES[0]) return;
    for (const useMemory of [false, true]) {
      for (const bank of bits === 64 ? ['low', 'high'] : ['low']) {
        const { instruction, patterns } = sampleOf(code, useMemory, bank);
        const isVector = patterns.some((pattern) => /^(?:v\d|mmx|mask)/.test(pattern));
        if (isVector && number % STRIDES[1]) return;
        if (!instruction.opCode[`mode${bits}`] || patterns.some((each) => /^(?:i[snf][a-z]+|moffs|s)$/.test(each)))
          return;
        if (instruction.memoryBase === Register.R11) {
          instruction.memoryBase = BASES[bits][number % 2];
          instruction.memoryDisplacement = bank === 'low' ? 256n : 8n;
          instruction.memoryDisplSize = 1;
        }
        lines.add(formatter.format(instruction));
      }
    }
  });
  return [...lines];
}

const split = (text) => text.trim().split(/\s*[|\n]\s*/);
const product = (template, choices) => split(choices).map((choice) => template.replace('#', choice));
const NUMBERS = '0|1|-1|127|128|-128|-129|255|0xffff|0x7fffffff|0x80000000|0xffffffff|0x100000000|0x123456789abcdef1';
const withNumbers = (templates) => split(templates).flatMap((template) => product(template, NUMBERS));

const INTEL = [
  ...withNumbers(
    'mov rax, #|mov r9, #|mov eax, #|add rax, #|and ecx, #|cmp ax, #|or al, #|push #|rol eax, #|imul ecx, #',
  ),
  ...product(
    'mov eax, [#]',
    `rax|rbp|r12|r13|rsp|rax+rbx|rbx+rax|rbp+rax|rax+rbp|rax+rsp|rax*2|rax+rax|rax*4+8|rax*1|rax*1+rbx|rbx+127|rbx+128|rbx-128
     rsi+rdi+4+4|rdi+rsi+8|8+rsi+rdi|eax|ebx+ecx*8|ebp|esi+esi*2|0x1000|bx|bp|si+bx|bp+di+2|here|rbx+here|ebx+here|bx+here`,
  ),
  ...split(`xchg eax, ebx|xchg ebx, eax|xchg ecx, ebx|xchg eax, eax|xchg rax, rax|xchg ax, ax|xchg al, bl|xchg [rax], ebx
    test eax, ebx|test eax, [rbx]|int 3|int3|int 0x80|ret|ret 0|ret 8|retf|leave|enter 8, 0|pushf|popf|pusha|iret|iretq|xlatb
    movsb|movsw|movsd|rep movsw|rep stosq|repne scasb|lock add [rax], bx|lock xadd [eax], cx|call here|jmp here|jne here
    loop here|jecxz here|jrcxz here|call outside|jmp outside|jz outside|jmp short here|vmovaps xmm0, xmm8|vmovaps xmm8, xmm0
    movq xmm0, [r8]|vmovq xmm0, [r8]|movq [r8], xmm0|vmovq xmm16, [rax]|vmovq [rax], xmm16|vaddps zmm0{k1}{z}, zmm1, [rax+64]
    vaddps zmm0, zmm1, [rax+8]{1to16}|vaddps zmm0, zmm1, [rax+65]|vaddps xmm0{k2}, xmm1, xmm2|{evex} vaddps xmm0, xmm1, xmm2
    {vex} vpdpbusd xmm0, xmm1, xmm2|vpdpbusd xmm0, xmm1, xmm2|{vex3} vaddps xmm0, xmm1, xmm2|cmpltps xmm0, xmm1|fadd st1
    pshufd xmm0, [eax], 27|crc32 eax, bx|popcnt ax, [ebx]|mov ah, 1|mov sil, 1|add ecx, later|mov eax, [rbx+later]`),
];

const ASSEMBLERS = {
  NASM: {
    dialect: 'nasm',
    formatter: FormatterSyntax.Nasm,
    head: (bits) => `bits ${bits}\nextern outside\n`,
    tail: 'later equ 4\n',
    // What NASM 2.16 encodes otherwise than Intel's manual, and what no processor since the 486 has.
    unlike: /^(?:v\w*[sp]h\w*|vmovw|vcvtneps2bf16|ptwrite|vmgexit|fsetpm|pop cs)\b|\btr\d/,
    command: (bits) => ['nasm', '-f', bits === 64 ? 'elf64' : 'elf32', '-w-all'],
    wrap: (line, index) =>
      `db end${index}-start${index}\nstart${index}:\n${line.replace('here', `start${index}`)}\nend${index}:\n`,
    lines: [
      ...INTEL,
      ...split(`mov rax, here|mov eax, here|push here|add rax, here|lea rax, [rel here]|mov eax, [abs here]|mov eax, [fs:0x28]
        mov eax, [ds:rax]|mov ax, [gs:ebx]|jmp near here|add rax, strict dword 1|push dword 1|mov eax, [dword rax+1]
        mov eax, [nosplit rax*2]|vaddps zmm0, zmm1, zmm2, {rd-sae}|vmaxps zmm0, zmm1, zmm2, {sae}|mov dword [rel here], 5`),
    ],
  },
  'GAS in AT&T syntax': {
    dialect: 'gas',
    formatter: FormatterSyntax.Gas,
    head: (bits) => `.code${bits}\n.text\n`,
    tail: 'later = 4\n',
    command: (bits) => ['as', bits === 64 ? '--64' : '--32', '-W'],
    wrap: (line) => `.byte 2f-1f\n1:\n${line.replace('here', '1b')}\n2:\n`,
    lines: [
      ...withNumbers(
        'movq $#, %rax|movabs $#, %rcx|addl $#, (%rax)|pushq $#|pushw $#|shlb $#, %cl|movl #, %eax|testw $#, %ax',
      ),
      ...split(`mov $here, %rax|movabs $here, %rax|movabs here, %eax|mov here, %eax|lea here(%rip), %rax|lea 8(%rip), %rax
        movl $1, -8(%rip)|mov %fs:0x28, %rax|mov %ds:(%rax), %eax|mov %ss:(%rax), %eax|mov %ds:(%rbp), %eax|mov (,%rax,2), %eax
        mov (,%rax,1), %eax|mov 0(%rax,%riz,1), %eax|call outside@PLT|jmp *%rax|call *8(%rax)|notrack jmp *%rax|rep ret|lretq|lretw
        retw|retq|retl|leavew|pushfw|pushfl|iretw|iretl|sysretl|sysretq|cltq|movzbl %al, %eax|movslq %eax, %rax|rep movsw|nopw (%rax)
        movsb %fs:(%rsi), %es:(%rdi)|movl.s %eax, %ebx|{disp32} mov (%rax), %eax|{load} mov %eax, %ebx|fsubp|fsub %st, %st(1)
        vaddps {ru-sae}, %zmm2, %zmm1, %zmm0{%k1}|add $later, %ecx|mov outside@GOTPCREL(%rip), %rax|sal %eax|calll here|callw here`),
    ],
  },
  'GAS in Intel syntax': {
    dialect: 'gas',
    head: (bits) => `.code${bits}\n.intel_syntax noprefix\n`,
    tail: 'later = 4\n',
    command: (bits) => ['as', bits === 64 ? '--64' : '--32', '-W'],
    wrap: (line, index) => `.byte 2f-1f\n1: start${index}:\n${line.replace('here', `start${index}`)}\n2:\n`,
    lines: [...INTEL, ...split('mov rax, offset here|lea rax, [rip+here]|mov rax, qword ptr fs:40|inc word ptr [rax]')],
  },
};

/** Assembles each line after a byte that holds its length, and leaves out the lines that the assembler rejects. */
function assemble(lines, { head, tail, wrap, command }, bits) {
  const [source, output] = [join(folder, 'input'), join(folder, 'output')];
  for (let attempt = 0; attempt < 6; attempt++) {
    writeFileSync(source, head(bits) + lines.map(wrap).join('') + tail);
    const [program, ...options] = command(bits);
    const { status, stderr } = spawnSync(program, [...options, '-o', output, source], {
      encoding: 'utf8',
      maxBuffer: 1 << 26,
    });
    if (status === 0) {
      spawnSync('objcopy', ['-O', 'binary', '-j', '.text', output]);
      const bytes = readFileSync(output);
      let offset = 0;
      return lines.map((line) => ({ line, bytes: bytes.subarray(offset + 1, (offset += bytes[offset] + 1)) }));
    }
    const rejected = new Set([...stderr.matchAll(/:(\d+): error/gi)].map((match) => (match[1] - 3) >> 2));
    lines = lines.filter((_line, index) => !rejected.has(index));
  }
  throw new Error(`${command(bits)[0]} keeps failing`);
}

function hoverOf(line, { head, tail, wrap, dialect }, bits) {
  const file = new SourceFile('input', head(bits) + wrap(line, 0) + tail);
  const lead = /^(?:(?:\{\w+\}|lock|rep\w*|notrack|[ao]\d\d) )*/.exec(line)[0];
  const analysis = analyse(file, { dialect, target: 'linux', keepsExpansions: true });
  return hoverAt({ file, analysis }, file.offset(4, lead.length))?.markdown ?? '';
}

/** Undefined if the hover claims nothing. */
function agrees(hover, bytes) {
  const hex = bytes.toString('hex').toUpperCase();
  const shown = [...hover.matchAll(/`([\dA-F? ]+)` \(\d+ byte/g)].map((match) => match[1].replaceAll(' ', ''));
  if (shown.length) return shown.some((each) => new RegExp(`^${each.replaceAll('?', '.')}$`).test(hex));
  const [, min, max = min] = /Length:\*\* (\d+)(?: to (\d+))?/.exec(hover) ?? [];
  return min && bytes.length >= min && bytes.length <= max;
}

test.each(Object.keys(ASSEMBLERS).flatMap((name) => [64, 32, 16].map((bits) => [name, bits])))(
  'a hover has the bytes that %s writes in %i-bit code',
  (name, bits) => {
    const assembler = ASSEMBLERS[name];
    const samples = assembler.formatter === undefined ? [] : sampleLines(assembler.formatter, bits);
    // Outside 64-bit code, the name of a 64-bit register is an ordinary symbol.
    const own = assembler.lines.filter(
      (line) => bits === 64 || !/\b(?:r[a-ds]\w|r\d+|rip|sil|xmm(?:8|16))\b/.test(line),
    );
    const lines = [...own, ...samples].filter((line) => !assembler.unlike?.test(line));
    // NASM takes a mnemonic that it does not know for a label.
    const assembled = assemble(lines, assembler, bits).filter(({ bytes }) => bytes.length);
    const results = assembled.map(({ line, bytes }) => {
      const hover = hoverOf(line, assembler, bits);
      return {
        isRight: agrees(hover, bytes),
        text: `${line}: ${bytes.toString('hex')}, ${/(?:Bytes|Length):.*/.exec(hover)}`,
      };
    });
    expect(results.filter(({ isRight }) => isRight === false).map(({ text }) => text)).toEqual([]);
    expect(results.filter(({ isRight }) => isRight).length).toBeGreaterThan(results.length * 0.8);
  },
);
