import type { Dialect, Problem, Section } from '../program/program';
import { lineName, Origin } from '../source/origin';
import type { SourceFile } from '../source/text';
import type { Lookalike } from '../syntax/lookalikes';
import { lookalikesIn } from '../syntax/tree';

const MEANT_NAMES: Record<string, string> = { ' ': 'a space', '"': '`"`', "'": "`'`", '`': 'a backquote' };

function problemOf({ start, end, name, meant }: Lookalike, file: SourceFile): Problem {
  const code = `U+${file.text.charCodeAt(start).toString(16).toUpperCase().padStart(4, '0')}`;
  const advice = meant
    ? `It looks like ${MEANT_NAMES[meant] ?? `\`${meant}\``}, but the assembler does not take it for that. Type it again.`
    : 'The assembler sees it. Delete it.';
  return {
    rule: 'lookalike-character',
    message: `this is ${name} (${code}). ${advice}`,
    origin: new Origin(file, start, end),
  };
}

/** The statement was read as it was meant, and is not what the assembler sees. */
function markUnread(sections: readonly Section[], problems: readonly Problem[]): void {
  const lineOf = ({ file, start }: Origin): string => `${file.position(start).line} ${file.path}`;
  const byLine = new Map(problems.map(({ origin }) => [lineOf(origin), origin]));
  for (const { items } of sections) {
    for (let position = items.length - 1; position >= 0; position--) {
      const { kind, origin } = items[position]!;
      const reason =
        kind === 'instruction' &&
        byLine.has(lineOf(origin)) &&
        `${lineName(origin)} has a character that the assembler does not take`;
      if (reason) items.splice(position, 0, { kind: 'unread', code: 'source-error', reason, origin });
    }
  }
}

/** Reports those in the text that is assembled. */
export function settleLookalikes(
  file: SourceFile,
  dialect: Dialect,
  sections: readonly Section[],
  inactive: readonly Origin[],
  end: number,
): Problem[] {
  const isActive = ({ start }: Lookalike): boolean =>
    start < end && !inactive.some((range) => range.file === file && range.start <= start && start < range.end);
  const problems = lookalikesIn(file, dialect)
    .filter(isActive)
    .map((each) => problemOf(each, file));
  if (problems.length) markUnread(sections, problems);
  return problems;
}
