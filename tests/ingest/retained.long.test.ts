import { CatchUp } from '../../backend/ingest/mqtt/replays';
import { scratchFolder } from '../support/paths';
import { eventually, startServer } from '../support/server';
import { connect, inbox, numbersOf, publish, putRule, ruleFor, upTo } from './support';

const MQTT = ['--mqtt-port', '0'];
const RETAIN = { retain: true };

describe('a broker with little room', () => {
  let server, device;
  beforeAll(async () => {
    const limits = { retainedMessages: 3, retainedBytes: 100, pendingBytes: 2500 };
    server = await startServer({ args: MQTT, config: { limits } });
    device = await connect(server.mqttUrl);
  });
  afterAll(async () => {
    await device.endAsync();
    await server.stop();
  });

  /** Checks what a new subscriber is sent, and then clears it. */
  async function expectRetained(expected) {
    const client = await connect(server.mqttUrl);
    const heard = await inbox(client, 'r/#');
    await eventually(() => expect(heard.length).toBeGreaterThanOrEqual(Object.keys(expected).length));
    await publish(client, 'a/round/trip', '');
    await client.endAsync();
    expect(Object.fromEntries(heard.map(({ topic, payload }) => [topic, payload]))).toEqual(expected);
    for (const { topic } of heard) await publish(device, topic, '', RETAIN);
  }

  test('retains limits.retainedMessages, and still stores and replaces', async () => {
    await putRule(server, 'counted', ruleFor('Counted', `SELECT n FROM 'r/+'`));
    for (const n of upTo(5)) await publish(device, `r/${n}`, { n }, RETAIN);
    expect(await numbersOf(server, 'Counted')).toEqual(upTo(5));
    await server.call('DELETE', '/rules/counted');
    await publish(device, 'r/0', 'new', RETAIN);
    await publish(device, 'r/1', '', RETAIN);
    await publish(device, 'r/5', 'room', RETAIN);
    await expectRetained({ 'r/0': 'new', 'r/2': '{"n":2}', 'r/5': 'room' });
    expect(server.output.stderr).toContain('but not retained: the limit is 3 (limits.retainedMessages)');
    expect((await server.call('GET', '/metrics')).body).toContain('twinscope_mqtt_unretained_messages_total 2\n');
  });

  test('retains limits.retainedBytes, and keeps no outdated message in place of one that is too large', async () => {
    await publish(device, 'r/a', 'a'.repeat(47), RETAIN);
    await publish(device, 'r/b', 'old', RETAIN);
    await publish(device, 'r/b', 'b'.repeat(48), RETAIN);
    await publish(device, 'r/c', 'c'.repeat(47), RETAIN);
    await expectRetained({ 'r/a': 'a'.repeat(47), 'r/c': 'c'.repeat(47) });
  });

  test('queues limits.pendingBytes for an absent subscriber, each time that it is away', async () => {
    const session = { clientId: 'absent', clean: false };
    const absent = await connect(server.mqttUrl, session);
    await absent.subscribeAsync('large', { qos: 1 });
    await absent.endAsync();
    for (const round of ['a', 'b']) {
      for (const size of [1000, 1001, 1002, 3]) await publish(device, 'large', round.repeat(size));
      const heard = [];
      const back = await connect(server.mqttUrl, session, heard);
      await eventually(() => expect(heard.map(({ payload }) => payload.length)).toEqual([1000, 1001, 3]));
      await publish(back, 'after/the/acknowledgements', '');
      await back.endAsync();
    }
  });

  test('refuses MQTT 5, and logs the way out once', async () => {
    for (const clientId of ['first', 'second']) {
      await expect(connect(server.mqttUrl, { protocolVersion: 5, clientId })).rejects.toThrow();
    }
    const lines = server.output.stderr.split('\n').filter((line) => /MQTT 5|protocol version/.test(line));
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { clientId: 'first', msg: expect.stringMatching(/set the client to MQTT 3\.1\.1.*--profile mosquitto/) },
    ]);
  });
});

test("a bridge's replay of a retained message is no new reading, also after our restart, but a device's repeat is", async () => {
  const options = { args: MQTT, data: scratchFolder() };
  let server = await startServer(options);
  await putRule(server, 'levels', ruleFor('Levels', `SELECT n FROM 'levels/+'`));
  async function send(settings, topic, numbers) {
    const client = await connect(server.mqttUrl, settings);
    await Promise.all(numbers.map((n) => publish(client, topic, { n }, RETAIN)));
    await client.endAsync();
  }
  const bridge = { isBridge: true };

  await send(bridge, 'levels/tank', [1]);
  await send(bridge, 'levels/tank', [1, 1, 2, 2, 1, 1]);
  await server.stop();
  server = await startServer(options);
  await send(bridge, 'levels/tank', [1, 1]);
  expect(await numbersOf(server, 'Levels')).toEqual([1, 2, 1]);

  await send({}, 'levels/sleeper', [5]);
  await send({}, 'levels/sleeper', [5]);
  expect(await numbersOf(server, 'Levels')).toEqual([1, 2, 1, 5, 5]);
  await server.stop();
});

test.each([
  ['one short burst, and then a repeat', [0, 1, 2, 300], 3],
  ['nothing queued', [5000, 5001], 0],
  ['full bursts over a slow line', [...upTo(20), ...upTo(20).map((n) => 900 + n), 1800, 2000], 41],
  ['a full burst that was the last', [...upTo(20), 3000], 20],
  ['no pause at all', upTo(3000).map((n) => n * 50), 2401],
])('a bridge has caught up after %s', async (_case, arrivals, expected) => {
  let [now, queued] = [0, 0];
  const catchUp = new CatchUp(() => now);
  for (now of arrivals) await catchUp.take(async (isQueued) => (queued += Number(isQueued)));
  expect(queued).toBe(expected);
});

test('a bridge that waits for our acknowledgement has not caught up', () => {
  let now = 0;
  const [catchUp, seen] = [new CatchUp(() => now), []];
  for (now of [0, 10_000]) catchUp.take((isQueued) => new Promise(() => seen.push(isQueued)));
  expect(seen).toEqual([true, true]);
});
