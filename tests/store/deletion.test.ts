import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ALL_TIME, deleteRecords, loadRecords, multi, record, scanAll, testStore } from './support';

const DAY_MS = 86_400_000;
const name = { database: 'plant', table: 'readings' };

let store;
async function open(limits = {}) {
  store = await testStore(limits);
  await store.telemetry.ensureTable(name);
}
afterEach(() => store.close());

const table = () => store.telemetry.findTable(name);
const remove = (where) => deleteRecords(store.telemetry, name, where);
const rows = () => scanAll(store.telemetry, name);
const wide = (id, ms, attributes) => record(id, ms, 0, { measureName: 'wide', measure: multi(attributes) });
const gap = (id, ms, more = {}) => ({ ...record(id, ms, 0), ...more });
const readsOf = (id) =>
  table()
    .seriesWith('id', id)
    .map((one) => ({ series: [one] }));
const pairsOf = ({ times, values }) => times.map((ms, at) => [ms, values[at]]);
const history = async (id) =>
  (await store.telemetry.read(readsOf(id), ALL_TIME, { kind: 'raw', withGaps: true })).map(pairsOf);
const latest = async (id) => (await store.telemetry.latest(readsOf(id), ALL_TIME.to)).flatMap(pairsOf);
const keepDays = (magneticDays) =>
  store.telemetry.definitions.updateTable(name, () => ({ retention: { memoryHours: 1, magneticDays } }));

async function write(records, options = undefined) {
  expect(await store.telemetry.write(name, records, options)).toEqual({ rejected: [] });
}

async function beforeAndAfterRestart(check) {
  await check();
  await store.restart();
  await check();
}

test('the point before a deleted one becomes the newest, and the key takes any version again', async () => {
  await open();
  await write([record('a', 1, 20), record('a', 3, 850, { version: 9n })]);
  expect(await latest('a')).toEqual([[3, 850]]);
  await remove('measure_value::double = 850');
  expect(await latest('a')).toEqual([[1, 20]]);
  await write([record('a', 2, 21)]);
  expect(await latest('a')).toEqual([[2, 21]]);
  await write([record('a', 3, 22)]);
  await beforeAndAfterRestart(async () => expect(await latest('a')).toEqual([[3, 22]]));
});

test('a delete and an overwrite rewrite only the segments that hold one of their records', async () => {
  await open();
  const files = () => table().segments.map(({ file }) => file);
  // The first two segments span the same series and times.
  for (const times of [[1, 4], [2, 3, 5], [6]]) {
    await loadRecords(
      store.telemetry,
      name,
      times.map((ms) => record('a', ms, ms)),
    );
  }
  const [first, second, third] = files();
  await remove('measure_value::double IN (3, 6)');
  await store.telemetry.compact();
  const rewritten = files()[1];
  expect(files()).toEqual([first, expect.not.stringMatching(`${second}|${third}`)]);
  expect(readdirSync(path.join(store.folder, 'segments'))).not.toContain(second);

  await loadRecords(store.telemetry, name, [record('a', 4, 40)], { overwrite: true });
  expect(files()).toContain(rewritten);
  expect(files()).not.toContain(first);
  expect((await rows()).map((row) => row.at(-1))).toEqual([1, 2, 40, 5]);
});

test('a measure keeps its type until its last record goes, and then also loses that it was widened', async () => {
  await open();
  await write([record('a', 1, 1n), record('b', 1, 2n), record('b', 2, 2.5)], { typing: 'lenient' });
  expect(await remove("id = 'b'")).toMatchObject({ records: 2, dropped: [] });
  expect(table().measures).toMatchObject([{ name: 'm', type: 'DOUBLE', widened: true }]);
  expect((await remove("id = 'a'")).dropped).toContainEqual({ role: 'measure', name: 'm' });
  await beforeAndAfterRestart(() => expect([table().measures, table().series()]).toEqual([[], []]));

  await write([record('a', 1, 'open')]);
  await beforeAndAfterRestart(async () => {
    expect(table().measures).toEqual([{ name: 'm', type: 'VARCHAR', dimensions: ['id'] }]);
    expect(await rows()).toEqual([['a', 'm', 1_000_000n, 'open']]);
  });
});

test('an attribute goes with its last value, and the others keep theirs in segments and journals', async () => {
  await open();
  await write([wide('a', 1, { typo: 1, speed: 2 }), wide('a', 2, { speed: 3, load: 4 })]);
  expect((await remove('typo = 1')).dropped).toEqual([{ role: 'attribute', name: 'typo' }]);
  await write([wide('a', 3, { load: 5, fresh: 6, typo: 'text' })]);
  await beforeAndAfterRestart(async () => {
    const values = (await history('a')).map((pairs) => pairs.map(([, value]) => value));
    const attributes = readsOf('a').map(({ series }) => series[0].attribute);
    expect([attributes, values]).toEqual([
      ['speed', 'load', 'fresh', 'typo'],
      [[3], [4, 5], [6], ['text']],
    ]);
  });
});

test('a series that an upsert has emptied does not keep the type of an attribute', async () => {
  await open();
  await write([wide('a', 1, { typo: 1 }), wide('b', 1, { typo: 1 })]);
  await write([{ ...wide('b', 1, { speed: 2 }), version: 2n }]);
  expect((await remove("id = 'a'")).dropped).toEqual([{ role: 'attribute', name: 'typo' }]);
  await beforeAndAfterRestart(async () => expect(await rows()).toEqual([['b', 'wide', 1_000_000n, 2]]));
});

test('expired records do not keep a type, nor come back under a later one', async () => {
  await open();
  const [old, recent] = [Date.now() - 9 * DAY_MS, Date.now()];
  await write([wide('a', old, { typo: 1 }), wide('a', recent, { typo: 2 }), wide('a', recent + 1, { speed: 3 })]);
  await keepDays(5);
  expect(await remove('typo > 0')).toMatchObject({ records: 1, dropped: [{ name: 'typo' }] });
  await keepDays(100);
  await write([wide('a', recent + 2, { fresh: 4 })]);
  expect((await rows()).map((row) => row.slice(3))).toEqual([
    [3, null],
    [null, 4],
  ]);
});

test('gaps stay while their series has a point, and go with its last', async () => {
  await open();
  await write([record('a', 1, 20), record('a', 2, 850), record('a', 9, 22)]);
  await store.telemetry.writeGaps(name, [gap('a', 3)]);
  expect(await remove('time BETWEEN from_milliseconds(2) AND from_milliseconds(8)')).toMatchObject({ records: 1 });
  expect((await history('a'))[0]).toEqual([
    [1, 20],
    [3, null],
    [9, 22],
  ]);

  await remove('true');
  expect(table().segments).toEqual([]);
  await store.restart();
  await write([record('a', 1, 19), record('b', 1, true, { measureName: 'door' })]);
  await beforeAndAfterRestart(async () => {
    expect([await history('a'), await history('b')]).toEqual([[[[1, 19]]], [[[1, true]]]]);
  });
});

test('the gaps of an attribute go with it, and those of the others stay', async () => {
  await open();
  await write([wide('a', 1, { typo: 1 }), wide('a', 2, { speed: 2 })]);
  const gaps = ['typo', 'speed'].map((attribute) => gap('a', 3, { measureName: 'wide', attribute }));
  await store.telemetry.writeGaps(name, gaps);
  await remove('typo = 1');
  await write([wide('a', 1, { typo: 5 })]);
  const speed = [
    [2, 2],
    [3, null],
  ];
  await beforeAndAfterRestart(async () => expect(await history('a')).toEqual([speed, [[1, 5]]]));
});

test('a write that waits for a delete meets the table as the delete left it', async () => {
  await open();
  await write([record('a', 1, 1)]);
  await store.telemetry.withSession(async (session) => {
    let waiting;
    await session.delete(name, async () => {
      waiting = write([record('a', 1, 'text')]);
      await session.connection.run('CREATE TEMP TABLE chosen AS SELECT 0 AS track, 1000000::BIGINT AS time');
      return 'chosen';
    });
    await waiting;
  });
  await beforeAndAfterRestart(async () => expect(await rows()).toEqual([['a', 'm', 1_000_000n, 'text']]));
});

test('a damaged segment stops only a delete that needs it, which then deletes nothing', async () => {
  await open();
  for (const ms of [1, 2, 3]) await loadRecords(store.telemetry, name, [record('a', ms, ms)]);
  const file = path.join(store.folder, 'segments', table().segments[2].file);
  const intact = readFileSync(file);
  writeFileSync(file, Buffer.alloc(intact.length));
  await store.restart();
  await expect(remove('time > from_milliseconds(1)')).rejects.toThrow(path.basename(file));
  expect(await remove('time <= from_milliseconds(2)')).toMatchObject({ records: 2, dropped: [] });

  writeFileSync(file, intact);
  await store.restart();
  expect(await history('a')).toEqual([[[3, 3]]]);
});

test('a condition that runs away is stopped, and writes go on', async () => {
  await open();
  await write([record('a', 1, 1)]);
  const numbers = ['x', 'y', 'z'].map((alias) => `UNNEST(sequence(1, 10000)) AS ${alias}s(${alias})`);
  const where = `(SELECT sum(sqrt(x + y + z)) FROM ${numbers.map((one) => `(SELECT * FROM ${one})`).join(', ')}) > 0`;
  await expect(deleteRecords(store.telemetry, name, where, { queryTimeoutMs: 200 })).rejects.toThrow(/queryTimeoutMs/);
  await write([record('a', 2, 2)]);
  expect(await rows()).toHaveLength(2);
});
