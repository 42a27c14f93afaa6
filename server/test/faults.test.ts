import { afterEach, expect, test, vi } from 'vitest';
import { Machine } from '../src/core/flow/execute';
import { RULES } from '../src/core/rules/all';
import { masm } from './support';

const framed = (name, body) =>
  `${name} PROC FRAME | push rbx | .pushreg rbx | .endprolog | ${body} | pop rbx | ret | ${name} ENDP`;
const SOURCE = `${framed('f', 'nop')} | ${framed('g', 'bswap eax')} | h PROC !missing-unwind-data | xor ebx, ebx !register-lost | ret | h ENDP`;
const EXPECTED = { f: 'verified', g: 'asm64 failed on it, which is a bug in asm64 (planted)', h: 'faulty' };

function failing(owner, method, nodesOf) {
  const real = owner[method];
  vi.spyOn(owner, method).mockImplementation(function (first, ...rest) {
    if (nodesOf(first).some(({ operation }) => operation.mnemonic === 'bswap')) throw new TypeError('planted');
    return real.call(this, first, ...rest);
  });
}
const ruleWith = (method) => RULES.find((rule) => rule[method]);

afterEach(() => void vi.restoreAllMocks());

test.each([
  ['the walk', () => failing(Machine.prototype, 'execute', (node) => [node])],
  [
    'a rule on a function',
    () => failing(ruleWith('checkFunction'), 'checkFunction', ({ flow }) => flow.steps.map(({ node }) => node)),
  ],
  ['a rule on a record', () => failing(ruleWith('checkRecord'), 'checkRecord', ({ nodes }) => nodes)],
])('a fault in %s makes that function unchecked, and spares the rest', (_, plant) => {
  plant();
  expect(masm(SOURCE)).toEqual(EXPECTED);
});
