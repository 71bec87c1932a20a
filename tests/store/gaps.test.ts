import fc from 'fast-check';
import { ALL_TIME, multi, record, scanAll, testStore } from './support';

const name = { database: 'plant', table: 'readings' };
const WITH_GAPS = { kind: 'raw', withGaps: true };
const nanosOf = (ms) => BigInt(ms) * 1_000_000n;
const gap = (id, ms, more = {}) => ({
  dimensions: [{ name: 'id', value: id }],
  measureName: 'm',
  time: nanosOf(ms),
  ...more,
});
const pairsOf = ({ times, values }) => times.map((ms, at) => [ms, values[at]]);

let store;
async function open(limits = {}) {
  store = await testStore(limits);
  await store.telemetry.ensureTable(name);
}
afterEach(() => store.close());

const readsOf = (...ids) =>
  ids.flatMap((id) => store.telemetry.findTable(name).seriesWith('id', id)).map((one) => ({ series: [one] }));
const read = async (id, resolution = WITH_GAPS) =>
  (await store.telemetry.read(readsOf(id), ALL_TIME, resolution)).map(pairsOf);

/** Runs a check on rows in the buffer, replayed from the journal, in a segment, and in a segment after a restart. */
async function inEveryState(check) {
  const compact = () => store.telemetry.compact();
  for (const change of [() => undefined, store.restart, compact, store.restart]) {
    await change();
    await check();
  }
}

test("a gap is kept, even before its series' first point, and a point at its very time wins", async () => {
  await open();
  await store.telemetry.writeGaps(name, [gap('a', 5), gap('a', 20), gap('a', 30)]);
  await store.telemetry.write(name, [record('a', 10, 1.5), record('a', 30, 2.5), record('b', 10, 7)]);
  expect(await store.telemetry.writeGaps(name, [gap('a', 20)])).toEqual({ rejected: [] });
  await inEveryState(async () => {
    expect(await read('a')).toEqual([
      [
        [5, null],
        [10, 1.5],
        [20, null],
        [30, 2.5],
      ],
    ]);
    expect(await read('a', { kind: 'raw' })).toEqual([
      [
        [10, 1.5],
        [30, 2.5],
      ],
    ]);
    expect(await read('b')).toEqual([[[10, 7]]]);
  });
});

test('a gap of one attribute leaves the others alone', async () => {
  await open();
  await store.telemetry.write(name, [record('a', 10, 0, { measure: multi({ flow: 1.5, state: 'on' }) })]);
  await store.telemetry.writeGaps(name, [gap('a', 20, { attribute: 'state' })]);
  await inEveryState(async () =>
    expect(await read('a')).toEqual([
      [[10, 1.5]],
      [
        [10, 'on'],
        [20, null],
      ],
    ]),
  );
});

test('gaps give a table no row, column, measure, series or type', async () => {
  await open();
  await store.telemetry.write(name, [record('a', 10, 1.5)]);
  const shape = async () => {
    const table = store.telemetry.findTable(name);
    return [table.columns, table.measures, table.series().length, await scanAll(store.telemetry, name)];
  };
  const before = await shape();
  await store.telemetry.writeGaps(name, [
    gap('a', 20),
    gap('b', 20, { measureName: 'other', dimensions: [{ name: 'zone', value: 'z' }] }),
  ]);
  await inEveryState(async () => expect(await shape()).toEqual(before));
  expect(await store.telemetry.write(name, [record('b', 30, 'text', { measureName: 'other' })])).toEqual({
    rejected: [],
  });
});

test('a gap is refused, with the reason, where a record would be', async () => {
  await open({ seriesPerTable: 2 });
  const { rejected } = await store.telemetry.writeGaps(name, [
    gap('a', -1),
    gap('a', 1, { measureName: '' }),
    gap('a', 1, { attribute: '' }),
    gap('a', 1),
    gap('b', 1),
    gap('c', 1),
  ]);
  expect(rejected).toEqual([
    { index: 0, reason: expect.stringMatching(/time/) },
    { index: 1, reason: expect.stringMatching(/measure name/) },
    { index: 2, reason: expect.stringMatching(/attribute name/) },
    { index: 5, reason: expect.stringMatching(/too many series/) },
  ]);
});

test('the nearest point or gap on either side of any time is found, however many segments lie between', async () => {
  // A buffer this small is sealed after every write. The busy series gives each segment many cells.
  await open({ storeBufferBytes: 1 });
  const [ids, DAYS, DAY] = [['a', 'b', 'c', 'd'], 12, 20_000];
  const events = fc.uniqueArray(fc.tuple(fc.nat(DAYS * DAY - 1), fc.option(fc.nat(99), { freq: 3 })), {
    selector: ([ms]) => ms,
    minLength: 4,
    maxLength: 6,
  });
  const stored = fc
    .sample(events, ids.length)
    .map((pairs) => [[0, 100], ...pairs.filter(([ms]) => ms > 0)].sort(([a], [b]) => a - b));
  for (let day = 0; day < DAYS; day++) {
    const today = ids.flatMap((id, at) =>
      stored[at].filter(([ms]) => Math.floor(ms / DAY) === day).map(([ms, value]) => ({ id, ms, value })),
    );
    const busy = Array.from({ length: DAY }, (_, ms) => record('busy', day * DAY + ms, ms));
    await store.telemetry.write(name, [
      ...today.filter(({ value }) => value !== null).map(({ id, ms, value }) => record(id, ms, value)),
      ...busy,
    ]);
    await store.telemetry.writeGaps(
      name,
      today.filter(({ value }) => value === null).map(({ id, ms }) => gap(id, ms)),
    );
  }

  // So many reads at once are not given the cache, and those that start within a millisecond always are.
  const manyIds = Array.from({ length: 50 }, () => ids).flat();
  const times = fc.oneof(fc.nat(DAYS * DAY), fc.constantFrom(...stored.flat().map(([ms]) => ms)));
  const property = fc.asyncProperty(
    times,
    fc.constantFrom(0n, 999_999n),
    fc.constantFrom(manyIds, ids),
    async (ms, nanos, asked) => {
      const asOf = nanosOf(ms) + nanos;
      const expected = asked.map((id) => stored[ids.indexOf(id)]);
      const newest = await store.telemetry.latest(readsOf(...asked), asOf);
      expect(newest.map((points) => [...pairsOf(points)[0], points.gapAt])).toEqual(
        expected.map((pairs) => {
          const past = pairs.filter(([time]) => time <= ms);
          return [
            ...past.findLast(([, value]) => value !== null),
            past.at(-1)[1] === null ? past.at(-1)[0] : undefined,
          ];
        }),
      );
      const next = await store.telemetry.read(
        readsOf(...asked),
        { ...ALL_TIME, from: asOf + 1n },
        { ...WITH_GAPS, limit: 1 },
      );
      expect(next.map(pairsOf)).toEqual(expected.map((pairs) => pairs.filter(([time]) => time > ms).slice(0, 1)));
    },
  );
  await fc.assert(property, { numRuns: 25 });
  await store.restart();
  await fc.assert(property, { numRuns: 25 });
});
