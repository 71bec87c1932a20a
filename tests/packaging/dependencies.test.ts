import { readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../support/paths';

// npm heeds a package's npm-shrinkwrap.json only if a registry serves the package, and its package-lock.json never.
// So the tested versions reach an installation from an archive or from git inside the package.

const readJson = (file) => JSON.parse(readFileSync(path.join(root, file), 'utf8'));
const { dependencies, bundleDependencies, optionalDependencies } = readJson('package.json');
const { packages } = readJson('package-lock.json');

test('each dependency names the one version that is locked', () => {
  const locked = Object.keys(dependencies).map((name) => [name, packages[`node_modules/${name}`].version]);
  expect(dependencies).toEqual(Object.fromEntries(locked));
});

test('all dependencies are bundled, but for DuckDB, whose binary depends on the platform, and what it needs', () => {
  expect(Object.keys(dependencies).filter((name) => !bundleDependencies.includes(name))).toEqual([
    '@duckdb/node-api',
    '@duckdb/node-bindings',
    'detect-libc',
  ]);
});

// Otherwise npm 10, in a global installation of a package with bundles, fetches the binaries of all platforms: 570 MB.
test("DuckDB's binaries are optional dependencies of ours too", () => {
  expect(optionalDependencies).toEqual(packages['node_modules/@duckdb/node-bindings'].optionalDependencies);
});

test('where a package that is not bundled asks for a range, an exact dependency of ours settles it', () => {
  const ranges = Object.entries(packages)
    .filter(([folder, { dev, inBundle }]) => folder && !dev && !inBundle)
    .flatMap(([, locked]) => Object.entries({ ...locked.dependencies, ...locked.optionalDependencies }))
    .filter(([name, wanted]) => wanted !== packages[`node_modules/${name}`].version);
  expect(ranges.filter(([name]) => !(name in dependencies))).toEqual([]);
});

test.each(['package-lock.json', 'tests/bench/package-lock.json'])('%s names no registry', (file) => {
  expect(Object.values(readJson(file).packages).filter(({ resolved }) => resolved)).toEqual([]);
});
