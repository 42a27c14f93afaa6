import type { Length } from '../isa/measure';
import type { CfiOperation } from './cfi';
import type { Prototype } from './prototypes';
import type * as isa from '../isa/instruction';
import type { Register } from '../isa/registers';
import type { Origin } from '../source/origin';
import type { SourceFile } from '../source/text';

export const DIALECTS = ['masm', 'nasm', 'gas'] as const;
export type Dialect = (typeof DIALECTS)[number];

export const TARGETS = ['windows', 'linux', 'macos', 'none'] as const;
export type Target = (typeof TARGETS)[number];
export type System = Exclude<Target, 'none'>;
export const SYSTEM_NAMES: Record<System, string> = { linux: 'Linux', windows: 'Windows', macos: 'macOS' };

/** How to spell an instruction or a directive back to the user. */
export type Syntax = 'masm' | 'nasm' | 'att' | 'gas-intel';

export type Sum = isa.Sum<Name>;
export type Term = isa.Term<Name>;
export type Operand = isa.Operand<Name>;
export type Memory = isa.Memory<Name>;
export type Operation = isa.Operation<Name>;

/** A symbol. `unknown` is one that nothing read defines, and that may be anything: a number, a register, a label. */
export interface Name {
  readonly name: string;
  kind: 'unknown' | 'external' | 'label' | 'constant';
  /** Other object files can see it. */
  global: boolean;
  /** The source declares it a function. */
  isFunction: boolean;
  /** It is spelled as a label inside a function: `.L5`, `.loop`, `@@`, `1`. */
  local: boolean;
  /** A shared library would not export it. */
  isHidden?: boolean;
  /** In a binary: the other names of its address. */
  readonly aliases?: readonly string[] | undefined;
  /** It is defined twice. */
  isAmbiguous?: boolean;
  /** What MASM's `PROTO` or `PROC` says of its parameters. */
  prototype?: Prototype | undefined;
  /** What a constant stands for, which may be an address. */
  value: Sum | undefined;
  definition: Origin | undefined;
  firstUse: Origin | undefined;
}

export interface Label {
  readonly kind: 'label';
  readonly symbol: Name;
  readonly origin: Origin;
}

export interface Instruction {
  readonly kind: 'instruction';
  readonly operation: Operation;
  readonly bits: 16 | 32 | 64;
  /** In bytes, where it was written as bytes or after some. */
  readonly length?: Length;
  /** For a jump written as bytes: how far its target lies from its start. */
  readonly distance?: number | undefined;
  readonly origin: Origin;
}

export interface Data {
  readonly kind: 'data';
  /** Bytes for each value; 0 where that varies, as in LEB128. */
  readonly unit: number;
  /** Empty where the contents are not kept: reserved space, floating point, long repeats. */
  readonly values: readonly Sum[];
  /** The bytes of a GAS string, which are never taken for code. */
  readonly text?: readonly number[] | undefined;
  /** In bytes; NaN when it is not known. */
  readonly length: number;
  readonly origin: Origin;
}

export interface Align {
  readonly kind: 'align';
  readonly boundary: number;
  /** It pads with something other than no-ops. */
  readonly isFilled: boolean;
  readonly origin: Origin;
}

/** A statement that was not understood, and so may have been any code or directive. */
export interface Unread {
  readonly kind: 'unread';
  code: 'missing-include' | 'undecided-conditional' | 'source-error' | 'not-understood';
  reason: string;
  readonly origin: Origin;
}

/** What a Windows prolog did. Numbers are NaN when they are not known. */
export type FrameOperation =
  | { readonly kind: 'push'; readonly register: Register }
  | { readonly kind: 'allocate'; readonly size: number }
  | { readonly kind: 'setFrame' | 'save' | 'saveVector'; readonly register: Register; readonly offset: number }
  | { readonly kind: 'machineFrame'; readonly errorCode: boolean };

export type UnwindOperation = FrameOperation | { readonly kind: 'endProlog' };

/** A mark in an epilog, or the undoing of what the prolog did. `pops` starts the part that version 2 records. */
export interface EpilogDirective {
  readonly kind: 'epilog';
  readonly operation: FrameOperation | { readonly kind: 'begin' | 'pops' | 'end' };
  readonly procedure: Procedure | undefined;
  readonly origin: Origin;
}

export interface CfiDirective {
  readonly kind: 'cfi';
  readonly operation: CfiOperation;
  readonly origin: Origin;
}

/** A fault in the structure of unwind data, which leaves nothing to compare. */
export interface RecordFault {
  readonly rule: 'invalid-unwind-table' | 'misplaced-directive';
  readonly message: string;
  readonly origin: Origin;
  readonly related?: readonly { readonly origin: Origin; readonly message: string }[];
  readonly procedure: Procedure | undefined;
}

export interface Directive {
  readonly kind: 'directive';
  readonly operation: UnwindOperation;
  /** The innermost open procedure that has unwind data, or else the innermost open one. */
  readonly procedure: Procedure | undefined;
  readonly origin: Origin;
}

/** A stretch of code that the source brackets: `PROC`, `.seh_proc`, `PROC_FRAME`, `.cfi_startproc`. */
export interface Procedure {
  /** Absent where the bracket names none, and the label at its start does. */
  readonly symbol: Name | undefined;
  readonly unwind: 'none' | 'windows' | 'cfi';
  readonly origin: Origin;
  hasHandler: boolean;
  /** Of Windows unwind data; 1 when absent. */
  version?: number | undefined;
  /** It is an entry of a hand-written `.pdata`, which need not start a function. */
  readonly isTableEntry?: boolean;
  /** Where a table entry's record is written: its label, then each statement. Absent when other entries share it. */
  record?: readonly Origin[];
  /** The entry that its record is chained to. */
  parent?: Procedure | undefined;
  /** Why its unwind data cannot be compared with its code. */
  unreadUnwind: string | undefined;
  /** Absent when the source leaves it open. */
  end: Origin | undefined;
}

interface Boundary {
  readonly kind: 'open' | 'close';
  readonly procedure: Procedure;
  readonly origin: Origin;
}

export type Item = Label | Instruction | Data | Align | Unread | Directive | EpilogDirective | CfiDirective | Boundary;

export interface Section {
  readonly name: string;
  readonly executable: boolean;
  /** Absent where no flag says, and only its name can tell. */
  readonly isWritable?: boolean | undefined;
  /** What its attributes ask for. An `Align` in it may raise that. */
  readonly alignment?: number | undefined;
  readonly items: Item[];
  /** Some expression in it uses `$` or `.`, the address of its own statement. */
  readonly usesHere?: boolean;
}

/** A label in the file, and what is known of the memory there. */
export interface Variable {
  readonly name: string;
  readonly section: string;
  readonly isReadOnly: boolean;
  readonly isInCode: boolean;
  /** Wherever the linker puts it, its address is `position` modulo `modulus`. */
  readonly modulus: number;
  /** From the start of its section, or from an alignment in it. NaN when it is not known. */
  readonly position: number;
  /** The bytes up to the next label or alignment. NaN when they are not known. */
  readonly size: number;
  /** The first of the labels at its address. A binary has none. */
  readonly origin: Origin | undefined;
}

/** An address that lies `offset` bytes past a variable's. */
export interface DataAddress {
  readonly variable: Variable;
  readonly offset: number;
}

/** What is left for the linker to do. */
export interface Linkage {
  /** The instructions that hold an address in 32 bits, and not as a distance from rip, if their symbols are addresses. */
  readonly absolutes: ReadonlySet<Operation>;
  /** The instructions that ask for something other than their symbol's address, such as its slot in the GOT. */
  readonly indirect: ReadonlySet<Operation>;
  /** A compiler has signed it. */
  readonly isCompiled: boolean;
  /** Of an object: where each instruction points. A source has labels for that. */
  readonly addresses?: ReadonlyMap<Operation, DataAddress>;
}

/** A fault in the text itself, found while reading it. */
export interface Problem {
  readonly rule:
    | 'syntax'
    | 'limit'
    | 'missing-include'
    | 'unknown-mnemonic'
    | 'undefined-label'
    | 'duplicate-label'
    | 'unclosed-block'
    | 'number-as-address'
    | 'invalid-instruction'
    | 'assembler-warning'
    | 'lookalike-character';
  readonly message: string;
  /** What to write in place of the origin's text. */
  readonly replacement?: string | undefined;
  /** The same, where the user must choose. Each is in the letter case of the line. */
  readonly replacements?: readonly string[] | undefined;
  /** The name that is not defined. */
  readonly name?: string;
  /** The word that was most likely meant, and the one that was written. */
  readonly slip?: { readonly written: string; readonly meant: string } | undefined;
  readonly origin: Origin;
  readonly related?: readonly { readonly origin: Origin; readonly message: string }[];
}

/** What a `cpu` or `.arch` directive allows, as bits of `Feature`. */
export interface CpuLimit {
  readonly features: number;
  readonly origin: Origin;
}

/** What the assembler would see, in no dialect. */
export interface Program {
  readonly file: SourceFile;
  readonly dialect: Dialect;
  readonly syntax: Syntax;
  readonly target: Target;
  /** Nothing showed the target, and it is the one given as `assumedTarget`. */
  readonly isTargetAssumed?: boolean;
  readonly sections: readonly Section[];
  readonly procedures: readonly Procedure[];
  /** Of a binary: the labelled calls from which an exception may resume at a label. A source has them in its data. */
  readonly landingPads?: readonly { readonly call: Name; readonly pad: Name }[];
  /** Absent for an image, which has been linked, and for a flat binary, which never is. */
  readonly linkage: Linkage | undefined;
  /** The unwind directives that stand in no procedure with unwind data. */
  readonly strayDirectives: readonly (Directive | EpilogDirective)[];
  readonly recordFaults: readonly RecordFault[];
  /** Why code that no record covers may have one all the same. */
  readonly unreadTables: string | undefined;
  readonly problems: readonly Problem[];
  /** Why the file may define more than was read; absent when all of it was. */
  readonly incomplete: string | undefined;
  /** The first include that was not found, or name that a condition needed. */
  readonly lacks?: Lack | undefined;
  /** It is too large, and nothing of it was kept. */
  readonly isRefused?: boolean;
  /** Some statement other than a missing include was not understood, and so may have been unwind data. */
  readonly hasUnreadCode: boolean;
  /** Somewhere in it, a plain number is not decimal. */
  readonly changesRadix?: boolean;
  /** The limit that holds for each instruction that has one, by its origin. */
  readonly cpuLimits?: ReadonlyMap<Origin, CpuLimit>;
  /** Each file that it includes, at any depth. */
  readonly includes: readonly SourceFile[];
  /** The same, by the names that the source gives them. */
  readonly includeNames?: ReadonlyMap<string, SourceFile>;
  /** The label after MASM's `END`. */
  readonly start?: string | undefined;
  /** The text, in any of its files, that conditionals leave out. */
  readonly inactive: readonly Origin[];
  readonly names: readonly Name[];
  /** With `keepsExpansions`: each statement that a macro wrote or changed, as the assembler reads it. */
  readonly expansions: readonly { readonly text: string; readonly origin: Origin }[];
}

/** Something that the project's settings could supply. */
export interface Lack {
  readonly kind: 'file' | 'definition';
  readonly name: string;
}
