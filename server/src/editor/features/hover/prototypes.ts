// What a prototype adds to the hovers on a function, a register and a stack operand.
import { trackedIndex } from '../../../core/flow/convention';
import { same, stack } from '../../../core/flow/values';
import { findRegister } from '../../../core/isa/registers';
import type { CType, Prototype } from '../../../core/program/prototypes';
import { C_FILE } from '../../../core/project/c/tokens';
import { argumentAt, argumentIn, argumentsOf, ownArguments, placeName } from '../arguments';
import { type Document, symbolsOf } from '../document';
import { Lines } from '../lines';
import type { Word } from '../statement';
import { linkageOf } from '../symbols/references';
import { literal, paragraphs } from './markdown';

const MAX_LENGTH = 600;

function typeName(type: CType | undefined): string {
  if (!type || type.kind === 'other') return 'void ';
  if (type.kind === 'integer') return type.size === 4 ? 'int ' : `int${8 * type.size}_t `;
  if (type.kind === 'float') return type.size === 4 ? 'float ' : 'double ';
  return type.kind === 'pointer' ? 'void *' : 'const char *';
}

/** As the workspace writes it, or for a well-known function in types of the same sizes. MASM's own line is shown anyway. */
function declarationOf({ name, parameters, isVariadic, result, origin }: Prototype): string | undefined {
  if (!origin) {
    const list = [...parameters.map((each) => typeName(each.type) + each.name), ...(isVariadic ? ['...'] : [])];
    return `${typeName(result)}${name}(${list.join(', ') || 'void'})`;
  }
  if (!C_FILE.test(origin.file.path)) return undefined;
  const text = origin.file.text.slice(origin.start, origin.end).replace(/\/\/.*|\/\*[^]*?\*\/|^[ \t]*#.*|`/gm, ' ');
  return text
    .replace(/\s+/g, ' ')
    .replace(/ (?=[,)])|(?<=\() /g, '')
    .slice(0, MAX_LENGTH);
}

/** The declaration of the function that a word names, and where its arguments and its result go. */
export function prototypeText(document: Document, word: Word): string | undefined {
  const { program, unit } = document.analysis;
  const symbols = symbolsOf(document);
  const use = symbols.useAt(word.end);
  const [entry] = use?.entries ?? [];
  if (!use || (entry ? entry.kind === 'macro' || entry.scope.parent : use.isHead && !linkageOf(use, symbols)))
    return undefined;
  const symbol = program.names.find(({ name, local }) => !local && name === (entry?.name ?? use.name));
  const prototype = symbol && symbol.kind !== 'constant' && unit.prototypeOf(symbol.name, symbol.kind === 'label');
  if (!prototype) return undefined;
  const { result, origin } = prototype;
  const declaration = declarationOf(prototype);
  const places = argumentsOf(prototype, program).map(
    ({ name, place }) => `\`${placeName(place, program)}\`: ${literal(name)}`,
  );
  const resultPlace =
    result &&
    result.kind !== 'other' &&
    (result.kind === 'float' ? 'xmm0' : ({ 1: 'al', 2: 'ax', 4: 'eax' }[result.size] ?? 'rax'));
  return paragraphs(
    declaration && `\`\`\`c\n${declaration}\n\`\`\``,
    [places.length && `On entry, ${places.join(', ')}.`, resultPlace && `The result is in \`${resultPlace}\`.`]
      .filter((part) => part)
      .join(' '),
    declaration && origin && literal(`Declared on ${origin.file.placeName(origin.start)} of ${origin.file.name}.`),
  );
}

/** The argument that a register holds before its line, or that the memory operand around a word is. */
export function argumentText({ file, analysis }: Document, { text, start, end }: Word): string | undefined {
  const { line: number } = file.position(start);
  const line = Lines.of(analysis, file).at(number);
  if (!line) return undefined;
  const all = ownArguments(line.flow, analysis);
  const step = line.steps[0]!;
  const register = findRegister(text.toLowerCase().replace('%', ''));
  const index = register && trackedIndex(register);
  const held = index === undefined ? undefined : argumentIn(step.before.registers[index]!, all);
  if (held) return `Before this line, it holds the argument **${literal(held.name)}**.`;
  const isInOperand =
    /[[(][^\])]*$/.test(file.text.slice(line.place.start, start)) || /[[(]/.test(file.text[end] ?? '');
  const address = isInOperand && line.flow.accesses.find((access) => access.step === step)?.address;
  if (!address) return undefined;
  const stored = step.before.slots.find(({ base, offset }) => same(stack(base, offset), address));
  const found = (stored && argumentIn(stored.value, all)) ?? argumentAt(address, all);
  return found && `This operand is the argument **${literal(found.name)}**.`;
}
