import { gzipSync } from 'node:zlib';
import * as v2 from '@influxdata/influxdb-client';
import * as v3 from '@influxdata/influxdb3-client';
import * as v1 from 'influx';
import { noticesOf, seriesOf } from '../support/frames';
import { startServer } from '../support/server';
import { select, storedPoints, storedValues } from './influx-support';

const BODY_BYTES = 1_000_000;
const SECONDS = 1780308000;
const NANOS = 1780308000_123456789n;
const tokens = [
  { name: 'any', token: 'send:anywhere', role: 'ingest' },
  { name: 'one', token: 'send-own', role: 'ingest', databases: ['own'] },
  { name: 'viewer', token: 'only-read', role: 'read' },
];
const paths = { 1: '/write?db=', 2: '/api/v2/write?org=any&bucket=', 3: '/api/v3/write_lp?db=' };

let server;

beforeAll(async () => {
  const limits = { bodyBytes: BODY_BYTES, allOrNothingFields: 100, seriesPerTable: 50 };
  server = await startServer({ token: 'admin-secret', config: { tokens, limits } });
  for (const client of [v2, v3]) client.setLogger({ error: () => undefined, warn: () => undefined });
});
afterAll(() => server.stop());

const as = (token) => ({ authorization: `Token ${token}` });
const basic = (pair) => ({ authorization: `Basic ${Buffer.from(pair).toString('base64')}` });
const write = (version, database, body, headers) => server.call('POST', paths[version] + database, body, headers);
const ask = (q, headers) => server.call('POST', '/query', String(new URLSearchParams({ q })), headers);
const databases = async (headers) => (await ask('SHOW DATABASES', headers)).body.results[0].series[0].values.flat();

describe("InfluxData's clients", () => {
  const expected = (time) =>
    [
      ['note', 'a "b"\nc'],
      ['on', true],
      ['starts', 12n],
      ['temp', 61.5],
    ].map(([field, value]) => [{ measurement: 'pump', site: 'a,b=c' }, field, value, time]);

  test('of version 1, as Node-RED uses it, ping, create a database and write', async () => {
    const types = { note: 'STRING', on: 'BOOLEAN', starts: 'INTEGER', temp: 'FLOAT' };
    const fields = Object.fromEntries(Object.entries(types).map(([name, type]) => [name, v1.FieldType[type]]));
    const client = new v1.InfluxDB({
      host: '127.0.0.1',
      port: server.port,
      username: 'node-red',
      password: 'send:anywhere',
      database: 'client1',
      schema: [{ measurement: 'pump', tags: ['site'], fields }],
    });
    expect(await client.ping(30_000)).toMatchObject([{ online: true, version: '1.8.0-twinscope' }]);
    await client.createDatabase('client1');
    expect(await databases()).toContain('client1');
    const values = { note: 'a "b"\nc', on: true, starts: 12, temp: 61.5 };
    const point = { measurement: 'pump', tags: { site: 'a,b=c' }, fields: values, timestamp: String(NANOS) };
    await client.writePoints([point]);
    expect(await storedPoints(server, 'client1')).toEqual(expected(NANOS));
    await expect(client.writePoints([{ measurement: 'other', fields: { time: 1 } }])).rejects.toThrow(
      /line 1: .*reserved/,
    );
  });

  test('of version 2 write with gzip, and do not send a bad line again', async () => {
    const client = new v2.InfluxDB({ url: server.url, token: 'send:anywhere' });
    const api = client.getWriteApi('any', 'client2', 'ms', { gzipThreshold: 1 });
    const point = new v2.Point('pump').tag('site', 'a,b=c').stringField('note', 'a "b"\nc').booleanField('on', true);
    api.writePoint(
      point
        .uintField('starts', 12)
        .floatField('temp', 61.5)
        .timestamp(new Date(SECONDS * 1000)),
    );
    await api.flush();
    api.writeRecord('bad');
    await expect(api.flush()).rejects.toMatchObject({
      statusCode: 400,
      code: 'invalid',
      message: expect.stringMatching(/line 1/),
    });
    expect(api.dispose()).toBe(0);
    expect(await storedPoints(server, 'client2')).toEqual(expected(1780308000_000000000n));
  });

  test.each([true, false])('of version 3 write, with useV2Api %s', async (useV2Api) => {
    const database = `client3${useV2Api}`;
    const client = new v3.InfluxDBClient({ host: server.url, token: 'send:anywhere', database });
    const point = v3.Point.measurement('pump').setTag('site', 'a,b=c').setStringField('note', 'a "b"\nc');
    point.setBooleanField('on', true).setIntegerField('starts', 12).setFloatField('temp', 61.5);
    await client.write(point.setTimestamp(String(NANOS)), undefined, undefined, { useV2Api });
    expect(await client.getServerVersion()).toBe('1.8.0-twinscope');
    await client.close();
    expect(await storedPoints(server, database)).toEqual(expected(NANOS));
  });

  test('of version 3 are told the bad lines, and can ask for all or nothing', async () => {
    const client = new v3.InfluxDBClient({ host: server.url, token: 'send:anywhere', database: 'partial3' });
    const send = (lines, acceptPartial) =>
      client.write(lines, undefined, undefined, { useV2Api: false, acceptPartial }).catch((error) => error);
    const lineErrors = (originalLine) => ({ lineErrors: [{ lineNumber: 2, originalLine }] });
    expect(await send(['m v=1 1', 'm v= 2', 'm v=3 3'], true)).toMatchObject(lineErrors('m v= 2'));
    expect(await send(['m v=4 4', 'm v= 5'], false)).toMatchObject(lineErrors('m v= 5'));
    expect(await send(['m v=6 6', 'm v="text" 7'], false)).toMatchObject(lineErrors('m v="text" 7'));
    expect(await send(['n v=t 8', 'n v=9 9'], false)).toMatchObject(lineErrors('n v=9 9'));
    expect(await send(new Array(101).fill('m v=10 10'), false)).toMatchObject({ statusCode: 413 });
    const pastSeriesLimit = Array.from({ length: 50 }, (_, id) => `m,id=${id} v=11 11`);
    expect(await send(pastSeriesLimit, false)).toMatchObject({ lineErrors: [{ lineNumber: 50 }] });
    expect(await send(['m v=12 12', 'n v="13" 13'], false)).toBeUndefined();
    await client.close();
    expect(await storedValues(server, 'partial3')).toEqual([1, 3, 12, '13']);
  });
});

describe('what senders do at their start', () => {
  test.each([
    ['CREATE DATABASE "telegraf"', 'telegraf'],
    ['create database exported WITH DURATION 0s REPLICATION 1 SHARD DURATION 168h0m0s NAME "autogen";', 'exported'],
  ])('%s passes, also a second time', async (statement, name) => {
    for (let time = 0; time < 2; time++) {
      expect(await ask(statement, as('send:anywhere'))).toMatchObject({
        status: 200,
        body: { results: [{ statement_id: 0 }] },
      });
    }
    expect(await databases()).toContain(name);
  });

  test('any other statement is refused, and does nothing', async () => {
    for (const statement of [
      'DROP DATABASE never',
      'CREATE DATABASE never WITH DURATION 30d',
      'CREATE DATABASE never; x',
    ]) {
      expect(await ask(statement)).toMatchObject({ status: 400, body: { error: expect.stringMatching(/cannot/) } });
    }
    expect(await server.call('GET', '/query?q=CREATE+DATABASE+never')).toMatchObject({ status: 400 });
    expect(await databases()).not.toContain('never');
  });

  test("Home Assistant's empty write passes, to its bucket with a space", async () => {
    expect(await write(1, 'home_assistant', '\n')).toMatchObject({ status: 204 });
    expect(await write(2, 'Home+Assistant', '')).toMatchObject({ status: 204 });
    expect(await databases()).toEqual(expect.arrayContaining(['home_assistant', 'Home_Assistant']));
  });

  test('ping and health need no token', async () => {
    expect((await fetch(`${server.url}/ping`, { method: 'HEAD' })).status).toBe(204);
    expect(await (await fetch(`${server.url}/ping?verbose=true`)).json()).toEqual({ version: '1.8.0-twinscope' });
    expect(await (await fetch(`${server.url}/health`)).json()).toMatchObject({ status: 'pass' });
  });
});

test('each version has its precisions, and its default', async () => {
  const cases = [
    [1, '&rp=&precision=', 1780308000_000000000n],
    [1, '&precision=n', 1780308000_000000000n],
    [1, '&precision=u', 1780308000_000000n],
    [1, '&precision=m', SECONDS / 60],
    [1, '&precision=h', SECONDS / 3600],
    [2, '', 1780308000_000000000n],
    [2, '/autogen&precision=us', 1780308000_000000n],
    [2, '&precision=s', SECONDS],
    [3, '', SECONDS],
    [3, '&precision=millisecond&no_sync=true', SECONDS * 1000],
  ];
  for (const [at, [version, rest, count]] of cases.entries())
    await write(version, `times${rest}`, `m v${at}=1 ${count}`);
  expect((await storedPoints(server, 'times')).map(([, , , time]) => time)).toEqual(
    cases.map(() => 1780308000_000000000n),
  );
});

test.each([
  [1, (error) => ({ error })],
  [2, (message, code) => ({ code, message })],
  [3, (error) => ({ error, data: null })],
])(
  'version %s spells its errors its own way, with the status that tells a sender what to do',
  async (version, bodyOf) => {
    const gzip = { 'content-encoding': 'gzip' };
    for (const [reply, status, code, message] of [
      [await write(version, '', 'm v=1'), 400, 'invalid', /must name the database/],
      [await write(version, 'a%3Ab', 'm v=1'), 400, 'invalid', /database name "a:b"/],
      [await write(version, 'errors&precision=d', 'm v=1'), 400, 'invalid', /unknown precision "d"/],
      [await write(version, 'errors', 'm v=1', gzip), 400, 'invalid', /not valid gzip/],
      [await write(version, 'errors', 'm v=1', { authorization: '' }), 401, 'unauthorized', /needs a token/],
      [await write(version, 'errors', 'm v=1', as('guess')), 401, 'unauthorized', /wrong token/],
      [await write(version, 'errors', 'm v=1', as('only-read')), 403, 'forbidden', /may only read/],
      [
        await write(version, 'errors', gzipSync('\n'.repeat(BODY_BYTES + 1)), gzip),
        413,
        'request too large',
        /bodyBytes/,
      ],
    ]) {
      expect([reply.status, reply.body]).toEqual([status, bodyOf(expect.stringMatching(message), code)]);
    }
    expect(await databases()).not.toContain('errors');
  },
);

test('the token may be a password, in the header or the URL', async () => {
  const statuses = [
    await write(1, 'ways', 'm v=1 1', basic('telegraf:send:anywhere')),
    await write(1, 'ways&u=any&p=send%3Aanywhere', 'm v=2 2', { authorization: '' }),
    await write(3, 'ways&precision=ns', 'm v=3 3', { authorization: 'Bearer send:anywhere' }),
    await write(1, 'ways', 'm v=4 4', basic('send-own:')),
  ].map(({ status }) => status);
  expect(statuses).toEqual([204, 204, 204, 401]);
  expect(await storedValues(server, 'ways')).toEqual([1, 2, 3]);
});

test('a limited token neither writes to, creates nor learns of another database', async () => {
  await write(1, 'foreign', 'm v=1 1');
  for (const name of ['foreign', 'missing']) {
    for (const version of [1, 2, 3]) expect((await write(version, name, 'm v=2 2', as('send-own'))).status).toBe(403);
    expect((await ask(`CREATE DATABASE ${name}`, as('send-own'))).status).toBe(403);
  }
  expect((await write(2, 'own', 'm v=1', as('send-own'))).status).toBe(204);
  expect(await databases(as('send-own'))).toEqual(['own']);
  expect((await ask('SHOW DATABASES', as('send:anywhere'))).status).toBe(403);
  expect(await databases()).not.toContain('missing');
  expect(await storedValues(server, 'foreign')).toEqual([1]);
});

test('bad lines are named by number throughout a long body, and all else is stored', async () => {
  const lines = Array.from({ length: 12_000 }, (_, at) => `m v=${at}i ${at}`);
  lines[1] = 'm v=1.5,w=1i 1';
  lines[2] = 'm v=oops 2';
  lines[7000] = `m v=1i,w=1i ${BigInt(Date.now() + 86_400_000) * 1_000_000n}`;
  lines.fill('bad', 11_000, 11_200);
  const { status, body } = await write(1, 'long', lines.join('\n'));
  expect(status).toBe(400);
  expect(body.error).toMatch(
    /^partial write: 203 lines .*: line 2: .*"v" already has the type BIGINT.*; line 3: .*"oops".*; line 7001: .*outside the time range.*; line 11001: .*; and 193 more$/,
  );
  expect(await select(server, 'SELECT measure_name, count(*) AS n FROM long.Telemetry GROUP BY 1 ORDER BY 1')).toEqual([
    { measure_name: 'v', n: '11797' },
    { measure_name: 'w', n: '1' },
  ]);
  expect((await server.call('GET', '/metrics')).body).toMatch(/^twinscope_line_protocol_refused_lines_total 2\d\d$/m);
  const { error, data } = (await write(3, 'long&precision=ns', lines.join('\n'))).body;
  expect([error, data.length]).toEqual([expect.stringMatching(/first 100 of 203/), 100]);
});

test('a repeated point replaces the fields that it has, whatever the order of its tags', async () => {
  await write(1, 'repeats', 'm,a=1,b=2 x=1,y=2 5\nm,a=1,b=2 x=3 5');
  expect(await storedValues(server, 'repeats')).toEqual([3, 2]);
  await write(2, 'repeats', 'm,b=2,a=1 y=4,z=5 5');
  expect(await storedValues(server, 'repeats')).toEqual([3, 4, 5]);
});

test('lines with no time get that of their arrival, and quick writes do not replace each other', async () => {
  const before = BigInt(Date.now()) * 1_000_000n;
  await Promise.all(Array.from({ length: 20 }, (_, at) => write(1, 'untimed', `m v=${at}`)));
  const after = BigInt(Date.now() + 1) * 1_000_000n;
  const points = await storedPoints(server, 'untimed');
  expect(points.filter(([, , , time]) => time >= before && time < after)).toHaveLength(20);
});

test('a line with no tags, and a field with a type for each measurement, reach SQL and a chart', async () => {
  const values = { level: 1.5, count: 9007199254740993n, state: 'RUN', door: true };
  const body = ['level value=1.5', 'count value=9007199254740993i', 'state value="RUN"', 'door value=t'];
  expect((await write(1, 'types', body.map((line) => `${line} ${NANOS}`).join('\n'))).status).toBe(204);
  expect(await storedPoints(server, 'types')).toEqual(
    Object.keys(values)
      .sort()
      .map((measurement) => [{ measurement }, 'value', values[measurement], NANOS]),
  );

  const doubles = async (condition) => {
    const statement = `SELECT measure_value::double FROM types.Telemetry WHERE measure_name = 'value'${condition}`;
    return noticesOf((await server.query({ queryType: 'sql', statement })).frames);
  };
  expect(await doubles('')).toEqual([expect.stringMatching(/measure_value::bigint/)]);
  expect(await doubles(` AND measurement = 'level'`)).toEqual([]);

  expect(await server.cli('discover', '--workspace', 'types')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/4 series/),
  });
  for (const [entityId, value] of Object.entries(values)) {
    const query = { queryType: 'history', workspaceId: 'types', entityId, properties: ['value'] };
    const range = { from: SECONDS * 1000, to: SECONDS * 1000 + 1000 };
    const { frames, error } = await server.query(query, range);
    expect([error, noticesOf(frames), frames.length]).toEqual([undefined, [], 1]);
    expect(seriesOf(frames[0]).values).toEqual([typeof value === 'bigint' ? Number(value) : value]);
  }
});

test('all that got a 204 is there after each of several kills', async () => {
  const LINES = 50;
  const config = { limits: { storeBufferBytes: 100_000 } };
  const acknowledged = [];
  let victim = await startServer({ config });
  let next = 0;
  for (const killAfter of [1, 60, 150]) {
    const { call, stop, exited, data } = victim;
    const send = async () => {
      for (;;) {
        const batch = next++;
        const lines = Array.from({ length: LINES }, (_, at) => `m,id=${batch % 7} v=${batch}i ${batch * LINES + at}`);
        const reply = await call('POST', '/write?db=kills&precision=ms', lines.join('\n')).catch(() => undefined);
        if (!reply) return;
        expect(reply.status).toBe(204);
        if (acknowledged.push(batch) >= killAfter) void stop('SIGKILL');
      }
    };
    await Promise.all([exited, send(), send(), send(), send()]);
    victim = await startServer({ data, config });
    const rows = await select(
      victim,
      'SELECT measure_value::bigint AS batch, count(*) AS n FROM kills.Telemetry GROUP BY 1',
    );
    expect(rows).toEqual(
      expect.arrayContaining(acknowledged.map((batch) => ({ batch: String(batch), n: String(LINES) }))),
    );
  }
  await victim.stop();
});
