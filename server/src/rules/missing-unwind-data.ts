import type { Rule } from './rule';
import { at, line, names } from './wording';

export const missingUnwindData: Rule = {
  name: 'missing-unwind-data',
  summary:
    'A Windows function moves rsp, calls, or changes a register that the caller owns, and has no unwind data. The unwinder takes it for a leaf.',
  bad: '!f PROC | push rbx | mov rbx, rcx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkFunction({ divergences, comparison, flow, spell, unit: { program } }) {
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
    const usesTables = program.dialect === 'nasm' && program.procedures.every(({ isTableEntry }) => isTableEntry);
    const advice = usesTables
      ? 'Give it an entry in `.pdata`, with a record of its prolog in `.xdata`'
      : `Start it with ${spell.frameStart(name)}, and record its prolog`;
    const message = `${name} has no unwind data, but ${line(step)} ${act}; an exception would unwind it as a leaf, wrongly. ${advice}.`;
    yield { severity: 'warning', message, origin, related: [at(step, `This ${act}.`)] };
  },
};
