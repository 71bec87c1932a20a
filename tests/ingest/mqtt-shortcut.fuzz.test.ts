// While nobody subscribes, the broker reads ordinary publishes itself. One subscriber sends them all through aedes.
import net from 'node:net';
import fc from 'fast-check';
import { Hub } from '../../backend/ingest/mqtt/hub';
import { loadConfig } from '../../backend/server/config';
import { startServer } from '../../backend/server/server';
import { fuzzRuns } from '../support/fuzz';
import { scratchFolder } from '../support/paths';
import { connect } from './support';

const ALL_TIME = { from: 0n, to: 2n ** 63n - 1n };
const TABLE = { database: 'Plant', table: 'Messages' };

/** Stores all that a rule can know of a message, as one text in the series of its client. */
const RULE = {
  sql: `SELECT concat(topic(), ' ', encode(*, 'base64')) AS message FROM '#'`,
  awsIotSqlVersion: '2016-03-23',
  actions: [
    {
      timestream: {
        databaseName: TABLE.database,
        tableName: TABLE.table,
        dimensions: [{ name: 'client', value: '${clientid()}' }],
      },
    },
  ],
};

const { onPublish } = Hub.prototype;
let throughAedes = 0;
let clientsMade = 0;
let fast, plain, subscriber;

async function start() {
  const config = { ...loadConfig(undefined), logLevel: 'silent' };
  const server = await startServer({
    data: scratchFolder(),
    host: '127.0.0.1',
    port: 0,
    mqttPort: 0,
    tokens: {},
    config,
  });
  await server.services.ingest.rules.put('all', RULE);
  return server;
}

beforeAll(async () => {
  Hub.prototype.onPublish = function (...args) {
    throughAedes++;
    return onPublish.apply(this, args);
  };
  [fast, plain] = await Promise.all([start(), start()]);
  subscriber = await connect(plain.mqttUrl);
  await subscriber.subscribeAsync('nobody/publishes/here');
});

afterAll(async () => {
  Hub.prototype.onPublish = onPublish;
  await subscriber.endAsync();
  await Promise.all([fast.close(), plain.close()]);
});

const textOf = ({ topic, payload }) => `${topic} ${Buffer.from(payload).toString('base64')}`;

/** What the server has kept of a client's messages, in the order of their arrival. */
async function keptOf({ services: { store, ingest } }, clientId) {
  await ingest.pipeline.backlog.empty();
  const series = store.telemetry.findTable(TABLE).seriesWith('client', clientId);
  const [{ values }] = await store.telemetry.read([{ series }], ALL_TIME, { kind: 'raw' });
  const letters = ingest.deadLetters.list().filter(({ message }) => message.clientId === clientId);
  return {
    stored: [...values],
    deadLetters: letters
      .sort((a, b) => Number(a.message.receivedAt - b.message.receivedAt))
      .map(({ message }) => textOf(message)),
  };
}

/** Publishes each burst in one write, without waiting for the one before to be acknowledged. */
async function publishAll(server, clientId, bursts) {
  const client = await connect(server.mqttUrl, { clientId });
  const before = throughAedes;
  const [sentIds, acknowledgedIds, completions] = [[], [], []];
  client.on('packetsend', ({ cmd, qos, messageId }) => cmd === 'publish' && qos === 1 && sentIds.push(messageId));
  client.on('packetreceive', ({ cmd, messageId }) => cmd === 'puback' && acknowledgedIds.push(messageId));
  for (const burst of bursts) {
    client.stream.cork();
    for (const { topic, payload, ...options } of burst) {
      completions.push(client.publishAsync(topic, Buffer.from(payload), options));
    }
    client.stream.uncork();
    await new Promise(setImmediate);
  }
  await Promise.all(completions);
  await client.endAsync();
  const acknowledged = acknowledgedIds.map((id) => sentIds.indexOf(id));
  return { outcome: { acknowledged, ...(await keptOf(server, clientId)) }, throughAedes: throughAedes - before };
}

const level = fc.oneof(
  fc.constantFrom('plant', 'mixer 1', '', 'Küche', '温度', '🌡', 'SYS'),
  fc.stringMatching(/^\w{1,40}$/),
);
const topic = fc.oneof(
  { weight: 8, arbitrary: fc.array(level, { maxLength: 5 }).map((levels) => ['site', ...levels].join('/')) },
  fc.constantFrom('/leading', `/${'long'.repeat(40)}`, `${'a/'.repeat(98)}a`, `${'a/'.repeat(99)}a`),
  fc.constantFrom('$aws/rules/all/by/name', '$aws/rules/missing/a'),
);
// A packet's length takes one byte up to 127, two up to 16,383, and then three. The longest also spans socket reads.
const payload = fc.oneof(
  { weight: 8, arbitrary: fc.uint8Array({ maxLength: 200, size: 'max' }) },
  fc.constantFrom(16_300, 16_384, 70_000).map((length) => new Uint8Array(length).fill(0x32)),
);
const message = fc.record({
  topic,
  payload,
  qos: fc.constantFrom(1, 1, 1, 0, 0, 2),
  retain: fc.constantFrom(false, false, false, false, false, true),
});
/** Its acknowledgement shows that the broker has read all that came before. */
const LAST = { topic: 'last', payload: '', qos: 1 };

test('the shortcut and aedes acknowledge and keep the same messages, in the order in which they were sent', async () => {
  let skippedAedes = 0;
  const property = fc.asyncProperty(fc.array(fc.array(message, { maxLength: 8 }), { maxLength: 5 }), async (given) => {
    const bursts = [...given, [LAST]];
    const messages = bursts.flat();
    const clientId = `device-${clientsMade++}`;
    const asSeenByRule = (one) => textOf({ ...one, topic: one.topic.replace('$aws/rules/all/', '') });
    const isStorable = (one) => !one.topic.includes('/missing/') && [...asSeenByRule(one)].length <= 2048;
    const expected = {
      acknowledged: [...messages.filter(({ qos }) => qos === 1).keys()],
      stored: messages.filter(isStorable).map(asSeenByRule),
      deadLetters: messages.filter((one) => !isStorable(one)).map(textOf),
    };

    expect(await publishAll(plain, clientId, bursts)).toEqual({ outcome: expected, throughAedes: messages.length });
    const shortcut = await publishAll(fast, clientId, bursts);
    expect(shortcut.outcome).toEqual(expected);
    skippedAedes += messages.length - shortcut.throughAedes;
  });
  await fc.assert(property, { numRuns: fuzzRuns(60) });
  expect(skippedAedes).toBeGreaterThan(20);
});

test('ordinary publishes all take the shortcut', async () => {
  const burst = [0, 1, 1, 0, 1].map((qos, at) => ({ topic: `site/${at}`, payload: `${at}`, qos }));
  expect(await publishAll(fast, 'ordinary', [burst])).toEqual({
    outcome: { acknowledged: [0, 1, 2], stored: burst.map(textOf), deadLetters: [] },
    throughAedes: 0,
  });
});

describe('a publish that no client library would send', () => {
  const sized = (bytes) => [bytes.length >> 8, bytes.length & 255, ...bytes];
  const text = (value) => sized([...Buffer.from(value)]);
  const packet = (type, body) => Buffer.from([type, 0x80 | (body.length & 127), body.length >> 7, ...body]);

  /** Sends the packet and then `LAST`. Gives what the broker answered, until it acknowledged that one or hung up. */
  async function send(server, clientId, bytes) {
    const socket = net.connect(Number(new URL(server.mqttUrl).port), '127.0.0.1');
    socket.write(packet(0x10, [...text('MQTT'), 4, 2, 0, 0, ...text(clientId)]));
    let answered = '';
    for await (const chunk of socket) {
      if (answered === '') socket.write(Buffer.concat([bytes, packet(0x32, [...text(LAST.topic), 0xff, 0xff])]));
      answered += chunk.toString('hex');
      if (answered.endsWith('4002ffff')) break;
    }
    return { answered, ...(await keptOf(server, clientId)) };
  }

  test.each([
    ['a wildcard', 0x32, [...text('site/+'), 0, 1]],
    ['an empty topic', 0x32, [...text(''), 0, 1]],
    ['a reserved topic', 0x32, [...text('$SYS/a'), 0, 1]],
    ['a topic that only starts like a reserved one', 0x32, [...text('$SYS'), 0, 1]],
    ['101 levels', 0x32, [...text('a/'.repeat(100)), 0, 1]],
    ['100 empty levels', 0x32, [...text('/'.repeat(99)), 0, 1]],
    ['a topic that is not UTF-8', 0x32, [...sized([0x61, 0xff, 0xc3]), 0, 1]],
    ['a topic with a zero and a line break', 0x32, [...text('a\0b\n'), 0, 1]],
    ['a topic that is longer than the packet', 0x30, [0, 9, 0x61]],
    ['no topic length', 0x30, [0]],
    ['half a packet id', 0x32, [...text('a'), 0]],
    ['the packet id 0', 0x32, [...text('a'), 0, 0]],
    ['the flag of a resend', 0x3a, [...text('a'), 0, 1]],
    ['QoS 3', 0x36, [...text('a'), 0, 1]],
  ])('ends alike on both paths: %s', async (_what, type, body) => {
    const clientId = `raw-${clientsMade++}`;
    const expected = await send(plain, clientId, packet(type, body));
    expect(expected.answered).toMatch(/^20020000/);
    expect(await send(fast, clientId, packet(type, body))).toEqual(expected);
  });
});
