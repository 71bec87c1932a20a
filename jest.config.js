import { availableParallelism } from 'node:os';

// A test file's suffix says what it needs beside Node: `.shared` the folder ../shared, `.browser` Chromium,
// `.system` Debian packages, `.install` the npm registry.
const suites = ['shared', 'browser', 'system', 'install'];

const project = (displayName, pattern, ignored = []) => ({
  displayName,
  roots: ['<rootDir>/tests'],
  testMatch: [`**/${pattern}.test.ts`],
  testPathIgnorePatterns: ['/node_modules/', ...ignored],
  modulePathIgnorePatterns: ['<rootDir>/tests/bench/'],
  extensionsToTreatAsEsm: ['.ts', '.tsx'],
  transform: { '\\.tsx?$': '<rootDir>/tests/support/transform.js' },
  testEnvironment: '<rootDir>/tests/support/environment.js',
  setupFiles: ['<rootDir>/tests/support/setup.ts'],
});

export default {
  globalSetup: '<rootDir>/tests/support/global-setup.js',
  testTimeout: 120_000,
  // Tests often wait for a server, so one more than the cores keeps them busy.
  maxWorkers: Math.min(availableParallelism() + 1, 8),
  workerIdleMemoryLimit: '1GB',
  projects: [
    project('core', '*', [`\\.(${suites.join('|')})\\.test\\.ts$`]),
    ...suites.map((suite) => project(suite, `*.${suite}`)),
  ],
};
