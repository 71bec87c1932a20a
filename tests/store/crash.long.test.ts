import fc from 'fast-check';
import { KillRun, PHASES } from './kills/kills';

const KILLS = 20;
/** On a busy machine, a phase may end before the kill that was aimed at it arrives. */
const MOST_KILLS = 50;

test('kills hit a migration, seals, merges, deletes and overwrites, and each call holds whole or not at all', async () => {
  const run = new KillRun(fc.readConfigureGlobal().seed);
  await run.run(KILLS);
  while (run.missed.length > 0 && run.kills < MOST_KILLS) await run.run(PHASES.length);
  expect(run.missed).toEqual([]);
  expect(run.calls).toBeGreaterThan(KILLS);
}, 600_000);
