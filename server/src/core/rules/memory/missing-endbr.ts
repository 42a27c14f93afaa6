import type { Code } from '../../flow/code';
import { memo } from '../../source/memo';
import type { Report, Rule } from '../rule';
import { gasFunction } from './shared';

/** GNU_PROPERTY_X86_FEATURE_1_AND, which a size and the features follow. */
const FEATURES = 0xc0000002;
const BRANCH_TRACKING = 1;
const NONE: readonly Report[] = [];

// A compiler leaves `endbr64` out only where it was told to.
const claimsTracking = memo(({ program: { sections, linkage, target } }: Code): boolean => {
  if (target !== 'linux' || !linkage || linkage.isCompiled) return false;
  const items = sections.find(({ name }) => name === '.note.gnu.property')?.items ?? [];
  const words = items.flatMap((item) => (item.kind === 'data' && item.unit === 4 ? item.values : []));
  const at = words.findIndex(({ constant }) => constant >>> 0 === FEATURES);
  return at >= 0 && !!((words[at + 2]?.constant ?? 0) & BRANCH_TRACKING);
});

const NOTE = '.section .note.gnu.property, "a" | .balign 8 | .long 4, 16, 5 | .asciz "GNU" | .long 0xc0000002, 4, 3, 0';

export const missingEndbr: Rule = {
  name: 'missing-endbr',
  category: 'convention',
  summary:
    "A file's `.note.gnu.property` claims indirect branch tracking, and a function that it exports does not start with `endbr64`. This is a warning. A file with no such claim draws nothing.",
  why: 'Where the system enforces the tracking, a call through a pointer or from another library faults unless it lands on `endbr64`.',
  fixes: ['endbr'],
  dialect: 'gas',
  bad: `${gasFunction('!lea 1(%rdi), %eax')} | ${NOTE}`,
  good: `${gasFunction('endbr64 | lea 1(%rdi), %eax')} | ${NOTE}`,
  checkFunction({ flow: { entry }, unit: { code } }) {
    if (!claimsTracking(code)) return NONE;
    const { name, node, isInternal, isOutermost, isFragment } = entry;
    const isExported = node.labels.some(({ symbol }) => symbol.global && !symbol.isHidden);
    if (!isExported || isInternal || isOutermost || isFragment || node.obstacle) return NONE;
    if (node.operation.mnemonic === 'endbr64') return NONE;
    const message = `the file claims indirect branch tracking, so a call of ${name} through a pointer faults here. Write \`endbr64\` as its first instruction.`;
    return [{ severity: 'warning', message, origin: node.origin }];
  },
};
