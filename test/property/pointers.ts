// Stores through a pointer to a function's own locals.
import { slotAt } from './frame';
import { at, line, partOf } from './model';

const point = (register, plan, offset) => line('pointer', 'lea', register, slotAt(plan, plan.local + offset));
const step = (op, ...args) => line('indirect', op, ...args);
const store = (register) => step('mov', at(register, 0), 'rcx');

/** Argument 1 takes the second of two paths. */
export const POINTERS = {
  direct: (plan) => [point('r10', plan, 0), store('r10')],
  moved: (plan) => [point('r10', plan, 0), step('mov', 'r11', 'r10'), step('add', 'r11', 8), store('r11')],
  spilled: (plan) => [
    point('r10', plan, 0),
    step('mov', slotAt(plan, plan.local + 8), 'r10'),
    step('mov', 'r11', slotAt(plan, plan.local + 8)),
    store('r11'),
  ],
  branched: (plan, join) => [
    point('r10', plan, 0),
    step('cmp', 'ecx', 1),
    step('jne', join),
    point('r10', plan, 8),
    line('label', ':', join),
    store('r10'),
  ],
  chosen: (plan) => [
    point('r10', plan, 0),
    point('r11', plan, 8),
    step('cmp', 'ecx', 1),
    step('cmove', 'r10', 'r11'),
    store('r10'),
  ],
};

export function pointerWork(plan, label) {
  const lines = POINTERS[plan.pointer](plan, label());
  return lines.flatMap((each) => (each.role === 'pointer' || each === lines.at(-1) ? partOf(['pointer'], each) : each));
}

/** Aims one `lea` so that the store hits a save or the return address. */
export function strayPointer(each, plan, random) {
  const { pushes, slots, homeSlots, returnAt } = plan;
  const targets = [
    returnAt,
    ...pushes.map((_, index) => returnAt - 8 * (index + 1)),
    ...[...slots, ...homeSlots].map(({ offset }) => offset),
  ];
  return { ...each, args: [each.args[0], slotAt(plan, random.pick(targets) - (plan.pointer === 'moved' ? 8 : 0))] };
}
