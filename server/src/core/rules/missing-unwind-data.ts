import type { Rule } from './rule';
import { at, line, names } from './wording';
import type { Unit } from '../flow/unit';

const ENTRY_POINT = /^_?(?:start|w?(?:Win)?main(?:CRTStartup)?)$/i;

const hasOnlyTables = ({ program }: Unit): boolean => program.procedures.every(({ isTableEntry }) => isTableEntry);

export const missingUnwindData: Rule = {
  name: 'missing-unwind-data',
  category: 'unwind',
  summary:
    'A Windows function moves rsp, calls, or changes a nonvolatile register, and has no unwind data. The unwinder takes it for a leaf. On an entry point that never returns, this is only information.',
  why: 'An exception or a `longjmp` that must pass the function ends the process, and a crash dump has no stack above it.',
  fixes: ['unwindData'],
  bad: '!f PROC | push rbx | mov rbx, rcx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  holdsOnPart: true,
  *checkFunction({ divergences, comparison, flow, spell, unit }) {
    const { program } = unit;
    if (program.target !== 'windows') return;
    const wrong = divergences.find(({ cause }) => cause === 'noRecord');
    const call = comparison && flow.calls.find((step) => !step.node.region && step.callee!.needsAlignment);
    const step = wrong?.step ?? call;
    if (!step) return;
    const act = !wrong ? 'makes a call' : wrong.registers.length ? `changes ${names(wrong.registers)}` : 'moves rsp';
    const { name, origin } = flow.entry;
    if (step.node.region) {
      const message =
        'execution goes on outside the unwind record with the frame still built; an exception there would not find the caller. End the function after its last instruction.';
      yield { severity: 'warning', message, origin: step.node.origin };
      return;
    }
    const usesTables = program.dialect === 'nasm' && unit.know(hasOnlyTables);
    const advice = usesTables
      ? 'Give it an entry in `.pdata`, with a record of its prolog in `.xdata`'
      : `Start it with ${spell.frameStart(name)}, and record its prolog`;
    const message = `${name} has no unwind data, but ${line(step)} ${act}; an exception would unwind it as a leaf, wrongly. ${advice}.`;
    // Nothing above an entry point that never returns needs its registers back.
    const isFinal =
      ENTRY_POINT.test(name) && !flow.stuck && flow.exits.every(({ callee }) => callee?.returns === false);
    yield {
      severity: isFinal ? 'information' : 'warning',
      message,
      origin,
      related: [at(step, `This ${act}.`)],
      isAboutAbsence: !flow.regions.length,
    };
  },
};
