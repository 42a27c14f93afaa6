import type { Step } from '../../flow/flow';
import type { Register } from '../../isa/registers';
import type { Rule } from '../rule';
import { setterOf } from './arguments';
import { INT_80_REGISTERS } from './misplaced';

function isInt80({ node: { operation } }: Step): boolean {
  const [vector] = operation.operands;
  return operation.mnemonic === 'int' && vector?.kind === 'immediate' && vector.value.constant === 0x80;
}

export const truncatedPointer: Rule = {
  name: 'truncated-pointer',
  category: 'convention',
  summary:
    '`int 0x80` is handed an address on the stack. It makes a 32-bit system call, which takes only the low half of each register.',
  why: 'The stack lies above 4 GB, so the call fails, most often with no sign.',
  dialect: 'gas',
  bad: 'f: | .cfi_startproc | mov $4, %eax | lea -8(%rsp), %rcx | !int $0x80 | ret | .cfi_endproc',
  good: 'f: | .cfi_startproc | mov $1, %eax | lea -8(%rsp), %rsi | syscall | ret | .cfi_endproc',
  *checkFunction({ flow, unit }) {
    for (const step of unit.code.entersSystem ? flow.steps.filter(isInt80) : []) {
      // `exit` looks only at ebx, and an earlier call may have left the others.
      const isFresh = ({ index }: Register): boolean => {
        const setter = setterOf(step, index);
        return !!setter && !flow.steps.slice(setter.index, step.index).some(isInt80);
      };
      const register = INT_80_REGISTERS.find(
        (each) => step.before.registers[each.index]!.kind === 'stack' && isFresh(each),
      );
      if (register)
        yield {
          severity: 'error',
          message: `\`int 0x80\` cuts ${register.name} to 32 bits, and it holds an address on the stack. Use \`syscall\`, which has other numbers, and takes its arguments in rdi, rsi and rdx.`,
          origin: step.node.origin,
        };
    }
  },
};
