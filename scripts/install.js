// Installs the locked dependencies if any is missing or at another version.
// This is JavaScript because it runs before anything that could compile TypeScript is there.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';

const root = path.resolve(process.argv[2] ?? path.dirname(import.meta.dirname));

/** @param {string[]} parts */
function readJson(...parts) {
  const file = path.join(root, ...parts);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

const { dependencies, devDependencies } = readJson('package.json');
const locked = readJson('package-lock.json')?.packages;

const direct = Object.keys({ ...dependencies, ...devDependencies }).map((name) => `node_modules/${name}`);
// `npm pack` copies these from node_modules as they are.
const bundled = Object.keys(locked ?? {}).filter((folder) => locked[folder].inBundle);

const complete = [...direct, ...bundled].every((folder) => {
  const installed = readJson(folder, 'package.json');
  return installed && (!locked || installed.version === locked[folder]?.version);
});

if (!complete) {
  console.log('Installing dependencies...');
  const command = `npm ${locked ? 'ci' : 'install'} --global=false --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error`;
  process.exit(spawnSync(command, { cwd: root, stdio: 'inherit', shell: true }).status ?? 1);
}
