import { type DirectiveReference, rows } from './rows';

const INSIDE = 'Only between `.cfi_startproc` and `.cfi_endproc`.';
const RULE = `${INSIDE} It holds from here on in the order of the text, not of execution.`;
const SLOT = `${RULE} The offset is a multiple of 8.`;
const UNCHECKED = `${INSIDE} asm64 does not check the CFI of a function that uses it.`;
const COMPACT = 'Only for compact unwind tables, which x64 does not use.';
const EARLY_RETURN = '.cfi_remember_state | pop %rbx | .cfi_def_cfa_offset 8 | ret | .cfi_restore_state';

export const GAS_CFI: readonly DirectiveReference[] = rows('statement', [
  '.cfi_startproc | [simple] | Starts the call frame information of a function. The CFA, which is rsp before the call, starts as rsp + 8; `simple` leaves out these first rules. | Every System V function needs it, leaves too, and a `.cfi_endproc` in the same section. | f: | ~ | ret | .cfi_endproc',
  '.cfi_endproc | | Ends the call frame information of a function. | It follows the last instruction, in the section of its `.cfi_startproc`. | f: | .cfi_startproc | ret | ~',
  `.cfi_def_cfa | register, offset | Says that the CFA is now this register plus the offset. | ${RULE} | leave | ~ %rsp, 8`,
  `.cfi_def_cfa_register | register | Says that the CFA is now found from this register, with the same offset. | ${RULE} | mov %rsp, %rbp | ~ %rbp`,
  `.cfi_def_cfa_offset | offset | Says that the CFA is now this far above its register. | ${RULE} | push %rbp | ~ 16`,
  `.cfi_adjust_cfa_offset | change | Adds to the distance from the CFA's register to the CFA. | ${RULE} Leave it out while the CFA is found from a frame register. | sub $24, %rsp | ~ 24`,
  `.cfi_offset | register, offset | Says that the caller's value of a register is stored at the CFA plus the offset. | ${SLOT} | push %rbp | .cfi_def_cfa_offset 16 | ~ %rbp, -16`,
  `.cfi_rel_offset | register, offset | Says that the caller's value of a register is stored at this offset from the CFA's register. | ${SLOT} | push %rbx | .cfi_adjust_cfa_offset 8 | ~ %rbx, 0`,
  `.cfi_val_offset | register, offset | Says that the caller's value of a register is the CFA plus the offset, with no load. | ${SLOT} | .cfi_startproc | ~ %rsp, 0`,
  `.cfi_register | register, holder | Says that the caller's value of a register is kept in another one. | ${RULE} A call may change a scratch register. | mov %rbx, %r11 | ~ %rbx, %r11`,
  `.cfi_restore | register[, register…] | Gives a register the rule that it had at \`.cfi_startproc\`. | ${RULE} | pop %rbx | .cfi_adjust_cfa_offset -8 | ~ %rbx`,
  `.cfi_same_value | register | Says that a register holds the caller's value. | ${RULE} | mov %r11, %rbx | ~ %rbx`,
  `.cfi_undefined | register[, register…] | Says that the caller's value of a register is gone. For rip, it marks the outermost frame. | ${RULE} | _start: | .cfi_startproc | ~ %rip`,
  `.cfi_remember_state | | Puts all the current rules on a stack, usually before an epilog in the middle of a function. | ${INSIDE} It pairs with \`.cfi_restore_state\` in the order of the text. | ${EARLY_RETURN}`,
  `.cfi_restore_state | | Takes back the rules that \`.cfi_remember_state\` last kept. | ${INSIDE} Each needs a \`.cfi_remember_state\` of its own above it. | ${EARLY_RETURN}`,
  `.cfi_escape | byte[, byte…] | Writes raw DWARF operations, for rules such as expressions that no directive has. | ${INSIDE} The assembler neither checks the bytes nor counts them in later relative directives. | # The CFA is [rsp + 8] + 8. | ~ 0x0f, 5, 0x77, 8, 0x06, 0x23, 8`,
  `.cfi_personality | encoding[, routine] | Names the routine that handles exceptions for the function's language. | ${INSIDE} The encoding is a \`DW_EH_PE\` value, and 0xff means none. | .cfi_startproc | ~ 0x9b, DW.ref.__gxx_personality_v0`,
  `.cfi_lsda | encoding[, label] | Points the personality routine to the function's table of landing pads. | ${INSIDE} The encoding is a \`DW_EH_PE\` value, and 0xff means none. | .cfi_startproc | ~ 0x1b, .Ltable`,
  '.cfi_sections | section[, section] | Chooses whether CFI goes to `.eh_frame`, `.debug_frame` or both. | It comes before the first `.cfi_startproc`. Exceptions use only `.eh_frame`. | ~ .eh_frame, .debug_frame',
  `.cfi_signal_frame | | Marks a signal trampoline, whose caller was interrupted and made no call. | ${UNCHECKED} | .cfi_startproc | ~`,
  `.cfi_return_column | register | Chooses the column that holds the return address. | ${INSIDE} asm64 checks only the usual one, 16 or rip. | .cfi_startproc | ~ %rip`,
  `.cfi_val_encoded_addr | register, encoding, label | Says that the caller's value of a register is the address of a label. | ${UNCHECKED} | ~ %rip, 0x1b, .Lresume`,
  `.cfi_window_save | | Says that a register window of SPARC was saved. It has no use on x64. | ${UNCHECKED} | .cfi_startproc | ~`,
  `.cfi_label | name | Defines a label at this place in the encoded CFI. | ${INSIDE} The label is in the unwind section, not in the code. | ~ patched_rule | .cfi_def_cfa_offset 16`,
  `.cfi_personality_id | number | Chooses a personality routine by number. | ${COMPACT} | .cfi_startproc | ~ 2`,
  `.cfi_fde_data | [byte, …] | Gives the unwind operations of a function as bytes. | ${COMPACT} | ~ 0x5c | .cfi_endproc`,
  `.cfi_inline_lsda | [alignment] | Starts language data that follows the unwind entry. | ${COMPACT} | .cfi_endproc | ~ 2`,
]);
