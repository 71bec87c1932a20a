import { noticesOf, rowsOf, seriesOf } from '../support/frames';
import { at, byLine, downstream, firstMinute, startPlant } from './plant';

let server;
beforeAll(async () => (server = await startPlant()));
afterAll(() => server.stop());

const numbersOf = ({ frames }) =>
  Object.fromEntries(frames.map(seriesOf).map(({ labels, values }) => [labels.entityId, values]));

describe('latest', () => {
  const latest = (query, range = firstMinute) =>
    server.query({ queryType: 'latest', componentTypeId: 'mixer', properties: ['Temperature'], ...query }, range);

  test('gives one typed frame of one number per series, null for a sensor that never reported', async () => {
    const result = await latest({});
    expect(numbersOf(result)).toEqual({ m1: [70], m2: [60], m3: [5], m4: [null] });
    for (const { schema } of result.frames)
      expect(schema.meta).toMatchObject({ type: 'numeric-multi', typeVersion: [0, 1] });
  });

  test('is as of the end of the range', async () => {
    expect(numbersOf(await latest({}, { from: at(0), to: at(10) }))).toEqual({
      m1: [30],
      m2: [40],
      m3: [5],
      m4: [null],
    });
  });

  test('counts a value older than maxAge as none, and says so', async () => {
    const result = await latest({ maxAge: '20s' });
    expect(numbersOf(result)).toEqual({ m1: [70], m2: [null], m3: [null], m4: [null] });
    expect(noticesOf(result.frames)).toContainEqual(expect.stringMatching(/and 1 more series for 20s/));
  });

  test('gives no number from before the range, unless maxAge reaches back to it', async () => {
    const later = { from: at(30), to: at(60) };
    expect(numbersOf(await latest({}, later))).toEqual({ m1: [70], m2: [null], m3: [null], m4: [null] });
    expect(numbersOf(await latest({ maxAge: '1h' }, later))).toEqual({ m1: [70], m2: [60], m3: [5], m4: [null] });
  });

  test('gives the seconds since each sensor last reported', async () => {
    expect(numbersOf(await latest({ format: 'age' }, { from: at(59), to: at(60) }))).toEqual({
      m1: [15],
      m2: [39],
      m3: [58],
      m4: [null],
    });
  });

  test('as a table has each value of any type with its time, however old', async () => {
    const { frames } = await latest(
      { statement: byLine, entityId: 'm1', properties: ['State', 'Batches'], format: 'table' },
      { from: at(100), to: at(200) },
    );
    const owner = { entityId: 'm1', entityName: 'Mixer 1', componentName: 'Mixer', line: 'North' };
    expect(rowsOf(frames[0])).toEqual([
      { ...owner, propertyName: 'State', Time: at(35), value: 'done' },
      { ...owner, propertyName: 'Batches', Time: at(30), value: 4 },
    ]);
  });

  test('refuses to give text as a number', async () => {
    expect((await latest({ properties: ['State'] })).error).toBe(
      'State is a STRING, not a number; use the format table',
    );
  });
});

describe('alarms', () => {
  const alarms = (query, range = firstMinute) => server.query({ queryType: 'alarms', ...query }, range);
  const statesOf = ({ frames }) => Object.fromEntries(rowsOf(frames[0]).map((row) => [row.entityId, row.alarmStatus]));

  test("an alarm's state is its newest status at the end of the range, even one set before the range", async () => {
    const result = await alarms({});
    expect(statesOf(result)).toEqual({ m1: 'ACTIVE', m2: 'NORMAL', m3: 'ACTIVE', m4: null });
    expect(rowsOf(result.frames[0])).toContainEqual({
      alarmName: 'Overheat',
      alarmId: 'm1-hot',
      entityId: 'm1',
      entityName: 'Mixer 1',
      alarmStatus: 'ACTIVE',
      Time: at(-3600),
    });
  });

  test('the table begins with the most urgent, and an unknown state comes before a quiet one', async () => {
    const order = async (seconds) =>
      rowsOf((await alarms({}, { from: at(0), to: at(seconds) })).frames[0]).map(({ entityId }) => entityId);
    expect(await order(25)).toEqual(['m1', 'm2', 'm4', 'm3']);
    expect(await order(55)).toEqual(['m1', 'm3', 'm4', 'm2']);
  });

  test('a status filter applies to the state, not to past points', async () => {
    expect(statesOf(await alarms({ statuses: ['active'] }))).toEqual({ m1: 'ACTIVE', m3: 'ACTIVE' });
    expect((await alarms({ statuses: ['RINGING'] })).error).toMatch(/^statuses\[0\]: .*"ACTIVE"/);
  });

  test.each([
    [{ statement: downstream }, ['m1', 'm2']],
    [{ componentTypeId: 'mixer' }, ['m1', 'm2', 'm3', 'm4']],
    [{ entityId: 'm3', componentName: 'Overheat' }, ['m3']],
    [{ entityId: 'oven' }, []],
  ])('a selection narrows them: %j', async (selection, ids) => {
    expect(Object.keys(statesOf(await alarms(selection))).sort()).toEqual(ids);
  });

  test('as numbers they are 1 or 0, and null where nothing was ever reported', async () => {
    expect(numbersOf(await alarms({ format: 'numeric' }))).toEqual({ m1: [1], m2: [0], m3: [1], m4: [null] });
    const acknowledged = await alarms({ format: 'numeric', statuses: ['ACKNOWLEDGED'] }, { from: at(0), to: at(25) });
    expect(numbersOf(acknowledged)).toEqual({ m1: [0], m2: [1], m3: [0], m4: [null] });
  });

  test('as events they are periods, with names kept as text', async () => {
    const { frames } = await alarms({ format: 'events' });
    expect(rowsOf(frames[0]).map(({ time, timeEnd, text, tags }) => [time, timeEnd, text, tags])).toEqual([
      [at(0), firstMinute.to, 'Mixer 1: Overheat is ACTIVE', 'ACTIVE,Mixer 1'],
      [at(10), at(20), 'Mixer 2: Overheat is ACTIVE', 'ACTIVE,Mixer 2'],
      [at(20), at(30), 'Mixer 2: Overheat is ACKNOWLEDGED', 'ACKNOWLEDGED,Mixer 2'],
      [at(50), firstMinute.to, 'Mixer &lt;3&gt;, old: Overheat is ACTIVE', 'ACTIVE,Mixer <3> old'],
    ]);
    expect(frames[0].schema.fields.filter(({ labels }) => labels)).toEqual([]);
  });
});

describe('graph', () => {
  const graph = (statement, query = {}, range = firstMinute) =>
    server.query({ queryType: 'graph', statement, ...query }, range);

  test('a table has a field per column, typed by its values', async () => {
    const { frames } = await graph(
      `SELECT e, e.entityName AS name, 1.5 AS n, TRUE AS yes, e.nothing FROM EntityGraph MATCH (e) WHERE e.entityId = 'north'`,
    );
    expect(frames[0].schema.fields.slice(0, 4).map(({ type }) => type)).toEqual([
      'other',
      'string',
      'number',
      'boolean',
    ]);
    expect(rowsOf(frames[0])).toEqual([
      { e: expect.objectContaining({ entityId: 'north' }), name: 'North', n: 1.5, yes: true, nothing: null },
    ]);
  });

  test('live values are as of the end of the range, in a frame whose nulls alerting keeps', async () => {
    const statement = `SELECT m.entityId, latest(m, 'Temperature') AS t FROM EntityGraph MATCH (m) WHERE has_type(m, 'mixer') ORDER BY m.entityId`;
    const { frames } = await graph(statement, {}, { from: at(0), to: at(10) });
    expect(frames[0].data.values).toEqual([
      ['m1', 'm2', 'm3', 'm4'],
      [30, 40, 5, null],
    ]);
    expect(frames[0].schema.meta).toMatchObject({ type: 'numeric-long', typeVersion: [0, 1] });
  });

  test.each([
    'SELECT r FROM EntityGraph MATCH (a)-[r:feed]->(b)',
    `SELECT p FROM EntityGraph MATCH p = (a)-[:feed]->{1,3}(b) WHERE a.entityId = 'tank'`,
  ])('a node graph has each node and edge once, coloured by alarm state: %s', async (statement) => {
    const { frames } = await graph(statement, { format: 'nodeGraph' });
    expect(frames.map(({ schema }) => [schema.name, schema.meta.preferredVisualisationType])).toEqual([
      ['nodes', 'nodeGraph'],
      ['edges', 'nodeGraph'],
    ]);
    const colourOf = (row) =>
      frames[0].schema.fields
        .filter(({ name }) => name.startsWith('arc__') && row[name] === 1)
        .map(({ config }) => config.color.fixedColor);
    expect(
      rowsOf(frames[0])
        .map((row) => [row.id, ...colourOf(row)])
        .sort(),
    ).toEqual([
      ['m1', 'red'],
      ['m2', 'green'],
      ['tank', 'gray'],
      ['valve', 'gray'],
    ]);
    expect(
      rowsOf(frames[1])
        .map(({ source, target }) => `${source}>${target}`)
        .sort(),
    ).toEqual(['tank>m1', 'tank>valve', 'valve>m1', 'valve>m2']);
  });

  test('a node graph of plain values is refused', async () => {
    const { error } = await graph('SELECT e.entityId FROM EntityGraph MATCH (e)', { format: 'nodeGraph' });
    expect(error).toMatch(/needs a node, edge or path column/);
  });
});

describe('a request', () => {
  const count = { queryType: 'graph', statement: 'SELECT COUNT(e) FROM EntityGraph MATCH (e)' };

  test('fails only the query that is wrong, with its cause', async () => {
    const { status, body } = await server.call('POST', '/api/query', {
      from: '0',
      to: 'now',
      queries: [
        { ...count, refId: '__proto__' },
        { refId: 'syntax', queryType: 'graph', statement: 'SELECT e\nFROM EntityGraph MATCH (e' },
        { ...count, refId: 'workspace', workspaceId: 'Plnat' },
        { ...count, refId: 'type', queryType: 'histroy' },
        { ...count, refId: 'range', timeRange: { from: 2, to: 1 } },
      ],
    });
    expect(status).toBe(200);
    expect(
      Object.entries(body.results).map(([refId, { status, error, frames }]) => [
        refId,
        status,
        error ?? frames[0].data.values,
      ]),
    ).toEqual([
      ['__proto__', 200, [[9]]],
      ['syntax', 400, expect.stringMatching(/^line 2:26: .*\)/)],
      ['workspace', 404, expect.stringMatching(/"Plnat".*Plant/)],
      ['type', 400, 'unknown queryType "histroy"; did you mean "history"?'],
      ['range', 400, 'the time range ends (1) before it begins (2)'],
    ]);
  });

  test.each([
    ['{"queries": [}', /^line 1:14: not valid JSON/],
    [{ from: 'yesterday', queries: [] }, /^from: expected epoch milliseconds/],
    [{ queries: [{ refId: 'A' }, { refId: 'A' }] }, /each refId must be different/],
    [{}, /^queries: /],
  ])('is refused as a whole where it is malformed: %j', async (body, message) => {
    expect(await server.call('POST', '/api/query', body)).toMatchObject({
      status: 400,
      body: { message: expect.stringMatching(message) },
    });
  });

  test('takes a range wider than nanosecond times can reach', async () => {
    const { frames } = await server.query({ entityId: 'm3', properties: ['Temperature'] }, { from: -1e15, to: 1e15 });
    expect(seriesOf(frames[0]).values).toEqual([5]);
  });
});

describe("a saved query of Grafana's TwinMaker data source", () => {
  const saved = (query) =>
    server.query({ entityId: '', componentName: '', componentTypeId: '', ...query }, firstMinute);

  test('EntityHistory has the value ahead of the time, and honours order, filter and display names', async () => {
    const { frames } = await saved({
      queryType: 'EntityHistory',
      entityId: 'm1',
      componentName: 'Mixer',
      properties: ['Temperature'],
      propertyDisplayNames: { Temperature: 'Heat' },
      filter: [
        { name: 'Temperature', op: '>', value: { doubleValue: 30 } },
        { name: '', op: '', value: { stringValue: '' } },
      ],
      order: 'DESCENDING',
      maxResults: 1,
    });
    expect(frames[0].schema.fields).toMatchObject([
      { name: 'Heat', labels: { entityId: 'm1', componentName: 'Mixer', propertyName: 'Temperature' } },
      { name: 'Time' },
    ]);
    expect(frames[0].data.values).toEqual([
      [70, 60],
      [at(45), at(40)],
    ]);
  });

  test('ComponentHistory drops empty series', async () => {
    const { frames } = await saved({
      queryType: 'ComponentHistory',
      componentTypeId: 'mixer',
      properties: ['Temperature'],
    });
    expect(frames.map(({ schema }) => schema.fields[0].labels.entityId).sort()).toEqual(['m1', 'm2', 'm3']);
  });

  test('GetAlarms does not show a cleared alarm as active', async () => {
    const { frames } = await saved({
      queryType: 'GetAlarms',
      filter: [{ name: 'alarm_status', value: { stringValue: 'ACTIVE' } }],
    });
    expect(
      rowsOf(frames[0])
        .map(({ alarmId }) => alarmId)
        .sort(),
    ).toEqual(['m1-hot', 'm3-hot']);
  });

  test.each([
    [
      { queryType: 'GetPropertyValue', entityId: 'm1', componentName: 'Mixer', properties: ['capacity', 'assetId'] },
      [{ capacity: 200, assetId: 'm1' }],
    ],
    [
      { queryType: 'GetEntity', entityId: 'oven' },
      [
        {
          component: 'Oven',
          componentTypeId: 'machine',
          description: '',
          properties: '["assetId"]',
          timeSeries: '["Temperature"]',
        },
      ],
    ],
    [
      { queryType: 'ListEntities', listEntitiesFilter: [{ externalId: 'm2-hot' }] },
      [
        {
          entityId: 'm2',
          name: 'Mixer 2',
          description: '',
          created: expect.any(Number),
          arn: expect.stringMatching(/:workspace\/Plant\/entity\/m2$/),
        },
      ],
    ],
    [{ queryType: 'ListComponentNames', entityId: 'oven' }, [{ text: 'Oven', value: 'Oven' }]],
    [{ queryType: 'ListComponentTypes' }, expect.arrayContaining([{ text: 'mixer', value: 'mixer' }])],
    [{ queryType: 'ListWorkspace' }, [expect.objectContaining({ workspaceId: 'Plant' })]],
  ])('%j', async (query, rows) => {
    expect(rowsOf((await saved(query)).frames[0])).toEqual(rows);
  });

  test('says so where its variable is not set', async () => {
    expect((await saved({ queryType: 'EntityHistory', properties: ['RPM'] })).error).toBe(
      'entityId: missing; choose one, or set its variable',
    );
  });
});

describe('twinscope query', () => {
  const statement = `SELECT m, m.entityName AS name, '=1+1' AS formula, -2 AS n FROM EntityGraph MATCH (m) WHERE m.entityId = 'm3'`;

  test('prints a table', async () => {
    expect(await server.cli('query', statement)).toMatchObject({
      code: 0,
      stdout: [
        'm                    name            formula  n',
        '-------------------  --------------  -------  --',
        'Mixer <3>, old (m3)  Mixer <3>, old  =1+1     -2',
        '(1 row)\n',
      ].join('\n'),
    });
  });

  test('prints JSON with whole nodes, and CSV in which a formula stays text', async () => {
    const json = await server.cli('query', statement, '--workspace', 'Plant', '--format', 'json');
    expect(JSON.parse(json.stdout)).toEqual([
      { m: expect.objectContaining({ entityId: 'm3' }), name: 'Mixer <3>, old', formula: '=1+1', n: -2 },
    ]);
    const csv = await server.cli('query', statement.replace('m, ', ''), '--format', 'csv');
    expect(csv.stdout).toBe(`name,formula,n\n"Mixer <3>, old",'=1+1,-2\n`);
  });

  test('takes Timestream SQL too', async () => {
    const { stdout } = await server.cli(
      'query',
      `SELECT time FROM Plant.Telemetry WHERE assetId = 'm3'`,
      '--format',
      'csv',
    );
    expect(stdout).toBe('time\n2025-01-01T00:00:02Z\n');
  });

  test('names the place of a syntax error, and exits with 1', async () => {
    expect(await server.cli('query', 'SELECT e FROM EntityGraph MATCH e')).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^twinscope: line 1:\d+: /),
    });
  });
});
