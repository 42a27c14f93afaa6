import { copyFileSync, writeFileSync } from 'node:fs';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { generateTables } from './isa/generate';
import { notices } from './notices';

/** Few files need the decoder, so it is a file of its own. */
const separateDecoder: Plugin = {
  name: 'separate-decoder',
  setup: (bundler) => bundler.onResolve({ filter: /^iced-x86$/ }, () => ({ path: './iced-x86.js', external: true })),
};

const FOR_NODE = {
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  // cdt-gdb-adapter loads an addon for a gdb console, which asm64 never opens.
  external: ['vscode', '*.node'],
  plugins: [separateDecoder],
  // jsonc-parser's CommonJS build loads its parts in a way that cannot be bundled.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
  minifyWhitespace: true,
  minifySyntax: true,
  sourcemap: true,
  metafile: true,
  logLevel: 'warning',
} satisfies BuildOptions;

async function main(): Promise<void> {
  generateTables();
  const built = await Promise.all([
    build({
      ...FOR_NODE,
      entryPoints: {
        asm64: 'server/src/hosts/cli/start.ts',
        'iced-x86': 'node_modules/iced-x86/iced_x86.js',
        server: 'server/src/hosts/lsp/server.ts',
        debug: 'server/src/hosts/dap/main.ts',
        extension: 'client/src/extension.ts',
      },
    }),
    // Every check pays for each byte of this one, and for each copy of its text.
    build({
      ...FOR_NODE,
      entryPoints: { cli: 'server/src/hosts/cli/main.ts' },
      minifyIdentifiers: true,
      banner: { js: '(function (module, require, __dirname) {' },
      footer: { js: '})' },
    }),
  ]);
  await build({
    entryPoints: ['client/src/frame/page.ts', 'client/src/frame/page.css'],
    entryNames: 'frame',
    outdir: 'dist',
    bundle: true,
    logLevel: 'warning',
  });
  copyFileSync('node_modules/iced-x86/iced_x86_bg.wasm', 'dist/iced_x86_bg.wasm');
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices(built.map(({ metafile }) => metafile)));
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
