import { readdirSync } from 'node:fs';
import path from 'node:path';
import { eventually } from '../support/server';
import { pointsOf, reduced } from './model';
import { ALL_TIME, gridOf, loadRecords, multi, record, scanAll, testStore } from './support';

const DAY_MS = 86_400_000;
const ENDLESS = 'SELECT sum(hash(range)) FROM range(100000000000000)';
const RAW = { kind: 'raw' };
let store;
let tablesMade = 0;

beforeAll(async () => {
  // An eighth of what the long table's series take, so that reads both hit and miss.
  store = await testStore({ storeCacheBytes: 2_000_000, resultPoints: 100_000, seriesPerTable: 9000 });
});
afterAll(() => store.close());

async function newTable() {
  const name = { database: 'plant', table: `table${tablesMade++}` };
  const table = await store.telemetry.ensureTable(name);
  const write = async (records, options = undefined) => (await store.telemetry.write(name, records, options)).rejected;
  const read = (range = ALL_TIME, resolution = RAW, series = table.series()) =>
    store.telemetry.read([{ series }], range, resolution);
  return { name, table, write, read };
}

const segmentFiles = () => readdirSync(path.join(store.folder, 'segments'));
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

describe('a long history', () => {
  const STEPS = 45_000;
  const SERIES = 24;
  const valueOf = (series, step) => ((step * 7919 + series * 31) % 10_007) / 100;
  const expected = (series) => times(STEPS, (step) => ({ time: BigInt(step * 1e7), value: valueOf(series, step) }));
  let long;

  beforeAll(async () => {
    long = await newTable();
    const keys = times(SERIES, (series) => ({ dimensions: [{ name: 'id', value: `s${series}` }], measureName: 'm' }));
    // Two loads share the first two thirds of the time, step by step, and a third has the rest.
    for (const steps of [
      times(15_000, (at) => 2 * at),
      times(15_000, (at) => 2 * at + 1),
      times(STEPS - 30_000, (at) => 30_000 + at),
    ]) {
      const rows = gridOf(keys, steps, (_series, step) => step * 10, valueOf);
      await store.telemetry.withSession(({ load }) => load(long.name, rows));
    }
  });

  test.each([
    { kind: 'buckets', aggregate: 'max', intervalMs: 7001 },
    { kind: 'buckets', aggregate: 'count', intervalMs: 400_000 },
    { kind: 'fit', maxPoints: 100, intervalMs: 9000 },
    { kind: 'raw', order: 'descending', limit: 4000 },
  ])('is read whole across blocks and runs as %j', async (resolution) => {
    const reads = times(SERIES, (series) => ({ series: long.table.seriesWith('id', `s${series}`) }));
    const range = { from: 12_345_000_001n, to: 440_000_000_000n };
    const results = await store.telemetry.read(reads, range, resolution);
    for (const series of [0, 17]) {
      const inRange = expected(series).filter(({ time }) => range.from <= time && time <= range.to);
      expect(pointsOf(results[series])).toEqual(reduced(inRange, resolution));
    }
  });

  test('gives the latest point before a time in the past', async () => {
    const reads = [2, 9, 23].map((series) => ({ series: long.table.seriesWith('id', `s${series}`) }));
    const results = await store.telemetry.latest(reads, 200_019_999_999n);
    expect(results).toEqual(
      [2, 9, 23].map((series) => ({ kind: 'double', times: [200_010], values: [valueOf(series, 20_001)] })),
    );
  });

  test('is refused past the limit on points, and stops when aborted', async () => {
    await expect(long.read()).rejects.toThrow(/limits\.resultPoints/);
    const controller = new AbortController();
    const reading = store.telemetry.read(
      [{ series: long.table.series() }],
      ALL_TIME,
      { kind: 'fit', maxPoints: 9, intervalMs: 1e6 },
      controller.signal,
    );
    controller.abort(new Error('enough'));
    await expect(reading).rejects.toThrow('enough');
  });

  test('is scanned from the files, tracks and times that may matter alone', async () => {
    const pruning = {
      range: { from: 400_000_000_000n, to: 400_010_000_000n },
      keeps: (dimensions) => /^s2$|^s7$/.test(dimensions.get('id')),
    };
    const sql = await store.telemetry.withSession(({ scan }) => scan(long.table, long.table.columns, pruning));
    expect(sql.match(/\.parquet/g)).toHaveLength(1);
    expect(await scanAll(store.telemetry, long.name, pruning)).toEqual(
      [2, 7].flatMap((series) =>
        [40_000, 40_001].map((step) => [`s${series}`, 'm', BigInt(step * 1e7), valueOf(series, step)]),
      ),
    );
  });
});

test('doubles come back from a segment bit for bit', async () => {
  const { write, read } = await newTable();
  const values = [
    ...times(200, (at) => at / 100),
    -0,
    0.1 + 0.2,
    1e-7,
    5e-324,
    Number.MAX_VALUE,
    -Number.MAX_VALUE,
    2 ** 53,
    (2 ** 53 + 2) / 100,
  ];
  await write(values.map((value, ms) => record('a', ms, value)));
  await store.telemetry.compact();
  expect((await read())[0].values).toEqual(values);
});

test('series read as one are merged by time, and integers among doubles are doubles', async () => {
  const { write, read } = await newTable();
  await write([
    record('a', 1, 1.5),
    record('a', 3, 3.5),
    record('a', 2, 2n ** 60n, { measureName: 'n' }),
    record('b', 3, 4.5),
  ]);
  expect(await read()).toEqual([
    { kind: 'double', times: [1, 2, 3, 3], values: [1.5, 2 ** 60, 3.5, 4.5], interleaved: true },
  ]);
  expect(await read(ALL_TIME, RAW, [])).toMatchObject([{ times: [] }]);
});

test('small runs are merged into one, and a read that is under way keeps its files', async () => {
  const { name, table, write } = await newTable();
  await store.telemetry.compact();
  const before = segmentFiles().length;
  await write([record('a', 0, 0)]);
  await store.telemetry.compact();
  await store.telemetry.withSession(async ({ connection, scan }) => {
    const sql = await scan(table, table.columns);
    for (let ms = 1; ms < 8; ms++) await loadRecords(store.telemetry, name, [record('a', ms, ms)]);
    await eventually(() => expect(table.segments).toHaveLength(1));
    expect((await connection.runAndReadAll(sql)).getRows()).toEqual([['a', 'm', 0n, 0]]);
  });
  await store.telemetry.compact();
  expect(segmentFiles()).toHaveLength(before + 1);
  expect(await scanAll(store.telemetry, name)).toHaveLength(8);
});

describe('retention', () => {
  const keepDays = (name, magneticDays) =>
    store.telemetry.definitions.updateTable(name, () => ({ retention: { memoryHours: 1, magneticDays } }));

  test('hides expired records at once, and then removes them and their series for good', async () => {
    const { name, table, write, read } = await newTable();
    const aged = (id, days) => record(id, Date.now() - days * DAY_MS, days);
    for (const records of [
      [aged('gone', 9), aged('kept', 8)],
      [aged('kept', 7), aged('kept', 2)],
    ]) {
      await write(records);
      await store.telemetry.compact();
    }
    await write([aged('kept', 6), aged('kept', 1)]);
    await keepDays(name, 5);
    expect((await read())[0].values).toEqual([2, 1]);
    expect(await scanAll(store.telemetry, name)).toHaveLength(2);
    expect(await store.telemetry.latest([{ series: table.seriesWith('id', 'gone') }], ALL_TIME.to)).toMatchObject([
      { times: [] },
    ]);

    // The store's own timer does this.
    await eventually(() => expect(table.series()).toHaveLength(1));
    await keepDays(name, 100);
    await store.restart();
    expect((await scanAll(store.telemetry, name)).map((row) => row.at(-1))).toEqual([2, 1]);
    expect(store.telemetry.findTable(name).series()).toHaveLength(1);
  });

  test('deletes the files of a table that has expired or is deleted', async () => {
    const before = segmentFiles();
    const [expired, deleted] = [await newTable(), await newTable()];
    for (const { write } of [expired, deleted]) await write([record('a', 1, 1)]);
    await store.telemetry.compact();
    expect(segmentFiles()).toHaveLength(before.length + 2);
    await keepDays(expired.name, 1);
    await store.telemetry.definitions.deleteTable(deleted.name);
    await store.telemetry.compact();
    expect(segmentFiles()).toEqual(before);
  });
});

describe('a table', () => {
  const reasonsFor = async (records) => {
    const { name, write } = await newTable();
    const rejected = await write(records);
    await store.telemetry.definitions.deleteTable(name);
    return rejected.map(({ index, reason }) => `${index} ${reason}`);
  };

  test.each([
    [
      '128 dimension names',
      128,
      (at) => ({ dimensions: [{ name: `d${at}`, value: 'x' }] }),
      /at most 128 dimension names/,
    ],
    ['8,192 measure names', 8192, (at) => ({ measureName: `m${at}` }), /at most 8192 measure names/],
    ['1,024 attribute names', 1024, (at) => ({ measure: multi({ [`a${at}`]: 1 }) }), /at most 1024 attribute names/],
    [
      'as many series as the limit',
      9000,
      (at) => ({ dimensions: [{ name: 'id', value: `s${at}` }] }),
      /limits\.seriesPerTable/,
    ],
  ])('takes %s and no more', async (_what, most, vary, reason) => {
    expect(await reasonsFor(times(most + 1, (at) => record('a', at, 1, vary(at))))).toEqual([
      expect.stringMatching(new RegExp(`^${most} .*${reason.source}`)),
    ]);
  });
});

describe('a bulk load', () => {
  test('rejects the lines that a write would, for the same reasons', async () => {
    const records = [
      record('a', 1, 1.5),
      record('a', 1, 2.5),
      record('a', 2, Infinity),
      record('a', 3, 'text'),
      record('a', -1, 1),
      record('', 1, 1),
      record('a', 1, 'x'.repeat(2049), { measureName: 'long' }),
      record('a', 1, 1, { measureName: 'time' }),
      record('a', 1, 0, { measureName: 'wide', measure: multi({ ts_bad: 1, fine: 1 }) }),
      record('a', 2, 0, { measureName: 'wide', measure: multi({ fine: 1 }) }),
      record('a', 3, 0, { measureName: 'wide', measure: multi({ fine: 1, note: 'x'.repeat(2041) }) }),
      record('a', 4, 0, { measureName: 'wide', measure: multi(Object.fromEntries(times(257, (at) => [`f${at}`, 1]))) }),
      record('a', 1, 'half a pair: \ud83c', { measureName: 'long' }),
    ];
    const [written, loaded] = [await newTable(), await newTable()];
    const timeless = (reason) => reason.replace(/\[.*\)/, '');
    const rejected = (await written.write(records)).map(({ index, reason }) => [index, timeless(reason)]);
    const outcome = await loadRecords(store.telemetry, loaded.name, records);
    expect(rejected.map(([index]) => index)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12]);
    expect(outcome.rejected.map(({ line, reason }) => [line, timeless(reason)])).toEqual(rejected);
    expect(await scanAll(store.telemetry, loaded.name)).toEqual(await scanAll(store.telemetry, written.name));
  });

  test('that fails after widening a measure loses none of its integers', async () => {
    const { name, write } = await newTable();
    await write([record('a', 1, 21n)]);
    const rows = gridOf(
      [record('a', 2, 0.5), undefined],
      [0],
      () => 2,
      () => 0.5,
    );
    // The second row names a key that is not there.
    await expect(store.telemetry.withSession(({ load }) => load(name, rows, { typing: 'lenient' }))).rejects.toThrow();
    await store.telemetry.compact();
    await store.restart();
    expect((await scanAll(store.telemetry, name)).map((row) => row.at(-1))).toEqual([21]);
  });

  test('widens for a fraction when lenient, and changes nothing the second time', async () => {
    const { name, write, read } = await newTable();
    const load = (records) => loadRecords(store.telemetry, name, records, { typing: 'lenient' });
    await write([record('a', 1, 21n)]);
    await store.telemetry.compact();
    expect(await load([record('a', 2, 22)])).toMatchObject({ stored: 1 });
    expect(await read()).toMatchObject([{ kind: 'bigint', values: [21, 22] }]);

    const records = [record('a', 1, 21), record('a', 2, 22n), record('a', 3, 22.5), record('a', 4, 23n)];
    expect(await load(records)).toMatchObject({ stored: 2, unchanged: 2, rejectedCount: 0 });
    const files = segmentFiles();
    expect(await load(records)).toMatchObject({ stored: 0, unchanged: 4, rejectedCount: 0 });
    expect(segmentFiles()).toEqual(files);
    expect(await read()).toMatchObject([{ kind: 'double', values: [21, 22, 22.5, 23] }]);
  });
});

describe('a session', () => {
  const runs = (sql, signal = undefined) =>
    store.telemetry.withSession(({ connection }) => connection.run(sql), signal);

  test('reaches no other file, loads no extension and changes no setting', async () => {
    await expect(runs(`FROM read_text('${store.folder}/format.json')`)).rejects.toThrow(/Permission Error/);
    await expect(runs(`COPY (SELECT 1) TO '${store.folder}/out.csv'`)).rejects.toThrow(/Permission Error/);
    await expect(runs('SET enable_external_access = true')).rejects.toThrow(/locked/);
    const settings = await runs(
      `SELECT current_setting('autoinstall_known_extensions'), current_setting('autoload_known_extensions'), current_setting('memory_limit')`,
    );
    expect(await settings.getRows()).toEqual([[false, false, '384.0 MiB']]);
  });

  test('is interrupted by its signal', async () => {
    const controller = new AbortController();
    const work = ({ connection }) => {
      controller.abort(new Error('enough'));
      return connection.run(ENDLESS);
    };
    await expect(store.telemetry.withSession(work, controller.signal)).rejects.toThrow('enough');
  });

  test('is interrupted when the store closes', async () => {
    const other = await testStore();
    let closed;
    const work = ({ connection }) => {
      closed = other.close();
      return connection.run(ENDLESS);
    };
    await expect(other.telemetry.withSession(work)).rejects.toThrow('the store is closing');
    await closed;
  });

  test('names the memory limit when a statement cannot keep to it', async () => {
    const small = await testStore({ storeMemoryBytes: 20_000_000 });
    const sql = 'SELECT len(list(range)) FROM range(50000000)';
    await expect(small.telemetry.withSession(({ connection }) => connection.run(sql))).rejects.toThrow(
      /limits\.storeMemoryBytes/,
    );
    await small.close();
  });
});
