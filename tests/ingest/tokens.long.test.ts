import { KinesisClient, PutRecordCommand, PutRecordsCommand } from '@aws-sdk/client-kinesis';
import { scratchFolder } from '../support/paths';
import { eventually, startServer } from '../support/server';
import { closed, connect, deadLettersOf, inbox, publish, putRule, ruleFor, select } from './support';

const tokens = [
  { name: 'gateway', token: 'gateway-secret', role: 'ingest' },
  { name: 'north', token: 'north-secret', role: 'ingest', databases: ['North'] },
  { name: 'north-reader', token: 'north-reader-secret', role: 'read', workspaces: ['North'] },
  { name: 'north-admin', token: 'north-admin-secret', role: 'admin', workspaces: ['North'] },
];
const options = { args: ['--mqtt-port', '0'], token: 'root-secret', data: scratchFolder(), config: { tokens } };
const PAST_LIMITS = 'the database "South" is past the limits of the token "north" (workspaces: none; databases: North)';

let server;
const clients = [];

/** Stores `n` of the topics NAME/DATABASE in that database's table NAME. */
async function putRules(name, rest = {}) {
  const dimensions = [{ name: 'client', value: '${clientid()}' }];
  for (const databaseName of ['North', 'South']) {
    await putRule(server, name, ruleFor(name, `SELECT n FROM '${name}/+'`, { databaseName, dimensions }));
  }
  const action = { databaseName: '${topic(2)}', dimensions };
  await putRule(server, name, ruleFor(name, `SELECT n FROM '${name}/+'`, action, rest));
}

async function storedIn(database, table) {
  const rows = await select(server, `SELECT * FROM ${database}.${table} ORDER BY time`);
  return rows.map((row) => Number(row['measure_value::bigint']));
}

async function as(name, settings = {}, heard = []) {
  const client = await connect(server.mqttUrl, { username: 'any', password: `${name}-secret`, ...settings }, heard);
  clients.push(client);
  return client;
}

const isGranted = (client, filter) =>
  client.subscribeAsync(filter).then(
    ([{ qos }]) => qos !== 128,
    () => false,
  );

beforeAll(async () => (server = await startServer(options)));
afterEach(() => Promise.all(clients.splice(0).map((client) => client.endAsync(true))));
afterAll(() => server.stop());

test('an ingest token publishes under its own client id, in MQTT 3.1 too', async () => {
  await putRules('plain');
  const old = { clientId: 'twenty-three-characters', protocolId: 'MQIsdp', protocolVersion: 3 };
  await publish(await as('gateway', old), 'plain/South', { n: 1 });
  expect(await select(server, 'SELECT client FROM South.plain')).toEqual([{ client: old.clientId }]);
});

test.each([
  ['gateway', '#', false],
  ['gateway', 'plain/North', false],
  ['gateway', '$SYS/#', false],
  ['gateway', 'spBv1.0/#', false],
  ['gateway', 'spBv1.0/Plant/+/Edge', false],
  ['gateway', 'spBv1.0/Plant/NDATA/Edge', false],
  ['gateway', 'spBv1.0/Plant/NCMD/Edge/#', true],
  ['gateway', 'spBv1.0/Plant/DCMD/Edge/+', true],
  ['gateway', 'spBv1.0/STATE/scada', true],
  ['gateway', 'STATE/scada', true],
  ['north', 'spBv1.0/Plant/NCMD/Edge', false],
  ['north-reader', '#', false],
  ['north-reader', 'plain/South', false],
  ['north-admin', '+/+', false],
  ['root', '#', true],
])('%s subscribes to %s: %s', async (name, filter, expected) => {
  expect(await isGranted(await as(name), filter)).toBe(expected);
});

test('a filter that was refused beside an allowed one brings nothing, neither at once nor from the session', async () => {
  const [session, heard] = [{ clientId: 'node', clean: false }, []];
  const node = await as('gateway', session, heard);
  await node.subscribeAsync(['spBv1.0/STATE/#', '#'], { qos: 1 }).catch(() => undefined);
  const root = await as('root');
  await publish(root, 'private', 'now');
  await publish(root, 'spBv1.0/STATE/NDATA/Edge', 'of a group named STATE');
  await node.endAsync();
  await publish(root, 'private', 'queued');
  await publish(root, 'spBv1.0/STATE/scada', 'allowed');
  await as('gateway', session, heard);
  await eventually(() => expect(new Set(heard.map(({ payload }) => payload))).toEqual(new Set(['allowed'])));
});

test("a token cannot end another's connection with its client id, and does end its own", async () => {
  const [root, first] = [await as('root', { clientId: 'same' }), await as('gateway', { clientId: 'same' })];
  await as('north', { clientId: 'same' });
  await as('north-admin', { clientId: 'same' });
  await Promise.all([root, first].map((client) => publish(client, 'still/here', '')));
  await as('gateway', { clientId: 'same' });
  await closed(first);
  expect(root.connected).toBe(true);
});

test("an ingest token's command reaches no node and is not retained", async () => {
  const topic = 'spBv1.0/Plant/DCMD/Edge/Valve';
  const heard = await inbox(await as('root'), topic);
  await publish(await as('gateway'), topic, 'open', { retain: true });
  const late = await inbox(await as('root'), topic);
  await publish(await as('root'), topic, 'close');
  const only = [{ topic, payload: 'close' }];
  await eventually(() => expect([heard, late]).toEqual([only, only]));
  expect(await deadLettersOf(server, '(no rule)')).toMatchObject([
    { topic, reasons: [`Sparkplug's commands and STATE need a token with the role admin, which "gateway" lacks`] },
  ]);
});

test('a limited token writes past its limits by no rule, Basic Ingest, will or error action', async () => {
  await putRules('limited', { errorAction: { republish: { topic: 'reports/South' } } });
  await putRules('reports');
  await putRule(server, 'reports', ruleFor('reports', `SELECT 9 AS n FROM 'reports/+'`, { databaseName: 'South' }));
  const north = await as('north', { will: { topic: 'limited/South', payload: '{"n": 4}' } });
  await publish(north, 'limited/North', { n: 1 });
  await publish(north, 'limited/South', { n: 2 });
  await publish(north, '$aws/rules/limited/limited/South', { n: 3 }, { qos: 2 });
  north.stream.destroy();

  const refused = { reasons: [PAST_LIMITS] };
  await eventually(async () => {
    expect(await deadLettersOf(server, 'limited')).toMatchObject([refused, refused, refused]);
    expect(await deadLettersOf(server, 'reports')).toMatchObject([refused, refused, refused]);
  });
  expect(await storedIn('North', 'limited')).toEqual([1]);
  expect([await storedIn('South', 'limited'), await storedIn('South', 'reports')]).toEqual([[], []]);
});

test('Kinesis takes an ingest token, and refuses a record that is past its limits', async () => {
  await putRules('streamed');
  const action = { databaseName: '${site}', dimensions: [{ name: 'a', value: 'b' }] };
  await putRule(server, 'streamed', ruleFor('streamed', `SELECT n FROM 'streamed'`, action));
  const send = (name, command) => {
    const credentials = { accessKeyId: 'any', secretAccessKey: `${name}-secret` };
    const client = new KinesisClient({ ...server.aws, credentials });
    return client.send(command).finally(() => client.destroy());
  };
  const record = (site, n) => ({ PartitionKey: 'k', Data: Buffer.from(JSON.stringify({ site, n })) });
  const put = (name, site, n, StreamName = 'streamed') =>
    send(name, new PutRecordCommand({ StreamName, ...record(site, n) }));

  await put('gateway', 'South', 1);
  await expect(put('north', 'South', 2)).rejects.toMatchObject({ name: 'AccessDeniedException', message: PAST_LIMITS });
  await expect(put('north-reader', 'North', 3)).rejects.toMatchObject({ name: 'AccessDeniedException' });
  const Records = [record('North', 4), record('South', 5)];
  expect(await send('north', new PutRecordsCommand({ StreamName: 'streamed', Records }))).toMatchObject({
    FailedRecordCount: 1,
    Records: [{ SequenceNumber: expect.any(String) }, { ErrorCode: 'AccessDeniedException' }],
  });
  expect([await storedIn('North', 'streamed'), await storedIn('South', 'streamed')]).toEqual([[4], [1]]);

  await expect(put('root', 'North', 6, 'streamd')).rejects.toThrow('did you mean "streamed"');
  await expect(put('gateway', 'North', 6, 'streamd')).rejects.toThrow(/FROM 'streamd'$/);
});

test('a replay keeps to the limits of the sender, as they are now, or as they were if its token is gone', async () => {
  await putRules('replayed');
  await publish(await as('north'), 'replayed/South', { n: 1 });
  const replayWith = async (named) => {
    await server.stop();
    server = await startServer({ ...options, config: { tokens: named } });
    return (await server.call('POST', '/api/dead-letters/replay', { rule: 'replayed' })).body;
  };
  expect(await replayWith([tokens[0]])).toEqual({ replayed: 0, failed: 1 });
  expect(await storedIn('South', 'replayed')).toEqual([]);
  expect(await replayWith([{ ...tokens[1], databases: ['North', 'South'] }])).toEqual({ replayed: 1, failed: 0 });
  expect(await storedIn('South', 'replayed')).toEqual([1]);
});
