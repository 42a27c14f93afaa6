export interface DirectiveReference {
  /** As usually written: `.PUSHREG`, `%macro`, `.cfi_offset`, `#include`. */
  readonly name: string;
  readonly syntax: string;
  /** Markdown. */
  readonly summary: string;
  /** Markdown. Every unwind directive has limits and an example. */
  readonly limits?: string;
  /** A few lines of code. */
  readonly example?: string;
  /** Whether it starts a statement, follows a name, or stands inside operands. */
  readonly position: 'statement' | 'named' | 'operand';
}

/**
 * Reads rows of `names | syntax | summary`, which may go on with `| limits | line of the example | next line…`.
 * The names have spaces between them. `~` stands for the name; a syntax without one is what follows the name.
 */
export function rows(position: DirectiveReference['position'], table: readonly string[]): DirectiveReference[] {
  return table.flatMap((row) => {
    const [names = '', form = '', summary = '', limits, ...lines] = row.split('|').map((cell) => cell.trim());
    const syntax = form.includes('~') ? form : `${position === 'named' ? 'name ' : ''}~ ${form}`.trim();
    return names.split(' ').map((name) => {
      const spell = (text: string): string => text.replaceAll('~', () => name.replace(/^\[|\]$/g, ''));
      return {
        name,
        syntax: spell(syntax),
        summary,
        position,
        ...(limits && { limits }),
        ...(lines.length > 0 && { example: spell(lines.join('\n')) }),
      };
    });
  });
}
