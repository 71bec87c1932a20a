// Usage: npx tsx tests/bench/store.ts [POINTS_PER_SERIES] [PART...]. The parts are peers, history and shapes.
import { mkdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { scratchFolder } from '../support/paths';
import { folderBytes, median, peakMemory, printTable, readTime, readTimes, using, writeRate } from './store/measure';
import { startInflux, startVictoria } from './store/peers';
import { denseFleet as fleet, noise } from './store/readings';
import { loadSteps, startTwinscope } from './store/twinscope';

const [size = '20000', ...chosen] = process.argv.slice(2);
const STEPS = Number(size);
if (!(STEPS >= 4000 && STEPS % 1000 === 0)) throw new Error('give a multiple of 1000, from 4000 up');

const HOUR_STEPS = 3600;
/** Lets compactions end before reads are timed. */
const SETTLE_MS = 12_000;
const NO_CACHE = { storeCacheBytes: 1 };

const { all, size: SERIES } = fleet;
const singles = all.filter((series) => series % 37 === 0).map((series) => [series]);
const groups = [1, 6].map(fleet.group);
const lastHour = (toStep) => ({ fromStep: toStep - HOUR_STEPS, toStep });
const hourReads = (toStep) => singles.map((series) => ({ kind: 'raw', series, ...lastHour(toStep) }));
const bucketed = (series, count) => ({
  kind: 'buckets',
  series,
  fromStep: 0,
  toStep: STEPS,
  bucketSteps: STEPS / count,
});

const reads = [
  ['One series raw for an hour', hourReads(STEPS), 10],
  ['One series into 1,000 buckets', singles.map((series) => bucketed(series, 1000)), 10],
  ['100 series into 200 buckets', groups.map((series) => bucketed(series, 200)), 8],
  ['Latest value of 1,000 series', [{ kind: 'latest', series: all, ...lastHour(STEPS) }], 60],
];

const scratch = scratchFolder();
let foldersMade = 0;

function newFolder() {
  const folder = path.join(scratch, String(foldersMade++));
  mkdirSync(folder);
  return folder;
}

/** For each system, the time of each read. */
async function timeReads(systems) {
  const byRead = [];
  for (const [, queries, rounds] of reads) byRead.push(await readTimes(systems, queries, rounds));
  return systems.map((_, at) => byRead.map((times) => times[at]));
}

async function fill(system) {
  await system.setUp?.();
  const rate = await writeRate(system, 0, STEPS);
  await system.settle?.();
  await setTimeout(SETTLE_MS);
  return { rate, bytes: folderBytes(system.data) / (SERIES * STEPS) };
}

/** The two take turns, so that neither gains from the order. */
async function timeSelections(system) {
  const query = { kind: 'buckets', series: all, ...lastHour(STEPS), fromStep: STEPS - 1000, bucketSteps: 10 };
  const [byType, byGraph] = [[], []];
  for (let round = 0; round < 5; round++) {
    byType.push(await readTime(system, [query], 5));
    byGraph.push(await readTime(system, [{ ...query, byGraph: true }], 5));
  }
  return [median(byType), median(byGraph), median(byGraph) / median(byType)];
}

async function peers() {
  const data = newFolder();
  const [systems, results] = [[], []];
  try {
    for (const start of [
      () => startTwinscope(fleet, data),
      () => startInflux(fleet, newFolder()),
      () => startVictoria(fleet, newFolder()),
    ]) {
      systems.push(await start());
      results.push(await fill(systems.at(-1)));
    }
    const [cached] = await timeReads(systems.slice(0, 1));
    Object.assign(results[0], {
      cached,
      selections: await timeSelections(systems[0]),
      memory: peakMemory(systems[0].pid),
    });
    await systems[0].stop();
    systems[0] = await startTwinscope(fleet, data, NO_CACHE);
    const times = await timeReads(systems);
    systems.forEach(({ pid }, at) => (results[at] = { times: times[at], memory: peakMemory(pid), ...results[at] }));
  } finally {
    for (const system of systems) await system.stop();
  }
  const [ours, influx, victoria] = results;

  const of = (figure) => [ours, influx, victoria].map((results) => results[figure]);
  printTable(
    [`${SERIES} series of ${STEPS} points`, 'Twinscope', 'InfluxDB', 'VictoriaMetrics'],
    [
      ['Records written a second', ...of('rate')],
      ['Bytes a point on disk', ...of('bytes')],
      ['Peak memory, MB', ...of('memory')],
    ],
  );
  const columns = [ours.times, influx.times, victoria.times, ours.cached];
  const geometricMean = (times) => times.reduce((product, time) => product * time) ** (1 / times.length);
  printTable(
    ['Read, ms', 'Twinscope, cache off', 'InfluxDB', 'VictoriaMetrics', 'Twinscope, cached'],
    [
      ...reads.map(([name], at) => [name, ...columns.map((times) => times[at])]),
      ['Geometric mean', ...columns.map(geometricMean)],
    ],
  );
  printTable(
    ['History, ms', 'By component type', 'By PartiQL', 'Ratio'],
    [['1,000 entities into 100 buckets', ...ours.selections]],
  );
}

/** The same writes and the same last hour, after one and after ten times the history. */
async function history() {
  const rows = [];
  for (const times of [1, 10]) {
    const data = newFolder();
    await using(startTwinscope(fleet, data), (system) => system.setUp());
    await loadSteps(fleet, data, -times * STEPS, 0);
    const readHour = (system) => readTime(system, hourReads(HOUR_STEPS), 10);
    const [rate, cached, memory] = await using(startTwinscope(fleet, data), async (system) => {
      const rate = await writeRate(system, 0, HOUR_STEPS);
      await setTimeout(SETTLE_MS);
      return [rate, await readHour(system), peakMemory(system.pid)];
    });
    rows.push([
      times * STEPS * SERIES,
      rate,
      cached,
      await using(startTwinscope(fleet, data, NO_CACHE), readHour),
      memory,
    ]);
    rmSync(data, { recursive: true });
  }
  printTable(
    ['Points before', 'Records written a second', 'Last hour, ms', 'Last hour, cache off, ms', 'Peak memory, MB'],
    rows,
  );
}

async function shapes() {
  const jitterMs = (series, step) => Math.floor(noise(series + SERIES, step) * 200);
  const value = (series, step) => Math.floor(noise(series, step) * 100_001) / 100;
  const rows = [];
  for (const [name, shape] of [
    ['Times off the beat by up to 200 ms', { jitterMs }],
    ['Random values from 0.00 to 1,000.00', { value }],
    ['Both', { jitterMs, value }],
  ]) {
    const data = newFolder();
    await loadSteps(fleet, data, 0, STEPS, shape);
    rows.push([name, folderBytes(data) / (SERIES * STEPS)]);
  }
  printTable(['Harder data', 'Bytes a point on disk'], rows);
}

try {
  for (const part of [peers, history, shapes]) if (chosen.length === 0 || chosen.includes(part.name)) await part();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
