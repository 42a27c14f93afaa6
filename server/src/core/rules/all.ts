import { cfiMismatch } from './cfi-mismatch';
import { codeInData } from './code-in-data';
import { entryInsideRecord } from './entry-inside-record';
import { epilogDirectiveMismatch } from './epilog-directive-mismatch';
import { invalidEpilog } from './invalid-epilog';
import { invalidUnwindTable } from './invalid-unwind-table';
import { missingCfi } from './missing-cfi';
import { undescribedEpilog } from './undescribed-epilog';
import { unwindLimit } from './unwind-limit';
import { dataBelowRsp } from './data-below-rsp';
import { depthMismatch } from './depth-mismatch';
import { directionFlagSet } from './direction-flag-set';
import { directiveOutsideProlog } from './directive-outside-prolog';
import { directiveWithoutInstruction } from './directive-without-instruction';
import { duplicateFrameRegister } from './duplicate-frame-register';
import { epilogMismatch } from './epilog-mismatch';
import { frameRegisterChanged } from './frame-register-changed';
import { homeSpace } from './home-space';
import { invalidFrameOffset } from './invalid-frame-offset';
import { invalidUnwindSize } from './invalid-unwind-size';
import { jumpReadAsEpilog } from './jump-read-as-epilog';
import { MEMORY_RULES } from './memory/all';
import { misalignedAccess } from './misaligned-access';
import { misalignedCall } from './misaligned-call';
import { misplacedDirective } from './misplaced-directive';
import { missingDirective } from './missing-directive';
import { missingReturn } from './missing-return';
import { missingStackProbe } from './missing-stack-probe';
import { missingUnwindData } from './missing-unwind-data';
import { prologTooLong } from './prolog-too-long';
import { registerLost } from './register-lost';
import { rspMovedInBody } from './rsp-moved-in-body';
import { saveOverwritten } from './save-overwritten';
import { unbalancedStack } from './unbalanced-stack';
import { unclosedProcedure } from './unclosed-procedure';
import { unclosedProlog } from './unclosed-prolog';
import { unrecognisedEpilog } from './unrecognised-epilog';
import { unrecordedSave } from './unrecorded-save';
import { unwindMismatch } from './unwind-mismatch';
import type { Rule } from './rule';
import { READING_RULES } from './reading';
import { STATE_RULES } from './state/all';
import { GARBAGE_RULES } from './garbage/all';

export const RULES: readonly Rule[] = [
  unwindMismatch,
  missingDirective,
  directiveWithoutInstruction,
  misplacedDirective,
  directiveOutsideProlog,
  entryInsideRecord,
  unclosedProlog,
  unclosedProcedure,
  prologTooLong,
  invalidFrameOffset,
  duplicateFrameRegister,
  invalidUnwindSize,
  misalignedCall,
  misalignedAccess,
  homeSpace,
  dataBelowRsp,
  missingStackProbe,
  rspMovedInBody,
  frameRegisterChanged,
  saveOverwritten,
  depthMismatch,
  epilogMismatch,
  unbalancedStack,
  missingReturn,
  codeInData,
  ...MEMORY_RULES,
  unrecognisedEpilog,
  jumpReadAsEpilog,
  registerLost,
  directionFlagSet,
  ...STATE_RULES,
  unrecordedSave,
  missingUnwindData,
  invalidEpilog,
  epilogDirectiveMismatch,
  undescribedEpilog,
  unwindLimit,
  invalidUnwindTable,
  cfiMismatch,
  missingCfi,
  ...GARBAGE_RULES,
];

export const ALL_RULES: readonly Rule[] = [...RULES, ...READING_RULES];

const BY_NAME = new Map(ALL_RULES.map((rule) => [rule.name, rule]));

export const ruleNamed = (name: string): Rule => BY_NAME.get(name)!;
