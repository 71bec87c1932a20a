import { once } from 'node:events';
import net from 'node:net';
import { certificateFiles } from '../support/certificate';
import { scratchFolder } from '../support/paths';
import { eventually, startServer, twinscope } from '../support/server';
import { closed, connect, inbox, numbersOf, publish, putRule, ruleFor, upTo } from './support';

const MQTT = ['--mqtt-port', '0'];

describe('a broker with tokens', () => {
  let server;
  const clients = [];

  beforeAll(async () => {
    const limits = { mqttPacketBytes: 100_000, sessionMessages: 3, pendingBytes: 500_000 };
    server = await startServer({ args: MQTT, token: 'write-secret', readToken: 'read-secret', config: { limits } });
  });
  afterEach(() => Promise.all(clients.splice(0).map((client) => client.endAsync(true))));
  afterAll(() => server.stop());

  async function as(password, options = {}) {
    const client = await connect(server.mqttUrl, { username: 'anyone', password, ...options });
    clients.push(client);
    return client;
  }
  const writer = (options) => as('write-secret', options);
  const reader = (options) => as('read-secret', options);

  test.each(['wrong-secret', '', undefined])('refuses the password %s', async (password) => {
    await expect(as(password)).rejects.toThrow('Not authorized');
  });

  test('lets the read token subscribe, and drops it when it publishes', async () => {
    await putRule(server, 'guarded', ruleFor('Guarded', `SELECT n FROM 'guarded/+'`));
    const heard = await inbox(await reader(), 'guarded/#');
    for (const [topic, qos] of [
      ['guarded/a', 0],
      ['guarded/a', 1],
      ['guarded/a', 2],
      ['$aws/rules/guarded/guarded/a', 1],
    ]) {
      const client = await reader({ will: { topic: 'guarded/will', payload: '{"n": -2}', retain: true } });
      client.publish(topic, '{"n": -1}', { qos, retain: true }, () => undefined);
      await closed(client);
    }
    const late = await inbox(await writer(), 'guarded/#');
    await publish(await writer(), 'guarded/a', { n: 1 });
    const only = [{ topic: 'guarded/a', payload: '{"n":1}' }];
    await eventually(() => expect([heard, late]).toEqual([only, only]));
    expect(await numbersOf(server, 'Guarded')).toEqual([1]);
  });

  test("lets neither the read token nor a stranger take a writer's client id or session", async () => {
    const session = { clientId: 'gateway', clean: false };
    const gateway = await writer(session);
    await gateway.subscribeAsync('commands', { qos: 1 });
    await reader({ clientId: 'gateway' });
    await expect(as('wrong-secret', { clientId: 'gateway' })).rejects.toThrow();
    await publish(gateway, 'still/here', '');
    await gateway.endAsync();

    await publish(await writer(), 'commands', 'queued');
    await reader({ clientId: 'gateway' });
    await reader(session);
    const heard = [];
    clients.push(await connect(server.mqttUrl, { username: 'a', password: 'write-secret', ...session }, heard));
    await eventually(() => expect(heard).toEqual([{ topic: 'commands', payload: 'queued' }]));
  });

  test("runs the rules on a writer's will", async () => {
    await putRule(server, 'wills', ruleFor('Wills', `SELECT n FROM 'wills/+'`));
    (await writer({ will: { topic: 'wills/a', payload: '{"n": 0}', qos: 1 } })).stream.destroy();
    await eventually(async () => expect(await numbersOf(server, 'Wills')).toEqual([0]));
  });

  test('refuses a packet past limits.mqttPacketBytes at its header, and takes one at the limit', async () => {
    const socket = net.connect(Number(new URL(server.mqttUrl).port), '127.0.0.1').resume();
    socket.write(Buffer.from([0x10, 0xff, 0xff, 0xff, 0x7f]));
    await once(socket, 'close');
    await eventually(() =>
      expect(server.output.stderr).toContain(
        'a packet of 268435460 bytes is too large: the limit is 100000 (limits.mqttPacketBytes)',
      ),
    );

    // The type takes 1 byte, the length 3, the topic 2 + 1, and the id 2.
    const client = await writer();
    await publish(client, 't', Buffer.alloc(100_000 - 9));
    client.publish('t', Buffer.alloc(100_000 - 8), { qos: 1 }, () => undefined);
    await closed(client);
  });

  test('queues limits.sessionMessages for an absent subscriber, and counts the rest', async () => {
    const session = { clientId: 'absent', clean: false };
    const absent = await writer(session);
    await absent.subscribeAsync('queued', { qos: 1 });
    await absent.endAsync();
    const device = await writer();
    for (const n of upTo(5)) await publish(device, 'queued', String(n));
    await eventually(async () =>
      expect((await server.call('GET', '/metrics')).body).toContain('twinscope_mqtt_unqueued_messages_total 2\n'),
    );
    const heard = [];
    clients.push(await connect(server.mqttUrl, { username: 'a', password: 'write-secret', ...session }, heard));
    await eventually(() => expect(heard.map(({ payload }) => payload)).toEqual(['0', '1', '2']));
  });

  test('drops a subscriber that stops reading, rather than slow the publishers', async () => {
    const frozen = await reader();
    await frozen.subscribeAsync('bulk', { qos: 0 });
    frozen.stream.unpipe().pause();
    const device = await writer();
    while (!server.output.stderr.includes('limits.pendingBytes')) await publish(device, 'bulk', Buffer.alloc(90_000));
    expect(device.connected).toBe(true);
  });

  test.each(['a/+', 'a/#', '', '$SYS/a', 'a/'.repeat(101)])('drops a writer that publishes to "%s"', async (topic) => {
    const client = await writer();
    client.stream.write(
      Buffer.from([
        0x30,
        0x80 | ((topic.length + 2) % 128),
        (topic.length + 2) >> 7,
        0,
        topic.length,
        ...Buffer.from(topic),
      ]),
    );
    await closed(client);
    expect((await writer()).connected).toBe(true);
  });

  test('logs no token', () => {
    expect(server.output.stderr).not.toMatch(/-secret/);
  });

  test('keeps a second server off its port, with a clear message', async () => {
    const { port } = new URL(server.mqttUrl);
    expect(await twinscope(['serve', '--data', scratchFolder(), '--port', '0', '--mqtt-port', port])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`cannot listen for MQTT on 127.0.0.1:${port}: the port is in use`),
    });
  });
});

test('one server takes MQTT over TLS, and another subscribes to it with its certificate and token', async () => {
  const { cert, key, pem } = certificateFiles();
  const secure = await startServer({ args: MQTT, token: 'secret', config: { tls: { cert, key } } });
  const subscription = { url: secure.mqttUrl, topics: ['tls/#'], username: 'twinscope', password: 'secret' };
  const subscriptions = [
    { ...subscription, ca: cert },
    { ...subscription, clientId: 'distrustful' },
  ];
  const subscriber = await startServer({ config: { ingest: { subscriptions } } });
  try {
    await putRule(subscriber, 'tls', ruleFor('Secure', `SELECT n FROM 'tls/+'`));
    await eventually(() =>
      expect(subscriber.output.stderr).toMatch(/^(?=.*"subscribed")(?=.*self-signed certificate)/s),
    );
    await expect(connect(secure.mqttUrl.replace('mqtts', 'mqtt'))).rejects.toThrow();
    const device = await connect(secure.mqttUrl, { username: 'device', password: 'secret', ca: pem });
    await publish(device, 'tls/a', { n: 1 });
    await device.endAsync();
    await eventually(async () => expect(await numbersOf(subscriber, 'Secure')).toEqual([1]));
  } finally {
    await Promise.all([subscriber.stop(), secure.stop()]);
  }
});
