import type { SourceFile } from '../../source/text';
import { builtIn } from '../shared/includes';

/** Each macro's name and parameters, then its lines. */
const FRAME_MACROS: [header: string, lines: string][] = [
  [
    'NESTED_ENTRY name, section, handler, noPad',
    "section SEGMENT 'CODE' | IFB <handler> | name PROC FRAME | ELSE | name PROC FRAME:handler | ENDIF",
  ],
  ['LEAF_ENTRY name, section, noPad', "section SEGMENT 'CODE' | name PROC FRAME | .endprolog"],
  ['NESTED_END name, section', 'name ENDP | section ENDS'],
  ['LEAF_END name, section', 'name ENDP | section ENDS'],
  ['ALTERNATE_ENTRY name', 'PUBLIC name | name LABEL PROC'],
  ['END_PROLOGUE', '.endprolog'],
  ['BEGIN_EPILOGUE', ''],
  ['push_reg register', 'push register | .pushreg register'],
  ['rex_push_reg register', 'db 48h | push_reg register'],
  ['push_eflags', 'pushfq | .allocstack 8'],
  ['rex_push_eflags', 'db 48h | push_eflags'],
  ['push_frame code', '.pushframe code'],
  ['alloc_stack bytes', 'sub rsp, bytes | .allocstack bytes'],
  ['save_reg register, place', 'mov place[rsp], register | .savereg register, place'],
  ['save_xmm128 register, place', 'movaps place[rsp], register | .savexmm128 register, place'],
  ['set_frame register, place:=<0>', 'lea register, place[rsp] | .setframe register, place'],
  ['rex_jmp_reg register', 'db 48h | jmp register'],
  ['ret_zero', 'ret'],
  ['Yield', 'pause'],
];

const TEXT = FRAME_MACROS.map(
  ([header, lines]) => `${header.replace(/^\w+/, '$& MACRO')}\n${lines.replaceAll(' | ', '\n')}\nENDM\n`,
).join('');

/** Stands in for the Windows SDK's include files, as far as their frame macros go. */
export function sdkInclude(name: string): SourceFile | undefined {
  return /(?:^|[\\/])(?:mac|ks|kx)amd64\.inc$/i.test(name) ? builtIn(name, TEXT) : undefined;
}
