import { availableParallelism } from 'node:os';

// A test file's suffix says what it needs beside Node: `.long` time, `.shared` the folder ../shared, `.browser`
// Chromium, `.system` Debian packages, `.install` the npm registry.
const suites = ['long', 'shared', 'browser', 'system', 'install'];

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
  // Node 20 never frees a context that ran ES modules, and each test file gets one. So a worker grows with every file,
  // and is replaced while it is still small enough to exit quickly.
  workerIdleMemoryLimit: '400MB',
  // A worker that is replaced after its last file must start before it can exit, which takes more than Jest's 500 ms.
  workerGracefulExitTimeout: 10_000,
  projects: [
    project('core', '*', [`\\.(${suites.join('|')})\\.test\\.ts$`]),
    ...suites.map((suite) => project(suite, `*.${suite}`)),
  ],
};
