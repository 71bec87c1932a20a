import { cpSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { userEnvironment } from '../packaging/checkout';
import { root, scratchFolder } from '../support/paths';
import { eventually, freePort, launch } from '../support/server';

// A copy, since these tests edit the source and rebuild `dist`, which other tests are running.
const project = scratchFolder();
beforeAll(() => {
  for (const name of [
    'backend',
    'src',
    'scripts',
    'dist',
    'LICENSE',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
  ]) {
    cpSync(path.join(root, name), path.join(project, name), { recursive: true });
  }
  symlinkSync(path.join(root, 'node_modules'), path.join(project, 'node_modules'));
});

async function npmRun(script) {
  const port = await freePort();
  const flags = ['--data', scratchFolder(), '--port', String(port), '--mqtt-port', '0'];
  const npm = launch(['npm', 'run', script, '--', ...flags], { cwd: project, env: userEnvironment(), group: true });
  return {
    ...npm,
    health: async () => (await fetch(`http://127.0.0.1:${port}/healthz`, { headers: { connection: 'close' } })).status,
    prints: (text) => eventually(() => expect(npm.output.stdout + npm.output.stderr).toContain(text)),
  };
}

async function expectCleanStop(npm) {
  npm.child.kill('SIGTERM');
  await eventually(() => expect([npm.child.exitCode, npm.child.signalCode]).toEqual([0, null]));
  await expect(npm.health()).rejects.toMatchObject({ cause: { code: 'ECONNREFUSED' } });
  return npm.exited;
}

/** Writes a new file in place of the old one, as many editors do. */
function save(file, text) {
  const draft = path.join(project, 'draft');
  writeFileSync(draft, text);
  renameSync(draft, file);
}

test('SIGTERM to npm start stops the server cleanly', async () => {
  const npm = await npmRun('start');
  await npm.prints('is ready');
  expect(await npm.health()).toBe(200);
  expect((await expectCleanStop(npm)).stderr).toMatch(/"signal":"SIGTERM".*"stopping"/);
});

test('npm run dev serves each change, outlasts a faulty one, and stops at SIGTERM', async () => {
  const file = path.join(project, 'backend/cli/program.ts');
  const source = readFileSync(file, 'utf8');
  const npm = await npmRun('dev');
  const serves = (mark) => eventually(() => expect(npm.output.stdout.split(mark)[1]).toContain('is ready'));
  await npm.prints('is ready');

  save(file, `console.log('first change');\n${source}`);
  await serves('first change');
  expect(await npm.health()).toBe(200);

  save(file, `const = ;\n${source}`);
  await npm.prints('The build failed');
  expect(npm.output.stderr).toContain('backend/cli/program.ts:1:');

  save(file, `throw new Error('no start');\n${source}`);
  await npm.prints('The server ended');

  save(file, `console.log('last change');\n${source}`);
  await serves('last change');
  expect(await npm.health()).toBe(200);

  const { stdout, stderr } = await expectCleanStop(npm);
  expect([stdout.match(/is ready/g).length, stderr.match(/"stopping"/g).length]).toEqual([3, 3]);
}, 300_000);
