import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Lowest first. A folder of server/src imports only from those before it.
const PRODUCTS = {
  core: [
    'source',
    'isa',
    'program',
    'syntax',
    'dialects',
    'layout',
    'flow',
    'unwind',
    'rules',
    'analysis',
    'project',
    'fixes',
  ],
  binaries: ['formats', 'lift', 'symbols', 'crash'],
  toolchain: ['build', 'debug'],
  editor: ['reference', 'features'],
  hosts: ['disk', 'dap', 'lsp', 'cli'],
};
const LAYERS = Object.entries(PRODUCTS).flatMap(([product, folders]) => folders.map((folder) => ({ product, folder })));

const layering = LAYERS.map(({ product, folder }, position) => {
  const above = LAYERS.slice(position + 1).map((layer) => (layer.product === product ? layer.folder : layer.product));
  const patterns = above.length
    ? [{ regex: `^(\\.\\./)+(${[...new Set(above)].join('|')})/`, message: 'Imports point down the layers.' }]
    : [];
  if (product !== 'hosts') patterns.push({ regex: '^(node:(?!path$)|vscode)', message: 'Only the hosts do I/O.' });
  return { files: [`server/src/${product}/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default tseslint.config(
  { ignores: ['dist', '.cache', 'server/src/core/isa/generated'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['client/src/**', 'server/src/**', 'scripts/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layering,
  {
    files: ['client/src/**', 'server/src/hosts/lsp/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            "CallExpression[callee.property.name=/^(send|on)(Request|Notification)$/]:matches([typeArguments], [arguments.0.type='Literal'])",
          message: 'Pass the type of the message, from protocol.ts, so that both sides are checked against it.',
        },
      ],
    },
  },
);
