import fc from 'fast-check';
import { noticesOf, seriesOf } from '../support/frames';
import { freePort } from '../support/server';
import { at, byLine, downstream, feeding, firstMinute, importModel, mixer, startPlant, T0, write } from './plant';

let server;
beforeAll(async () => {
  const url = `http://127.0.0.1:${await freePort()}/`;
  server = await startPlant({ config: { connectors: [{ name: 'historian', kind: 'http', url, arns: ['remote'] }] } });
});
afterAll(() => server.stop());

const history = (query, range = firstMinute) =>
  server.query({ queryType: 'history', properties: ['Temperature'], ...query }, range);

/** `[seconds, value]` pairs. */
function pointsOf(frame) {
  const { times, values } = seriesOf(frame);
  return times.map((time, row) => [(time - T0) / 1000, values[row]]);
}

const labelOf = (name) => (frame) => seriesOf(frame).labels[name];

describe('selection', () => {
  test.each([
    ['one entity', { entityId: 'm2' }, ['m2']],
    ['several entities', { entityId: ['m2', 'oven', 'm2'] }, ['m2', 'oven']],
    ['a component type', { componentTypeId: 'mixer' }, ['m1', 'm2', 'm3', 'm4']],
    ['a component type with its subtypes', { componentTypeId: 'machine' }, ['m1', 'm2', 'm3', 'm4', 'oven']],
    ['a type narrowed by component name', { componentTypeId: 'machine', componentName: 'Oven' }, ['oven']],
    ['a statement, each entity once however many paths reach it', { statement: downstream }, ['m1', 'm2']],
    [
      'a statement by its entityId column',
      { statement: `SELECT e.entityId FROM EntityGraph MATCH (e) WHERE e.entityName = 'Oven'` },
      ['oven'],
    ],
    [
      'a statement with live values',
      { statement: `SELECT e FROM EntityGraph MATCH (e) WHERE latest(e, 'Temperature') > 65` },
      ['m1', 'oven'],
    ],
    [
      'empty fields as absent',
      { entityId: '', statement: '', componentName: '', componentTypeId: 'machine', interval: '' },
      ['m1', 'm2', 'm3', 'm4', 'oven'],
    ],
  ])('takes %s', async (_name, selection, ids) => {
    const { frames, error } = await history(selection);
    expect(error).toBeUndefined();
    expect(frames.map(labelOf('entityId')).sort()).toEqual(ids);
  });

  test("a statement's other columns become labels, and never replace the standard ones", async () => {
    const statement = `SELECT m, m.entityName, l.entityName, 1 + 1 AS two FROM EntityGraph MATCH (m)-[:isChildOf]->(l) WHERE m.entityId = 'm2'`;
    const { frames } = await history({ statement });
    expect(frames.map((frame) => seriesOf(frame).labels)).toEqual([
      {
        entityId: 'm2',
        entityName: 'Mixer 2',
        componentName: 'Mixer',
        propertyName: 'Temperature',
        entityName_2: 'North',
        two: '2',
      },
    ]);
    expect(frames[0].schema.meta.executedQueryString).toBe(statement);
  });

  test('a selection that matches nothing is one frame without fields, which alerting reads as no data', async () => {
    const { frames, status } = await history({
      statement: `SELECT m FROM EntityGraph MATCH (m) WHERE m.entityName = 'None'`,
    });
    expect(status).toBe(200);
    expect(frames.map(({ schema }) => schema.fields)).toEqual([[]]);
    expect(noticesOf(frames)).toEqual(['The selection matches no entity.']);
  });

  test.each([
    [{}, /selects nothing/],
    [{ entityId: 'ovem' }, /"ovem".*"oven"/],
    [{ componentTypeId: 'mixr' }, /"mixr".*"mixer"/],
    [{ entityId: 'm1', componentName: 'mixer' }, /no selected entity has a component "mixer"; did you mean "Mixer"/],
    [{ entityId: 'm1', properties: ['Temprature'] }, /"Temprature"; did you mean "Temperature"/],
    [{ entityId: 'm1', properties: ['capacity'] }, /"capacity" is not a time series/],
    [{ statement: 'SELECT e.entityName FROM EntityGraph MATCH (e)' }, /must select a node, or a column named entityId/],
    [{ entityId: 'm1', aggregate: 'mean' }, /^aggregate: .*"avg"/],
    [{ entityId: 'm1', interval: 'soon' }, /^interval: expected a duration/],
    [{ entityId: 'm1', properties: ['State'], aggregate: 'avg' }, /State is a STRING, which has no avg/],
    [{ statement: byLine, groupBy: ['lien'] }, /no label "lien"; did you mean "line"/],
    [{ statement: byLine, groupBy: ['line'], aggregate: 'raw' }, /^groupBy: raw points/],
    [{ entityId: 'm1', filters: [{ operator: '>', value: 'hot' }] }, /"hot" does not fit Temperature/],
    [{ entityId: 'm1', filters: [{ propertyName: 'State', value: 'idle' }] }, /"State", which the query does not read/],
  ])('refuses %j', async (query, message) => {
    const { status, error } = await history(query);
    expect(error).toMatch(message);
    expect([400, 404]).toContain(status);
  });
});

describe('points', () => {
  test('both ends of the range are included', async () => {
    const { frames } = await history({ entityId: 'm1' }, { from: at(5), to: at(40) });
    expect(pointsOf(frames[0])).toEqual([
      [5, 20],
      [10, 30],
      [40, 60],
    ]);
  });

  test.each([
    ['avg', 20, 65],
    ['min', 10, 60],
    ['max', 30, 70],
    ['sum', 60, 130],
    ['count', 3, 2],
    ['first', 10, 60],
    ['last', 30, 70],
    ['stddev', 10, Math.sqrt(50)],
    ['p50', 20, 65],
    ['p90', 28, 69],
    ['p95', 29, 69.5],
    ['p99', 29.8, 69.9],
  ])('%s gives a value per bucket, at its start', async (aggregate, first, second) => {
    const { frames } = await history({ entityId: 'm1', aggregate, interval: '30s' });
    expect(pointsOf(frames[0])).toEqual([
      [0, expect.closeTo(first, 9)],
      [30, expect.closeTo(second, 9)],
    ]);
  });

  test.each([
    [
      'none',
      [
        [0, 15],
        [10, 30],
        [40, 65],
      ],
    ],
    [
      'null',
      [
        [-10, null],
        [0, 15],
        [10, 30],
        [20, null],
        [30, null],
        [40, 65],
        [50, null],
      ],
    ],
    [
      'zero',
      [
        [-10, 0],
        [0, 15],
        [10, 30],
        [20, 0],
        [30, 0],
        [40, 65],
        [50, 0],
      ],
    ],
    [
      'previous',
      [
        [0, 15],
        [10, 30],
        [20, 30],
        [30, 30],
        [40, 65],
        [50, 70],
      ],
    ],
    [
      'linear',
      [
        [0, 15],
        [10, 30],
        [20, expect.closeTo(125 / 3)],
        [30, expect.closeTo(160 / 3)],
        [40, 65],
      ],
    ],
  ])('fill %s', async (fill, points) => {
    const { frames } = await history(
      { entityId: 'm1', aggregate: 'avg', interval: '10s', fill },
      { from: at(-10), to: at(59) },
    );
    expect(pointsOf(frames[0])).toEqual(points);
  });

  test("buckets follow the panel's interval, widened to fit maxDataPoints", async () => {
    const query = { entityId: 'm1', aggregate: 'count', intervalMs: 10_000 };
    expect(pointsOf((await history(query)).frames[0])).toEqual([
      [0, 2],
      [10, 1],
      [40, 2],
    ]);
    expect(pointsOf((await history({ ...query, maxDataPoints: 3 })).frames[0])).toEqual([
      [0, 3],
      [30, 2],
    ]);
  });

  test('filters keep matching points before they are aggregated, and read text as the type of the property', async () => {
    const filters = [
      { propertyName: 'Temperature', operator: '>', value: '15' },
      { operator: '<>', value: 70 },
    ];
    const { frames } = await history({ entityId: 'm1', filters, aggregate: 'sum', interval: '1m' });
    expect(pointsOf(frames[0])).toEqual([[0, 110]]);
  });

  test('several = filters, as a multi-value variable makes, are alternatives', async () => {
    const filters = [{ value: 'idle' }, { value: 'done' }];
    const { frames } = await history({ entityId: 'm1', properties: ['State'], filters });
    expect(pointsOf(frames[0])).toEqual([
      [0, 'idle'],
      [35, 'done'],
    ]);
  });

  test('auto never averages a string or a boolean', async () => {
    const { frames } = await history({
      entityId: 'm1',
      properties: ['State', 'Running', 'Batches'],
      interval: '30s',
      fill: 'previous',
    });
    expect(Object.fromEntries(frames.map((frame) => [labelOf('propertyName')(frame), pointsOf(frame)]))).toEqual({
      State: [
        [0, 'mixing'],
        [30, 'done'],
      ],
      Running: [
        [0, true],
        [30, true],
      ],
      Batches: [
        [0, 1],
        [30, 4],
      ],
    });
  });

  test('auto gives every point while they fit, and otherwise at most maxDataPoints real ones with the extremes and the last', async () => {
    const values = fc.sample(fc.integer({ min: -1000, max: 1000 }), 600);
    const stored = values.map((value, second) => [1000 + second, value]);
    await write(server, ['oven', 'Temperature', 'DOUBLE', ...stored]);
    const span = fc.tuple(fc.nat(299), fc.integer({ min: 300, max: 599 }), fc.integer({ min: 5, max: 700 }));
    await fc.assert(
      fc.asyncProperty(span, async ([first, last, maxDataPoints]) => {
        const within = stored.slice(first, last + 1);
        const { frames } = await history(
          { entityId: 'oven', maxDataPoints },
          { from: at(1000 + first), to: at(1000 + last) },
        );
        const points = pointsOf(frames[0]);
        const fits = within.length <= maxDataPoints;
        const kept = new Set(points.map(([second]) => second));
        expect(points).toEqual(within.filter(([second]) => fits || kept.has(second)));
        expect(points.length).toBeLessThanOrEqual(maxDataPoints);
        expect(points.at(-1)).toEqual(within.at(-1));
        for (const extreme of [Math.min, Math.max]) {
          expect(points.map(([, value]) => value)).toContain(extreme(...within.map(([, value]) => value)));
        }
        expect(noticesOf(frames).some((text) => text.includes('extremes'))).toBe(!fits);
      }),
      { numRuns: 40 },
    );
  });
});

describe('groupBy', () => {
  const perLine = async (query) => {
    const { frames } = await history({ statement: byLine, groupBy: ['line'], interval: '30s', ...query });
    return Object.fromEntries(frames.map((frame) => [labelOf('line')(frame), pointsOf(frame)]));
  };

  test('the mean temperature per line is one query', async () => {
    expect(await perLine({})).toEqual({
      North: [
        [0, 35],
        [30, 65],
      ],
      South: [[0, 5]],
    });
  });

  test.each([
    [
      { combine: 'max' },
      [
        [0, 60],
        [30, 70],
      ],
    ],
    [
      { combine: 'min' },
      [
        [0, 10],
        [30, 60],
      ],
    ],
    [
      { combine: 'count' },
      [
        [0, 2],
        [30, 1],
      ],
    ],
    [
      { combine: 'sum', aggregate: 'last', fill: 'previous' },
      [
        [0, 90],
        [30, 130],
      ],
    ],
  ])('combines with %j', async (query, north) => {
    expect((await perLine(query)).North).toEqual(north);
  });

  test('a merged series keeps only the grouping labels and the property', async () => {
    const { frames } = await history({
      statement: byLine,
      groupBy: ['line'],
      alias: '{{line}}: {{ propertyName }}{{constructor}}',
    });
    const north = frames.map(seriesOf).find(({ labels }) => labels.line === 'North');
    expect(north.labels).toEqual({ line: 'North', propertyName: 'Temperature' });
    expect(north.config.displayNameFromDS).toBe('North: Temperature');
  });
});

describe('frames', () => {
  test('carry the unit and display name of the property, and tell namesakes apart', async () => {
    const { frames } = await history({ entityId: ['m1', 'm2', 'm4'] });
    expect(frames.map((frame) => seriesOf(frame).config)).toEqual([
      { unit: 'celsius', displayNameFromDS: 'Mixer 1 Dough temperature (m1)' },
      { unit: 'celsius', displayNameFromDS: 'Mixer 2 Dough temperature' },
      { unit: 'celsius', displayNameFromDS: 'Mixer 1 Dough temperature (m4)' },
    ]);
  });

  test('are typed and come first where they are numeric, and are untyped where they hold text', async () => {
    const { frames } = await history({ entityId: 'm1', properties: ['State', 'Running', 'Batches'] });
    expect(
      frames.map(({ schema }) => [
        schema.meta?.type,
        schema.meta?.typeVersion,
        ...schema.fields.map((field) => field.typeInfo),
      ]),
    ).toEqual([
      ['timeseries-multi', [0, 1], { frame: 'time.Time' }, { frame: 'bool', nullable: true }],
      ['timeseries-multi', [0, 1], { frame: 'time.Time' }, { frame: 'int64', nullable: true }],
      [undefined, undefined, { frame: 'time.Time' }, { frame: 'string', nullable: true }],
    ]);
  });

  test.each([{}, { aggregate: 'sum' }, { aggregate: 'avg', fill: 'zero' }])(
    'give a silent sensor one null, not a healthy reading, and say where its data was looked for: %j',
    async (query) => {
      const { frames } = await history({ entityId: 'm4', ...query });
      expect(seriesOf(frames[0])).toMatchObject({ times: [firstMinute.to], values: [null] });
      expect(noticesOf(frames)).toEqual([expect.stringMatching(/No data for Temperature of Mixer 1: .*Telemetry.*m4/)]);
    },
  );

  test('leave out, with a warning, a property that was not asked for and that the aggregate cannot take', async () => {
    const { frames } = await history({ entityId: 'm1', componentName: 'Mixer', properties: [], aggregate: 'avg' });
    expect(frames.map(labelOf('propertyName')).sort()).toEqual(['Batches', 'Running', 'Temperature']);
    expect(noticesOf(frames)).toEqual(expect.arrayContaining([expect.stringMatching(/^Left out: State is a STRING/)]));
  });
});

describe('as the twin changes', () => {
  test('an entity added to the graph is covered by the next query', async () => {
    const query = { statement: `SELECT m FROM EntityGraph MATCH (m)-[:isChildOf]->(l) WHERE l.entityId = 'south'` };
    expect((await history(query)).frames).toHaveLength(2);
    await importModel(server, { entities: [mixer('m5', 'Mixer 5', 'south')] });
    expect((await history(query)).frames.map(labelOf('entityId')).sort()).toEqual(['m3', 'm4', 'm5']);
  });

  test('a selection through pipes that loop does not list their countless paths', async () => {
    const mesh = Array.from({ length: 12 }, (_, number) => `pipe-${number}`);
    await importModel(server, { entities: mesh.map((id) => feeding(id, id, ...mesh, 'oven')) });
    const { frames, error } = await history({ statement: downstream.replace('Tank', 'pipe-0') });
    expect(error).toBeUndefined();
    expect(frames.map(labelOf('entityId'))).toEqual(['oven']);
  });

  test("a connector that fails is reported beside the others' series, and no group is made without it", async () => {
    const components = {
      Probe: { componentTypeId: 'remote', properties: { assetId: { value: { stringValue: 'probe' } } } },
    };
    await importModel(server, {
      entities: [{ entityId: 'probe', entityName: 'Probe', parentEntityId: 'north', components }],
    });
    const partial = await history({ entityId: ['m1', 'probe'] });
    expect(partial).toMatchObject({ status: 502, error: expect.stringMatching(/historian/) });
    expect(partial.frames.map(labelOf('entityId'))).toEqual(['m1']);

    const grouped = await history({ statement: byLine, groupBy: ['line'] });
    expect(grouped.error).toMatch(/historian/);
    expect(grouped.frames.flatMap(({ schema }) => schema.fields)).toEqual([]);
    for (const query of [
      { queryType: 'latest', entityId: ['m1', 'probe'], properties: ['Temperature'] },
      { queryType: 'graph', statement: `SELECT latest(e, 'Temperature') FROM EntityGraph MATCH (e)` },
    ]) {
      expect((await server.query(query, firstMinute)).error).toMatch(/historian/);
    }
  });
});
