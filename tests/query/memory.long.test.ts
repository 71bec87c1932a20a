import { once } from 'node:events';
import { connect } from 'node:net';
import { openStore } from '../../backend/store/store';
import { gridOf, timestream } from '../store/support';
import { seriesOf } from '../support/frames';
import { scratchFolder } from '../support/paths';
import { grafanaEnvironment, startRelay } from '../support/relay';
import { testRuntime } from '../support/runtime';
import { eventually, startServer } from '../support/server';
import { importModel } from './plant';

const HEAP = { NODE_OPTIONS: '--max-old-space-size=512' };
const POINTS = 600_000;
const SENSORS = 5000;
const START = Date.parse('2026-01-01T00:00:00Z');
const timeOf = (step) => START + step * 1000;
const valueOf = (step) => ((step * 7919) % 10_007) / 100;
const range = { from: START, to: timeOf(POINTS) };

const raw = { queryType: 'history', entityId: 'sensor-0', aggregate: 'raw' };
const small = { ...raw, timeRange: { from: timeOf(10), to: timeOf(12) } };
const allRows = 'SELECT time, measure_value::double FROM Plant.Telemetry';
const pairs = 'SELECT a.entityId, b.entityId FROM EntityGraph MATCH (a), (b) LIMIT 400000';

const TOO_MUCH =
  /^the results of .* need too much memory.*narrow the range.*: the limit is \d+ \(limits\.resultMemoryBytes\)$/;

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const copies = (count, query) => times(count, (at) => ({ refId: `Q${at}`, ...query }));

async function loadedFolder() {
  const data = scratchFolder();
  const store = await openStore(data, testRuntime());
  const table = { database: 'Plant', table: 'Telemetry' };
  await store.telemetry.ensureTable(table);
  const rows = gridOf(
    [{ dimensions: [{ name: 'sensorId', value: 'sensor-0' }], measureName: 'Level' }],
    times(POINTS, (step) => step),
    (_key, step) => timeOf(step),
    (_key, step) => valueOf(step),
  );
  await store.telemetry.withSession((session) => session.load(table, rows));
  await store.close();
  return data;
}

const model = {
  componentTypes: [
    {
      componentTypeId: 'sensor',
      functions: { dataReader: { implementedBy: { isNative: true } } },
      propertyDefinitions: {
        sensorId: { dataType: { type: 'STRING' }, isExternalId: true },
        Level: { dataType: { type: 'DOUBLE' }, isTimeSeries: true, isStoredExternally: true },
      },
    },
  ],
  entities: times(SENSORS, (at) => ({
    entityId: `sensor-${at}`,
    entityName: `Sensor ${at}`,
    components: {
      Sensor: { componentTypeId: 'sensor', properties: { sensorId: { value: { stringValue: `sensor-${at}` } } } },
    },
  })),
};

let server;
beforeAll(async () => {
  // On a busy machine, a dozen large statements at once take longer than the default.
  const limits = { graphTimeoutMs: 60_000 };
  server = await startServer({ data: await loadedFolder(), env: HEAP, config: { limits } });
  await importModel(server, model, 'Plant');
});
afterAll(() => server.stop());

async function ask(queries) {
  const { body } = await server.call('POST', '/api/query', { ...range, queries });
  return Object.values(body.results);
}

async function heldBytes() {
  const { body } = await server.call('GET', '/metrics');
  return Number(/^twinscope_result_held_bytes (\S+)$/m.exec(body)[1]);
}

const allIsGivenBack = () => eventually(async () => expect(await heldBytes()).toBe(0), 20_000);
afterEach(allIsGivenBack);

function expectSmallAnswer({ frames }) {
  expect(seriesOf(frames[0]).values).toEqual([10, 11, 12].map(valueOf));
}

function expectAllPoints({ frames }) {
  const { times, values } = seriesOf(frames[0]);
  expect(times).toHaveLength(POINTS);
  expect(times.every((time, step) => time === timeOf(step) && values[step] === valueOf(step))).toBe(true);
}

/** Some results are refused, and every other one is whole. */
function expectWholeOrRefused(results, expectWhole, refusal = TOO_MUCH) {
  const refused = results.filter(({ status }) => status !== 200);
  expect(refused.length).toBeGreaterThan(0);
  for (const { status, error, frames } of refused) {
    expect({ error, frames }).toEqual({ error: expect.stringMatching(refusal), frames: [] });
    expect(status).toBe(error.includes('try again') ? 429 : 413);
  }
  results.filter(({ status }) => status === 200).forEach(expectWhole);
}

const expectRows = (count) => (result) => expect(result.frames[0].data.values[0]).toHaveLength(count);

/** Sends requests on one connection, and reads nothing. */
function deafCaller(port, ...requests) {
  const socket = connect(port, '127.0.0.1');
  for (const queries of requests) {
    const body = JSON.stringify({ ...range, queries });
    socket.write(`POST /api/query HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
  }
  return socket;
}

describe('with a heap of 512 MB', () => {
  test('a few large queries in one request are answered whole', async () => {
    const results = await ask(copies(4, raw));
    expect(results).toHaveLength(4);
    results.forEach(expectAllPoints);
  });

  test('a request of 99 large queries is refused in part, and its small query is answered', async () => {
    const results = await ask([...copies(99, raw), { refId: 'small', ...small }]);
    expectSmallAnswer(results.pop());
    expectWholeOrRefused(results, expectAllPoints);
    expect(results.map(({ status }) => status)).toContain(413);
  });

  test('many such requests at once are refused, while small queries are answered', async () => {
    let isDone = false;
    const flood = Promise.all(times(4, () => ask(copies(20, raw)))).finally(() => (isDone = true));
    while (!isDone) expectSmallAnswer(await server.query(small));
    const results = (await flood).flat();
    expectWholeOrRefused(results, expectAllPoints);
    expect(results.map(({ status }) => status)).toContain(429);
  });

  test.each([
    ['filled buckets', 8, { ...raw, aggregate: 'avg', interval: 500, fill: 'previous' }, expectRows(2 * POINTS + 1)],
    [
      'the latest values of many series',
      32,
      { queryType: 'latest', componentTypeId: 'sensor', maxAge: '1d' },
      ({ frames }) => expect(frames).toHaveLength(SENSORS),
    ],
    ['PartiQL', 12, { queryType: 'graph', statement: pairs }, expectRows(400_000)],
    ['SQL', 12, { queryType: 'sql', statement: allRows }, expectRows(POINTS)],
  ])('large results of %s are whole or refused', async (_name, count, query, expectWhole) => {
    expectWholeOrRefused(await ask(copies(count, query)), expectWhole);
    expectWhole(await server.query(query, range));
  });

  test('a reply counts until its caller has read it or has gone, also behind another reply', async () => {
    const replyBytes = JSON.stringify(await server.query(raw, range)).length;
    const caller = deafCaller(server.port, copies(2, raw), copies(2, raw));
    await eventually(async () => expect((await heldBytes()) / replyBytes).toBeCloseTo(4, 2));
    caller.destroy();
    await allIsGivenBack();

    const slow = deafCaller(server.port, copies(2, raw));
    await eventually(async () => expect((await heldBytes()) / replyBytes).toBeCloseTo(2, 2));
    slow.resume();
    await allIsGivenBack();
    await eventually(() => expect(slow.bytesRead).toBeGreaterThan(2 * replyBytes));
    slow.destroy();
  });

  test('a caller that hangs up while its queries run leaves nothing held', async () => {
    const caller = deafCaller(server.port, copies(100, raw));
    await eventually(async () => expect(await heldBytes()).toBeGreaterThan(0));
    caller.destroy();
    await allIsGivenBack();
    expectAllPoints(await server.query(raw, range));
  });

  test("results that are held for AWS's pages give way, the oldest first and across both APIs", async () => {
    const graphPage = (nextToken) =>
      server.call('POST', '/queries/execution', { workspaceId: 'Plant', queryStatement: pairs, nextToken });
    const sqlPage = (NextToken) => timestream(server, 'Query', { QueryString: allRows, NextToken });
    const { nextToken } = (await graphPage(undefined)).body;
    expect((await graphPage(nextToken)).body.rows).toHaveLength(50);
    const tokens = [];
    for (let count = 0; count < 3; count++) tokens.push((await sqlPage(undefined)).body.NextToken);

    expect((await graphPage(nextToken)).body.message).toMatch(/run the query again.*limits\.pagedBytes/);
    expect((await sqlPage(tokens[0])).body.Message).toMatch(/run the query again.*limits\.pagedBytes/);
    expect((await sqlPage(tokens[2])).body.Rows.length).toBeGreaterThan(0);
  });

  test('the relay bounds the results of one call together, and gives them back', async () => {
    const env = { ...grafanaEnvironment, NODE_OPTIONS: '--max-old-space-size=64' };
    const relay = await startRelay({ url: server.url }, { env });
    const queries = [...copies(5, raw), { refId: 'small', ...raw, range: small.timeRange }];
    const { small: smallResult, ...large } = await relay.queryData(queries, range);
    expectSmallAnswer(smallResult);
    expectWholeOrRefused(
      Object.values(large),
      expectAllPoints,
      /need too much memory.*half the heap of the plugin's Node process/,
    );
    expectAllPoints(await relay.query(raw, range));
    expect(await relay.stop()).toMatchObject({ code: 0 });
  });
});

test('a caller that stops reading its reply is cut off at the timeout of a query', async () => {
  await server.stop();
  server = await startServer({ data: server.data, env: HEAP, config: { limits: { queryTimeoutMs: 3000 } } });
  const caller = deafCaller(server.port, copies(1, raw));
  await eventually(async () => expect(await heldBytes()).toBeGreaterThan(0));
  await allIsGivenBack();
  const chunks = [];
  await once(
    caller.on('data', (chunk) => chunks.push(chunk)),
    'close',
  );
  const received = Buffer.concat(chunks);
  expect(received.length).toBeLessThan(Number(/content-length: (\d+)/.exec(received.toString('latin1', 0, 500))[1]));
});
