import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'soak' ? 'test/**/*.soak.ts' : 'test/**/*.test.{ts,tsx}'],
    exclude: ['test/fixtures/**'],
    globalSetup: 'test/support/global-setup.ts',
    // Real compilers and debuggers on a loaded machine: these bound a hang, they do not measure speed.
    testTimeout: mode === 'soak' ? 1_800_000 : 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    maxWorkers: 2,
  },
}));
