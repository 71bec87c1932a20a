import fc from 'fast-check';
import { byState, clock, connectorKinds, drawnStates, openHistorian } from '../query/historian';
import { fuzzRuns } from '../support/fuzz';
import { coveredSeconds, naive } from './naive';

let historian;
// Buffers this small are sealed all the time, so a series lies in many segments and a buffer.
beforeAll(async () => (historian = await openHistorian({ remotes: true, limits: { storeBufferBytes: 600 } })));
afterAll(() => historian.close());

const LENGTH = 240;
const msOf = (second) => clock('00:00') + second * 1000;
const rangeOf = ([start, end]) => ({ from: msOf(start), to: msOf(end) - 1 });
const sum = (values) => values.reduce((total, value) => total + value, 0);

const valuesByType = {
  DOUBLE: fc.integer({ min: -20, max: 399 }).map((quarters) => quarters / 4),
  LONG: fc.bigInt(0n, 99n),
  BOOLEAN: fc.boolean(),
  STRING: fc.constantFrom('RUN', 'IDLE', 'FAULT'),
};

/** Irregular points, with gaps where the store keeps them. */
function seriesOf(types, hasGaps) {
  return fc.constantFrom(...types).chain((type) => {
    const value = fc.oneof(
      { arbitrary: valuesByType[type], weight: 5 },
      { arbitrary: fc.constant(null), weight: Number(hasGaps) },
    );
    const points = fc.uniqueArray(fc.tuple(fc.nat(LENGTH), value), {
      selector: ([second]) => second,
      minLength: 1,
      maxLength: 40,
      size: 'max',
    });
    return fc.record({
      type: fc.constant(type),
      points: points.map((pairs) => pairs.toSorted(([a], [b]) => a - b)),
      kind: type === 'DOUBLE' || type === 'LONG' ? fc.constantFrom('sampled', 'step', 'counter') : fc.constant('step'),
      maxAge: fc.option(fc.integer({ min: 1, max: 30 }), { nil: undefined, freq: 2 }),
      rollover: fc.constantFrom(undefined, 100),
    });
  });
}

const ranges = fc.tuple(fc.nat(LENGTH), fc.nat(LENGTH)).map(([a, b]) => [Math.min(a, b), Math.max(a, b) + 1]);
const grids = fc.record({ width: fc.constantFrom(1, 4, 10, 30, 60), offset: fc.nat(9) });
const gridFields = ({ width, offset }) => ({ interval: `${width}s`, offset: `${offset}s`, per: 's' });

function sensorOf({ type, points, kind, maxAge, rollover }, workspaceId = 'local') {
  const configuration = {
    kind,
    ...(maxAge && { maxAge: `${maxAge}s` }),
    ...(rollover && { rollover: String(rollover) }),
  };
  return historian.sensor(
    points.map(([second, value]) => [msOf(second), value]),
    { workspaceId, type, configuration },
  );
}

/** By the second at which a bucket starts, its value; for `timeInState`, its states that had time. Nulls are left out. */
async function bucketsOf(sensor, model, range) {
  const result = await historian.history(sensor, model, rangeOf(range));
  expect(result.error).toBeUndefined();
  const statesAt = (at) =>
    Object.fromEntries(
      Object.entries(byState(result)).flatMap(([state, values]) => (values[at] > 0 ? [[state, values[at]]] : [])),
    );
  const pairs = result.times.map((ms, at) => [
    (ms - msOf(0)) / 1000,
    model.aggregate === 'timeInState' && result.values[at] !== null ? statesAt(at) : result.values[at],
  ]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== null));
}

const roughly = (buckets) =>
  Object.fromEntries(
    Object.entries(buckets).map(([start, value]) => [
      start,
      typeof value === 'number' ? expect.closeTo(value, 6) : value,
    ]),
  );

function naiveBuckets(aggregate, series, { width, offset }, [from, end]) {
  const buckets = {};
  for (let start = Math.floor((from - offset) / width) * width + offset; start < end; start += width) {
    const value = naive(aggregate, series, Math.max(start, from), Math.min(start + width, end));
    if (value !== undefined) buckets[start] = value;
  }
  return buckets;
}

const typesByAggregate = {
  timeAvg: ['DOUBLE', 'LONG', 'BOOLEAN'],
  integral: ['DOUBLE', 'LONG', 'BOOLEAN'],
  increase: ['DOUBLE', 'LONG'],
  rate: ['DOUBLE', 'LONG'],
  timeInState: ['STRING', 'BOOLEAN', 'LONG'],
  changes: ['STRING', 'BOOLEAN', 'LONG', 'DOUBLE'],
};

describe.each(connectorKinds)('through the %s connector', (workspaceId) => {
  const numRuns = fuzzRuns({ local: 20, timestream: 6, lambda: 2, http: 2 }[workspaceId]);

  test.each(Object.entries(typesByAggregate))('%s is what a count of each second gives', async (aggregate, types) => {
    const property = fc.asyncProperty(
      seriesOf(types, workspaceId === 'local'),
      grids,
      ranges,
      async (series, grid, range) => {
        const buckets = await bucketsOf(await sensorOf(series, workspaceId), { aggregate, ...gridFields(grid) }, range);
        expect(buckets).toEqual(roughly(naiveBuckets(aggregate, series, grid, range)));
      },
    );
    await fc.assert(property, { numRuns });
  });
});

const numbers = seriesOf(['DOUBLE', 'LONG'], true);
const states = seriesOf(['STRING', 'BOOLEAN', 'LONG'], true).map((series) => ({ ...series, kind: 'step' }));
const anyBuckets = fc
  .record({
    aggregate: fc.constantFrom('auto', 'avg', 'max', 'last', 'count', 'sum', 'p50', ...Object.keys(typesByAggregate)),
    fill: fc.constantFrom('none', 'null', 'previous', 'linear', 'zero'),
  })
  .filter(({ aggregate, fill }) => aggregate !== 'auto' || fill !== 'none');

test('buckets add up to the whole', async () => {
  const totals = fc.constantFrom('integral', 'increase', 'changes', 'count', 'sum');
  const property = fc.asyncProperty(numbers, totals, grids, ranges, async (series, aggregate, grid, range) => {
    const sensor = await sensorOf(series);
    const totalOf = async (fields) =>
      sum(Object.values(await bucketsOf(sensor, { aggregate, per: 's', ...fields }, range)));
    expect(await totalOf(gridFields(grid))).toBeCloseTo(await totalOf({ interval: 'range' }), 6);
  });
  await fc.assert(property, { numRuns: fuzzRuns(25) });
});

test("a bucket's value does not depend on where the range starts or ends", async () => {
  const property = fc.asyncProperty(numbers, anyBuckets, grids, ranges, async (series, model, grid, [from, end]) => {
    const sensor = await sensorOf(series);
    // Before a series has begun, `zero` fills only a range that has a point.
    const firstSecond = series.points.find(([, value]) => value !== null)?.[0] ?? Infinity;
    const isInside = ([start]) => Math.max(from, firstSecond) <= Number(start) && Number(start) + grid.width <= end;
    const inside = async (range) =>
      Object.fromEntries(
        Object.entries(await bucketsOf(sensor, { ...model, ...gridFields(grid) }, range)).filter(isInside),
      );
    expect(await inside([from, end])).toEqual(roughly(await inside([-60, LENGTH + 60])));
  });
  await fc.assert(property, { numRuns: fuzzRuns(80) });
});

test("a bucket's value does not depend on what is cached or compacted, or on a restart", async () => {
  const cases = fc.sample(fc.tuple(numbers, anyBuckets, grids, ranges), fuzzRuns(25));
  const sensors = [];
  for (const [series] of cases) sensors.push(await sensorOf(series));
  const readAll = () =>
    Promise.all(
      cases.map(([, model, grid, range], at) => bucketsOf(sensors[at], { ...model, ...gridFields(grid) }, range)),
    );
  const fresh = (await readAll()).map(roughly);
  for (const change of [() => undefined, historian.restart, historian.compact, historian.restart]) {
    await change();
    expect(await readAll()).toEqual(fresh);
  }
});

test('the time in all states is the covered time, and a chart thinned to any width draws each for as long', async () => {
  const property = fc.asyncProperty(
    states,
    ranges,
    fc.integer({ min: 3, max: 40 }),
    async (series, range, maxDataPoints) => {
      const sensor = await sensorOf(series);
      const [seconds = {}] = Object.values(
        await bucketsOf(sensor, { aggregate: 'timeInState', interval: 'range' }, range),
      );
      expect(sum(Object.values(seconds))).toBe(coveredSeconds(series, ...range));
      const chart = await historian.history(sensor, { maxDataPoints }, rangeOf(range));
      expect(drawnStates(chart, msOf(range[1]))).toEqual(
        Object.fromEntries(Object.entries(seconds).map(([state, count]) => [state, count * 1000])),
      );
    },
  );
  await fc.assert(property, { numRuns: fuzzRuns(30) });
});
