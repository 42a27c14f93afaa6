import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../build/support';
import { asm64 } from '../support/product';

const file = join(
  folderWith({
    'f.asm': 'global add_to | section .text | add_to: | add [rdi], esi | mov eax, [rdi] | ret',
    'f.h': 'int add_to(int *total, int step);',
  }),
  'f.asm',
);

test('call prints the result and what changed', () => {
  expect(asm64('call', file, 'add_to', 'i32[5]', '-7')).toMatchObject({
    status: 0,
    stdout:
      'add_to returned -2 (0xfffffffe, or 4294967294 if unsigned)\n  argument 1 (total) is now i32[-2]\nNo fault was found in this call.\n',
  });
});

test('a fault exits with 1', () => {
  const { status, stdout } = asm64('call', '--format', 'json', '--timeout=30', file, 'add_to', 'buffer:3', '1');
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ result: null, faults: [{ kind: 'buffer-overrun', file, line: 4 }] });
});

test.each([
  [['add', '1'], 'f.asm has no function add. It has add_to.'],
  [['add_to', '1'], 'takes 2 arguments, not 1'],
  [['add_to', '--timeout', '0'], '--timeout takes seconds'],
])('call %j exits with 2', (args, words) => {
  expect(asm64('call', file, ...args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(words) });
});
