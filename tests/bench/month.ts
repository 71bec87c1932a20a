// Usage: npx tsx tests/bench/month.ts [--days N] [--keep FOLDER] [PART...]. The parts are month and year.
// --days shortens both. With --keep, the loaded data stays in that folder, and later runs use it again.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { scratchFolder } from '../support/paths';
import { checkAnswer, checkChart, expectedOf } from './store/answers';
import { folderBytes, median, peakMemory, printTable, using } from './store/measure';
import { startVictoria } from './store/peers';
import { DAY_MS, fleetOf, midnightBefore, valueOf } from './store/readings';
import { loadSteps, startTwinscope } from './store/twinscope';

const { values: options, positionals: chosen } = parseArgs({
  options: { days: { type: 'string' }, keep: { type: 'string' } },
  allowPositionals: true,
});
if (options.days && !/^[1-9]\d*$/.test(options.days)) throw new Error('--days takes a whole number, from 1 up');
const root = options.keep ?? scratchFolder();

const STEP_MS = 10_000;
const DAY = DAY_MS / STEP_MS;
const HOUR = DAY / 24;
const KATHMANDU_AHEAD = 5.75 * HOUR;
const CHART = { maxDataPoints: 1000 };

const turns = (count, queryOf) => Array.from({ length: count }, (_, turn) => queryOf(turn));

/** Gives a fleet and the folders of its data, which `load` fills unless an earlier run has. */
async function loaded(name, days, shape, load) {
  const folder = path.join(root, `${name}-${days}`);
  const mark = path.join(folder, 'start-ms');
  const isLoaded = existsSync(mark);
  const startMs = isLoaded ? Number(readFileSync(mark, 'utf8')) : midnightBefore(days + 1);
  const fleet = fleetOf({ ...shape, stepMs: STEP_MS, startMs });
  const data = { fleet, ours: path.join(folder, 'twinscope'), theirs: path.join(folder, 'victoria-metrics') };
  if (!isLoaded) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(data.ours, { recursive: true });
    await load(data);
    writeFileSync(mark, String(startMs));
  }
  return data;
}

async function loadTwinscope(fleet, folder, steps) {
  await using(startTwinscope(fleet, folder), (system) => system.setUp());
  await loadSteps(fleet, folder, 0, steps);
}

async function loadVictoria(fleet, folder, steps) {
  await using(startVictoria(fleet, folder), (system) => system.load(0, steps));
  // Stopping it has flushed all that it took in.
  await using(startVictoria(fleet, folder), (system) => system.merge());
}

async function timed(system, query) {
  const started = performance.now();
  const reply = await system.read(query);
  return { ms: performance.now() - started, system, query, reply };
}

/** For each system, its timed reads. The systems take turns at each query. */
async function takeTurns(systems, queries) {
  const reads = systems.map(() => []);
  for (const query of queries) {
    for (const [at, system] of systems.entries()) reads[at].push(await timed(system, query));
  }
  return reads;
}

const medianMs = (reads) => median(reads.map(({ ms }) => ms));

/** The mean of the line through the points, for each local day. The range cuts the first day and the last. */
function kathmanduDays({ timeOf }, { series, toStep }) {
  const daysOf = (one) => {
    const days = [];
    for (let midnight = -KATHMANDU_AHEAD; midnight < toStep; midnight += DAY) {
      const [first, last] = [Math.max(midnight, 0), Math.min(midnight + DAY, toStep - 1)];
      let area = (valueOf(one, first) + valueOf(one, last)) / 2;
      for (let step = first + 1; step < last; step++) area += valueOf(one, step);
      days.push([timeOf(midnight), area / (last - first)]);
    }
    return days;
  };
  return new Map(series.map((one) => [one, daysOf(one)]));
}

/** The mean of all series, which belongs to no entity. */
function meansOfAll(fleet, query) {
  const members = [...expectedOf(fleet, query).values()];
  const sumAt = (at) => members.reduce((sum, points) => sum + points[at][1], 0);
  return new Map([[undefined, members[0].map(([time], at) => [time, sumAt(at) / members.length])]]);
}

/** Checks timed reads against the generator. A query may name the function that gives its `expected` answer. */
function check(reads) {
  const answers = new Map();
  for (const { system, query, reply } of reads) {
    const actual = system.parse(String(reply), query);
    if (query.kind === 'chart') checkChart(system.name, actual, system.fleet, query);
    else {
      if (!answers.has(query)) answers.set(query, (query.expected ?? expectedOf)(system.fleet, query));
      checkAnswer(system.name, actual, answers.get(query));
    }
  }
}

/** Narrow reads come first, so that no wide one has warmed a cache for them. Only the wide reads repeat. */
function monthReads({ all, group, groups }, steps) {
  const whole = { fromStep: 0, toStep: steps };
  const daily = { kind: 'buckets', series: all, ...whole, bucketSteps: DAY };
  const repeated = (query) => turns(9, () => query);
  const pastHour = (turn) => {
    const fromStep = ((turn * 97) % (steps / HOUR)) * HOUR;
    return { kind: 'raw', series: [3 * turn], fromStep, toStep: fromStep + HOUR };
  };
  const hourly = (turn) => ({ kind: 'buckets', series: [3 * turn + 1], ...whole, bucketSteps: HOUR });
  const chart = (turn) => ({ kind: 'chart', series: [3 * turn + 2], ...whole, more: CHART });
  const maxima = (turn) => ({
    kind: 'buckets',
    series: group(turn % groups),
    ...whole,
    bucketSteps: 6 * HOUR,
    aggregate: 'max',
  });
  const localDays = { aggregate: 'timeAvg', more: { interval: '1d', timezone: 'Asia/Kathmandu' } };
  const grouped = { more: { groupBy: ['propertyName'], combine: 'avg' } };
  return [
    { name: 'One series raw, for a past hour', queries: turns(65, pastHour), isCompared: true },
    { name: 'One series, hourly means', queries: turns(65, hourly), isCompared: true },
    { name: 'One series, the default chart', queries: turns(65, chart) },
    { name: '50 series, 6-hourly maxima', queries: turns(3 * groups, maxima), isCompared: true },
    { name: '200 series, daily means', queries: repeated(daily), isCompared: true },
    {
      name: '200 series, daily `timeAvg` in Asia/Kathmandu',
      queries: repeated({ ...daily, ...localDays, expected: kathmanduDays }),
    },
    {
      name: '200 series, daily means with `groupBy`',
      queries: repeated({ ...daily, ...grouped, expected: meansOfAll }),
    },
  ];
}

async function compare(ours, theirs, steps) {
  const [rows, reads] = [[], []];
  for (const { name, queries, isCompared } of monthReads(ours.fleet, steps)) {
    const [our, their] = await takeTurns(isCompared ? [ours, theirs] : [ours], queries);
    reads.push(...our, ...(their ?? []));
    const comparison = their ? [medianMs(their), their[0].ms, medianMs(their) / medianMs(our)] : ['', '', ''];
    rows.push([name, medianMs(our), our[0].ms, ...comparison]);
  }
  check(reads);
  printTable(['Read, ms', 'Twinscope', 'Its first', 'VictoriaMetrics', 'Its first', 'Times faster'], rows);
}

async function month() {
  const days = Math.min(30, options.days ?? Infinity);
  const steps = days * DAY;
  const data = await loaded('month', days, { size: 200, groups: 4 }, async ({ fleet, ours, theirs }) => {
    await loadTwinscope(fleet, ours, steps);
    await loadVictoria(fleet, theirs, steps);
  });
  const points = data.fleet.size * steps;
  await using(startTwinscope(data.fleet, data.ours), async (ours) => {
    await using(startVictoria(data.fleet, data.theirs), async (theirs) => {
      await compare(ours, theirs, steps);
      printTable(
        [`${days} days of 200 series at 10 seconds`, ours.name, theirs.name],
        [
          ['Bytes a point on disk', folderBytes(ours.data) / points, folderBytes(theirs.data) / points],
          ['Peak memory, MB', peakMemory(ours.pid), peakMemory(theirs.pid)],
        ],
      );
    });
    const rollupBytes = await ours.metric('twinscope_store_rollup_bytes');
    printTable(['Rollups', ours.name], [['Bytes a point on disk', rollupBytes / points]]);
  });
}

/** No series is charted twice over the year, and no day twice. */
async function year() {
  const days = Math.min(365, options.days ?? Infinity);
  const data = await loaded('year', days, { size: 20, groups: 1 }, ({ fleet, ours }) =>
    loadTwinscope(fleet, ours, days * DAY),
  );
  await using(startTwinscope(data.fleet, data.ours), async (ours) => {
    const zones = [undefined, 'Europe/Berlin'].map((timezone) => ({ timezone, ofDay: [], ofYear: [] }));
    for (const series of data.fleet.all) {
      const { timezone, ofDay, ofYear } = zones[series % zones.length];
      const chart = { kind: 'chart', series: [series], more: { ...CHART, timezone } };
      const day = (series * 17) % days;
      ofDay.push(await timed(ours, { ...chart, fromStep: day * DAY, toStep: (day + 1) * DAY }));
      ofYear.push(await timed(ours, { ...chart, fromStep: 0, toStep: days * DAY }));
    }
    check(zones.flatMap(({ ofDay, ofYear }) => [...ofDay, ...ofYear]));
    printTable(
      ['The default chart of one series at 10 seconds', 'A day, ms', `${days} days, ms`, 'Ratio'],
      zones.map(({ timezone = 'No zone', ofDay, ofYear }) => {
        const [dayMs, yearMs] = [medianMs(ofDay), medianMs(ofYear)];
        return [timezone, dayMs, yearMs, yearMs / dayMs];
      }),
    );
  });
}

try {
  for (const part of [month, year]) if (chosen.length === 0 || chosen.includes(part.name)) await part();
} finally {
  if (!options.keep) rmSync(root, { recursive: true, force: true });
}
