import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import path from 'node:path';
import { firstMinute, startPlant } from '../query/plant';
import { scratchFolder } from '../support/paths';
import { eventually, freePort, startServer, twinscope } from '../support/server';

test('on SIGTERM the server finishes a request under way, drops idle connections and exits with 0', async () => {
  const server = await startServer();
  expect(await server.call('GET', '/healthz')).toMatchObject({ status: 200, body: { status: 'ok' } });
  const idle = connect(server.port, '127.0.0.1').on('error', () => undefined);
  const slow = request(`${server.url}/workspaces/Late`, {
    method: 'POST',
    headers: { 'content-length': 2, expect: '100-continue' },
  });
  await once(slow, 'continue');

  const stopped = server.stop();
  await eventually(() => expect(server.output.stderr).toContain('"msg":"stopping"'));
  const [response] = await once(slow.end('{}'), 'response');
  expect(response.resume().statusCode).toBe(200);
  expect(await stopped).toMatchObject({ code: 0 });
  idle.destroy();

  const again = await startServer({ data: server.data });
  expect(await again.call('GET', '/workspaces/Late')).toMatchObject({ status: 200 });
  await again.stop();
});

describe('a running server', () => {
  let server;
  beforeAll(async () => (server = await startPlant({ config: { logLevel: 'debug' } })));
  afterAll(() => server.stop());

  test('makes a second one on its port say so', async () => {
    const result = await twinscope(['serve', '--data', scratchFolder(), '--port', String(server.port)]);
    expect(result).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/cannot listen on 127\.0\.0\.1:\d+: the port is in use/),
    });
  });

  test('counts requests, queries, connector calls and stored records for Prometheus', async () => {
    await server.query({ queryType: 'history', entityId: 'm1' }, firstMinute);
    await server.query({ queryType: 'graph', statement: 'nonsense' });
    const { body, headers } = await server.call('GET', '/metrics');
    expect(headers.get('content-type')).toMatch(/^text\/plain; version=0\.0\.4/);
    expect(body.split('\n')).toEqual(
      expect.arrayContaining([
        'twinscope_http_requests_total{operation="QueryData",status="200"} 2',
        'twinscope_queries_total{type="history",outcome="ok"} 1',
        'twinscope_queries_total{type="graph",outcome="invalid"} 1',
        expect.stringMatching(/^twinscope_connector_\S+ [1-9]/),
        expect.stringMatching(/^twinscope_store_\S+ [1-9]/),
        expect.stringMatching(/^twinscope_ingest_/),
      ]),
    );
  });

  test('logs one JSON object a line', () => {
    const lines = server.output.stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines).toContainEqual(
      expect.objectContaining({ level: 'debug', time: expect.any(String), operation: 'ImportModel', status: 200 }),
    );
  });
});

test('a command says so where no server answers', async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  const result = await twinscope(['query', 'SELECT 1', '--url', url]);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(`cannot reach the server at ${url}`) });
});

describe('a bad configuration file is refused with its place', () => {
  test.each([
    ['limits:\n  bodyBytes: [1\n', /settings\.yaml:3:1: /],
    [
      'logLevel: info\nlimits:\n  resultRow: 5\n',
      /settings\.yaml:3:\d+: limits\.resultRow: unknown setting; did you mean "resultRows"\?/,
    ],
    ['limits:\n  resultRows: -1\n', /settings\.yaml:2:15: limits\.resultRows: Too small/],
    ['- 1\n', /settings\.yaml:1:1: the file: .*expected object/],
    ['logLevel: *level\n', /settings\.yaml.*level/],
    ['logLevel: ${env:TWINSCOPE_UNSET}\n', /the environment variable TWINSCOPE_UNSET is not set/],
    [
      'tls: { cert: settings.yaml, key: settings.yaml }\n',
      /tls\.cert and tls\.key are not a PEM certificate and its key/,
    ],
    ['tls: { cert: gone.pem, key: gone.pem }\n', /cannot read tls\.cert: .*gone\.pem/],
  ])('%j', async (text, message) => {
    const file = path.join(scratchFolder(), 'settings.yaml');
    writeFileSync(file, text);
    const { code, stderr } = await twinscope(['serve', '--data', scratchFolder(), '--port', '0', '--config', file]);
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(message) });
    expect(stderr).toMatch(/^twinscope: /);
  });
});
