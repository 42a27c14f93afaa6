import { type DirectiveReference, rows } from './rows';

/** The ending of each conditional, its operands, and what it tests. */
const TESTS: readonly (readonly [string, string, string])[] = [
  ['', 'expression', 'the value is other than 0'],
  ['def', 'name', 'the one-line macro is defined'],
  ['defalias', 'name', 'the name is an alias'],
  ['macro', 'name [count]', 'the multi-line macro is defined'],
  ['ctx', 'name', 'the innermost context has this name'],
  ['idn', 'text, text', 'the texts are the same'],
  ['idni', 'text, text', 'the texts are the same but for case'],
  ['id', 'text', 'the text starts with a name'],
  ['num', 'text', 'the text starts with a number'],
  ['str', 'text', 'the text starts with a string'],
  ['token', 'text', 'the text is exactly one token'],
  ['empty', 'text', 'the text is blank'],
  ['env', 'name', 'the environment variable is set'],
  ['usable', 'package', 'NASM has the package'],
  ['using', 'package', 'the package is in use'],
];

/** Each has a twin, such as `%idefine`, whose name matches in any case. */
const DEFINITIONS = [
  '%define | name[(parameters)] text | Defines a one-line macro, whose text is expanded at each use.',
  '%xdefine | name[(parameters)] text | Defines a one-line macro, whose text is expanded here.',
  '%assign | name expression | Defines a one-line macro as a number, which is worked out here and may be assigned again.',
  '%defalias | alias name | Gives a one-line macro another name.',
  '%defstr | name text | Defines a one-line macro as the text in quotes.',
  '%deftok | name "text" | Defines a one-line macro as the text without its quotes.',
  '%strcat | name "text"[, "text"…] | Defines a one-line macro as the strings joined.',
  '%strlen | name "text" | Defines a one-line macro as the length of a string.',
  '%substr | name "text" start[, length] | Defines a one-line macro as a part of a string, counting from 1.',
  '%pathsearch | name "file" | Defines a one-line macro as the path at which an include is found.',
  '%macro | name count[-most][+] [defaults] | Defines a macro, up to `%endmacro`, in which `%1` is the first argument, `%0` their number, and `%%name` a label that is new at each call.',
  '%rmacro | name count[-most][+] [defaults] | Defines a multi-line macro that may call itself.',
];

const STATEMENTS = [
  ...DEFINITIONS.flatMap((row) => [row, `%i${row.slice(1)} The name matches in any case.`]),
  ...TESTS.flatMap(([ending, operands, test]) => [
    `%if${ending} | ${operands} | Assembles the lines below if ${test}.`,
    `%ifn${ending} | ${operands} | Assembles the lines below unless ${test}.`,
    `%elif${ending} | ${operands} | If no branch above was assembled, assembles this one if ${test}.`,
    `%elifn${ending} | ${operands} | If no branch above was assembled, assembles this one unless ${test}.`,
  ]),
  '%ifdifi | text, text | Never assembles the lines below. It is there for sources written for TASM.',
  '%else | | Starts the branch that is assembled if no other was.',
  '%endif | | Closes a conditional.',
  '%undef | name | Forgets a one-line macro.',
  '%undefalias | alias | Forgets an alias, and leaves the macro that it names.',
  '%aliases | on | Turns the following of aliases `on` or `off`.',
  '%endmacro %endm | | Ends the body of a macro.',
  '%exitmacro | | Leaves the macro that is being expanded.',
  '%unmacro %unimacro | name count | Forgets the multi-line macro with this name and exactly this count of parameters.',
  '%rotate | count | Turns the arguments of a macro to the left, so that `%2` becomes `%1`. A negative count turns them right.',
  '%rep | count | Repeats the lines up to `%endrep`.',
  '%endrep | | Ends the lines that are repeated.',
  '%exitrep | | Leaves the innermost `%rep`.',
  '%include | "file" | Assembles a file here.',
  '%require | "file" | Assembles a file here, unless it has been read.',
  '%depend | "file" | Adds a file to the dependencies that `-M` lists.',
  '%use | package | Loads one of the packages of macros in NASM, such as `altreg` or `smartalign`.',
  '%push | [name] | Opens a context, which has its own `%$name` labels and macros.',
  '%pop | [name] | Closes the innermost context.',
  '%repl | name | Renames the innermost context, and keeps what it holds.',
  '%stacksize | model | Sets the frame that `%arg` and `%local` assume, such as `flat64`.',
  '%arg | name:size[, name:size…] | Names arguments on the stack by their offsets from the frame pointer. asm64 does not expand it.',
  '%local | name:size[, name:size…] | Names variables below the frame pointer, and adds their sizes to `%$localsize`. asm64 does not expand it.',
  '%error | text | Fails the assembly with this message, and reads on.',
  '%fatal | text | Stops the assembler at once with this message.',
  '%warning | text | Prints a warning and goes on.',
  '%note | text | Puts a note in the listing.',
  '%line | number[+step] [file] | Sets the line number and file name that messages and debug data give.',
  '%pragma | namespace option | Sets an option of the assembler or of an output format.',
  '%clear | [what] | Forgets all macros, or all of one kind.',
];

const FUNCTIONS = [
  '%eval | ~(expression[, expression…]) | The value of each expression, as a number.',
  '%abs | ~(expression) | The value of an expression, without its sign.',
  '%cond | ~(test, yes[, no]) | The second argument if the first is not 0, and otherwise the third.',
  '%count | ~(argument[, argument…]) | The number of arguments.',
  '%sel | ~(index, choice[, choice…]) | The choice with this index, counting from 1.',
  '%str | ~(text) | The text in quotes.',
  '%tok | ~("text") | The text without its quotes.',
  '%num | ~(value[, digits[, base]]) | The digits of a value, as a string.',
  ...TESTS.flatMap(([ending, operands, test]) => [
    `%is${ending} | ~(${operands}) | 1 if ${test}, and otherwise 0.`,
    `%isn${ending} | ~(${operands}) | 0 if ${test}, and otherwise 1.`,
  ]),
];

export const NASM_PREPROCESSOR: readonly DirectiveReference[] = [
  ...rows('statement', STATEMENTS),
  ...rows('operand', FUNCTIONS),
];
