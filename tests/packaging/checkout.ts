import { cpSync, existsSync } from 'node:fs';
import path from 'node:path';
import { root, scratchFolder } from '../support/paths';
import { run } from '../support/server';

/** The environment of a user's shell: without what `npm run` and the tests' setup add. */
export function userEnvironment() {
  const fromNpm = Object.keys(process.env).filter((name) =>
    /^npm_(package|lifecycle|command|config_local_prefix|config_prefix)/.test(name),
  );
  const PATH = process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(path.delimiter);
  return {
    ...Object.fromEntries(fromNpm.map((name) => [name, undefined])),
    PATH,
    npm_config_prefer_offline: 'true',
    npm_config_update_notifier: 'false',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: undefined,
  };
}

/** Runs a command as a user's shell would, and gives its output. */
export async function succeed(command, cwd) {
  const { code, stdout, stderr } = await run(command, { cwd, env: userEnvironment() });
  if (code !== 0) throw new Error(`${command.join(' ')} exited with ${code}:\n${stdout}\n${stderr}`);
  return stdout;
}

/** A new repository of the project's files as they are now: what a fresh clone holds. */
export async function freshCheckout() {
  const folder = scratchFolder();
  const files = await succeed(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], root);
  for (const file of files.split('\0').filter((file) => file && existsSync(path.join(root, file)))) {
    cpSync(path.join(root, file), path.join(folder, file));
  }
  const commit = 'git init -q && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm checkout';
  await succeed(['sh', '-c', commit], folder);
  return folder;
}
