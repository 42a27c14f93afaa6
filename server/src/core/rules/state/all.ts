import type { Rule } from '../rule';
import { floatModeChanged } from './float-mode-changed';
import { instructionAboveLevel } from './instruction-above-level';
import { missingEmms } from './missing-emms';
import { missingVzeroupper } from './missing-vzeroupper';
import { unbalancedX87Stack } from './unbalanced-x87-stack';

export const STATE_RULES: readonly Rule[] = [
  missingEmms,
  unbalancedX87Stack,
  floatModeChanged,
  missingVzeroupper,
  instructionAboveLevel,
];
