import fc from 'fast-check';
import { fills, seriesKinds } from '../../backend/contract/points';
import { aggregates, combines, timeUnits } from '../../backend/contract/query';
import { withVariables } from '../../src/data-source/query-variables';
import { aggregateOptions, natureOf } from '../../src/editor/aggregates';
import { asType } from '../../src/editor/change-type';
import { hasEffect, withoutIdleFields } from '../../src/editor/idle-fields';
import { intervalLabel, intervalOptions, offsetLabel, offsetOptions } from '../../src/editor/intervals';
import { root } from '../support/paths';
import { run, startServer } from '../support/server';
import { resolving } from './resolving';

const valuesOf = (options) => options.map(({ value }) => value);

describe('the aggregates', () => {
  const suggested = (properties, kind) =>
    valuesOf(
      aggregateOptions(properties.map((property) => natureOf(property, kind))).filter(({ group }) =>
        group?.startsWith('For'),
      ),
    );
  const [number, meter, text, boolean] = [
    { dataType: 'DOUBLE' },
    { dataType: 'LONG', kind: 'counter' },
    { dataType: 'STRING' },
    { dataType: 'BOOLEAN' },
  ];

  test.each([
    ['a number', [number], undefined, ['timeAvg', 'avg', 'min', 'max', 'integral']],
    ['a counter', [meter], undefined, ['increase', 'rate', 'last']],
    ['a number that the query calls a counter', [number], 'counter', ['increase', 'rate', 'last']],
    [
      'a counter that the query calls a step series',
      [meter],
      'step',
      ['timeAvg', 'integral', 'timeInState', 'changes'],
    ],
    ['text, whatever the query calls it', [text], 'counter', ['timeInState', 'changes']],
    ['a boolean and text together', [boolean, text], undefined, ['timeInState', 'changes']],
    ['properties with nothing in common', [meter, text], undefined, []],
  ])('that fit %s come first', (_name, properties, kind, expected) => {
    expect(suggested(properties, kind)).toEqual(expected);
  });

  test.each([[[]], [['counter']], [['boolean', 'step']]])(
    'are all offered for %j, described, with Auto as the default',
    (natures) => {
      const options = aggregateOptions(natures);
      expect(valuesOf(options).sort()).toEqual([...aggregates].sort());
      expect(options[0].value).toBe('auto');
      expect(options.filter(({ description }) => !description)).toEqual([]);
    },
  );
});

test.each([
  ['8', ['8s', '8m', '8h', '8d', '8w', '8mo', '8y', '8ms']],
  ['1m', ['1m', '1mo', '1ms']],
  ['3 Months', ['3mo']],
  ['1.5', ['1.5s', '1.5m', '1.5h', '1.5d', '1.5w']],
  ['shift', ['8h', '12h']],
  ['whole', ['range']],
  ['0h', []],
])('the interval typed as "%s" may mean %j', (typed, expected) => {
  expect(valuesOf(intervalOptions(typed))).toEqual(expected);
});

test.each([
  ['6', [['6h', '06:00']]],
  ['06:00', [['6h', '06:00']]],
  ['5:45', [['345m', '05:45']]],
  ['-2h', [['-2h', '-2h']]],
  ['30h', [['30h', '30h']]],
  ['600', []],
  ['24:00', []],
])('the start typed as "%s" is %j', (typed, expected) => {
  expect(offsetOptions(typed).map(({ value, label }) => [value, label])).toEqual(expected);
});

test('variables work in the fields that cut up time', () => {
  const fields = {
    interval: '8h',
    offset: '6h',
    timezone: 'Asia/Tokyo',
    edges: 'whole',
    per: 'min',
    kind: 'step',
    maxAge: '1h',
  };
  const saved = Object.fromEntries(Object.keys(fields).map((name) => [name, `$${name}`]));
  expect(withVariables(saved, resolving(fields))).toEqual(fields);
});

test('History and Latest share their kind, maximum age and legend, and a field that one hides is not lost', () => {
  const shared = { refId: 'A', entityId: 'm1', kind: 'step', maxAge: '1h', alias: '{{entityName}}' };
  const history = { ...shared, queryType: 'history', aggregate: 'rate', per: 'min', timezone: 'Asia/Tokyo' };
  expect(asType(history, 'latest')).toEqual({ ...shared, queryType: 'latest' });
  const ages = asType(history, 'latest', { queryType: 'latest', format: 'age' });
  expect(ages).toEqual({ ...shared, queryType: 'latest', format: 'age', kind: undefined, maxAge: undefined });
  expect(asType(ages, 'history', history)).toEqual(history);
});

test('an interval that was saved under Auto survives other edits, since it decides the thinning', () => {
  const saved = { refId: 'A', queryType: 'history', entityId: 'm1', interval: '5m' };
  expect(withoutIdleFields({ ...saved, entityId: 'm2' }, saved)).toEqual({ ...saved, entityId: 'm2' });
});

describe('against the server', () => {
  let server;
  beforeAll(async () => (server = await startServer({ args: ['--demo', '--mqtt-port', '0'] })));
  afterAll(() => server.stop());

  const meter = { refId: 'A', queryType: 'history', entityId: 'main-meter' };
  const ask = (query) => server.query({ intervalMs: 60_000, ...query }, { from: Date.now() - 3_600_000 });
  const idleNotices = ({ frames }) =>
    frames.flatMap(({ schema }) => schema.meta?.notices ?? []).filter(({ text }) => /no effect|no buckets/.test(text));

  test('no sequence of edits gives a query with a field that has no effect', async () => {
    expect(idleNotices(await ask({ ...meter, per: 'd', format: 'table' }))).toHaveLength(2);
    const choices = {
      history: {
        aggregate: [...aggregates.filter((name) => name !== 'timeInState'), 'auto', 'raw', 'raw', 'integral'],
        interval: ['5m', '1mo', 'range'],
        offset: ['6h'],
        edges: ['whole'],
        per: timeUnits,
        fill: fills,
        kind: seriesKinds,
        maxAge: ['1h'],
        groupBy: [['entityName'], []],
        combine: combines,
      },
      latest: { format: ['table', 'age'], kind: seriesKinds, maxAge: ['1h'], alias: ['name'] },
    };
    const edits = Object.entries(choices).flatMap(([type, fields]) =>
      Object.entries(fields).map(([field, values]) =>
        fc.tuple(fc.constant(type), fc.constant(field), fc.option(fc.constantFrom(...values), { nil: undefined })),
      ),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(fc.oneof(...edits), { minLength: 20, maxLength: 30 }), async (sequence) => {
        const earlier = {};
        let query = meter;
        for (const [type, field, value] of sequence) {
          earlier[query.queryType] = query;
          if (type !== query.queryType) query = asType(query, type, earlier[type]);
          if (hasEffect(query, field)) query = withoutIdleFields({ ...query, [field]: value }, query);
          const answer = await ask(query);
          expect([query, answer.error, idleNotices(answer)]).toEqual([query, undefined, []]);
        }
      }),
      { numRuns: 40 },
    );
  });

  test.each([
    ['interval', intervalLabel, ['8h', '1.5d', '3mo', '1y', 'range', '90000', '0s', '1.5mo', '1M', '1 day', 'soon']],
    ['offset', offsetLabel, ['6h', '345m', '-2h', '+1d', '0h', '21600000', '06:00', '1mo']],
  ])('the editor has words for just the %s that the server takes', async (field, labelOf, texts) => {
    for (const text of texts) {
      const { error } = await ask({ ...meter, aggregate: 'increase', interval: '1d', [field]: text });
      expect([text, labelOf(text) !== undefined]).toEqual([text, error === undefined]);
    }
  });

  test.each([
    ['Asia/Kathmandu', /^Asia\/Kat/],
    ['EST5EDT', /^America\//],
    ['EST', /^(America\/|Etc\/GMT\+5)/],
    ['Japan', /^Asia\/Tokyo$/],
    ['JST-9', /^Etc\/GMT-9$/],
    ['', /^UTC$/],
  ])('a computer whose zone is "%s" sends one that the server takes, with the same midnights', async (TZ, expected) => {
    const script = `import { browserZone } from './src/data-source/query-zone.ts';
      console.log(JSON.stringify([browserZone(), new Date().setHours(0, 0, 0, 0), Date.now()]));`;
    const { stdout } = await run([process.execPath, '--import', 'tsx', '--input-type=module', '-e', script], {
      cwd: root,
      env: { TZ },
    });
    const [timezone, midnight, to] = JSON.parse(stdout);
    expect(timezone).toMatch(expected);
    const { frames } = await server.query(
      { ...meter, aggregate: 'increase', interval: '1d', timezone },
      { from: midnight - 1, to },
    );
    expect(frames[0].data.values[0].at(-1)).toBe(midnight);
  });
});
