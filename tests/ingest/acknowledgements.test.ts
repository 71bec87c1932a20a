import { once } from 'node:events';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Aedes } from 'aedes';
import { anonymous } from '../../backend/contract/access';
import { TwinscopeError } from '../../backend/contract/error';
import { ingestConfig } from '../../backend/ingest/config';
import { startIngest } from '../../backend/ingest/ingest';
import { openStore } from '../../backend/store/store';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';
import { eventually } from '../support/server';
import { closed, connect, DATABASE, inbox, publish, ruleFor, upTo } from './support';

/** A remote store whose writes finish, or fail, when the test says so. */
class SlowStore {
  stored = [];
  batches = [];
  open = Promise.resolve();

  stall() {
    this.open = new Promise((resolve, reject) => {
      this.resume = resolve;
      this.fail = () => {
        this.open = Promise.resolve();
        reject(new TwinscopeError('connectorFailure', 'the store is down'));
      };
    });
  }

  async write(_table, records) {
    this.batches.push(records.length);
    await this.open;
    this.stored.push(...records.map(({ measure }) => Number(measure.value)));
    return { rejected: [] };
  }
}

let store;
const cleanups = [];

beforeAll(async () => (store = await openStore(scratchFolder(), testRuntime())));
afterAll(() => store.close());
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

async function start({ limits = {}, subscriptions = [], documents = store.documents } = {}) {
  const slow = new SlowStore();
  const remoteTables = [{ database: DATABASE, table: 'Slow', connector: 'slow' }];
  const ingest = await startIngest(
    {
      config: ingestConfig.parse({ remoteTables, subscriptions }),
      store: { telemetry: store.telemetry, documents },
      remoteWriter: () => slow,
      broker: { host: '127.0.0.1', port: 0, authorize: async () => anonymous },
    },
    testRuntime(limits),
  );
  cleanups.push(async () => {
    slow.resume?.();
    await ingest.deadLetters.remove(ingest.deadLetters.list());
    await ingest.close();
  });
  await ingest.rules.put(
    'slow',
    ruleFor('Slow', `SELECT n FROM 'slow/+'`, {}, { errorAction: { republish: { topic: 'errors' } } }),
  );
  await ingest.rules.put('fast', ruleFor('Fast', `SELECT n FROM 'fast/+'`));
  const url = `mqtt://127.0.0.1:${ingest.mqttPort}`;
  return { ingest, slow, url, counts: (rule = 'slow') => ingest.ruleMetrics.snapshot().get(rule) };
}

/** A client, the ids that it has published, and the ids of the PUBACKs and PUBRECs that it has received. */
async function deviceOn(url, options = {}) {
  const client = await connect(url, options);
  cleanups.push(() => client.endAsync(true));
  const [sent, acknowledged] = [[], []];
  client.on('packetsend', ({ cmd, messageId }) => cmd === 'publish' && sent.push(messageId));
  client.on('packetreceive', ({ cmd, messageId }) => /^pub(ack|rec)$/.test(cmd) && acknowledged.push(messageId));
  return { client, sent, acknowledged };
}

/** Whatever the broker had sent before has arrived by the time that another client has had an answer from it. */
async function roundTrip(url) {
  await (await connect(url)).endAsync();
}

describe('the embedded broker', () => {
  // With no subscriber, most QoS 0 and 1 messages take a shorter path.
  test.each([
    [1, 'no'],
    [1, 'a'],
    [2, 'no'],
  ])(
    'acknowledges QoS %i only after the write, in order, with many in flight and %s subscriber',
    async (qos, subscriber) => {
      const { slow, url, counts } = await start();
      if (subscriber === 'a') await inbox((await deviceOn(url)).client, 'other');
      const { client, sent, acknowledged } = await deviceOn(url);
      slow.stall();
      const published = upTo(300).map((n) => publish(client, n % 2 ? 'fast/a' : 'slow/a', { n }, { qos }));
      await eventually(() => expect([counts().backlog, counts('fast').records]).toEqual([150, 150]));
      await roundTrip(url);
      expect(acknowledged).toEqual([]);

      slow.resume();
      await Promise.all(published);
      expect(acknowledged).toEqual(sent);
      expect(slow.stored).toEqual(upTo(150).map((n) => n * 2));
      expect(slow.batches.length).toBeLessThanOrEqual(2);
    },
  );

  test('acknowledges a bad message only after its dead letter is durable', async () => {
    let gate = Promise.resolve();
    let release;
    const commit = async (changes) => gate.then(() => store.documents.commit(changes));
    const { url, counts } = await start({ documents: { read: (name) => store.documents.read(name), commit } });
    const { client, acknowledged } = await deviceOn(url);
    gate = new Promise((resolve) => (release = resolve));
    const published = publish(client, 'slow/a', 'not JSON');
    await eventually(() => expect(counts().backlog).toBe(1));
    await roundTrip(url);
    expect(acknowledged).toEqual([]);
    release();
    await published;
    expect(counts().deadLettersKept).toBe(1);
  });

  test.each([
    ['pendingMessages', { pendingMessages: 100 }],
    ['pendingBytes', { pendingBytes: 125_000 }],
  ])('stops reading at limits.%s while the store is slow, and loses nothing', async (name, limits) => {
    const { slow, url, counts } = await start({ limits });
    if (name === 'pendingBytes') await inbox((await deviceOn(url)).client, 'other');
    const { client } = await deviceOn(url);
    slow.stall();
    client.stream.setMaxListeners(0);
    const padding = 'x'.repeat(1000);
    const published = upTo(2000).map((n) => publish(client, 'slow/a', { n, padding }, { qos: n === 1999 ? 1 : 0 }));
    await eventually(() => expect(counts().backlog).toBeGreaterThan(90));
    for (let turn = 0; turn < 200; turn++) await new Promise(setImmediate);
    expect(counts().backlog).toBeLessThan(200);
    slow.resume();
    await Promise.all(published);
    expect(slow.stored).toEqual(upTo(2000));
  });

  test.each([1, 2])('hangs up without acknowledging QoS %i in an outage, and stores the resend', async (qos) => {
    const { slow, url, counts } = await start();
    const { client, acknowledged } = await deviceOn(url, { clientId: 'device', clean: false });
    slow.stall();
    const published = publish(client, 'slow/a', { n: 1 }, { qos });
    await eventually(() => expect(slow.batches).toEqual([1]));
    slow.fail();
    await closed(client);
    expect([acknowledged, slow.stored]).toEqual([[], []]);
    expect(counts()).toMatchObject({ refusals: 1, deadLettersKept: 0 });

    client.connect();
    await published;
    expect(slow.stored).toEqual([1]);
  });

  test('keeps a QoS 0 message as a dead letter in an outage, since nobody will resend it', async () => {
    const { ingest, slow, url } = await start();
    const { client } = await deviceOn(url);
    slow.stall();
    await publish(client, 'slow/a', { n: 1 }, { qos: 0 });
    await eventually(() => expect(slow.batches).toEqual([1]));
    slow.fail();
    await eventually(() => expect(ingest.deadLetters.list()).toMatchObject([{ reasons: ['the store is down'] }]));
  });

  test.each(['under way', 'done'])('stores a QoS 2 message once when it is resent with its write %s', async (state) => {
    const { slow, url } = await start();
    const { client, sent } = await deviceOn(url, { clientId: 'device', clean: false });
    slow.stall();
    const published = publish(client, 'slow/a', { n: 1 }, { qos: 2 });
    await eventually(() => expect(slow.batches).toEqual([1]));
    client.stream.destroy();
    await closed(client);
    if (state === 'done') slow.resume();
    client.connect();
    await eventually(() => expect(sent).toHaveLength(2));
    await roundTrip(url);
    slow.resume();
    await published;
    expect(slow.stored).toEqual([1]);
  });

  test('keeps a client that publishes without pause, and so never pings, past its keep-alive time', async () => {
    const { url } = await start();
    const { client } = await deviceOn(url, { keepalive: 2 });
    for (const until = Date.now() + 3200; Date.now() < until; await setTimeout(50)) await publish(client, 'idle', '');
    expect(client.connected).toBe(true);
  });

  test('passes a burst of mixed QoS to a subscriber whole, and in order within each QoS', async () => {
    const { slow, url } = await start();
    const heard = await inbox((await deviceOn(url)).client, 'slow/#');
    const { client } = await deviceOn(url);
    await Promise.all(upTo(900).map((n) => publish(client, 'slow/a', { n }, { qos: n % 2 })));
    await eventually(() => expect(heard).toHaveLength(900));
    const numbers = heard.map(({ payload }) => JSON.parse(payload).n);
    const byQos = (a, b) => (a % 2) - (b % 2);
    expect(numbers.toSorted(byQos)).toEqual(upTo(900).toSorted(byQos));
    expect(slow.stored).toEqual(upTo(900));
  });

  test('stores and acknowledges what is under way before it stops', async () => {
    const { ingest, slow, url, counts } = await start();
    const { client } = await deviceOn(url, { will: { topic: 'slow/a', payload: '{"n": -1}' } });
    slow.stall();
    const published = upTo(10).map((n) => publish(client, 'slow/a', { n }));
    await eventually(() => expect(counts().backlog).toBe(10));
    const stopped = ingest.close();
    slow.resume();
    await Promise.all([stopped, ...published]);
    expect(slow.stored).toEqual(upTo(10));
  });
});

describe("a subscription to the user's broker", () => {
  async function usersBroker() {
    const broker = await Aedes.createBroker({
      authenticate: (client, _username, password, done) =>
        done(null, client.id !== 'twinscope' || String(password) === 'secret'),
    });
    const server = net.createServer(broker.handle).listen(0, '127.0.0.1');
    await once(server, 'listening');
    cleanups.push(() => new Promise((resolve) => broker.close(() => server.close(resolve))));
    const url = `mqtt://127.0.0.1:${server.address().port}`;
    const acknowledged = [];
    broker.on('ack', (packet, { id }) => id === 'twinscope' && acknowledged.push(JSON.parse(packet.payload).n));
    const subscribed = () =>
      new Promise((resolve) => broker.on('subscribe', (_topics, { id }) => id === 'twinscope' && resolve()));
    const subscriptions = [{ url, topics: ['slow/#', 'fast/#'], username: 'twinscope', password: 'secret' }];
    return { url, acknowledged, subscribed, subscriptions, device: (await deviceOn(url)).client };
  }

  async function startSubscribed(users, options = {}) {
    const [started] = await Promise.all([
      start({ subscriptions: users.subscriptions, ...options }),
      users.subscribed(),
    ]);
    return started;
  }

  test('acknowledges only after the write, in order, with many in flight', async () => {
    const users = await usersBroker();
    const { slow, counts } = await startSubscribed(users);
    slow.stall();
    for (const n of upTo(100)) await publish(users.device, n % 2 ? 'fast/a' : 'slow/a', { n });
    await eventually(() => expect([counts().backlog, counts('fast').records]).toEqual([50, 50]));
    await roundTrip(users.url);
    expect(users.acknowledged).toEqual([]);
    slow.resume();
    await eventually(() => expect(users.acknowledged).toEqual(upTo(100)));
    expect(slow.batches.length).toBeLessThanOrEqual(2);
  });

  test('reconnects after an outage and is sent the unacknowledged message again', async () => {
    const users = await usersBroker();
    const { slow } = await startSubscribed(users);
    slow.stall();
    await publish(users.device, 'slow/a', { n: 1 });
    await eventually(() => expect(slow.batches).toEqual([1]));
    slow.fail();
    await eventually(() => expect([users.acknowledged, slow.stored]).toEqual([[1], [1]]));
  });

  test('gets what was published while it was away, and no stale retained message', async () => {
    const users = await usersBroker();
    await publish(users.device, 'slow/a', { n: -1 }, { retain: true, qos: 0 });
    await (await startSubscribed(users)).ingest.close();
    for (const n of upTo(3)) await publish(users.device, 'slow/a', { n });
    const { slow } = await startSubscribed(users);
    await publish(users.device, 'slow/a', { n: 3 });
    await eventually(() => expect(slow.stored).toEqual(upTo(4)));
  });

  test('makes a dead letter of a packet past limits.mqttPacketBytes, and goes on', async () => {
    const users = await usersBroker();
    const { ingest, slow } = await startSubscribed(users, { limits: { mqttPacketBytes: 2000 } });
    await publish(users.device, 'slow/a', { n: 1, padding: 'x'.repeat(300_000) });
    await publish(users.device, 'slow/a', { n: 2 });
    await eventually(() => expect([users.acknowledged, slow.stored]).toEqual([[1, 2], [2]]));
    expect(ingest.deadLetters.list()).toMatchObject([{ reasons: [expect.stringContaining('limits.mqttPacketBytes')] }]);
  });

  test("publishes an error action's report on that broker", async () => {
    const users = await usersBroker();
    await startSubscribed(users);
    const heard = await inbox(users.device, 'errors');
    await publish(users.device, 'slow/a', '[1]');
    await eventually(() => expect(heard.map(({ payload }) => JSON.parse(payload).topic)).toEqual(['slow/a']));
  });
});
