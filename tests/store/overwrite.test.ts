import fc from 'fast-check';
import { ALL_TIME, deleteRecords, record, scanAll, testStore } from './support';

let store;
let tablesMade = 0;

beforeAll(async () => (store = await testStore()));
afterAll(() => store.close());

async function newTable(options) {
  const name = { database: 'plant', table: `table${tablesMade++}` };
  await store.telemetry.ensureTable(name);
  const write = async (records, own = options) => (await store.telemetry.write(name, records, own)).rejected;
  return { name, write };
}

test('with overwrite, the last record of a key stays: in one write, in the buffer, after a seal and after a restart', async () => {
  const { name, write } = await newTable({ overwrite: true });
  async function expectValues(expected) {
    const series = store.telemetry.findTable(name).series();
    const [points] = await store.telemetry.read([{ series }], ALL_TIME, { kind: 'raw' });
    const [newest] = await store.telemetry.latest([{ series }], ALL_TIME.to);
    expect([...points.values]).toEqual(expected);
    expect([...newest.values]).toEqual(expected.slice(-1));
    expect((await scanAll(store.telemetry, name)).map((row) => row.at(-1))).toEqual(expected);
  }

  expect(await write([record('a', 1, 1), record('a', 2, 2), record('a', 2, 3)])).toEqual([]);
  await expectValues([1, 3]);
  let value = 3;
  for (const step of [() => undefined, () => store.telemetry.compact(), () => store.restart()]) {
    await step();
    // The second record brings back the value that the first has replaced.
    expect(await write([record('a', 1, 99), record('a', 1, 1), record('a', 2, ++value)])).toEqual([]);
    await expectValues([1, value]);
  }
  await store.telemetry.compact();
  await store.restart();
  await expectValues([1, value]);
});

test('of many repeats in any order, within one commit and across commits, the last stays', async () => {
  const { name, write } = await newTable({ overwrite: true });
  const point = fc.tuple(fc.constantFrom('a', 'b'), fc.nat(99), fc.constantFrom(0, 0, 1), fc.nat(2));
  const expected = new Map();
  for (const points of fc.sample(fc.array(point, { minLength: 300, maxLength: 300 }), 3)) {
    const records = points.map(([id, ms, nanos, value]) => record(id, ms, value, { time: BigInt(ms * 1e6 + nanos) }));
    for (const [id, ms, nanos, value] of points) expected.set(`${id} ${ms * 1e6 + nanos}`, value);
    expect(await write(records)).toEqual([]);
  }
  const rows = await scanAll(store.telemetry, name);
  expect(rows).toHaveLength(expected.size);
  expect(new Map(rows.map(([id, , time, value]) => [`${id} ${time}`, value]))).toEqual(expected);
});

test('a record that overwrites takes on the version of the one before it', async () => {
  const { write } = await newTable({ overwrite: true });
  await write([record('a', 1, 1, { version: 7n })], {});
  expect(await write([record('a', 1, 2)])).toEqual([]);
  expect(await write([record('a', 1, 2, { version: 7n })], {})).toEqual([]);
  expect(await write([record('a', 1, 3, { version: 6n })], {})).toMatchObject([{ existingVersion: 7n }]);
});

describe('types per measurement', () => {
  const of = (measurement, id, ms, value) => {
    const plain = record(id, ms, value);
    return { ...plain, dimensions: [{ name: 'measurement', value: measurement }, ...plain.dimensions] };
  };
  const typesOf = (name) => store.telemetry.findTable(name).measures.map(({ type }) => type);

  test('bind every series of a measurement and no other, through a seal and a restart', async () => {
    const { name, write } = await newTable({ typing: 'perMeasurement' });
    const big = 2n ** 62n + 1n;
    expect(
      await write([of('a', 'x', 1, 1.5), of('b', 'x', 1, big), of('c', 'x', 1, 'on'), of('d', 'x', 1, 2n)]),
    ).toEqual([]);
    for (const step of [
      () => undefined,
      () => store.restart(),
      () => store.telemetry.compact(),
      () => store.restart(),
    ]) {
      await step();
      const rejected = await write([of('a', 'y', 2, 1n), of('b', 'y', 2, 1.5), of('c', 'x', 2, true)]);
      expect(rejected.map(({ reason }) => /has the type (\w+)/.exec(reason)[1])).toEqual([
        'DOUBLE',
        'BIGINT',
        'VARCHAR',
      ]);
      expect(typesOf(name)).toEqual(['DOUBLE', 'BIGINT', 'VARCHAR']);
      expect((await scanAll(store.telemetry, name)).map((row) => [row[0], ...row.slice(-3)])).toEqual([
        ['a', 1.5, null, null],
        ['b', null, big, null],
        ['c', null, null, 'on'],
        ['d', null, 2n, null],
      ]);
    }
  });

  test('are not made by other writers', async () => {
    const { write } = await newTable({});
    expect(await write([of('a', 'x', 1, 1.5), of('b', 'x', 1, 'on')])).toMatchObject([{ index: 1 }]);
  });

  test('go with the last record of their measurement', async () => {
    const { name, write } = await newTable({ typing: 'perMeasurement' });
    await write([of('a', 'x', 1, 1.5), of('b', 'x', 1, 'on'), of('c', 'x', 1, 2.5), of('d', 'x', 1, true)]);
    await deleteRecords(store.telemetry, name, `measurement IN ('a', 'b')`);
    expect(await write([of('a', 'x', 1, 1n), of('b', 'x', 1, 3.5)])).toEqual([]);
    await deleteRecords(store.telemetry, name, `measurement IN ('b', 'c')`);
    await store.restart();
    expect(typesOf(name)).toEqual(['BOOLEAN', 'BIGINT']);
    expect(await write([of('e', 'x', 1, 'off'), of('d', 'y', 1, 'off')])).toMatchObject([{ index: 1 }]);
  });

  test('still take exact integers after another writer has widened them', async () => {
    const { write } = await newTable({ typing: 'perMeasurement' });
    await write([of('a', 'x', 1, 1n)]);
    await write([record('x', 1, 1.5)], { typing: 'lenient' });
    expect(await write([of('a', 'x', 2, 2n), of('a', 'x', 3, 2n ** 62n + 1n)])).toMatchObject([{ index: 1 }]);
  });
});

test('an empty text is kept where a write allows it: in the journal, in a segment and through a merge', async () => {
  const { name, write } = await newTable({ overwrite: true, allowsEmptyText: true });
  expect(await write([record('a', 1, '')], {})).toMatchObject([{ index: 0 }]);
  await write([record('a', 1, ''), record('a', 2, 'on'), record('a', 3, 'off')]);
  const replace = () => write([record('a', 3, '')]);
  const compact = () => store.telemetry.compact();
  for (const step of [compact, replace, () => store.restart(), compact]) await step();
  const series = store.telemetry.findTable(name).series();
  const [points] = await store.telemetry.read([{ series }], ALL_TIME, { kind: 'raw' });
  expect([...points.values]).toEqual(['', 'on', '']);
  expect((await scanAll(store.telemetry, name)).map((row) => row.at(-1))).toEqual(['', 'on', '']);
});

test.each([
  ['a stored type', [record('b', 2, 2), record('a', 2, 'on')]],
  ['a type that the write itself brings', ['on', 2].map((value, ms) => record('a', ms, value, { measureName: 'new' }))],
  ['its time', [record('b', 2, 2), record('a', -1, 1)]],
])(
  'a write that is all or nothing leaves no trace when a record fails on %s, and costs no other',
  async (_what, records) => {
    const { name, write } = await newTable({ overwrite: true, isAllOrNothing: true });
    expect(await write([record('a', 1, 1)])).toEqual([]);
    expect(await Promise.all([write(records), write([record('a', 3, 3)])])).toMatchObject([[{ index: 1 }], []]);
    expect((await scanAll(store.telemetry, name)).map((row) => row.at(-1))).toEqual([1, 3]);
    expect(store.telemetry.findTable(name).series()).toHaveLength(1);
  },
);
