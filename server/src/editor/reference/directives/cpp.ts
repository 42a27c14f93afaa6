import { type DirectiveReference, rows } from './rows';

export const C_PREPROCESSOR: readonly DirectiveReference[] = rows('statement', [
  '#include | "file" | Reads a file here. The C preprocessor runs on `.S` files, not on `.s` files.',
  '#include_next | <file> | Reads the next file of this name along the include path.',
  '#import | "file" | Reads a file here, unless it has been read.',
  '#define | name[(parameters)] text | Defines a macro of the C preprocessor. It expands to one line, so `;` separates its statements.',
  '#undef | name | Forgets a macro of the C preprocessor.',
  '#if | expression | Keeps the lines below if the expression is not 0. It sees macros, but no symbols of the assembler.',
  '#ifdef | name | Keeps the lines below if the macro is defined.',
  '#ifndef | name | Keeps the lines below if the macro is not defined.',
  '#elif | expression | Starts a branch that is kept if none above was and the expression is not 0.',
  '#elifdef | name | Starts a branch that is kept if none above was and the macro is defined.',
  '#elifndef | name | Starts a branch that is kept if none above was and the macro is not defined.',
  '#else | | Starts the branch that is kept if no other was.',
  '#endif | | Closes an `#if`, `#ifdef` or `#ifndef`.',
  '#error | text | Fails the build with this message.',
  '#warning | text | Prints a warning and goes on.',
  '#line | number ["file"] | Sets the line number and file name that messages give.',
  '#pragma | text | Passes a request to the preprocessor. `#pragma once` keeps a file from being read twice.',
]);
