// What some work on a function has asked of the whole file, so that its result can be kept while the answers stay.
import { alike } from '../../source/alike';
import { type Quoted, quoteInto, stillStands } from '../../source/origin';
import type { Unit } from '../unit';
import { memo } from '../../source/memo';

/** It must hold no reference to a Unit or a Code, which would then be kept alive. Its answer is plain data. */
export type Query<Subject, Answer> = (unit: Unit, subject: Subject) => Answer;

export class Asked {
  private readonly queries: [query: Query<never, unknown>, subject: unknown, answer: unknown][] = [];
  private readonly quotes: Quoted[] = [];

  note<Subject, Answer>(query: Query<Subject, Answer>, subject: Subject, answer: Answer): void {
    if (!this.queries.some(([other, about]) => other === query && about === subject))
      this.queries.push([query, subject, answer]);
  }

  /** Runs the work, and notes the lines' numbers that it puts into words. */
  quoting<T>(work: () => T): T {
    const outer = quoteInto(this.quotes);
    try {
      return work();
    } finally {
      quoteInto(outer);
    }
  }

  stands(unit: Unit): boolean {
    for (const [query, subject, answer] of this.queries)
      if (!alike(query(unit, subject as never), answer)) return false;
    return this.quotes.every(stillStands);
  }
}

/** An answer that is compared by what it is, and not by what it holds. */
export class Identity<T> {
  constructor(readonly value: T) {}

  isLike({ value }: Identity<T>): boolean {
    return value === this.value;
  }
}

/** The results of one kind of work, by its subject. */
export class Results<Subject extends object, Result> {
  private readonly slotOf = memo<Subject, { epoch: number; asked?: Asked; result?: Result }>(() => ({ epoch: 0 }));

  /** The last result, if it stands. */
  find(subject: Subject, unit: Unit): Result | undefined {
    const old = unit.kept && this.slotOf(subject);
    return old && old.epoch === unit.kept.epoch && old.asked!.stands(unit) ? old.result : undefined;
  }

  make(subject: Subject, unit: Unit, work: () => Result): Result {
    if (!unit.kept) return work();
    const [outer, asked] = [unit.asked, new Asked()];
    unit.asked = asked;
    try {
      const result = asked.quoting(work);
      Object.assign(this.slotOf(subject), { epoch: unit.kept.epoch, asked, result });
      return result;
    } finally {
      unit.asked = outer;
    }
  }

  of(subject: Subject, unit: Unit, work: () => Result): Result {
    return this.find(subject, unit) ?? this.make(subject, unit, work);
  }
}
