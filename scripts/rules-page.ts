import { READING_RULES } from '../server/src/rules/reading';
import { RULES } from '../server/src/rules/all';

/** A rule's example as source text, with the line of its finding marked by a comment. */
export function exampleText(example: string, dialect?: string): string {
  const lines = example.split(' | ').map((line) => {
    const text = line.replace(/^!/, '');
    return `${/^(?:[\w.@]+:|\w+ (?:PROC|ENDP|MACRO)|EXTERN|section)/.test(text) ? '' : '    '}${text}${line === text ? '' : `  ${dialect === 'gas' ? '#' : ';'} here`}`;
  });
  return lines.join('\n');
}

function abridged(text: string): string {
  return text.replace(
    /^(.*\n)\1{3,}/m,
    (run, line: string) => `${line.trimEnd()}  ; ${run.length / line.length} times\n`,
  );
}

/** The text of docs/rules.md. */
export function rulesPage(): string {
  const block = (example: string, dialect?: string): string =>
    `\`\`\`asm\n${abridged(exampleText(example, dialect))}\n\`\`\``;
  const sections = RULES.map(
    ({ name, summary, bad, good, dialect }) =>
      `## ${name}\n\n${summary}\n\nFaulty:\n\n${block(bad, dialect)}\n\nCorrect:\n\n${block(good, dialect)}\n`,
  );
  return `<!-- Generated from server/src/rules by \`npm run test:unit -- --update\`. -->

# Rules

A finding is an error when the assembler would reject the text, the stack is unbalanced or misaligned, or unwinding is
wrong in the body or at a call. It is a warning when unwinding is wrong only within a prolog or an epilog, or at one jump;
for missing unwind data, a lost register, data below rsp and a missing probe. A finding that only follows from another in
the same function is left out. The examples are in MASM where they can be, and every rule applies to each dialect
that can write its kind of unwind data.

Nothing is reported as \`syntax\`, \`unknown-mnemonic\`, \`undefined-label\` or \`duplicate-label\` when text that asm64 could
not read might explain it. To silence a rule, see [configuration](configuration.md).

${Object.entries(READING_RULES)
  .map(([name, summary]) => `## ${name}\n\n${summary}\n`)
  .join('\n')}
${sections.join('\n')}`;
}
