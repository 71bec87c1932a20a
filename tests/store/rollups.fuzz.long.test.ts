import fc from 'fast-check';
import { reducePoints } from '../../backend/series/reduce';
import { fuzzRuns } from '../support/fuzz';
import { deleteRecords, loadRecords, record, testStore } from './support';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const NANOS_IN_MS = 1_000_000n;
/** Berlin's clocks go forward on the next day. */
const START = Date.parse('2026-03-28T03:00:00Z');
const LENGTH = 3 * DAY;

let store;
let tablesMade = 0;
beforeAll(async () => (store = await testStore()));
afterAll(() => store.close());

function randomFrom(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** By name: the kind of points, and a maker of values that may look at the one before. */
const shapes = {
  decimals: ['double', (random) => Math.round(2000 + 300 * random()) / 100],
  aroundZero: ['double', (random) => Math.floor(9 * random() - 4) / 4],
  fractions: ['double', (random) => 1000 + random()],
  setpoints: ['double', (random, last = 1) => (random() < 0.02 ? Math.floor(8 * random()) / 2 : last)],
  meter: ['double', (random, last = 0) => (random() < 0.001 ? 0.5 : Math.round(10 * last + 3 * random()) / 10)],
  pulses: ['bigint', (random, last = 0n) => (last + BigInt(Math.floor(2 * random()))) % 1000n],
  switched: ['boolean', (random, last = false) => (random() < 0.001 ? !last : last)],
  states: [
    'string',
    (random, last = 'RUN') => (random() < 0.002 ? ['RUN', 'IDLE', 'é'][Math.floor(3 * random())] : last),
  ],
};

const histories = fc.record({
  seed: fc.nat(),
  shape: fc.constantFrom(...Object.keys(shapes)),
  stepMs: fc.constantFrom(10 * SECOND, 10 * SECOND, 20 * SECOND, MINUTE),
  jitter: fc.constantFrom('none', 'none', 'ms', 'nanos'),
  silences: fc.constantFrom(0, 0.0005),
  loads: fc.integer({ min: 1, max: 3 }),
  changes: fc.array(
    fc.record({ kind: fc.constantFrom('late', 'upsert', 'gap', 'delete', 'compact', 'widen'), at: fc.nat(LENGTH) }),
    { maxLength: 6 },
  ),
});

/** Stores a history, and gives it as plain points, in which a null is a gap. */
async function stored({ seed, shape, stepMs, jitter, silences, loads, changes }) {
  const { telemetry } = store;
  const random = randomFrom(seed);
  let [kind] = shapes[shape];
  const [, nextValue] = shapes[shape];
  const name = { database: 'rollups', table: `table${tablesMade++}` };
  const table = await telemetry.ensureTable(name);
  const recordAt = (time, value, more) => record('a', 0, value, { time, ...more });

  const points = new Map();
  for (let ms = START, value; ms < START + LENGTH; ms += random() < silences ? 200 * stepMs : stepMs) {
    const late = { none: 0, ms: Math.floor(200 * random()) * 1e6, nanos: Math.floor(2e8 * random()) }[jitter];
    points.set(BigInt(ms) * NANOS_IN_MS + BigInt(late), (value = nextValue(random, value)));
  }
  const records = Array.from(points, ([time, value]) => recordAt(time, value));
  const size = Math.ceil(records.length / loads);
  for (let at = 0; at < records.length; at += size) await loadRecords(telemetry, name, records.slice(at, at + size));

  const gaps = new Set();
  for (const [count, change] of changes.entries()) {
    const time = BigInt(START + change.at) * NANOS_IN_MS + 7n;
    const write = async (at, value) => {
      const outcome = await telemetry.write(name, [recordAt(at, value, { version: BigInt(2 + count) })], {
        typing: 'lenient',
      });
      expect(outcome.rejected).toEqual([]);
      points.set(at, value);
    };
    const other = records[change.at % records.length];
    if (change.kind === 'late') await write(time, other.measure.value);
    if (change.kind === 'upsert') await write(other.time, records[0].measure.value);
    if (change.kind === 'compact') await telemetry.compact();
    if (change.kind === 'widen' && kind === 'bigint') await write(time, 0.5).then(() => (kind = 'double'));
    if (change.kind === 'gap') {
      await telemetry.writeGaps(name, [{ dimensions: other.dimensions, measureName: 'm', time }]);
      gaps.add(time);
    }
    if (change.kind === 'delete') {
      const end = time + 40n * BigInt(MINUTE) * NANOS_IN_MS;
      await deleteRecords(telemetry, name, `time BETWEEN from_nanoseconds(${time}) AND from_nanoseconds(${end})`);
      for (const each of points.keys()) if (time <= each && each <= end) points.delete(each);
    }
  }
  const all = [...points, ...[...gaps].filter((time) => !points.has(time)).map((time) => [time, null])];
  return { series: table.series(), kind, points: all.sort(([a], [b]) => Number(a - b)) };
}

const numberAggregates = ['avg', 'min', 'max', 'sum', 'stddev', 'timeAvg', 'integral', 'increase', 'rate'];
const heldAggregates = ['lowestHeld', 'highestHeld', 'p50'];
const stateAggregates = ['count', 'first', 'last', 'changes', 'timeInState', 'longestHeld', 'fit', 'fit', 'fit'];

const edges = fc.oneof(
  fc.nat(LENGTH).map((ms) => START + ms),
  fc.nat(72).map((hours) => START + hours * HOUR),
);

const reads = fc.record({
  pick: fc.nat(),
  intervalMs: fc.constantFrom(15 * MINUTE, HOUR, 2 * HOUR, 6 * HOUR, 8 * HOUR, DAY, DAY, 7 * DAY, DAY + 1234),
  timezone: fc.constantFrom(undefined, undefined, 'Asia/Kathmandu', 'Europe/Berlin'),
  offsetMs: fc.constantFrom(0, 0, 0, 6 * HOUR, 7 * MINUTE),
  fill: fc.constantFrom('none', 'null', 'previous'),
  maxPoints: fc.constantFrom(40, 1000, 10_000),
  kind: fc.constantFrom('sampled', 'step', 'counter'),
  maxAgeMs: fc.constantFrom(Infinity, Infinity, 10 * SECOND, 10_100, 5 * MINUTE),
  rollover: fc.constantFrom(undefined, 1000),
  isFiltered: fc.constantFrom(false, false, false, false, true),
  range: fc.oneof(
    fc.constant([START - DAY, START + LENGTH + DAY]),
    fc.tuple(edges, edges).map((ends) => ends.sort((a, b) => a - b)),
  ),
});

/** Sums of the same doubles in another order differ in their last digits. */
function roughly(value) {
  if (Array.isArray(value)) return value.map(roughly);
  if (typeof value !== 'number') return value;
  return expect.closeTo(value, 7 - Math.ceil(Math.log10(1 + Math.abs(value))));
}

async function check({ series, kind, points }, read) {
  const { pick, intervalMs, timezone, offsetMs, fill, maxPoints, maxAgeMs, rollover } = read;
  const choices = kind === 'string' ? stateAggregates : [...stateAggregates, ...numberAggregates, ...heldAggregates];
  const aggregate = choices[pick % choices.length];
  const own = aggregate === 'fit' ? { kind: 'fit', maxPoints, mayWiden: true } : { kind: 'buckets', aggregate, fill };
  const resolution = { ...own, intervalMs, timezone, offsetMs };
  const [from, to] = read.range;
  const rules = { kind: read.kind, maxAgeMs, rollover, isDiscrete: kind !== 'double', isStated: true };
  const options = {
    context: { rules, from, to, now: START + 9 * DAY },
    filters: read.isFiltered ? [{ operator: '!=', value: points.find(([, value]) => value !== null)[1] }] : undefined,
  };
  const range = { from: BigInt(from) * NANOS_IN_MS, to: BigInt(to + 1) * NANOS_IN_MS - 1n };

  const inside = points.filter(([time]) => range.from <= time && time <= range.to);
  const plain = {
    kind,
    times: inside.map(([time]) => Number(time / NANOS_IN_MS)),
    nanos: inside.map(([time]) => Number(time % NANOS_IN_MS)),
    values: inside.map(([, value]) => (typeof value === 'bigint' ? Number(value) : value)),
  };
  const expected = reducePoints(plain, resolution, options);
  const blocksBefore = await store.blocksRead();
  const [actual] = await store.telemetry.read([{ series, ...options }], range, resolution);
  const isExact = ['fit', 'count', 'first', 'last', 'min', 'max', 'changes'].includes(aggregate);
  // Only an integral reports its breaks.
  const hasBreaks = aggregate === 'integral' ? expected.hasBreaks : actual.hasBreaks;
  expect({ aggregate, ...actual }).toEqual({
    aggregate,
    ...expected,
    hasBreaks,
    values: isExact ? expected.values : roughly(expected.values),
  });
  return { aggregate, usedOnlyRollups: inside.length > 1000 && (await store.blocksRead()) === blocksBefore };
}

test(
  'an answer from rollups is that from the points, whatever has changed them and whatever their rules',
  async () => {
    const fromRollupsAlone = new Set();
    const property = fc.asyncProperty(
      histories,
      fc.array(reads, { minLength: 60, maxLength: 60 }),
      async (history, all) => {
        const series = await stored(history);
        for (const read of all) {
          const { aggregate, usedOnlyRollups } = await check(series, read);
          if (usedOnlyRollups) fromRollupsAlone.add(aggregate);
        }
      },
    );
    await fc.assert(property, { numRuns: fuzzRuns(40), endOnFailure: true });
    expect([...fromRollupsAlone]).toEqual(expect.arrayContaining([...numberAggregates, 'changes', 'fit']));
  },
  fuzzRuns(300_000),
);
