import { ALL_RULES } from '../server/src/core/rules/all';
import type { Category, Remedy, Rule } from '../server/src/core/rules/rule';

/** A rule's example as source text, with the line of its finding marked by a comment. */
export function exampleText(example: string, dialect?: string): string {
  const lines = example.split(' | ').map((line) => {
    const text = line.replace(/^!/, '');
    return `${/^(?:[\w.@]+:|\w+ (?:PROC|ENDP|MACRO|STRUCT|ENDS|EQU)|ENDM|INCLUDE|EXTERN|section)/.test(text) ? '' : '    '}${text}${line === text ? '' : `  ${dialect === 'gas' ? '#' : ';'} here`}`;
  });
  return lines.join('\n');
}

function abridged(text: string): string {
  return text.replace(
    /^(.*\n)\1{3,}/m,
    (run, line: string) => `${line.trimEnd()}  ; ${run.length / line.length} times\n`,
  );
}

const NOTICE = '<!-- Generated from server/src/core/rules by `npm run test:unit -- --update`. -->';

const CONFIGURATION =
  'An `asm64.json` is not valid JSON, or has a key or a value that asm64 does not take. The message marks the place.';

const EXPLAINED_BY_UNREAD_TEXT = ['syntax', 'unknown-mnemonic', 'undefined-label', 'duplicate-label'];

interface Page {
  readonly name: string;
  readonly summary: string;
  readonly details: readonly string[];
}

/** The pages are installed without the rest of docs/, so they link only to one another. */
const linked = (names: readonly string[]): string => names.map((name) => `[${name}](${name}.md)`).join(', ');

const silencing = (name: string): string =>
  `To turn this rule off, put \`"rules": { "${name}": "off" }\` in \`asm64.json\`.`;

const VERDICTS: Record<Category, string> = {
  convention: 'It makes the verdict on the calling convention faulty.',
  stack: 'It makes the verdict on the calling convention faulty, and no unwind data can describe such code.',
  unwind: 'It is about the unwind data, and leaves the verdict on the calling convention as it is.',
  source: 'A function that depends on the line is unchecked.',
};

const REMEDIES: Record<Remedy, string> = {
  unwindData: 'The quick fix and `asm64 check --fix` write the unwind data again, where some can describe the code.',
  frame: 'A quick fix gives the function a right frame.',
  clearState: 'A quick fix writes the instruction, where its place is certain.',
  probe: 'A quick fix calls the stack probe.',
  unalignedMove: 'A quick fix uses the unaligned move, where there is one.',
  declareExternal: 'A quick fix declares the name as external.',
  number: 'A quick fix writes the number, where the instruction takes one.',
  wideBase: 'A quick fix writes the 64-bit register.',
  globalStart: 'A quick fix makes the label global.',
  relativeAddress: 'A quick fix makes the address relative to rip, where that needs no other register.',
  endbr: 'A quick fix adds `endbr64`.',
  stackNote: 'A quick fix adds the note.',
  alignData: 'A quick fix aligns the variable.',
  plainCharacters: 'A quick fix writes the plain characters, on the line or in the whole file.',
};

function rulePage(rule: Rule): Page {
  const { name, category, summary, why, fixes = [], bad, good, dialect, yieldsTo = [], declaration } = rule;
  const block = (example: string): string =>
    `\`\`\`${dialect ?? 'masm'}\n${abridged(exampleText(example, dialect))}\n\`\`\``;
  const notes = [
    [
      rule.changesNoVerdict ? 'It changes no verdict.' : VERDICTS[category],
      ...fixes.map((remedy) => REMEDIES[remedy]),
    ].join(' '),
    ...(yieldsTo.length ? [`It is left out where the same function has one of: ${linked(yieldsTo)}.`] : []),
    ...(EXPLAINED_BY_UNREAD_TEXT.includes(name)
      ? ['It is not reported when text that asm64 could not read might explain it.']
      : []),
  ];
  return {
    name,
    summary: summary.replace(/\[(.*?)\]\((.*?)\)/g, '$1 in `docs/$2`'),
    details: [
      '## Why it matters',
      why,
      '## Faulty',
      ...(declaration ? [`With \`${declaration}\` in a C file of the workspace:`] : []),
      block(bad),
      '## Correct',
      block(good),
      ...notes,
      silencing(name),
    ],
  };
}

const json = (text: string): string => `\`\`\`json\n${text}\n\`\`\``;

const PAGES: readonly Page[] = [
  ...ALL_RULES.map(rulePage),
  {
    name: 'configuration',
    summary: CONFIGURATION,
    details: [
      '## Faulty',
      json('{ "target": "win64" }'),
      '## Correct',
      json('{ "target": "windows" }'),
      'The keys are listed in `schemas/asm64.schema.json`.',
    ],
  },
];

/** The text of each file in docs/rules, by its name. */
export function rulePages(): Map<string, string> {
  return new Map(
    PAGES.map(({ name, summary, details }) => [
      `${name}.md`,
      `${[NOTICE, `# ${name}`, summary, ...details].join('\n\n')}\n`,
    ]),
  );
}

/** The text of docs/rules.md. */
export function rulesIndex(): string {
  const rows = PAGES.map(
    ({ name, summary }) => `| [${name}](rules/${name}.md) | ${summary.split(/(?<=\.) (?=[A-Z`])/)[0]} |`,
  );
  return `${NOTICE}

# Rules

A finding is an error when the assembler would reject the text, the stack is unbalanced or misaligned, or unwinding is
wrong in the body or at a call. It is a warning when unwinding is wrong only within a prolog or an epilog, or at one jump;
for missing unwind data, a lost register, data below rsp and a missing probe. A finding that only follows from another in
the same function is left out. The examples are in MASM where they can be, and every rule applies to each dialect
that can write its kind of unwind data. To silence a rule, see [configuration](configuration.md).

| Rule | Finding |
| --- | --- |
${rows.join('\n')}
`;
}
