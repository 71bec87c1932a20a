import { IoTTwinMaker } from '@aws-sdk/client-iottwinmaker';
import { record } from '../connectors/fixture';
import { rowsOf } from '../support/frames';
import { between, byState, clock, closeTo, HOUR, MINUTE, openHistorian } from './historian';

let historian;
beforeAll(async () => (historian = await openHistorian({ limits: { resultSeries: 20, resultPoints: 50_000 } })));
afterAll(() => historian.close());

const onClock = (values) => Object.entries(values).map(([time, value]) => [clock(time), value]);
const sensor = (values, options) => historian.sensor(onClock(values), options);
const tenToEleven = between(clock('10:00'), clock('11:00'));
const history = (sensors, model, range = tenToEleven) => historian.history(sensors, model, range);
const latest = (one, model, range = tenToEleven) => history(one, { queryType: 'latest', ...model }, range);
const pairsOf = ({ times, values }) => times.map((ms, at) => [ms, values[at]]);
const step = { configuration: { kind: 'step' } };

describe('a gap', () => {
  let level;
  beforeAll(async () => (level = await sensor({ '10:00': 4, '10:10': 6, '10:20': null, '10:50': 8 })));

  test.each(['auto', 'raw'])('breaks the line of %s', async (aggregate) => {
    expect((await history(level, { aggregate })).values).toEqual([4, 6, null, 8]);
  });

  test.each([
    ['none', [5, null, 8]],
    ['previous', [5, 6, null, 8]],
    ['linear', [5, null, null, 8]],
    ['zero', [5, 0, null, 8]],
  ])('is not bridged by the fill %s', async (fill, values) => {
    expect((await history(level, { aggregate: 'avg', interval: '15m', fill })).values).toEqual(values);
  });

  test('stays in a thinned chart, with the points on either side of it', async () => {
    const points = Array.from({ length: 3600 }, (_, second) => [
      clock('10:00') + second * 1000,
      second === 1234 ? null : second % 97,
    ]);
    const pairs = pairsOf(await history(await historian.sensor(points), { maxDataPoints: 50 }));
    const at = pairs.findIndex(([, value]) => value === null);
    expect(pairs.slice(at - 1, at + 2)).toEqual(points.slice(1233, 1236));
    expect(pairs.length).toBeLessThanOrEqual(50);
  });

  test('is no time of any value', async () => {
    expect((await history(level, { kind: 'step', aggregate: 'integral', per: 'min', interval: '1h' })).values).toEqual([
      40 + 60 + 80,
    ]);
    expect((await history(level, { aggregate: 'integral', per: 'min', interval: '1h' })).values).toEqual([50]);
  });

  test.each([{}, { maxAge: '5m' }])('is named where it lessens an integral: %j', async (model) => {
    const one = model.maxAge ? await sensor({ '10:00': 4, '10:58': 4 }) : level;
    const { notices } = await history(one, { ...model, kind: 'step', aggregate: 'integral', interval: '1h' });
    expect(notices).toEqual([expect.stringContaining('adds nothing to the integral')]);
  });

  test('before the range ends the value that the range would open with', async () => {
    const result = await history(level, { kind: 'step' }, between(clock('10:30'), clock('10:40')));
    expect(result.values).toEqual([null]);
    expect(result.notices).toEqual([
      expect.stringMatching(/last written at \S+10:10:00Z, with the value 6, and marked as missing at \S+10:20:00Z/),
    ]);
  });

  test('leaves latest without a value, but not without an age', async () => {
    const during = between(clock('10:00'), clock('10:30') + 1);
    expect(await latest(level, {}, during)).toMatchObject({
      values: [null],
      notices: [expect.stringMatching(/since a gap at \S+10:20:00Z/)],
    });
    expect(rowsOf((await latest(level, { format: 'table' }, during)).frames[0])).toMatchObject([{ value: null }]);
    expect((await latest(level, { format: 'age' }, during)).values).toEqual([1200]);
    const statement = `SELECT latest(e, 'doubleValue') AS v FROM EntityGraph MATCH (e) WHERE e.entityId = '${level.entityId}'`;
    expect((await historian.query({ statement }, during)).values).toEqual([null]);
    expect((await historian.query({ statement }, tenToEleven)).values).toEqual([8]);
  });

  test("does not show in SQL or in AWS's API", async () => {
    const statement = `SELECT count(*) FROM local.Telemetry WHERE assetId = '${level.entityId}'`;
    expect((await historian.query({ queryType: 'sql', statement }, tenToEleven)).values).toEqual([3]);
    const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
    const client = new IoTTwinMaker({
      endpoint: historian.url,
      region: 'us-east-1',
      credentials,
      disableHostPrefix: true,
    });
    const { workspaceId, entityId, propertyName } = level;
    const request = { workspaceId, entityId, componentName: 'Main', selectedProperties: [propertyName] };
    const { propertyValues } = await client.getPropertyValueHistory({
      ...request,
      startTime: '2026-06-01T00:00:00Z',
      endTime: '2026-06-02T00:00:00Z',
    });
    client.destroy();
    expect(propertyValues[0].values.map(({ value }) => value.doubleValue)).toEqual([4, 6, 8]);
  });

  test("ends an alarm's period, and leaves its state unknown", async () => {
    const extendsFrom = ['com.amazon.iottwinmaker.alarm.basic'];
    const { entityId } = await sensor({ '09:00': 'ACTIVE', '10:20': null, '10:40': 'ACTIVE' }, { extendsFrom });
    const alarms = (format, range) => historian.query({ queryType: 'alarms', entityId, format }, range);
    expect(rowsOf((await alarms('events', tenToEleven)).frames[0])).toMatchObject([
      { time: clock('10:00'), timeEnd: clock('10:20') },
      { time: clock('10:40'), timeEnd: tenToEleven.to },
    ]);
    expect((await alarms('numeric', between(clock('10:00'), clock('10:30')))).values).toEqual([null]);
  });

  test("hides a counter's growth until the next reading, and a notice says so", async () => {
    const meter = await sensor({ '10:00': 100, '10:15': 110, '10:16': null, '10:50': 150, '11:00': 160 });
    expect(await history(meter, { aggregate: 'increase', interval: '15m' })).toMatchObject({
      values: [10, null, 50],
      notices: [expect.stringMatching(/grew during a gap .* counted in the bucket of the next reading/)],
    });
  });
});

describe('cover', () => {
  test('a chart breaks where maxAge runs out', async () => {
    const one = await sensor({ '10:00': 1, '10:05': 2, '10:40': 3 }, { configuration: { maxAge: '10m' } });
    expect(pairsOf(await history(one, {}))).toEqual(
      onClock({ '10:00': 1, '10:05': 2, '10:15': null, '10:40': 3, '10:50': null }),
    );
    expect((await history(one, { maxAge: '1h' })).values).toEqual([1, 2, 3]);
  });

  test('nothing holds, accrues or is filled past now', async () => {
    const start = Math.floor(Date.now() / HOUR) * HOUR - 2 * HOUR;
    const one = await historian.sensor([[start, 1]], step);
    const range = between(start, start + 48 * HOUR);
    const before = Date.now();
    const [hours] = (await history(one, { aggregate: 'integral', interval: 'range' }, range)).values;
    const ends = [start + hours * HOUR];
    for (const model of [
      {},
      { fill: 'previous', interval: '1ms' },
      { aggregate: 'count', fill: 'zero', interval: '1ms' },
    ]) {
      const around = model.interval ? between(Date.now() - 10, Date.now() + 20_000) : range;
      ends.push((await history(one, model, around)).times.at(-1));
    }
    for (const end of ends) expect(before - 1 <= end && end <= Date.now()).toBe(true);
  });

  test('an age is not counted past now', async () => {
    const start = Date.now();
    const { values } = await latest(
      await historian.sensor([[start, 1]]),
      { format: 'age' },
      between(start, start + 10 * HOUR),
    );
    expect(values[0]).toBeLessThanOrEqual((Date.now() - start) / 1000);
  });

  test('latest gives an old value only where the kind or maxAge says that it holds', async () => {
    const old = { '06:00': 18 };
    expect(await latest(await sensor(old), {})).toMatchObject({
      values: [null],
      notices: [expect.stringContaining('last written at 2026-06-01T06:00:00Z')],
    });
    expect((await latest(await sensor(old), { kind: 'step' })).values).toEqual([18]);
    expect((await latest(await sensor(old, { configuration: { kind: 'counter' } }), {})).values).toEqual([18]);
    expect((await latest(await sensor(old, { configuration: { kind: 'step', maxAge: '4h' } }), {})).values).toEqual([
      null,
    ]);
    expect((await latest(await sensor(old, { configuration: { maxAge: '4h' } }), { maxAge: '6h' })).values).toEqual([
      18,
    ]);
  });

  test('a point that fails a filter ends the value before it, wherever the range starts', async () => {
    const one = await sensor({ '09:00': 10, '09:30': 0, '10:15': 20, '10:30': 0 }, step);
    const model = { aggregate: 'integral', per: 'min', interval: '1h', filters: [{ operator: '>', value: 5 }] };
    expect((await history(one, model)).values).toEqual([300]);
    expect((await history(one, model, between(clock('09:00'), clock('11:00')))).values).toEqual([300, 300]);
  });

  test('a filtered state does not open the range', async () => {
    const one = await sensor({ '06:00': 'FAULT', '06:01': 'RUN', '10:30': 'FAULT' });
    expect(pairsOf(await history(one, { filters: [{ value: 'FAULT' }] }))).toEqual(onClock({ '10:30': 'FAULT' }));
  });
});

describe('a series that is silent in the range, and of which nothing is stated', () => {
  const aggregates = [
    'auto',
    'avg',
    'max',
    'last',
    'sum',
    'count',
    'timeAvg',
    'integral',
    'increase',
    'rate',
    'timeInState',
    'changes',
  ];
  const fills = ['none', 'null', 'zero', 'previous', 'linear'];

  test.each([
    [1.5, 2.5],
    [1n, 2n],
    [true, false],
  ])('is null whatever the query, so that no alert turns normal: %p', async (earlier, later) => {
    const one = await sensor({ '06:00': earlier, '12:00': later });
    for (const groupBy of [undefined, ['propertyName']]) {
      const models = aggregates.flatMap((aggregate) =>
        fills.map((fill) => ({ aggregate, fill, groupBy, interval: '15m' })),
      );
      const results = await Promise.all(models.map((model) => history(one, model)));
      expect(
        results.map(({ series }, at) => [models[at], [...new Set(series.flatMap(({ values }) => values))]]),
      ).toEqual(models.map((model) => [model, [null]]));
    }
  });

  test('gives no count if it is text', async () => {
    const one = await sensor({ '06:00': 'RUN' });
    expect((await history(one, { aggregate: 'count', fill: 'zero' })).values).toEqual([]);
    expect((await history(one, { groupBy: ['propertyName'], combine: 'count' })).values).toEqual([]);
  });

  test('is carried in a group that has other members, with a warning, but is given no zeros', async () => {
    const both = [await sensor({ '06:00': 100 }), await sensor({ '10:00': 20 })];
    const mean = (fill) => history(both, { groupBy: ['propertyName'], interval: '1h', fill });
    expect(await mean('previous')).toMatchObject({
      values: [60],
      notices: expect.arrayContaining([expect.stringMatching(/include .* from outside the range/)]),
    });
    expect(await mean('zero')).toMatchObject({
      values: [20],
      notices: expect.arrayContaining([expect.stringMatching(/lack 1 member/)]),
    });
  });
});

describe('an empty series says', () => {
  test('that it was never written, with the near match', async () => {
    const one = await historian.sensor([], { type: 'DOUBLE', name: 'pump-101' });
    await historian.write({ ...one, entityId: 'Pump-101' }, onClock({ '10:00': 1 }));
    for (const result of [await history(one, { kind: 'step', fill: 'zero' }), await latest(one, {})]) {
      expect(result).toMatchObject({
        values: [null],
        notices: [expect.stringMatching(/never written.*"pump-101".*did you mean "Pump-101"/)],
      });
    }
  });

  test.each([
    [
      "when it was last written, on the zone's clocks",
      { '06:00': 18 },
      { timezone: 'America/St_Johns' },
      'last written at 2026-06-01T03:30:00-02:30, with the value 18',
    ],
    ['that it begins later', { '12:00': 18 }, {}, 'it begins after the range, at 2026-06-01T12:00:00Z'],
    ['that it is past maxAge', { '06:00': 18 }, { kind: 'step', maxAge: '1h' }, 'older than its maxAge of 1h'],
    ['that one point gives no increase', { '10:30': 18 }, { aggregate: 'increase' }, 'too few for this aggregate'],
    [
      'that nothing passes the filters',
      { '10:30': 18 },
      { filters: [{ value: 1 }] },
      'No data that passes the filters',
    ],
  ])('%s', async (_, points, model, text) => {
    expect((await history(await sensor(points), model)).notices).toEqual([expect.stringContaining(text)]);
  });
});

test.each([
  [
    'overlap in time gets a warning',
    { '10:10': 200, '10:30': 201 },
    [expect.stringContaining('several stored series that overlap')],
  ],
  ['follow one another gets none', { '10:50': 1005 }, []],
])('a meter that is stored as two series which %s', async (_, others, notices) => {
  const meter = await sensor({ '10:00': 1000, '10:20': 1002, '10:40': 1004 });
  const records = onClock(others).map(([ms, value]) =>
    record({ assetId: meter.entityId, tariff: 'night' }, meter.propertyName, BigInt(ms) * 1_000_000n, value),
  );
  await historian.services.store.telemetry.write({ database: 'local', table: 'Telemetry' }, records);
  expect(
    (await history(meter, { aggregate: 'increase', interval: 'range' }, { from: clock('10:00'), to: clock('11:00') }))
      .notices,
  ).toEqual(notices);
});

describe('timeInState', () => {
  test('names each series after its state, and gives a boolean both', async () => {
    const { series } = await history(await sensor({ '10:00': false }, { name: 'Pump' }), {
      aggregate: 'timeInState',
      interval: '1h',
    });
    expect(series).toMatchObject([
      {
        labels: { state: 'false' },
        values: [3600],
        config: { displayNameFromDS: 'Pump booleanValue: false', unit: 's' },
      },
      { labels: { state: 'true' }, values: [0] },
    ]);
  });

  test('merges state by state, and a member that never had a state counts with 0', async () => {
    const both = [await sensor({ '10:00': 'RUN', '10:40': 'FAULT' }), await sensor({ '10:00': 'RUN' })];
    const result = await history(both, {
      aggregate: 'timeInState',
      interval: '1h',
      groupBy: ['state'],
      combine: 'avg',
    });
    expect([byState(result), result.notices]).toEqual([{ RUN: [3000], FAULT: [600] }, []]);
  });

  test('counts the members that had each state', async () => {
    const both = [await sensor({ '10:00': 'RUN', '10:40': 'FAULT' }), await sensor({ '10:00': 'RUN' })];
    const result = await history(both, {
      aggregate: 'timeInState',
      interval: '30m',
      groupBy: ['state'],
      combine: 'count',
    });
    expect(byState(result)).toEqual({ RUN: [2, 2], FAULT: [0, 1] });
  });

  test("keeps a statement's own column of that name", async () => {
    const { entityId } = await sensor({ '10:00': 'RUN' });
    const statement = `SELECT e, 'Ohio' AS state FROM EntityGraph MATCH (e) WHERE e.entityId = '${entityId}'`;
    const { labels } = await historian.query(
      { queryType: 'history', statement, aggregate: 'timeInState' },
      tenToEleven,
    );
    expect(labels).toMatchObject({ state: 'RUN', state_2: 'Ohio' });
  });

  test('refuses a series of too many values', async () => {
    const one = await historian.sensor(Array.from({ length: 21 }, (_, at) => [clock('10:00') + at * MINUTE, at + 0.5]));
    expect((await history(one, { aggregate: 'timeInState', interval: '1h' })).error).toMatch(
      /too many series; timeInState gives a series for each value/,
    );
  });
});

describe('units', () => {
  test.each([
    ['kW', 'integral', 'h', 'kwatth'],
    ['W', 'integral', 'h', 'Wh'],
    ['MW', 'integral', 's', 'MJ'],
    ['kW', 'integral', 'min', 'kW·min'],
    ['L/min', 'integral', 'min', 'L'],
    ['m³/h', 'integral', 'h', 'm³'],
    ['kW', 'timeAvg', 'h', 'kwatt'],
    ['kWh', 'increase', 'h', 'kwatth'],
    ['kWh', 'rate', 'h', 'kwatt'],
    ['kWh', 'rate', 'd', 'kWh/d'],
    ['m³', 'rate', 'h', 'm³/h'],
    ['kW', 'changes', 'h', 'none'],
    [undefined, 'integral', 'h', undefined],
  ])('%s by %s per %s is %s', async (unit, aggregate, per, expected) => {
    const { config, notices } = await history(await sensor({ '10:00': 1, '11:00': 2 }, { unit }), {
      aggregate,
      per,
      interval: '1h',
    });
    expect([config.unit, notices]).toEqual([expected, []]);
  });

  test('a flow that is integrated over another unit of time says so', async () => {
    const flow = await sensor({ '10:00': 2 }, { unit: 'L/min', ...step });
    expect(await history(flow, { aggregate: 'integral', interval: '1h' })).toMatchObject({
      values: [2],
      config: { unit: 'L/min·h' },
      notices: [expect.stringContaining('Set per to min to get L')],
    });
  });

  test('a group of unlike units says so', async () => {
    const both = [await sensor({ '10:00': 2 }, { unit: 'kW' }), await sensor({ '10:00': 500 }, { unit: 'W' })];
    const { notices } = await history(both, { groupBy: ['propertyName'], combine: 'sum', interval: '1h' });
    expect(notices).toEqual([expect.stringContaining('different units (kW, W)')]);
  });

  test("a boolean's mean is a share, and its integral a time", async () => {
    const running = await sensor({ '10:00': true, '10:45': false });
    expect(await history(running, { aggregate: 'timeAvg', interval: '1h' })).toMatchObject({
      values: [0.75],
      config: { unit: 'percentunit' },
    });
    expect(await history(running, { aggregate: 'integral', per: 'min', interval: '1h' })).toMatchObject({
      values: closeTo([45]),
      config: { unit: 'm' },
    });
  });
});

describe('fields', () => {
  let one;
  beforeAll(async () => (one = await sensor({ '10:00': 1, '10:30': 2 })));

  test.each([
    [{ agregate: 'max' }, /"agregate" is unknown, and has no effect; did you mean "aggregate"/],
    [{ groupby: ['entityId'] }, /did you mean "groupBy"/],
    [{ timeZone: 'UTC' }, /did you mean "timezone"/],
    [{ format: 'table' }, /"format" has no effect on a history query/],
    [{ queryType: 'latest', aggregate: 'max' }, /"aggregate" has no effect on a latest query; it belongs to history/],
    [{ queryType: 'latest', format: 'age', maxAge: '1h' }, /"maxAge" has no effect/],
    [{ interval: '15m' }, /"interval" has no effect: auto gives the stored points while they fit/],
    [{ aggregate: 'raw', edges: 'whole' }, /"edges" has no effect: raw points have no buckets/],
    [{ aggregate: 'avg', interval: 'range', offset: '6h' }, /"offset" has no effect/],
    [{ aggregate: 'avg', per: 'min' }, /"per" has no effect/],
    [{ aggregate: 'avg', combine: 'sum' }, /"combine" has no effect/],
  ])('%j gets a notice', async (model, text) => {
    expect(await history(one, model)).toMatchObject({ error: undefined, notices: [expect.stringMatching(text)] });
  });

  test("those that Grafana adds, and the editor's zone, get none", async () => {
    const grafanas = {
      datasource: { type: 'twinscope', uid: 'u' },
      datasourceId: 3,
      hide: false,
      key: 'Q-1',
      intervalMs: 1000,
      maxDataPoints: 43_200,
      instant: false,
      range: true,
      queryCachingTTL: null,
    };
    expect(
      (await history(one, { ...grafanas, timezone: 'Europe/Berlin', followsDashboardTimezone: true })).notices,
    ).toEqual([]);
  });

  test.each([
    [{ timezone: 'Berlin' }, /^timezone: unknown time zone "Berlin"; did you mean "Europe\/Berlin"/],
    [{ timezone: 'EST' }, /^timezone: .*IANA name such as/],
    [{ kind: 'stepped' }, /^kind: .*"sampled".*"step".*"counter"/],
    [{ interval: '1M' }, /^interval: .*1mo or 1y, or "range"/],
    [{ interval: '1.5mo' }, /^interval: .*whole months/],
    [{ interval: 0 }, /^interval: expected a duration/],
    [{ per: 'hour' }, /^per: .*"s".*"min".*"h".*"d"/],
    [{ edges: 'all' }, /^edges: .*"partial".*"whole"/],
    [{ offset: '06:00' }, /^offset: expected a duration such as 6h/],
    [{ maxAge: 'long' }, /^maxAge: expected a duration/],
    [{ aggregate: 'timeAvg', interval: '1ms' }, /too many points; widen the interval/],
  ])('%j is refused', async (model, message) => {
    expect((await history(one, model)).error).toMatch(message);
  });

  test("a property's configuration that is none of ours is ignored, with a warning", async () => {
    const configuration = { kind: 'thermocouple', maxAge: '300', rollover: 'yes', vendor: 'any' };
    const { values, notices } = await history(await sensor({ '10:00': 1, '10:30': 3 }, { configuration }), {
      aggregate: 'timeAvg',
      interval: '1h',
    });
    expect(values).toEqual([2]);
    expect(notices).toEqual([
      expect.stringContaining('kind is "thermocouple", not sampled, step or counter'),
      expect.stringContaining('maxAge is "300", not a duration'),
      expect.stringContaining('rollover is "yes", not a positive number'),
    ]);
  });
});
