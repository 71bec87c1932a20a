// Calls by X-Amz-Target go straight to their route. Two servers get the same calls, one of them through Express.
import { gzipSync } from 'node:zlib';
import { ListDatabasesCommand, TimestreamWriteClient } from '@aws-sdk/client-timestream-write';
import { loadConfig } from '../../backend/server/config';
import { startServer } from '../../backend/server/server';
import { scratchFolder } from '../support/paths';
import { listenThroughExpress } from './express-only';

const tokens = { write: 'write-secret', read: 'read-secret' };
const BODY_BYTES = 10_000;
const PLANT = { DatabaseName: 'plant', TableName: 'readings' };

let direct, behindExpress, listener, urls;

function start() {
  const defaults = loadConfig(undefined);
  const config = {
    ...defaults,
    limits: { ...defaults.limits, bodyBytes: BODY_BYTES, wrongTokens: 1000 },
    logLevel: 'silent',
  };
  return startServer({ data: scratchFolder(), host: '127.0.0.1', port: 0, tokens, config });
}

beforeAll(async () => {
  [direct, behindExpress] = await Promise.all([start(), start()]);
  listener = await listenThroughExpress(behindExpress, tokens);
  urls = [direct.url, `http://127.0.0.1:${listener.port}`];
});
afterAll(async () => {
  await listener.close();
  await Promise.all([direct.close(), behindExpress.close()]);
});

/** Makes a call both ways, expects one reply bar its ids, times and port, and gives that reply. */
async function callBoth(target, body, headers = {}) {
  const replies = urls.map(async (url) => {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'x-amz-target': target, authorization: `Bearer ${tokens.write}`, ...headers },
      body: typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    });
    const text = await response.text();
    expect(Number(response.headers.get('content-length'))).toBe(Buffer.byteLength(text));
    const varies = (name) => /^(date|x-amzn-requestid|content-length|QueryId|CreationTime|LastUpdatedTime)$/.test(name);
    return {
      status: response.status,
      headers: [...response.headers].map(([name, value]) => (varies(name) ? name : [name, value])),
      body: JSON.parse(text.replace(url, 'URL'), (name, value) => (varies(name) ? typeof value : value)),
    };
  });
  const [bypassed, routed] = await Promise.all(replies);
  expect(bypassed).toEqual(routed);
  return bypassed;
}

const timestream = (operation, ...rest) => callBoth(`Timestream_20181101.${operation}`, ...rest);

test('every route with a target answers alike, with each token', async () => {
  const routes = direct.routes.filter(({ target }) => target);
  expect(routes.map(({ name }) => name)).toEqual(expect.arrayContaining(['WriteRecords', 'Query', 'PutRecords']));
  for (const { target, access } of routes) {
    const refuses = async (token) => (await callBoth(target, {}, { authorization: `Bearer ${token}` })).status === 403;
    expect([await refuses(tokens.write), await refuses(tokens.read), await refuses('guess')]).toEqual([
      false,
      access === 'write' || access === 'ingest',
      true,
    ]);
  }
});

test('records are written, rejected and read alike', async () => {
  const write = (MeasureValue) => ({
    ...PLANT,
    Records: [{ Dimensions: [{ Name: 'id', Value: 'Küche' }], MeasureName: 'm', MeasureValue, Time: '1000' }],
  });
  expect(await timestream('CreateDatabase', PLANT)).toMatchObject({ status: 200 });
  expect(await timestream('CreateTable', PLANT)).toMatchObject({ status: 200 });
  const gzipped = gzipSync(JSON.stringify(write('21.5')));
  expect(await timestream('WriteRecords', gzipped, { 'content-encoding': 'gzip' })).toMatchObject({ status: 200 });
  expect(await timestream('WriteRecords', write('22.5'))).toMatchObject({ status: 419 });
  const { body } = await timestream('Query', { QueryString: 'SELECT id, measure_value::double FROM plant.readings' });
  expect(body.Rows).toEqual([{ Data: [{ ScalarValue: 'Küche' }, { ScalarValue: '21.5' }] }]);
});

test.each([
  ['broken JSON', 'Timestream_20181101.ListDatabases', '{"MaxResults":', /not valid JSON/],
  ['a body past the limit', 'Timestream_20181101.ListDatabases', ' '.repeat(BODY_BYTES + 1), /limits.bodyBytes/],
  ["an operation that Timestream's routes lack", 'Timestream_20181101.CreateScheduledQuery', {}, /does not support/],
  ["an operation that Kinesis's routes lack", 'Kinesis_20131202.GetRecords', {}, /is not supported/],
  ['an unknown service', 'DynamoDB_20120810.GetItem', {}, /no route answers/],
])('%s is refused alike', async (_what, target, body, message) => {
  expect(JSON.stringify((await callBoth(target, body)).body)).toMatch(message);
});

test("AWS's client is admitted by its signature both ways", async () => {
  await timestream('CreateDatabase', { DatabaseName: 'signed' });
  for (const endpoint of urls) {
    const credentials = { accessKeyId: 'any', secretAccessKey: tokens.read };
    const client = new TimestreamWriteClient({ endpoint, region: 'us-east-1', credentials, maxAttempts: 1 });
    const { Databases } = await client.send(new ListDatabasesCommand({})).finally(() => client.destroy());
    expect(Databases.map(({ DatabaseName }) => DatabaseName)).toContain('signed');
  }
});

test.each([
  ['a write', 'm v=1 1', tokens.write, 204],
  ['a bad line', 'm v=', tokens.write, 400],
  ['the read token', 'm v=1 1', tokens.read, 403],
  ['a body past the limit', ' '.repeat(BODY_BYTES + 1), tokens.write, 413],
])('a sender of telemetry gets one reply both ways, for %s', async (_what, body, token, status) => {
  // A path with a closing slash is left to Express.
  const replies = ['/write', '/write/'].map(async (path) => {
    const headers = { authorization: `Token ${token}` };
    const response = await fetch(`${direct.url}${path}?db=lines`, { method: 'POST', headers, body });
    return { status: response.status, headers: [...response.headers.keys()], text: await response.text() };
  });
  const [bypassed, routed] = await Promise.all(replies);
  expect(bypassed).toEqual({ ...routed, status });
  expect(routed.status).toBe(status);
});
