import { ALL_TIME, gridOf, loadRecords, multi, record, testStore } from './support';

const [HOUR, DAY] = [3_600_000, 86_400_000];
const JUNE = Date.parse('2026-06-01T00:00:00Z');
const STEP = 10_000;
const STEPS_A_DAY = DAY / STEP;
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const between = (fromMs, endMs) => ({ from: BigInt(fromMs) * 1_000_000n, to: BigInt(endMs) * 1_000_000n - 1n });
const noise = (step) => ((Math.imul(step, 0x9e3779b1) >>> 8) % 100) / 100;

let store;
let tablesMade = 0;
beforeAll(async () => (store = await testStore()));
afterAll(() => store.close());

/** A table of one series, with so many points whose time and value are functions of their number. */
async function tableOf(count, msOf, valueOf) {
  const name = { database: 'rollups', table: `table${tablesMade++}` };
  const table = await store.telemetry.ensureTable(name);
  const rows = gridOf(
    [{ dimensions: [{ name: 'id', value: 'a' }], measureName: 'm' }],
    times(count, Number),
    (_key, step) => msOf(step),
    (_key, step) => valueOf(step),
  );
  await store.telemetry.withSession(({ load }) => load(name, rows));
  return {
    name,
    table,
    /** The points of a read, and how many blocks it took. */
    async read(range, resolution, options = {}) {
      const before = await store.blocksRead();
      const [points] = await store.telemetry.read([{ series: table.series(), ...options }], range, resolution);
      return { ...points, blocks: (await store.blocksRead()) - before };
    },
  };
}

const daily = (aggregate, more = {}) => ({ kind: 'buckets', aggregate, intervalMs: DAY, ...more });

describe('twenty days at ten seconds, in which the value is the hour of the day', () => {
  const hourOf = (step) => Math.floor(((step % STEPS_A_DAY) * STEP) / HOUR);
  const valueOf = (step) => hourOf(step) + (step % 2 === 0 ? 0.25 : -0.25) * Math.round(1 + noise(step >> 1) * 100);
  const newTable = () => tableOf(20 * STEPS_A_DAY, (step) => JUNE + step * STEP, valueOf);
  let days;
  beforeAll(async () => (days = await newTable()));

  test('give their daily means without a point being read', async () => {
    expect(await days.read(ALL_TIME, daily('avg'))).toMatchObject({ values: times(20, () => 11.5), blocks: 0 });
  });

  test('give the days of Kathmandu, which start at 18:15 UTC, without a point being read', async () => {
    expect(await days.read(ALL_TIME, daily('count', { timezone: 'Asia/Kathmandu' }))).toMatchObject({
      times: times(21, (day) => JUNE + day * DAY - 5.75 * HOUR),
      values: [18.25 * 360, ...times(19, () => STEPS_A_DAY), 5.75 * 360],
      blocks: 0,
    });
  });

  test('read points only at the edges of a range', async () => {
    expect(await days.read(between(JUNE + DAY + 20_000, JUNE + 19 * DAY - 60_000), daily('count'))).toMatchObject({
      values: [STEPS_A_DAY - 2, ...times(16, () => STEPS_A_DAY), STEPS_A_DAY - 6],
      blocks: 2,
    });
  });

  test('give a chart without a point being read', async () => {
    const chart = await days.read(ALL_TIME, { kind: 'fit', intervalMs: DAY, maxPoints: 100 });
    const ofDay = (day) => times(STEPS_A_DAY, (step) => valueOf(day * STEPS_A_DAY + step));
    const extremes = times(20, (day) => [Math.min(...ofDay(day)), Math.max(...ofDay(day))]).flat();
    expect(chart).toMatchObject({ values: [...extremes, ofDay(19).at(-1)], thinned: true, blocks: 0 });
  });

  test('show a late point and an upsert at once and after they are sealed, and read points only around them', async () => {
    const { name, read } = await newTable();
    await store.telemetry.write(name, [
      record('a', JUNE + 2 * DAY + 1, 850),
      record('a', JUNE + 17 * DAY + HOUR, 851, { version: 2n }),
    ]);
    for (const step of [() => undefined, () => store.telemetry.compact()]) {
      await step();
      const { values, blocks } = await read(ALL_TIME, daily('max'));
      expect(values.flatMap((value, day) => (value > 100 ? [[day, value]] : []))).toEqual([
        [2, 850],
        [17, 851],
      ]);
      expect(blocks).toBeLessThanOrEqual(6);
    }
  });
});

test('expired points leave the rollups at once, and for good', async () => {
  const start = (Math.floor(Date.now() / DAY) - 10) * DAY;
  const { name, read } = await tableOf(8 * STEPS_A_DAY, (step) => start + step * STEP, noise);
  const retention = { memoryHours: 1, magneticDays: 5 };
  await store.telemetry.definitions.updateTable(name, () => ({ retention }));
  for (const step of [() => undefined, () => store.telemetry.compact()]) {
    await step();
    const keptAt = (now) => Math.floor((start + 8 * DAY - (now - 5 * DAY)) / STEP);
    const most = keptAt(Date.now());
    const { values } = await read(ALL_TIME, { kind: 'buckets', aggregate: 'count', intervalMs: 100_000 * DAY });
    expect(values[0]).toBeLessThanOrEqual(most);
    expect(values[0]).toBeGreaterThanOrEqual(keptAt(Date.now()));
  }
});

test('one point in 1970 does not make a short read of 300,000 others dearer', async () => {
  const { read } = await tableOf(300_001, (step) => (step === 0 ? 5000 : JUNE + step * 1000), noise);
  const { values, blocks } = await read(between(JUNE + 150_000_000, JUNE + 150_061_000), { kind: 'raw' });
  expect(values).toEqual(times(61, (at) => noise(150_000 + at)));
  expect(blocks).toBe(1);
  expect(await read(ALL_TIME, daily('count'))).toMatchObject({
    values: [1, 86_399, 86_400, 86_400, 40_801],
    blocks: 0,
  });
});

test.each([
  ['steady times and two decimals', (step) => step * STEP, noise],
  ['uneven times and any fraction', (step) => step * STEP + noise(step) * 900, Math.sin],
  ['a point a minute', (step) => step * 60_000, noise],
  ['ten points a day', (step) => step * 8_640_000, noise],
  ['one value', (step) => step * STEP, () => 1],
])('rollups of %s take at most half a byte a point, and less than the points', async (_, msOf, valueOf) => {
  const { table } = await tableOf(100_000, (step) => Math.round(msOf(step)), valueOf);
  const [{ bytes, indexes }] = table.segments;
  expect(indexes.rollupBytes).toBeLessThanOrEqual(Math.min(50_000, bytes - indexes.rollupBytes));
});

test('values whose squares overflow, and integers past 2^53, are read from their points', async () => {
  const huge = await tableOf(
    STEPS_A_DAY,
    (step) => step * STEP,
    (step) => (step % 2) * 1e200,
  );
  expect((await huge.read(ALL_TIME, daily('max'))).values).toEqual([1e200]);
  const name = { database: 'rollups', table: 'integers' };
  const table = await store.telemetry.ensureTable(name);
  await loadRecords(
    store.telemetry,
    name,
    times(STEPS_A_DAY, (step) => record('a', step * STEP, 2n ** 60n + BigInt(step))),
  );
  const [{ values }] = await store.telemetry.read([{ series: table.series() }], ALL_TIME, daily('max'));
  expect(values).toEqual([2n ** 60n + 8639n]);
});

test('long texts end a row group early, and the numbers beside them still add up', async () => {
  const name = { database: 'rollups', table: 'texts' };
  const table = await store.telemetry.ensureTable(name);
  // 4,000 of these fill a row group, so the last has too few rows for a rollup.
  const note = 'n'.repeat(2000);
  const records = times(8010, (step) =>
    record('a', step * STEP, 0, { measure: multi({ note, level: step + noise(step) }) }),
  );
  await loadRecords(store.telemetry, name, records);
  const series = table.series().filter(({ attribute }) => attribute === 'level');
  const before = await store.blocksRead();
  expect(await store.telemetry.read([{ series }], ALL_TIME, daily('count'))).toMatchObject([{ values: [8010] }]);
  expect((await store.blocksRead()) - before).toBe(1);
});
