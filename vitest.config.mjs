import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    globalSetup: 'test/support/scratch.ts',
    // The default leaves a core free, but these tests spend much of their time waiting for other programs.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    coverage: {
      provider: 'v8',
      include: ['{client,server}/src/**/*.ts'],
      exclude: ['server/src/core/isa/generated'],
      reporter: ['text', 'html', 'json-summary'],
      reportsDirectory: '.cache/coverage',
      reportOnFailure: true,
    },
    projects: [
      { test: { name: 'unit', include: ['{server,client}/test/**/*.test.ts'], isolate: false, testTimeout: 60_000 } },
      // These run the built product beside assemblers, compilers, Wine and VS Code.
      {
        test: {
          name: 'system',
          globalSetup: 'test/support/install.ts',
          include: ['test/**/*.test.ts'],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
