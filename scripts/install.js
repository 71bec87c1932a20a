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

const complete = Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
  const installed = readJson('node_modules', name, 'package.json');
  return installed && (!locked || installed.version === locked[`node_modules/${name}`]?.version);
});

if (!complete) {
  console.log('Installing dependencies...');
  const command = `npm ${locked ? 'ci' : 'install'} --global=false --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error`;
  process.exit(spawnSync(command, { cwd: root, stdio: 'inherit', shell: true }).status ?? 1);
}
