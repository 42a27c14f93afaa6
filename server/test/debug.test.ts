import { expect, test } from 'vitest';
import { parseExpression } from '../src/debug/expressions';

test.each([
  ['dword [rbp-4]', 'rbp-4', 4],
  ['XMMWORD PTR table[rcx]', 'table+rcx', 16],
  ['byte[rel text]', 'text', 1],
  ['words[2]', 'words+2', undefined],
  ['password[rbx]', 'password+rbx', undefined],
  ['byte_count[4]', 'byte_count+4', undefined],
  ['word ptrs[8]', 'ptrs+8', 2],
  ['8(%rsp,%rcx,4)', '8+%rsp+%rcx*4', undefined],
])('%s is memory at %s', (text, sum, size) => {
  expect(parseExpression(text)).toEqual({ sum, isMemory: true, size });
});
