import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Lowest first. A folder of server/src imports only from those before it.
const LAYERS = [
  'source',
  'isa',
  'program',
  'binary',
  'dialects',
  'layout',
  'flow',
  'lift',
  'unwind',
  'rules',
  'analysis',
  'symbols',
  'crash',
  'project',
  'build',
  'debug',
  'fixes',
  'reference',
  'features',
  'disk',
  'dap',
  'lsp',
  'cli',
];
const PURE = LAYERS.slice(0, LAYERS.indexOf('disk'));

const layering = LAYERS.map((layer, position) => {
  const above = LAYERS.slice(position + 1);
  const patterns = above.length
    ? [{ regex: `^(\\.\\./)+(${above.join('|')})/`, message: 'Imports point down the layers.' }]
    : [];
  if (PURE.includes(layer))
    patterns.push({ regex: '^(node:(?!path$)|vscode)', message: 'Only disk, dap, lsp and cli do I/O.' });
  return { files: [`server/src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default tseslint.config(
  { ignores: ['dist', '.cache', 'server/src/isa/generated'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['client/src/**', 'server/src/**', 'scripts/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layering,
  {
    files: ['server/src/{dialects,layout,flow,unwind,rules,analysis,features}/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: "PropertyDefinition > :function, AssignmentExpression[left.type='MemberExpression'] > :function",
          message: 'V8 allocates such a function among the old objects, and it keeps its analysis alive after an edit.',
        },
      ],
    },
  },
);
