import { deflateSync, gzipSync } from 'node:zlib';
import { seriesOf } from '../../support/frames';
import { eventually, startServer } from '../../support/server';
import { connect, publish, select, upTo } from '../support';
import { encode } from './payloads';
import { historyOf, latestOf, reasonsOf, scriptedNode, tahu, tahuNode, valuesOf, WORKSPACE } from './support';

const HOUR = 3_600_000;
const START = Date.now() - HOUR;
const at = (seconds) => START + seconds * 1000;
const level = (double, rest = {}) => ({ name: 'Level', alias: 0, type: 'Double', double, ...rest });
const byAlias = (double, rest = {}) => ({ alias: 0, double, ...rest });

let server, client;
const commands = [];

beforeAll(async () => {
  const sparkplug = { workspace: WORKSPACE, reorderTimeoutMs: 1000, rebirthIntervalMs: 1000 };
  server = await startServer({ args: ['--mqtt-port', '0'], config: { ingest: { sparkplug } } });
  client = await connect(server.mqttUrl);
  client.on('message', (topic, payload) => commands.push({ topic, payload, time: Date.now() }));
  await client.subscribeAsync('spBv1.0/+/NCMD/+');
});

afterAll(async () => {
  await client.endAsync();
  await server.stop();
});

const requestsTo = (node) => commands.filter(({ topic }) => topic === `spBv1.0/Site/NCMD/${node}`);

/** Outlasts every timer that is running: another node's gap in its sequence takes as long to show. */
let probes = 0;
async function afterTimeouts() {
  const name = `Probe${probes++}`;
  const probe = scriptedNode(client, name);
  await probe.birth([]);
  probe.skip();
  await probe.data([]);
  await eventually(() => expect(requestsTo(name)).toHaveLength(1));
}

describe('values', () => {
  test('come by alias or by name, at their own time or their payload’s, and hold until the next', async () => {
    const node = scriptedNode(client, 'Tank');
    await node.birth([level(10)], { timestamp: at(0) });
    await node.data([byAlias(20, { timestamp: at(10) }), byAlias(0, { timestamp: at(20) })], { timestamp: at(25) });
    await node.data([{ name: 'Level', double: 40 }], { timestamp: at(30) });
    expect(await historyOf(server, 'Tank', 'Level')).toEqual(
      [0, 10, 20, 30].map((s, n) => [at(s), [10, 20, 0, 40][n]]),
    );

    const query = { queryType: 'history', entityId: 'Tank', aggregate: 'timeAvg', interval: 'range' };
    const { frames } = await server.query(query, { from: at(0), to: at(60) - 1 });
    expect(seriesOf(frames[0]).values[0]).toBeCloseTo((10 * 10 + 20 * 10 + 0 * 10 + 40 * 30) / 60, 2);
    expect(await reasonsOf(server, 'Tank')).toEqual([]);
  });

  test('keep their sign, their 64 bits and their decimals', async () => {
    const metrics = [
      ['int8', 'Int8', { int: 233 }, '-23'],
      ['int32', 'Int32', { int: 2 ** 32 - 1 }, '-1'],
      ['uint32', 'UInt32', { int: 2 ** 32 - 1 }, '4294967295'],
      ['int64', 'Int64', { long: 2n ** 63n + 1n }, '-9223372036854775807'],
      ['uint64', 'UInt64', { long: 2n ** 53n + 1n }, '9007199254740993'],
      ['float', 'Float', { float: 21.1 }, '21.1'],
      ['on', 'Boolean', { boolean: false }, 'false'],
      ['state', 'String', { text: 'unavailable' }, 'unavailable'],
    ];
    await scriptedNode(client, 'Types').birth(metrics.map(([name, type, value]) => ({ name, type, ...value })));
    const rows = await select(server, `SELECT * FROM Plant.Telemetry WHERE assetId = 'Site/Types'`);
    const valueOf = (row) => Object.entries(row).find(([column]) => column.startsWith('measure_value'))[1];
    expect(Object.fromEntries(rows.map((row) => [row.measure_name, valueOf(row)]))).toEqual(
      Object.fromEntries(metrics.map(([name, , , text]) => [name, text])),
    );
  });

  test('within one millisecond are all kept, in their order', async () => {
    const node = scriptedNode(client, 'Fast');
    await node.birth([level(1)], { timestamp: at(0) });
    await node.data([byAlias(2), byAlias(3), byAlias(3), byAlias(2)], { timestamp: at(1) });
    expect(await valuesOf(server, 'Fast', 'Level')).toEqual([1, 2, 3, 2]);
    expect(await reasonsOf(server, 'Fast')).toEqual([]);
  });

  test('of one name may have another type on each device and in each folder', async () => {
    const node = scriptedNode(client, 'Same');
    await node.birth([
      { name: 'Status', type: 'Int32', int: 7 },
      { name: 'Spare/Status', type: 'Int32', isNull: true },
    ]);
    await node.deviceBirth('Same', [{ name: 'Status', type: 'String', text: 'RUN' }]);
    await node.deviceBirth('Other', [{ name: 'Status', type: 'Int32', int: 8 }]);
    expect(await valuesOf(server, 'Same', 'Status', 'sparkplug')).toEqual([7]);
    expect(await latestOf(server, 'Same', 'Status', 'Spare')).toBeNull();
    expect(await valuesOf(server, 'Site.Same.Same', 'Status')).toEqual(['RUN']);
    expect(await valuesOf(server, 'Other', 'Status')).toEqual([8]);
  });

  test('are read by the aliases of the last birth', async () => {
    const node = scriptedNode(client, 'Swap');
    const metrics = (a, b) => [level(1, { alias: a }), { name: 'Flow', alias: b, type: 'Double', double: 2 }];
    await node.birth(metrics(1, 2), { timestamp: at(0) });
    await node.birth(metrics(2, 1), { timestamp: at(1) });
    await node.data([{ alias: 1, double: 5 }], { timestamp: at(2) });
    expect([await valuesOf(server, 'Swap', 'Level'), await valuesOf(server, 'Swap', 'Flow')]).toEqual([
      [1, 1],
      [2, 2, 5],
    ]);
  });

  test.each([
    ['deflate', deflateSync],
    ['gzip', gzipSync],
  ])('may be compressed by %s', async (name, compress) => {
    const body = compress(encode({ timestamp: at(0), seq: 0, metrics: [level(4)] }));
    await scriptedNode(client, name).send('NBIRTH', undefined, { uuid: 'SPBV1.0_COMPRESSED', body });
    expect(await historyOf(server, name, 'Level')).toEqual([[at(0), 4]]);
  });

  test('are not stored if they are transient', async () => {
    const node = scriptedNode(client, 'Fleeting');
    await node.birth([level(1)], { timestamp: at(0) });
    await node.data([byAlias(2, { isTransient: true })]);
    expect(await valuesOf(server, 'Fleeting', 'Level')).toEqual([1]);
  });
});

describe('gaps', () => {
  test.each([
    ['Null', { isNull: true, double: undefined }],
    ['Bad', { quality: 0 }],
    ['Stale', { quality: 500 }],
    ['BadInIgnition', { quality: 0x80000204 }],
    ['OnlyBad', { quality: 0, double: undefined }],
    ['NotANumber', { double: NaN }],
  ])('come of a value that is %s', async (name, flaw) => {
    const node = scriptedNode(client, name);
    await node.birth([level(1, { quality: 192 })], { timestamp: at(0) });
    await node.data([byAlias(999, flaw)], { timestamp: at(10) });
    expect(await latestOf(server, name, 'Level')).toBeNull();
    await node.data([byAlias(2)], { timestamp: at(20) });
    expect(await historyOf(server, name, 'Level')).toEqual([
      [at(0), 1],
      [at(10), null],
      [at(20), 2],
    ]);
    expect(await reasonsOf(server, name)).toEqual([]);
  });

  test('begin and end with a change of quality that keeps the value’s time', async () => {
    const node = scriptedNode(client, 'Kept');
    const timestamp = at(0);
    await node.birth([level(1, { timestamp })], { timestamp });
    await node.data([byAlias(1, { timestamp, quality: 0 })], { timestamp: at(10) });
    await node.data([byAlias(1, { timestamp })], { timestamp: at(20) });
    expect(await historyOf(server, 'Kept', 'Level')).toEqual([
      [at(0), 1],
      [at(10), null],
      [at(20), 1],
    ]);
  });

  test("come of a node's death, at our time and for its devices too, if its bdSeq is the birth's", async () => {
    const node = scriptedNode(client, 'Mortal');
    await node.birth([level(1)], { session: 8, timestamp: at(0) });
    await node.deviceBirth('Child', [level(2)], { timestamp: at(0) });
    await node.death(7);
    expect([await latestOf(server, 'Mortal', 'Level'), await latestOf(server, 'Child', 'Level')]).toEqual([1, 2]);

    const before = Date.now();
    await node.death(8);
    const after = Date.now();
    for (const entityId of ['Mortal', 'Child']) {
      expect(await latestOf(server, entityId, 'Level')).toBeNull();
      const [, [time, value], ...rest] = await historyOf(server, entityId, 'Level');
      expect([time >= before && time <= after, value, rest]).toEqual([true, null, []]);
    }
  });

  test("come of a device's death, at its payload's time and for it alone", async () => {
    const node = scriptedNode(client, 'Parent');
    await node.birth([level(1)], { timestamp: at(0) });
    await node.deviceBirth('Frail', [level(2)], { timestamp: at(0) });
    await node.deviceDeath('Frail', { timestamp: at(5) });
    expect(await historyOf(server, 'Frail', 'Level')).toEqual([
      [at(0), 2],
      [at(5), null],
    ]);
    expect(await latestOf(server, 'Parent', 'Level')).toBe(1);
  });

  test('end with a birth, although its value last changed before the death', async () => {
    const node = scriptedNode(client, 'Steady');
    await node.birth([level(1, { timestamp: at(0) })]);
    await node.death();
    const timestamp = Date.now() + 1;
    await node.birth([level(1, { timestamp: at(0) })], { session: 1, timestamp });
    await eventually(async () =>
      expect(await historyOf(server, 'Steady', 'Level')).toEqual([
        [at(0), 1],
        [expect.any(Number), null],
        [timestamp, 1],
      ]),
    );
  });

  test("end with a birth, although the node's clock is behind", async () => {
    const node = scriptedNode(client, 'Behind');
    await node.birth([level(1)], { timestamp: at(0) });
    await node.death();
    await node.birth([level(2)], { session: 1, timestamp: at(10) });
    expect(await latestOf(server, 'Behind', 'Level')).toBe(2);
    await node.data([byAlias(3)], { timestamp: at(20) });
    expect(await latestOf(server, 'Behind', 'Level')).toBe(3);
    expect(await valuesOf(server, 'Behind', 'Level')).toEqual([1, 2, 3, 3]);
    await node.death(1);
    expect(await latestOf(server, 'Behind', 'Level')).toBeNull();
  });

  test('come for what a new birth leaves out, and not for what it goes on with', async () => {
    const node = scriptedNode(client, 'Shrinking');
    await node.birth([level(1), { name: 'Old', type: 'Double', double: 2 }], { timestamp: at(0) });
    await node.deviceBirth('Stays', [level(3)], { timestamp: at(0) });
    await node.deviceBirth('Leaves', [level(4)], { timestamp: at(0) });
    await Promise.all([
      node.birth([level(1)], { timestamp: at(10) }),
      node.deviceBirth('Stays', [level(3)], { timestamp: at(11) }),
    ]);
    await eventually(async () => expect((await historyOf(server, 'Leaves', 'Level')).at(-1)).toEqual([at(10), null]));
    expect(await valuesOf(server, 'Shrinking', 'Old')).toEqual([2, null]);
    expect(await valuesOf(server, 'Shrinking', 'Level')).toEqual([1, 1]);
    expect(await valuesOf(server, 'Stays', 'Level')).toEqual([3, 3]);
  });
});

describe('historical values', () => {
  test('take their places in any order, and leave the current value', async () => {
    const node = scriptedNode(client, 'Buffered');
    await node.birth([level(9)], { timestamp: at(100) });
    const past = (double, seconds, rest) => byAlias(double, { timestamp: at(seconds), isHistorical: true, ...rest });
    await node.data([past(3, 30), past(1, 10), past(0, 20, { quality: 0 })]);
    expect(await valuesOf(server, 'Buffered', 'Level')).toEqual([1, null, 3, 9]);
    expect(await latestOf(server, 'Buffered', 'Level')).toBe(9);
  });

  test('give no current value to a metric that has none', async () => {
    const node = scriptedNode(client, 'Faulty');
    await node.birth([level(undefined, { isNull: true })], { timestamp: at(0) });
    await node.data([byAlias(5, { timestamp: at(10), isHistorical: true })], { timestamp: at(20) });
    expect((await historyOf(server, 'Faulty', 'Level')).slice(-2)).toEqual([
      [at(10), 5],
      [at(20), null],
    ]);
  });
});

describe('a rebirth', () => {
  test('is asked for by name after a gap in the sequence, but not where it wraps or is only out of order', async () => {
    const [lossy, wrapping, shuffled] = ['Lossy', 'Wrapping', 'Shuffled'].map((name) => scriptedNode(client, name));
    await Promise.all([lossy, shuffled].map((node) => node.birth([level(1)], { timestamp: at(0) })));
    await wrapping.birth([level(1)], { seq: 254 });
    await wrapping.deviceBirth('Wrapped', []);
    await Promise.all(upTo(300).map(() => wrapping.data([])));
    await Promise.all([
      shuffled.data([byAlias(3)], { seq: 2, timestamp: at(2) }),
      shuffled.data([byAlias(2, { quality: 0 })], { seq: 1, timestamp: at(1) }),
    ]);
    lossy.skip();
    await lossy.data([byAlias(2)]);
    await afterTimeouts();

    expect(['Lossy', 'Wrapping', 'Shuffled'].map((name) => requestsTo(name).length)).toEqual([1, 0, 0]);
    expect(tahu.decodePayload(requestsTo('Lossy')[0].payload)).toEqual({
      timestamp: expect.anything(),
      metrics: [{ name: 'Node Control/Rebirth', type: 'Boolean', value: true, timestamp: expect.anything() }],
    });
    expect(await valuesOf(server, 'Lossy', 'Level')).toEqual([1, 2]);
    expect(await valuesOf(server, 'Shuffled', 'Level')).toEqual([1, null, 3]);
  });

  test('is asked for once for many unknown aliases, and again later only if no birth came', async () => {
    const [deaf, obedient] = ['Deaf', 'Obedient'].map((name) => scriptedNode(client, name));
    await Promise.all([deaf, obedient].map((node) => node.birth([level(1)], { timestamp: at(0) })));
    const confuse = (node) => upTo(20).map((n) => node.data([{ alias: 5, double: 1 }, byAlias(n)]));
    await Promise.all([...confuse(deaf), ...confuse(obedient), obedient.birth([level(1)])]);
    await afterTimeouts();
    await afterTimeouts();
    expect([requestsTo('Deaf').length, requestsTo('Obedient').length]).toEqual([2, 1]);
    expect(await latestOf(server, 'Deaf', 'Level')).toBe(19);
    expect(new Set(await reasonsOf(server, 'Deaf'))).toEqual(
      new Set(['the last birth has no metric, or several, with the alias 5']),
    );
  });

  test('is asked of a node that sends data unborn or after its death', async () => {
    const ghost = scriptedNode(client, 'Ghost');
    await ghost.birth([level(1)]);
    await ghost.death();
    await ghost.data([byAlias(2)]);
    await scriptedNode(client, 'Unborn').deviceData('Pump', [byAlias(1)]);
    await eventually(() => expect([requestsTo('Ghost').length, requestsTo('Unborn').length]).toEqual([1, 1]));
    expect(await valuesOf(server, 'Ghost', 'Level')).toEqual([1, null]);
    expect(await reasonsOf(server, 'Unborn')).toEqual([
      '"Site/Unborn/Pump" has sent data with no birth before it, so its metrics are unknown',
    ]);
  });
});

describe('a dead letter', () => {
  test.each([
    ['Json', Buffer.from('{"metrics": []}'), "the payload is not Sparkplug B's protobuf: it is JSON"],
    [
      'Short',
      encode({ metrics: [byAlias(5)] }).subarray(0, -1),
      "the payload is not Sparkplug B's protobuf: it is cut short",
    ],
    ['Packed', { uuid: 'SPBV1.0_COMPRESSED', body: 'plain' }, 'the compressed payload is neither deflate nor gzip'],
    ['Bomb', { uuid: 'SPBV1.0_COMPRESSED', body: gzipSync(Buffer.alloc(2e6)) }, '(limits.mqttPacketBytes)'],
  ])('has the reason for the unreadable payload %s', async (name, payload, reason) => {
    const node = scriptedNode(client, name);
    await node.birth([level(1)]);
    await node.send('NDATA', undefined, payload);
    expect(await reasonsOf(server, name)).toEqual([expect.stringContaining(reason)]);
    await eventually(() => expect(requestsTo(name)).toHaveLength(1));
  });

  test.each([
    ['Mistyped', { text: 'high' }, '"Level": its value is no Double'],
    ['Retyped', { type: 'Int32', int: 4 }, '"Level": it was born as Double, and now comes as Int32'],
    ['Seconds', { double: 4, timestamp: 1_780_000_000 }, 'its timestamp 1780000000 seems to be in seconds'],
    ['Future', { double: 4, timestamp: Date.now() + HOUR }, "check the node's clock"],
  ])('names the metric that is %s, which gets a gap while the others are stored', async (name, value, reason) => {
    const node = scriptedNode(client, name);
    await node.birth([level(1), { name: 'Flow', alias: 1, type: 'Double', double: 2 }], { timestamp: at(0) });
    await node.data([
      { alias: 0, ...value },
      { alias: 1, double: 3 },
    ]);
    expect(await reasonsOf(server, name)).toEqual([expect.stringContaining(reason)]);
    expect([await valuesOf(server, name, 'Level'), await valuesOf(server, name, 'Flow')]).toEqual([
      [1, null],
      [2, 3],
    ]);
  });

  test('is made of a birth that cannot be taken, and the aliases before it count no longer', async () => {
    const node = scriptedNode(client, 'Nameless');
    await node.birth([level(1)], { timestamp: at(0) });
    await node.birth([{ alias: 0, type: 'Double', double: 2 }]);
    await node.data([byAlias(3)]);
    const reason = 'the metric with the alias 0 has no name, which a birth must give';
    expect(await reasonsOf(server, 'Nameless')).toEqual([
      reason,
      `the birth of "Site/Nameless" was not taken: ${reason}`,
    ]);
    expect(await valuesOf(server, 'Nameless', 'Level')).toEqual([1, null]);
  });

  test('is made of a topic of no known form', async () => {
    await publish(client, 'spBv1.0/Site/DDATA/Astray', encode({}));
    expect(await reasonsOf(server, 'Astray')).toEqual([expect.stringContaining('the topic is not spBv1.0/GROUP/TYPE')]);
  });
});

test("Tahu's node is read, is born again on request, and leaves a gap by its will", async () => {
  const node = await tahuNode(server.mqttUrl, 'Tahu');
  try {
    node.report(21.1);
    node.report(22.2, { compress: true, algorithm: 'GZIP' });
    await eventually(async () => expect(await valuesOf(server, 'Pump', 'Flow')).toEqual([1.5, 21.1, 22.2]));
    expect(await latestOf(server, 'Tahu', 'Offset')).toBe(-23);

    node.flow = 30;
    node.client.incrementSeqNum();
    node.client.publishNodeData({ timestamp: Date.now(), metrics: [] });
    await eventually(async () => expect(await latestOf(server, 'Pump', 'Flow')).toBe(30));
    node.fail();
    await eventually(async () => expect(await valuesOf(server, 'Pump', 'Flow')).toEqual([1.5, 21.1, 22.2, 30, null]));
    expect([node.rebirths, await reasonsOf(server, 'Tahu')]).toEqual([1, []]);
  } finally {
    node.stop();
  }
});
