// The hints that name arguments: a function's own on its first line, and a call's where each is set.
import type { Analysis } from '../../core/analysis/analyse';
import { writesRegister } from '../../core/flow/accesses';
import { targetName } from '../../core/flow/code';
import { trackedIndex } from '../../core/flow/convention';
import type { Flow, Step } from '../../core/flow/flow';
import { stackPointer } from '../../core/flow/state';
import { same, stack } from '../../core/flow/values';
import { RAX } from '../../core/isa/registers';
import { type Place, SYSCALL_REGISTERS } from '../../core/program/prototypes';
import { linuxSyscall } from '../../core/program/syscalls';
import type { SourceFile } from '../../core/source/text';
import { checkCancelled } from '../../core/source/cancellation';
import { type Argument, argumentsOf, ownArguments, placeName } from './arguments';
import type { Hint } from './hints';
import { Lines } from './lines';

const MAX_LOOK_BACK = 24;

interface Call {
  readonly name: string;
  readonly taken: readonly Argument[];
}

const isSyscall = ({ node }: Step): boolean => node.operation.mnemonic === 'syscall';

function callAt(step: Step, { unit, program }: Analysis): Call | undefined {
  const { node, before, callee } = step;
  if (isSyscall(step)) {
    const number = before.registers[RAX]!;
    const call = program.target === 'linux' && number.kind === 'constant' ? linuxSyscall(number.value) : undefined;
    const taken = call?.parameters.map((name, position) => ({ name, place: SYSCALL_REGISTERS[position]! }));
    return call && { name: call.name, taken: taken! };
  }
  const name = callee && targetName(node.operation);
  const prototype = name ? unit.prototypeOf(name, !!node.target) : undefined;
  return prototype && { name: prototype.name, taken: argumentsOf(prototype, program) };
}

/** The last step to write a place, in the straight code above a call. */
function setterOf(place: Place, call: Step, { accesses }: Flow): Step | undefined {
  const { base, offset } = stackPointer(call.before);
  const sets = (step: Step): boolean => {
    if (typeof place !== 'number') return writesRegister(step, trackedIndex(place)!);
    // A place counts from rsp in the callee, after a call has pushed the return address.
    const slot = stack(base, offset + place - (call.exit ? 0 : 8));
    if (step.node.operation.mnemonic === 'push') return same(stackPointer(step.after), slot);
    return accesses.some((access) => access.step === step && access.writes && same(access.address, slot));
  };
  let step = call;
  for (let count = 0; count < MAX_LOOK_BACK && step.predecessors.length === 1; count++) {
    step = step.predecessors[0]!;
    if (step.callee || isSyscall(step)) return undefined;
    if (sets(step)) return step;
  }
  return undefined;
}

export function argumentHints(analysis: Analysis, file: SourceFile, first: number, last: number): Hint[] {
  const lines = Lines.of(analysis, file);
  const { starts } = lines;
  const byNumber = lines.within(first, last + 2 * MAX_LOOK_BACK);
  const found = new Map<number, Omit<Hint, 'offset'>>();
  for (const [position, { number, verdict }] of starts.entries()) {
    const isAlone = starts[position - 1]?.number !== number && starts[position + 1]?.number !== number;
    if (number < first || number > last || !isAlone || !verdict.flow) continue;
    const named = ownArguments(verdict.flow, analysis).map(
      ({ name, place }) => `${placeName(place, analysis.program)}: ${name}`,
    );
    if (named.length)
      found.set(number, { label: named.join(', '), tooltip: `The arguments on entry. ${named.join(', ')}` });
  }
  for (const { number, steps, flow } of byNumber.values()) {
    checkCancelled();
    for (const step of steps) {
      const call = callAt(step, analysis);
      for (const { name, place } of call?.taken ?? []) {
        const setter = setterOf(place, step, flow);
        const line = setter && byNumber.get(file.position(setter.node.origin.start).line);
        if (!line || line.steps.length > 1 || line.steps[0] !== setter || found.has(line.number)) continue;
        // A line that has the name in an operand or a comment needs no hint.
        if (name[0] === '#' || file.lineText(line.number).split(/\W+/).includes(name)) continue;
        found.set(line.number, {
          label: `${name} for ${call!.name}`,
          tooltip: `This sets the argument ${name} of the call on line ${number + 1}.`,
        });
      }
    }
  }
  return [...found]
    .filter(([number]) => number >= first && number <= last)
    .map(([number, wording]) => ({ ...wording, offset: file.offset(number, Infinity) }));
}
