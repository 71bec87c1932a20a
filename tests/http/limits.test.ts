import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { at, firstMinute, importModel, startPlant } from '../query/plant';
import { eventually } from '../support/server';

const MiB = 1024 * 1024;
const env = { NODE_OPTIONS: '--max-old-space-size=128' };
const naming = (limit) => expect.stringContaining(`(limits.${limit})`);

describe('with the default limits and 128 MiB of heap', () => {
  let server;
  beforeAll(async () => (server = await startPlant({ env })));
  afterEach(async () => expect(await server.call('GET', '/healthz')).toMatchObject({ status: 200 }));
  afterAll(() => server.stop());

  const post = (body, headers) => server.call('POST', '/api/query', body, headers);

  test.each([
    ['declared', { 'content-length': 1024 * MiB }],
    ['chunked', {}],
  ])('a %s body of a gigabyte is refused long before its end', async (_how, headers) => {
    const call = request(`${server.url}/api/query`, { method: 'POST', headers, agent: false }).on(
      'error',
      () => undefined,
    );
    const chunk = Buffer.alloc(MiB, ' ');
    let response;
    const answered = once(call, 'response').then(([reply]) => (response = reply));
    let sent = 0;
    for (; !response && sent < 1024; sent++)
      await Promise.race([answered, new Promise((resolve) => call.write(chunk, resolve))]);
    await answered;
    expect(JSON.parse(Buffer.concat(await response.toArray()).toString())).toMatchObject({
      message: naming('bodyBytes'),
    });
    expect(response.statusCode).toBe(413);
    expect(sent).toBeLessThan(1024);
    call.destroy();
  });

  test('a small body that decompresses to a gigabyte is refused', async () => {
    const bomb = Buffer.concat(Array(256).fill(gzipSync(Buffer.alloc(4 * MiB, ' '))));
    expect(await post(bomb, { 'content-encoding': 'gzip' })).toMatchObject({
      status: 413,
      body: { message: naming('bodyBytes') },
    });
  });

  test('a compressed body within the limit is read, and a damaged one is named', async () => {
    const body = gzipSync('{"queries": []}');
    expect(await post(body, { 'content-encoding': 'gzip' })).toMatchObject({ status: 200, body: { results: {} } });
    expect(await post(body.subarray(0, 15), { 'content-encoding': 'gzip' })).toMatchObject({
      status: 400,
      body: { message: expect.stringMatching(/not valid gzip/) },
    });
    expect(await post(Buffer.from([0x22, 0xff, 0x22]))).toMatchObject({
      status: 400,
      body: { message: expect.stringMatching(/not valid UTF-8/) },
    });
  });

  test.each([
    ['jsonDepth', '['.repeat(4 * MiB)],
    ['jsonValues', `{"queries":[${'{},'.repeat(5_000_000)}{}]}`],
    [
      'queriesPerRequest',
      JSON.stringify({ queries: Array.from({ length: 101 }, (_, refId) => ({ refId: String(refId) })) }),
    ],
  ])('a request past %s is refused', async (limit, body) => {
    expect(await post(body)).toMatchObject({ status: 413, body: { message: naming(limit) } });
  });

  test('a request with 150,000 faults is refused as invalid', async () => {
    expect(await post({ queries: Array(150_000).fill(1) })).toMatchObject({ status: 400 });
  });

  test.each([
    ['statementLength', { queryType: 'graph', statement: `SELECT e FROM EntityGraph MATCH (e) ${' '.repeat(MiB)}` }],
    ['statementDepth', { queryType: 'graph', statement: `SELECT ${'('.repeat(50_000)}` }],
    ['statementDepth', { queryType: 'sql', statement: `SELECT ${'('.repeat(50_000)}` }],
    [
      'resultPoints',
      { queryType: 'history', entityId: 'm1', properties: ['Temperature'], interval: '1ms', fill: 'null' },
    ],
  ])('a query past %s is refused', async (limit, query) => {
    expect(await server.query(query)).toMatchObject({ error: naming(limit), frames: [] });
  });
});

describe('with limits set low', () => {
  const limits = {
    resultRows: 8,
    resultBytes: 2000,
    modelValues: 1000,
    resultSeries: 3,
    resultPoints: 6,
    concurrentQueries: 1,
    queuedQueries: 1,
    openPagingTokens: 2,
  };
  const waiting = [];
  const NO_VALUES = '{"propertyValues": []}';
  let answersAtOnce;
  const connector = createServer((_request, response) =>
    answersAtOnce ? response.end(NO_VALUES) : waiting.push(response),
  );
  beforeEach(() => void (answersAtOnce = false));
  const probe = { queryType: 'history', entityId: 'probe', properties: ['Temperature'] };
  let server;

  async function start(limits) {
    const url = `http://127.0.0.1:${connector.address().port}/`;
    const started = await startPlant({
      env,
      config: { limits, connectors: [{ name: 'slow', kind: 'http', url, arns: ['remote'] }] },
    });
    await importModel(started, {
      entities: [{ entityId: 'probe', entityName: 'Probe', components: { Probe: { componentTypeId: 'remote' } } }],
    });
    return started;
  }

  beforeAll(async () => {
    await once(connector.listen(0, '127.0.0.1'), 'listening');
    server = await start(limits);
  });
  afterAll(async () => {
    await server.stop();
    connector.close().closeAllConnections();
  });

  test.each([
    ['resultRows', { queryType: 'graph', statement: 'SELECT e FROM EntityGraph MATCH (e)' }],
    ['resultRows', { queryType: 'sql', statement: 'SELECT * FROM Plant.Telemetry' }],
    ['resultRows', { queryType: 'ListEntities' }],
    ['resultBytes', { queryType: 'graph', statement: 'SELECT e FROM EntityGraph MATCH (e) LIMIT 8' }],
    ['resultSeries', { queryType: 'latest', componentTypeId: 'mixer', properties: ['Temperature'] }],
    ['resultPoints', { queryType: 'history', entityId: ['m1', 'm2'], properties: ['Temperature'], aggregate: 'raw' }],
  ])('a result past %s is an error, never a shorter result: %j', async (limit, query) => {
    expect(await server.query(query, firstMinute)).toMatchObject({ status: 413, error: naming(limit), frames: [] });
  });

  test('a model import past modelValues is refused', async () => {
    await expect(importModel(server, { entities: Array(1000).fill({}) })).rejects.toThrow('(limits.modelValues)');
  });

  test('a result exactly at a limit is given', async () => {
    const { frames } = await server.query(
      { entityId: ['m1', 'm2'], properties: ['Temperature'] },
      { from: at(0), to: at(39) },
    );
    expect(frames.flatMap(({ data }) => data.values[1])).toHaveLength(6);
  });

  test('queries past those that may run and wait are refused at once, and the others are answered', async () => {
    const running = server.query(probe);
    await eventually(() => expect(waiting).toHaveLength(1));
    const queued = server.query({ queryType: 'sql', statement: 'SELECT 1' });
    await eventually(async () =>
      expect((await server.call('GET', '/metrics')).body).toContain('twinscope_queries_in_flight{state="waiting"} 1'),
    );

    expect(await server.query(probe)).toMatchObject({ status: 429, error: naming('concurrentQueries') });
    const signed = await server.call('POST', '/queries/execution', {
      workspaceId: 'Plant',
      queryStatement: 'SELECT 1 FROM EntityGraph MATCH (e)',
    });
    expect([signed.status, signed.headers.get('x-amzn-errortype')]).toEqual([429, 'ThrottlingException']);

    // A history query makes further calls, for the points next to its range.
    answersAtOnce = true;
    waiting.pop().end(NO_VALUES);
    expect(await Promise.all([running, queued])).toMatchObject([{ status: 200 }, { status: 200 }]);
  });

  test('a caller that hangs up cancels its query, down to the connector', async () => {
    const call = request(`${server.url}/api/query`, { method: 'POST' }).on('error', () => undefined);
    call.end(JSON.stringify({ queries: [probe] }));
    await eventually(() => expect(waiting).toHaveLength(1));
    call.destroy();
    await once(waiting.pop(), 'close');
    await eventually(async () =>
      expect((await server.call('GET', '/metrics')).body).toContain(
        'twinscope_queries_total{type="history",outcome="cancelled"} 1',
      ),
    );
  });

  test('the oldest paging token gives way to a new one, and its refusal names the limit', async () => {
    const page = (nextToken) =>
      server.call('POST', '/queries/execution', {
        workspaceId: 'Plant',
        queryStatement: 'SELECT e FROM EntityGraph MATCH (e) LIMIT 3',
        maxResults: 1,
        nextToken,
      });
    const tokens = [];
    for (let opened = 0; opened < 3; opened++) tokens.push((await page()).body.nextToken);
    expect(await page(tokens[0])).toMatchObject({ status: 400, body: { message: naming('openPagingTokens') } });
    expect(await page(tokens[2])).toMatchObject({ status: 200 });
  });

  test('a query ends at queryTimeoutMs', async () => {
    const hasty = await start({ queryTimeoutMs: 200 });
    expect(await hasty.query(probe)).toMatchObject({ status: 504, error: naming('queryTimeoutMs') });
    await hasty.stop();
  });
});
