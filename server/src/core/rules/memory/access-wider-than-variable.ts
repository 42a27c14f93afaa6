import { type DataUse, dataUses } from '../../flow/data-uses';
import type { Rule } from '../rule';
import { firstOfEach } from '../wording';
import { onReachedNodes, placesOf } from './shared';

/** A vector is often loaded across several labels on purpose. */
function isTooWide({ node, variable: { size }, offset, isIndexed }: DataUse): boolean {
  const width = node.operation.effects.memorySize;
  return !isIndexed && !offset && width <= 8 && size > 0 && size < width;
}

export const accessWiderThanVariable: Rule = {
  name: 'access-wider-than-variable',
  category: 'convention',
  changesNoVerdict: true,
  summary:
    'A load or a store of up to 8 bytes starts at a variable that is smaller than that. This is information, since it may be meant to reach the next one too.',
  why: 'A load takes the bytes of the next variable for the upper part of the value, and a store overwrites them.',
  dialect: 'gas',
  bad: '.data | count: .long 1 | limit: .long 2 | .text | f: | .cfi_startproc | !mov count(%rip), %rax | ret | .cfi_endproc',
  good: '.data | count: .long 1 | limit: .long 2 | .text | f: | .cfi_startproc | mov count(%rip), %eax | ret | .cfi_endproc',
  checkFunction: onReachedNodes(function* (code) {
    for (const use of firstOfEach(dataUses(code).filter(isTooWide), ({ variable }) => variable.name)) {
      const { node, variable, writes } = use;
      const { name, size } = variable;
      const width = node.operation.effects.memorySize;
      const effect = writes ? 'writes' : 'reads';
      const message = `this ${effect} ${width} bytes, and \`${name}\` has only ${size}, so it also ${effect} what lies after it. Use a narrower operand, or give \`${name}\` ${width} bytes.`;
      yield [node, { severity: 'information', isRemark: true, message, origin: node.origin, related: placesOf(use) }];
    }
  }),
};
