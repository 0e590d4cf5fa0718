import { createRequire } from 'node:module';
import { defineConfig } from 'vitest/config';

/** They need more than Node, and each has a script of its own. */
const APART = ['cluster', 'package', 'studio'];

const project = (name, folder, more) => ({
  // Vite would take graphql's ES build, while the libraries load the CommonJS one, and the two don't mix.
  resolve: { alias: [{ find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') }] },
  test: {
    name,
    include: [`test/${folder}/*.test.js`],
    // Every test makes its own database, so files can share a process and load the modules once.
    isolate: false,
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    env: { DATABASE_URL: '', ROWGATE_JWT_SECRET: '' },
    ...more,
  },
});

export default defineConfig({
  test: {
    projects: [
      project('suite', '*', {
        exclude: APART.map((name) => `test/${name}/*`),
        globalSetup: 'test/support/announce.js',
      }),
      ...APART.map((name) => project(name, name)),
    ],
  },
});
