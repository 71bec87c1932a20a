// Usage: npm run dev [-- FLAG...]. Serves the demo, and builds and restarts it whenever a source file changes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { filesUnder, root } from './build/target';

const SOURCES = ['backend', 'src', 'scripts/build', 'package.json'];
// Polled, since on Linux Node 20's recursive `watch` loses a file that an editor saves by replacing it.
const POLL_MS = 300;

const stopping = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stopping.abort());

/** A text that differs after any source file was written, added or removed. */
function sourceState(): string {
  const modifiedAt = (file: string): number | undefined =>
    statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs;
  return JSON.stringify(SOURCES.flatMap(filesUnder).map((file) => [file, modifiedAt(file)]));
}

async function untilChangeOrStop(state: string): Promise<void> {
  while (!stopping.signal.aborted && sourceState() === state) await setTimeout(POLL_MS);
}

/** Runs Node until it exits, and says whether it succeeded. An aborted signal asks it to stop. */
async function runNode(args: readonly string[], signal: AbortSignal): Promise<boolean> {
  if (signal.aborted) return false;
  const child = spawn(process.execPath, args, { cwd: root, stdio: 'inherit' });
  signal.addEventListener('abort', () => child.kill('SIGTERM'));
  await once(child, 'exit');
  return child.exitCode === 0;
}

async function buildAndServe(signal: AbortSignal): Promise<void> {
  const built = await runNode(['--import', 'tsx', 'scripts/build.ts'], signal);
  if (built) await runNode(['dist/backend/twinscope.cjs', 'serve', '--demo', ...process.argv.slice(2)], signal);
  if (signal.aborted || stopping.signal.aborted) return;
  console.error(`${built ? 'The server ended' : 'The build failed'}. Waiting for a change.`);
}

while (!stopping.signal.aborted) {
  const state = sourceState();
  const round = new AbortController();
  const running = buildAndServe(round.signal);
  try {
    await untilChangeOrStop(state);
  } finally {
    round.abort();
    // The next server needs this one's ports and data folder.
    await running;
  }
}
