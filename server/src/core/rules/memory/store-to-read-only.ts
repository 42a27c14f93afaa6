import { type Code, type Node, targetName } from '../../flow/code';
import { dataUses } from '../../flow/data-uses';
import { RAX } from '../../isa/registers';
import type { Rule } from '../rule';
import { firstOfEach } from '../wording';
import { isFreestanding, onReachedNodes, placesOf } from './shared';

const UNPROTECTS = /mprotect|vm_protect|VirtualProtect|ProtectVirtualMemory/i;
/** `mprotect` and `pkey_mprotect` on Linux, and `mprotect` on macOS. */
const PROTECTING_CALLS = [10, 329, 0x200004a];
const MAX_SETUP = 12;

const isAccumulator = ({
  operation: {
    operands: [first],
  },
}: Node): boolean => first?.kind === 'register' && first.class === 'gpr' && first.index === RAX;

/** The number that was put in rax just above a `syscall`, if it is plain to see. */
function callNumber({ index }: Node, { nodes }: Code): number | undefined {
  const setter = nodes.slice(Math.max(0, index - MAX_SETUP), index).findLast(isAccumulator);
  const source = setter?.operation.mnemonic === 'pop' ? nodes[setter.index - 1] : setter;
  const value = source?.operation.operands.at(-1);
  return value?.kind === 'immediate' ? value.value.constant : undefined;
}

function changesProtection(code: Code): boolean {
  return (
    code.program.names.some(({ name, firstUse }) => firstUse && UNPROTECTS.test(name)) ||
    code.referring.some(({ operation }) => UNPROTECTS.test(targetName(operation) ?? '')) ||
    code.nodes.some(
      (node) => node.operation.mnemonic === 'syscall' && PROTECTING_CALLS.includes(callNumber(node, code) ?? NaN),
    )
  );
}

export const storeToReadOnly: Rule = {
  name: 'store-to-read-only',
  category: 'convention',
  summary:
    'An instruction writes to a label in a section that is read-only. In a section of code this is a warning, since a linker can be told to make that writable. It is not reported in a file that calls `mprotect` or `VirtualProtect`.',
  why: 'The program crashes at the store.',
  bad: '.const | count DWORD 0 | .code | f PROC | !inc count | ret | f ENDP',
  good: '.data | count DWORD 0 | .code | f PROC | inc count | ret | f ENDP',
  checkFunction: onReachedNodes(function* (code) {
    const stores = dataUses(code).filter(({ writes, variable }) => writes && variable.isReadOnly);
    if (!stores.length || isFreestanding(code) || changesProtection(code)) return;
    const data = code.program.dialect === 'nasm' ? 'section .data' : '.data';
    for (const use of firstOfEach(stores, ({ variable }) => variable.name)) {
      const { name, section, isInCode } = use.variable;
      const message = `this writes to \`${name}\`, which lies in the read-only section \`${section}\`, so it faults. Define \`${name}\` under \`${data}\`${isInCode ? ', or make the page writable first if it is code' : ''}.`;
      const severity = isInCode ? 'warning' : 'error';
      yield [use.node, { severity, message, origin: use.node.origin, related: placesOf(use) }];
    }
  }),
};
