import { createRequire } from 'node:module';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Vite would take graphql's ES build, while the libraries load the CommonJS one, and the two don't mix.
  resolve: { alias: [{ find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') }] },
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: 'test/support/announce.js',
    // Every test makes its own database, so files can share a process and load the modules once.
    isolate: false,
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    env: { DATABASE_URL: '', ROWGATE_JWT_SECRET: '' },
  },
});
