import fc from 'fast-check';
import { filterOperators, pointAggregates } from '../../backend/contract/points';
import { filterPoints, reducePoints } from '../../backend/series/reduce';
import { fuzzRuns } from '../support/fuzz';
import { filtered, ModelTable, pointsOf, reduced } from './model';
import { ALL_TIME, deleteRecords, loadRecords, multi, scalar, scanAll, testStore } from './support';

// Few keys and values, so that records often meet.
const time = fc
  .tuple(fc.nat(12), fc.constantFrom(0, 0, 0, 1, 999_999))
  .map(([ms, nanos]) => BigInt((1000 + ms) * 1e6 + nanos));
const double = fc.constantFrom(1, 2, 2.5, -20.25, 1 / 3, 1e100);
const integer = fc.constantFrom(1n, 2n, -7n, 2n ** 60n, 2n ** 53n + 1n, -(2n ** 63n));
const text = fc.constantFrom('a', 'b', "it's", '温度🌡');
const a = { name: 'a', value: '1' };
const b = { name: 'B', value: '1' };
const dimensions = fc.constantFrom([a], [{ name: 'a', value: '2' }], [a, b], [b, a]);

const named = (measureName, measure) => fc.record({ measureName: fc.constant(measureName), measure });
const steadyMeasure = fc.oneof(
  named('double', double.map(scalar)),
  named('integer', integer.map(scalar)),
  named('text', text.map(scalar)),
  named('flag', fc.boolean().map(scalar)),
  named(
    'multi',
    fc
      .record({ x: double, y: text, z: fc.boolean() }, { requiredKeys: [] })
      .map((values) => multi({ ...(Object.keys(values).length === 0 && { n: 1n }), ...values })),
  ),
);
const shiftingMeasure = fc.oneof(
  named('number', fc.oneof(integer, integer, double).map(scalar)),
  named(
    'wide',
    fc.oneof(integer, integer, double).map((w) => multi({ w })),
  ),
  named('anything', fc.oneof(double.map(scalar), text.map(scalar), fc.constant(multi({ x: 1 })))),
);
const recordsOf = (measure, version) =>
  fc.array(
    fc.tuple(fc.record({ dimensions, time, version }), measure).map(([key, rest]) => ({ ...key, ...rest })),
    { minLength: 1, maxLength: 30, size: 'max' },
  );

const range = fc.oneof(fc.constant(ALL_TIME), fc.record({ from: time, to: time }));
const filters = fc.array(
  fc.record({ operator: fc.constantFrom(...filterOperators), value: fc.oneof(double, integer, text, fc.boolean()) }),
  { maxLength: 1 },
);
const intervalMs = fc.integer({ min: 1, max: 9 });
const resolution = fc.oneof(
  fc.record({
    kind: fc.constant('raw'),
    order: fc.constantFrom('ascending', 'descending'),
    limit: fc.option(fc.nat(4), { nil: undefined }),
  }),
  fc.record({ kind: fc.constant('buckets'), intervalMs, aggregate: fc.constantFrom(...pointAggregates) }),
  fc.record({ kind: fc.constant('fit'), intervalMs, maxPoints: fc.nat(5) }),
);

const version = fc.constantFrom(undefined, 1n, 2n, 3n, 2n ** 63n - 1n);

/** A condition in SQL, the column that it needs beside `time` and `measure_name`, and its meaning for the model. */
const condition = (sql, holds, column = 'time') => ({ sql, holds, column });
const simpleCondition = fc.oneof(
  fc.constant(condition('true', () => true)),
  fc
    .tuple(fc.constantFrom('<', '>=', '='), time)
    .map(([operator, bound]) =>
      condition(
        `time ${operator} from_nanoseconds(${bound})`,
        ({ time }) => ({ '<': time < bound, '>=': time >= bound, '=': time === bound })[operator],
      ),
    ),
  fc
    .constantFrom('double', 'integer', 'multi', 'number', 'wide', 'anything')
    .map((name) => condition(`measure_name = '${name}'`, ({ measureName }) => measureName === name)),
  fc.constantFrom(
    condition("a = '2'", ({ dimensions }) => dimensions.includes('"2"'), 'a'),
    condition('B IS NULL', ({ dimensions }) => !dimensions.includes('"B"'), 'B'),
    condition('y IS NOT NULL', ({ values }) => values.has('attribute y'), 'y'),
    condition('x < 2.5', ({ values }) => values.get('attribute x') < 2.5, 'x'),
  ),
);
const deletion = fc.record({
  conditions: fc.array(simpleCondition, { minLength: 1, maxLength: 2 }),
  operator: fc.constantFrom('AND', 'OR'),
});

const step = fc.record({
  change: fc.oneof(
    {
      weight: 8,
      arbitrary: fc.record({
        writes: fc.array(recordsOf(fc.oneof(steadyMeasure, shiftingMeasure), version), { minLength: 1, maxLength: 3 }),
        lenient: fc.boolean(),
      }),
    },
    { weight: 2, arbitrary: fc.record({ load: recordsOf(steadyMeasure, fc.constant(1n)) }) },
    { weight: 2, arbitrary: fc.record({ overwrite: recordsOf(steadyMeasure, fc.constant(1n)) }) },
    { weight: 4, arbitrary: fc.record({ deletion }) },
    { weight: 2, arbitrary: fc.constant({ compact: true }) },
    { weight: 1, arbitrary: fc.constant({ restart: true }) },
  ),
  range,
  filters,
  resolution,
});

let store;
// With so small a buffer, compactions run in the background while the steps go on.
beforeAll(async () => (store = await testStore({ storeBufferBytes: 3000 })));
afterAll(() => store.close());

async function expectDeletion(name, model, { conditions, operator }) {
  const where = conditions.map(({ sql }) => sql).join(` ${operator} `);
  const columns = store.telemetry.findTable(name).columns.map(({ name }) => name);
  const report = deleteRecords(store.telemetry, name, where);
  if (!conditions.every(({ column }) => columns.includes(column))) return expect(report).rejects.toThrow(/not exist/);
  const selects = (record) => conditions[operator === 'AND' ? 'every' : 'some'](({ holds }) => holds(record));
  expect(await report).toMatchObject({ records: model.delete(selects) });
}

async function expectChange(name, model, { writes, lenient, load, overwrite, deletion, compact, restart }) {
  if (deletion) await expectDeletion(name, model, deletion);
  if (overwrite) {
    const outcome = await loadRecords(store.telemetry, name, overwrite, { overwrite: true });
    expect(outcome).toEqual({ ...model.overwrite(overwrite), rejectedCount: 0, rejected: [] });
  }
  if (compact) await store.telemetry.compact();
  if (restart) await store.restart();
  if (writes) {
    const typing = lenient ? 'lenient' : 'strict';
    const outcomes = await Promise.all(writes.map((records) => store.telemetry.write(name, records, { typing })));
    const expected = writes.map((records) =>
      records.flatMap((record, index) => {
        const outcome = model.write(record, lenient);
        return typeof outcome === 'string' ? [] : { index, reason: expect.any(String), ...outcome };
      }),
    );
    expect(outcomes.map(({ rejected }) => rejected)).toEqual(expected);
  }
  if (load) {
    const outcomes = load.map((record) => model.write(record, false));
    const lines = outcomes.flatMap((outcome, line) => (typeof outcome === 'string' ? [] : line));
    expect(await loadRecords(store.telemetry, name, load)).toEqual({
      stored: outcomes.filter((outcome) => outcome === 'stored').length,
      unchanged: outcomes.filter((outcome) => outcome === 'unchanged').length,
      rejectedCount: lines.length,
      rejected: lines.map((line) => expect.objectContaining({ line, reason: expect.any(String) })),
    });
  }
}

function takes({ aggregate = 'count' }, { type }) {
  if (['count', 'first', 'last'].includes(aggregate) || type === 'DOUBLE' || type === 'BIGINT') return true;
  return type === 'BOOLEAN' && ['min', 'max'].includes(aggregate);
}

/** Sums and the like may differ in their last digits, by the size of the largest value that went in. */
function expectPoints(actual, source, resolution) {
  const isArithmetic = /^(sum|avg|stddev|p\d+)$/.test(resolution.aggregate);
  const tolerance = 1e-12 * Math.max(...source.map(({ value }) => Math.abs(Number(value))));
  const expected = reduced(source, resolution);
  const rounded = pointsOf(actual).map((point, at) =>
    isArithmetic && Math.abs(point.value - expected[at]?.value) <= tolerance
      ? { ...point, value: expected[at].value }
      : point,
  );
  expect(rounded).toEqual(expected);
  expect(actual.thinned ?? false).toBe(resolution.kind === 'fit' && expected.length < source.length);
}

async function expectReads(name, model, { range, filters, resolution }) {
  const { telemetry } = store;
  const table = telemetry.findTable(name);
  const inRange = ({ time }) => range.from <= time && time <= range.to;
  const series = table.series().filter((one) => takes(resolution, one));
  const reads = series.map((one) => ({ series: [one], filters }));
  const [results, raw, latest, rows] = await Promise.all([
    telemetry.read(reads, range, resolution),
    telemetry.read(
      series.map((one) => ({ series: [one] })),
      range,
      { kind: 'raw' },
    ),
    telemetry.latest(reads, range.to),
    scanAll(telemetry, name),
  ]);

  series.forEach((one, at) => {
    const points = filtered(model.points(one), filters);
    expect(pointsOf(raw[at])).toEqual(model.points(one).filter(inRange));
    expectPoints(results[at], points.filter(inRange), resolution);
    expect(reducePoints(filterPoints(raw[at], filters), resolution)).toEqual(results[at]);
    expect(pointsOf(latest[at])).toEqual(points.filter(({ time }) => time <= range.to).slice(-1));
  });
  const texts = (rows) => rows.map((row) => row.map((cell) => `${typeof cell} ${cell}`).join()).sort();
  const expectedRows = [...model.records.values()].map((record) =>
    table.columns.map((column) => model.cell(record, column)),
  );
  expect(texts(rows)).toEqual(texts(expectedRows));
  const types = table.measures.map(({ name, type }) => [`measure ${name}`, type]);
  expect(new Map(types)).toEqual(new Map([...model.types].filter(([field]) => field.startsWith('measure '))));
}

test('writes, loads, overwrites, deletes, compactions, restarts and reads agree with a plain model', async () => {
  let tables = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (steps) => {
    const name = { database: 'model', table: `table${tables++}` };
    const model = new ModelTable();
    await store.telemetry.ensureTable(name);
    for (const { change, ...query } of steps) {
      await expectChange(name, model, change);
      await expectReads(name, model, query);
    }
    await store.telemetry.definitions.deleteTable(name);
  });
  await fc.assert(property, { numRuns: fuzzRuns(3), endOnFailure: true });
});

test('loads that overlap one another and a write agree with the model', async () => {
  let tables = 0;
  const load = fc.record({ load: recordsOf(steadyMeasure, fc.constant(1n)) });
  const writes = fc.record({ writes: fc.tuple(recordsOf(steadyMeasure, version)) });
  const property = fc.asyncProperty(load, writes, load, async (first, ...changes) => {
    const name = { database: 'model', table: `loaded${tables++}` };
    const model = new ModelTable();
    await store.telemetry.ensureTable(name);
    for (const change of [first, ...changes, first]) await expectChange(name, model, change);
    await expectReads(name, model, { range: ALL_TIME, filters: [], resolution: { kind: 'raw', order: 'ascending' } });
    await store.telemetry.definitions.deleteTable(name);
  });
  await fc.assert(property, { numRuns: fuzzRuns(8), endOnFailure: true });
});
