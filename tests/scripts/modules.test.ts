import { importCircles, namesExportedTwice, sourcesUnder } from './modules';

/** A statement holds expressions and an expression statements, so the files that check them call one another. */
const recursiveCheckers = ['backend/sql/check/', 'backend/graph/check/'];

test('no files import one another in a circle, except within a recursive checker', () => {
  const isWithinChecker = (circle) =>
    recursiveCheckers.some((folder) => circle.every((file) => file.startsWith(folder)));
  const circles = importCircles(sourcesUnder('backend', 'src', 'scripts'));
  expect(circles.filter((circle) => !isWithinChecker(circle))).toEqual([]);
});

test('a circle is found through types, re-exports and dynamic imports', () => {
  const sources = {
    'one/a.ts': `import type { B } from './b';`,
    'one/b.tsx': `export * from '../two/c';`,
    'two/c.ts': `await import('../one/a'); import './leaf';`,
    'two/leaf.ts': `// import './c';`,
    'two/user.ts': `import './c';`,
  };
  expect(importCircles(sources)).toEqual([['one/a.ts', 'one/b.tsx', 'two/c.ts']]);
});

test('no exported name has two meanings in the backend', () => {
  expect(namesExportedTwice(sourcesUnder('backend'))).toEqual({});
});

test('a second meaning is found in any kind of export, but not in a re-export or a private name', () => {
  const sources = {
    'a.ts': 'export type Plan = 1; export const Plan = 1, { rows } = x; export function run() {} export class Step {}',
    'b.ts': `export interface Plan {} const rows = 1; export { rows }; export { Step as run } from './a';`,
    'c.ts': `export { Step } from './a'; function run() {}`,
  };
  const both = ['a.ts', 'b.ts'];
  expect(namesExportedTwice(sources)).toEqual({ Plan: both, rows: both, run: both });
});
