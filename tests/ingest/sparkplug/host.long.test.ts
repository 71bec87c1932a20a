import { scratchFolder } from '../../support/paths';
import { eventually, freePort, startServer } from '../../support/server';
import { connect, deadLettersOf, inbox, publish, upTo } from '../support';
import { entityOf, historyOf, latestOf, reasonsOf, scriptedNode, tahuNode, valuesOf, WORKSPACE } from './support';

const MQTT = ['--mqtt-port', '0'];
const STATE = 'spBv1.0/STATE/twin';
const level = (double, rest = {}) => ({ name: 'Level', alias: 1, type: 'Double', double, ...rest });
const configWith = (sparkplug = {}, rest = {}) => ({
  ingest: { sparkplug: { workspace: WORKSPACE, ...sparkplug } },
  ...rest,
});

const toStop = [];
afterEach(async () => {
  for (const each of toStop.splice(0).reverse()) await (each.stop ? each.stop() : each.endAsync(true));
});

async function started(promise) {
  toStop.push(await promise);
  return toStop.at(-1);
}

test('a stop and a kill each leave a gap, which the next birth ends', async () => {
  const options = { args: MQTT, data: scratchFolder(), config: configWith() };
  const changedAt = Date.now() - 60_000;
  async function bear() {
    const server = await started(startServer(options));
    const before = await latestOf(server, 'Tank', 'Level').catch(() => 'no entity');
    const node = scriptedNode(await started(connect(server.mqttUrl)), 'Tank');
    await node.birth([level(5, { timestamp: changedAt })]);
    expect(await latestOf(server, 'Tank', 'Level')).toBe(5);
    return { server, before };
  }
  await (await bear()).server.stop();
  const afterStop = await bear();
  await afterStop.server.stop('SIGKILL');
  const { server, before } = await bear();
  expect([afterStop.before, before]).toEqual([null, null]);

  const history = await historyOf(server, 'Tank', 'Level');
  expect(history.map(([, value]) => value)).toEqual([5, null, 5, null, 5]);
  expect(history[1][0] - changedAt).toBeGreaterThanOrEqual(60_000);
  expect(await reasonsOf(server, 'Tank')).toEqual([]);
});

test('the embedded broker has the STATE of a primary host, retained, defended, and offline at a stop', async () => {
  const config = configWith({ primaryHostId: 'twin' }, { limits: { retainedBytes: 1 } });
  const server = await started(startServer({ args: MQTT, config }));
  const client = await started(connect(server.mqttUrl));
  const heard = await inbox(client, STATE);
  const states = () => heard.map(({ payload }) => JSON.parse(payload));
  await eventually(() => expect(states()).toEqual([{ online: true, timestamp: expect.any(Number) }]));
  const [online] = states();

  const forged = { online: false, timestamp: 1 };
  await publish(client, STATE, forged, { retain: true });
  await eventually(() => expect(states()).toEqual([online, forged, online]));
  await server.stop();
  await eventually(() => expect(states().at(-1)).toEqual({ ...online, online: false }));
});

test("on another broker, a silent node is asked for its births after our restart and after the broker's", async () => {
  const brokerOptions = { args: ['--mqtt-port', String(await freePort())] };
  const broker = await started(startServer(brokerOptions));
  const { ingest } = configWith();
  const subscriptions = [{ url: broker.mqttUrl, topics: ['spBv1.0/#'] }];
  const options = { data: scratchFolder(), config: { ingest: { ...ingest, subscriptions } } };
  const node = await started(tahuNode(broker.mqttUrl, 'Edge'));

  const first = await started(startServer(options));
  await eventually(() => expect(first.output.stderr).toContain('"subscribed"'));
  node.report(2.5);
  await eventually(async () => expect(await latestOf(first, 'Pump', 'Flow')).toBe(2.5));
  await first.stop();

  node.flow = 3.5;
  const second = await started(startServer(options));
  await eventually(async () => expect(await valuesOf(second, 'Pump', 'Flow')).toEqual([2.5, null, 3.5]));
  expect(node.rebirths).toBe(2);

  await broker.stop('SIGKILL');
  await eventually(async () => expect(await latestOf(second, 'Pump', 'Flow')).toBeNull());
  await started(startServer(brokerOptions));
  await eventually(async () => expect(await latestOf(second, 'Pump', 'Flow')).toBe(3.5));
});

test('Sparkplug needs a token that reaches its workspace and database', async () => {
  const tokens = [
    { name: 'plant', role: 'ingest', workspaces: [WORKSPACE] },
    { name: 'other', role: 'ingest', workspaces: ['Other'] },
    { name: 'tables', role: 'ingest', databases: [WORKSPACE] },
    { name: 'viewer', role: 'read', workspaces: [WORKSPACE] },
    { name: 'outsider', role: 'read', workspaces: ['Other'] },
  ].map((token) => ({ ...token, token: `${token.name}-secret` }));
  const config = configWith({ reorderTimeoutMs: 0 }, { tokens });
  const server = await started(startServer({ args: MQTT, token: 'root', config }));
  const as = (name, rest) => started(connect(server.mqttUrl, { username: 'any', password: `${name}-secret`, ...rest }));
  const seen = await inbox(await as('viewer'), 'spBv1.0/#');
  await expect(inbox(await as('outsider'), 'spBv1.0/#')).rejects.toThrow();

  const node = await started(tahuNode(server.mqttUrl, 'Edge', 'plant-secret'));
  node.client.incrementSeqNum();
  node.report(2.5);
  await eventually(() => expect(node.rebirths).toBe(1));

  for (const name of ['other', 'tables']) {
    const client = await as(name, { will: { topic: 'spBv1.0/Site/NDEATH/Edge', payload: Buffer.alloc(0) } });
    await scriptedNode(client, 'Intruder').birth([level(1)]);
    client.stream.destroy();
  }
  const refused = { reasons: [expect.stringMatching(/^Sparkplug's workspace.* is past the limits of the token/)] };
  await eventually(async () =>
    expect(await deadLettersOf(server, '(no rule)')).toMatchObject(upTo(4).map(() => refused)),
  );
  await expect(entityOf(server, 'Intruder')).rejects.toThrow('has no entity');
  expect(await latestOf(server, 'Pump', 'Flow')).toBe(2.5);
  const types = new Set(seen.map(({ topic }) => topic.split('/').slice(2, 4).join(' ')));
  expect(types).toEqual(new Set(['NBIRTH', 'DBIRTH', 'DDATA', 'NCMD'].map((type) => `${type} Edge`)));
});

test('a birth past limits.sparkplugMetrics is refused whole, and a rebirth counts once', async () => {
  const config = configWith({}, { limits: { sparkplugMetrics: 6 } });
  const server = await started(startServer({ args: MQTT, config }));
  const client = await started(connect(server.mqttUrl));
  const metrics = (count) => upTo(count).map((n) => ({ name: `m${n}`, type: 'Int32', int: n }));
  const [small, large] = ['Small', 'Large'].map((name) => scriptedNode(client, name));
  for (const session of upTo(3)) await small.birth(metrics(3), { session });
  await large.birth(metrics(2));
  await large.data(metrics(1));

  const reason =
    'the birth is refused, since there would be too many metrics: the limit is 6 (limits.sparkplugMetrics)';
  expect(await reasonsOf(server, 'Large')).toEqual([reason, expect.stringContaining(reason)]);
  await expect(entityOf(server, 'Large')).rejects.toThrow('has no entity');
  await large.birth(metrics(1));
  expect([await latestOf(server, 'Small', 'm2'), await latestOf(server, 'Large', 'm0')]).toEqual([2, 0]);
  const { body } = await server.call('GET', '/metrics');
  for (const line of ['metrics 6', 'nodes_online 2', 'rebirth_requests_total 0']) {
    expect(body).toContain(`twinscope_sparkplug_${line}\n`);
  }
});

test('data that the table refused can be replayed while its birth stands, and not by the aliases of another', async () => {
  const server = await started(startServer({ args: MQTT, config: configWith() }));
  const retain = (hours) =>
    server.call(
      'POST',
      '/',
      {
        DatabaseName: WORKSPACE,
        TableName: 'Telemetry',
        RetentionProperties: { MemoryStoreRetentionPeriodInHours: hours, MagneticStoreRetentionPeriodInDays: 2 },
      },
      { 'x-amz-target': 'Timestream_20181101.UpdateTable' },
    );
  await retain(1);
  const client = await started(connect(server.mqttUrl));
  const [kept, reborn] = ['Kept', 'Reborn'].map((name) => scriptedNode(client, name));
  for (const node of [kept, reborn]) {
    await node.birth([level(2)]);
    await node.data([{ alias: 1, double: 1, isHistorical: true, timestamp: Date.now() - 7_200_000 }]);
  }
  await reborn.birth([level(2)]);
  await retain(24);
  expect((await server.call('POST', '/api/dead-letters/replay', {})).body).toEqual({ replayed: 1, failed: 1 });
  expect([await valuesOf(server, 'Kept', 'Level'), await valuesOf(server, 'Reborn', 'Level')]).toEqual([
    [1, 2],
    [2, 2],
  ]);
});
