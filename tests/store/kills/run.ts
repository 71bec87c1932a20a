// Usage: npm run kills [-- KILLS]. Kills the server amid its work, and checks the store after each restart.
import { rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { scratchFolder } from '../../support/paths';
import { KillRun } from './kills';

const kills = Number(process.argv[2] ?? 500);
const seed = Number(process.env.TEST_SEED ?? Math.floor(Date.now() / 1000));
const scratch = (process.env.TWINSCOPE_TEST_SCRATCH = scratchFolder());
const run = new KillRun(seed);

console.log(`${kills} kills, with TEST_SEED=${seed}`);
const onKill = () => process.stderr.isTTY && process.stderr.write(`${run.kills}\r`);
// Most of a kill's cost is the next start, which keeps one core busy.
await run.run(kills, { foldersAtOnce: availableParallelism(), onKill });
rmSync(scratch, { recursive: true });
console.table(run.tally);
console.log(
  `${run.kills} kills and ${run.calls} acknowledged calls in ${Math.round(process.uptime())} s; every check held.`,
);
if (run.missed.length > 0) {
  console.error(`No kill hit: ${run.missed.join(', ')}`);
  process.exitCode = 1;
}
