import type { Program } from '../../program/program';
import type { Rule } from '../rule';
import { labelsOf } from './shared';

export const globalStart = ({ dialect }: Program): string => `${dialect === 'nasm' ? 'global' : '.globl'} _start`;

const START =
  '_start: | .cfi_startproc | .cfi_undefined %rip | mov $60, %eax | xor %edi, %edi | syscall | .cfi_endproc';

export const startNotGlobal: Rule = {
  name: 'start-not-global',
  category: 'convention',
  changesNoVerdict: true,
  summary: 'A Linux program has the label `_start`, and does not make it global. This is a warning.',
  why: 'The linker cannot see the label. It warns, and starts the program at whatever comes first in `.text`.',
  fixes: ['globalStart'],
  dialect: 'gas',
  bad: `!${START}`,
  good: `.globl _start | ${START}`,
  *checkFile({ unit: { code, program } }) {
    if (program.target !== 'linux' || program.incomplete || !program.linkage || program.dialect === 'masm') return;
    const node = code.labelled.find(({ labels }) => labels.some(({ symbol }) => symbol.name === '_start'));
    const label = node?.labels.find(({ symbol }) => symbol.name === '_start');
    if (!node || !label || node.labels.some(({ symbol }) => symbol.global)) return;
    const globals = labelsOf(code).filter(({ symbol }) => symbol.global);
    // Beside other entries, it may be an ordinary label.
    const isReached =
      code.referring.some(({ target }) => target === node) ||
      code.nodes[node.index - 1]?.operation.effects.control === 'next';
    if (globals.some(({ symbol }) => symbol.name === 'main') || (globals.length && isReached)) return;
    const message = `\`_start\` is not global, so the linker cannot find where the program starts. Write \`${globalStart(program)}\` above it.`;
    yield { severity: 'warning', message, origin: label.origin };
  },
};
