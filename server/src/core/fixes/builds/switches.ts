// The names that a command line can define to get another build of a source.
import type { Dialect, Program } from '../../program/program';
import { append } from '../../source/collections';
import type { SourceFile } from '../../source/text';
import { type Branch, branchesAt, conditionalsIn, type Line } from './conditionals';
import { uncommented } from '../../syntax/tree';

export interface Switch {
  readonly name: string;
  /** The command line of the checked build defines it. */
  readonly isGiven: boolean;
  /** A conditional tests it. Otherwise it is only a value. */
  readonly isTested: boolean;
  /** The file that is being fixed tests it, and not just an include. */
  readonly isTestedHere: boolean;
  /** Its value in that build, from the command line or from the source's default, if that is a number. */
  readonly number: string | undefined;
  /** The source defines it where the command line does not. */
  readonly hasDefault: boolean;
}

const DEFINITION =
  /^[ \t]*(?:(?:#[ \t]*define|%i?x?(?:define|assign)|\.(?:set|equ))[ \t]+(\w+)[ \t,]*|(\w+):?[ \t]*(?:=|\b(?:text)?equ\b)[ \t]*)((?:\\\r?\n|.)*)/gim;
const MACRO = /^[ \t]*(?:[%.]i?macro[ \t]+([\w.]+)|(\w+)[ \t]+macro\b)[^]*?\bendm/gim;
const INCLUDE = /^[ \t]*(?:[%.]|#[ \t]*)?include\b/gim;
/** What the toolchain defines by the system, the processor or its own version, and the operators of a test. */
const NO_SWITCH =
  /^(?:_*(?:win(?:32|64)|mingw\w*|cygwin|seh|elf|apple|mach|linux|unix|gnu\w*|x86_64|amd64|i386|lp64|aarch64|arm\w*|assembler|output_format|bits|[ny]asm\w*|has_\w+)__|_WIN(?:32|64)|_M_\w+|__linux|__x86_64|defined|eq|ne|[lg][te]|and|or|not|mod|[re]ax)$/i;

function namesIn({ word, test }: Line): string[] {
  if (!/^(?:el(?:se)?)?if(?:n?def|n|[en]|eq|ne)?$/.test(word)) return [];
  return test.replace(/"[^"]*"|<[\w./]+>/g, '').match(/(?<![\w%\\$.?])[A-Za-z_]\w*/g) ?? [];
}

const asNumber = (text: string | undefined): string | undefined =>
  /^(?:0x[\da-f]+|\d+)$/i.exec(text?.trim() ?? '')?.[0];

interface Definition {
  /** Empty for an include, which may define anything. */
  readonly name: string;
  /** The words of its body, and of the tests around it. */
  readonly words: readonly string[];
}

interface Survey {
  readonly tested: readonly string[];
  /** The names that it defines whatever the command line says, and those that it only gives a default. */
  readonly fixed: string[];
  readonly defaults: [name: string, value: string][];
  readonly definitions: Definition[];
}

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[a-z_]\w*/g) ?? [];

/** What a file's text says of the names that it defines and tests. */
function survey(file: SourceFile, dialect: Dialect): Survey {
  const text = uncommented(file, dialect);
  const branches = conditionalsIn(file, dialect).flatMap((conditional) => conditional.branches);
  const found: Survey = {
    tested: branches.flatMap(({ header }) => namesIn(header)),
    fixed: [],
    defaults: [],
    definitions: [],
  };
  const define = (name: string, body: string, offset: number): Branch[] => {
    const around = branchesAt(file, dialect, offset);
    const tests = around.flatMap(({ conditional }) => conditional.branches.map(({ header }) => header.test));
    found.definitions.push({ name: name.toLowerCase(), words: wordsOf([body, ...tests].join(' ')) });
    return around;
  };
  for (const { 1: first, 2: second, 3: value, index } of text.matchAll(DEFINITION)) {
    const name = (first ?? second)!;
    const isDefault = define(name, value!, index).some(
      ({ header }) =>
        (header.word === 'ifndef' || /^! ?defined\W+\w+\W*$/.test(header.test)) && namesIn(header).includes(name),
    );
    // With no value, it guards an include against being read twice.
    if (isDefault && value!.trim()) found.defaults.push([name, value!]);
    else found.fixed.push(name);
  }
  for (const { 0: body, 1: first, 2: second, index } of text.matchAll(MACRO)) define((first ?? second)!, body, index);
  for (const { index } of text.matchAll(INCLUDE)) define('', '', index);
  return found;
}

/** The words of `text`, and of each definition that they rest on. */
function wordsBehind(text: string, definitions: readonly Definition[]): Set<string> {
  const byName = new Map<string, Definition[]>();
  for (const definition of definitions) append(byName, definition.name, definition);
  const words = new Set(['', ...wordsOf(text)]);
  for (const word of words) for (const each of byName.get(word) ?? []) for (const next of each.words) words.add(next);
  return words;
}

/** The switches on which the text of `edited` can depend. Those that it tests itself come first. */
export function switchesOf(
  { file: root, includes, dialect }: Program,
  edited: SourceFile,
  given: ReadonlyMap<string, string | undefined>,
): Switch[] {
  const others = [root, ...includes].filter(({ path }) => path !== edited.path);
  const surveys = [edited, ...others].map((file) => survey(file, dialect));
  const fixed = new Set(surveys.flatMap((each) => each.fixed));
  const defaults = new Map(surveys.flatMap((each) => each.defaults));
  const used = wordsBehind(
    uncommented(edited, dialect),
    surveys.flatMap((each) => each.definitions),
  );
  const tested = new Set(surveys.flatMap((each) => each.tested));
  return [...new Set([...tested, ...given.keys()])]
    .filter((name) => used.has(name.toLowerCase()))
    .filter((name) => given.has(name) || defaults.has(name) || !(fixed.has(name) || NO_SWITCH.test(name)))
    .map((name) => ({
      name,
      isGiven: given.has(name),
      isTested: tested.has(name),
      isTestedHere: surveys[0]!.tested.includes(name),
      number: asNumber(given.has(name) ? given.get(name) : defaults.get(name)),
      hasDefault: defaults.has(name),
    }));
}
