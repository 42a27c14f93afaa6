/** A function that loads rcx and calls `puts`. */
export const calling = (data: string, load: string): string =>
  `EXTERN puts:PROC | .data | ${data} | .code | f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | ${load} | call puts | add rsp, 40 | ret | f ENDP`;
