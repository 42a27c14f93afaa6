import type { Rule } from '../rule';
import { absoluteAddress } from './absolute-address';
import { accessWiderThanVariable } from './access-wider-than-variable';
import { misalignedData } from './misaligned-data';
import { missingEndbr } from './missing-endbr';
import { missingStackNote } from './missing-stack-note';
import { narrowStackAddress } from './narrow-stack-address';
import { numberAsAddress } from './number-as-address';
import { runsIntoNext } from './runs-into-next';
import { startNotGlobal } from './start-not-global';
import { storeToReadOnly } from './store-to-read-only';

export const MEMORY_RULES: readonly Rule[] = [
  storeToReadOnly,
  misalignedData,
  accessWiderThanVariable,
  narrowStackAddress,
  numberAsAddress,
  runsIntoNext,
  absoluteAddress,
  startNotGlobal,
  missingEndbr,
  missingStackNote,
];
