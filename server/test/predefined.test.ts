import { expect, test } from 'vitest';
import { predefined } from '../src/core/dialects/cpp/predefined';

test("Windows has the definitions of mingw's gcc", () => {
  const [wide, narrow] = [predefined('windows', 64), predefined('windows', 32)];
  expect(wide).toEqual(expect.arrayContaining(['__PIC__ 1', '__pic__ 1', 'WINNT 1', '__USER_LABEL_PREFIX__ ']));
  expect(narrow).toEqual(expect.arrayContaining(['_X86_ 1', '__USER_LABEL_PREFIX__ _']));
  expect(narrow).not.toContain('__PIC__ 1');
});
