import { build } from 'esbuild';
import { generateTables } from './isa/generate';

async function main(): Promise<void> {
  generateTables();
  await build({
    entryPoints: {
      asm64: 'server/src/cli/main.ts',
      server: 'server/src/lsp/server.ts',
      extension: 'client/src/extension.ts',
    },
    outdir: 'dist',
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: ['vscode'],
    minifyWhitespace: true,
    minifySyntax: true,
    sourcemap: true,
    logLevel: 'warning',
  });
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
