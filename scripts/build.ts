import { execFileSync } from 'node:child_process';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { cachePath } from '../server/src/hosts/cli/bundle';
import { generateTables } from './isa/generate';
import { notices } from './notices';

/** Few files need the decoder, so it is a file of its own. */
const separateDecoder: Plugin = {
  name: 'separate-decoder',
  setup: (bundler) => bundler.onResolve({ filter: /^iced-x86$/ }, () => ({ path: './iced-x86.js', external: true })),
};

/** Checks the fixtures, so that V8 compiles what a check needs, and saves the result. */
function saveBytecode(): void {
  const bundle = resolve('dist/cli.js');
  rmSync(cachePath(bundle), { force: true });
  const warm = `const { loadBundle, saveCache } = require(process.argv[1]);
    const { script, exports } = loadBundle(process.argv[2]);
    exports.run(['check', 'test-fixtures']).then(() => {
      saveCache(process.argv[2], script);
      process.exit(0);
    });`;
  // It takes a process of its own, with none of the flags that this one was started with.
  execFileSync(process.execPath, ['-e', warm, resolve('dist/bundle.js'), bundle], { stdio: 'ignore' });
}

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
        bundle: 'server/src/hosts/cli/bundle.ts',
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
  saveBytecode();
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
