// What an assembler rejects for one object format or one width, and takes for another.
import { type Instruction, type Label, type Program, type System, SYSTEM_NAMES } from '../../program/program';
import type { Register } from '../../isa/registers';
import { lineName, Origin, written } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import { uncommented } from '../../syntax/tree';

const statement = (pattern: string): RegExp => new RegExp(String.raw`(?<=(?:^|[;:])[ \t]*)\.(?:${pattern})`, 'm');

/** The directives of GAS that only one system's object format has. */
const OWN_DIRECTIVES: Record<System, RegExp> = {
  windows: statement(String.raw`(?:def|scl|endef|linkonce|secrel32|rva|seh_\w+)\b(?!:)`),
  linux: statement(
    String.raw`(?:size|hidden|protected|symver)(?=[ \t]+[^\s=])|type(?=[ \t][^;\n]*[@%#"](?:function|object))|section(?=[ \t][^;\n]*[@%](?:prog|no)bits)`,
  ),
  macos: statement(String.raw`(?:subsections_via_symbols|private_extern|build_version)\b|section(?=[ \t]+__[A-Z]+,)`),
};
const DEFINITIONS = /^[ \t]*(?:#(?:\\\r?\n|.)*|\.macro\b[^]*?\.endm)/gm;

export const isAssembled = (inactive: readonly Origin[], { path }: SourceFile, offset: number): boolean =>
  !inactive.some(({ file, start, end }) => start <= offset && offset <= end && file.path === path);

/** The first match among the statements that are assembled. The program must have kept its expansions. */
function findStatement(program: Program, pattern: RegExp): { word: string; origin: Origin } | undefined {
  for (const file of [program.file, ...program.includes]) {
    if (!pattern.test(file.text)) continue;
    const text = uncommented(file, 'gas').replace(DEFINITIONS, (match) => ' '.repeat(match.length));
    for (const { 0: word, index: start } of text.matchAll(new RegExp(pattern, 'gm'))) {
      const at = new Origin(program.file, 0, 0);
      const via = file === program.file ? undefined : { kind: 'include' as const, name: file.name, at };
      if (isAssembled(program.inactive, file, start)) return { word, origin: new Origin(file, start, start, via) };
    }
  }
  const made = program.expansions.find(({ text }) => pattern.test(text));
  return made && { word: pattern.exec(made.text)![0], origin: made.origin };
}

/** Says which line of a GAS source belongs to another system than its target. */
export function foreignDirective(program: Program): string | undefined {
  if (program.dialect !== 'gas' || program.target === 'none') return undefined;
  for (const system of Object.keys(OWN_DIRECTIVES) as System[]) {
    const found = system === program.target ? undefined : findStatement(program, OWN_DIRECTIVES[system]);
    if (found)
      return `the \`${found.word}\` on ${lineName(found.origin)} is for ${SYSTEM_NAMES[system]}, and does not assemble for ${SYSTEM_NAMES[program.target]}`;
  }
  return undefined;
}

/** On Mach-O a label that does not start with `L` begins a block that the linker may move, and no CFI can span two. */
export function symbolsInCfi({ target, sections }: Program): Label[] {
  const crossed: Label[] = [];
  for (const { items } of target === 'macos' ? sections : []) {
    let passed: Label[] | undefined;
    for (const item of items) {
      if ((item.kind === 'open' || item.kind === 'close') && item.procedure.unwind === 'cfi')
        passed = item.kind === 'open' ? [] : undefined;
      else if (item.kind === 'label' && !/^(?:L|\d|\.$)/.test(item.symbol.name)) passed?.push(item);
      else if (item.kind === 'cfi' && passed) crossed.push(...passed.splice(0));
    }
  }
  return crossed;
}

export function describeSymbolInCfi({ symbol: { name, global }, origin }: Label): string {
  const advice = global
    ? 'Give each entry point code of its own'
    : `Name it \`L${name.replace(/^\.L?/, '')}\`, or use a numbered label`;
  return `\`${name}\` on ${lineName(written(origin))} is a symbol of its own on macOS, and CFI cannot cross one. ${advice}.`;
}

const needs64Bits = (register: Register | undefined): boolean =>
  register?.class === 'gpr'
    ? register.size === 8 || register.index > 7
    : register?.class === 'vector'
      ? register.index > 7
      : register?.name === 'rip';

export function isOfAnotherWidth({ bits, operation: { operands, effects } }: Instruction): boolean {
  if (bits === 64) return Math.abs(effects.stackChange) === 4;
  return operands.some((operand) =>
    operand.kind === 'memory'
      ? needs64Bits(operand.base) || needs64Bits(operand.index)
      : operand.kind === 'register' && needs64Bits(operand),
  );
}
