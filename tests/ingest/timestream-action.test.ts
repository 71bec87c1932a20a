import { CreateTableCommand, TimestreamWriteClient } from '@aws-sdk/client-timestream-write';
import { eventually, startServer } from '../support/server';
import {
  connect,
  DATABASE,
  deadLettersOf,
  inbox,
  numbersOf,
  publish,
  putRule,
  recordsOf,
  ruleFor,
  select,
  upTo,
} from './support';

const AT_TS = { timestamp: { value: '${ts}', unit: 'SECONDS' } };

let server;
let device;

beforeAll(async () => {
  const config = {
    limits: { recordsPerMessage: 50, jsonDepth: 8, deadLetters: 30, deadLetterBytes: 100_000 },
    ingest: { statistics: { database: DATABASE, table: 'Statistics', intervalMs: 200 } },
  };
  server = await startServer({ args: ['--mqtt-port', '0'], config });
  device = await connect(server.mqttUrl, { clientId: 'gateway-1' });
});

afterAll(async () => {
  await device.endAsync(true);
  await server.stop();
});

/** Each record as `measure::type=value`. */
async function measuresOf(table, source = server) {
  return (await recordsOf(source, table)).map((record) => {
    const column = Object.keys(record).find((name) => name.startsWith('measure_value'));
    return `${column.replace('measure_value', record.measure_name)}=${record[column]}`;
  });
}

const reasonsOf = async (rule) => (await deadLettersOf(server, rule)).map(({ reasons }) => reasons.join('; '));

describe('the type of a measure', () => {
  const payload =
    '{"a": 10, "b": 10.0, "c": 1e2, "d": 0.5, "e": "10", "f": false, "g": [1, {"x": 2}], "h": 9223372036854775807, "i": null, "j": ""}';
  const others = [
    'd::double=0.5',
    'e::varchar=10',
    'f::boolean=false',
    'g::varchar=[1,{"x":2}]',
    'h::bigint=9223372036854775807',
  ];

  test.each([
    ['2015-10-08', ['a::bigint=10', 'b::double=10.0', 'c::double=100.0']],
    [undefined, ['a::bigint=10', 'b::double=10.0', 'c::double=100.0']],
    ['2016-03-23', ['a::bigint=10', 'b::bigint=10', 'c::bigint=100']],
  ])('follows its spelling under SQL version %s', async (awsIotSqlVersion, wholeNumbers) => {
    const name = `v${awsIotSqlVersion?.slice(0, 4) ?? 'None'}`;
    await putRule(server, name, ruleFor(name, `SELECT * FROM '${name}/+'`, {}, { awsIotSqlVersion }));
    await publish(device, `${name}/a`, payload);
    expect(await measuresOf(name)).toEqual([...wholeNumbers, ...others]);
    expect(await reasonsOf(name)).toEqual([]);
  });

  test('lets whole numbers and fractions mix, in either order', async () => {
    await putRule(server, 'mixed', ruleFor('Mixed', `SELECT a, b FROM 'mixed/+'`));
    await publish(device, 'mixed/a', '{"a": 21, "b": 21.5}');
    await publish(device, 'mixed/a', '{"a": 21.5, "b": 21}');
    expect(await measuresOf('Mixed')).toEqual(['a::double=21.0', 'b::double=21.5', 'a::double=21.5', 'b::double=21.0']);
  });

  test('is fixed by the first value under strict typing', async () => {
    const strict = await startServer({ args: ['--mqtt-port', '0'], config: { ingest: { typing: 'strict' } } });
    try {
      await putRule(strict, 'strict', ruleFor('Strict', `SELECT a FROM 'strict/+'`));
      const client = await connect(strict.mqttUrl);
      for (const text of ['{"a": 21}', '{"a": 21.5}']) await publish(client, 'strict/a', text);
      await client.endAsync();
      expect(await measuresOf('Strict', strict)).toEqual(['a::bigint=21']);
      expect(await deadLettersOf(strict, 'strict')).toMatchObject([{ payload: '{"a": 21.5}' }]);
    } finally {
      await strict.stop();
    }
  });
});

describe('a record', () => {
  test.each([
    ['SECONDS', '1700000000', '22:13:20.000000000'],
    ['SECONDS', '1700000000.123456789', '22:13:20.123456789'],
    ['MILLISECONDS', '"1700000000123"', '22:13:20.123000000'],
    ['MICROSECONDS', '1700000000123456', '22:13:20.123456000'],
    ['NANOSECONDS', '1700000000123456789', '22:13:20.123456789'],
  ])('takes its time in %s from %s', async (unit, ts, clock) => {
    const name = `${unit}${ts.length}`;
    await putRule(server, name, ruleFor(name, `SELECT n FROM '${name}/+'`, { timestamp: { value: '${ts}', unit } }));
    await publish(device, `${name}/a`, `{"n": 1, "ts": ${ts}}`);
    expect(await recordsOf(server, name)).toMatchObject([{ time: `2023-11-14 ${clock}` }]);
  });

  test('takes its dimensions from the client, the topic and keys that were not selected', async () => {
    const dimensions = [
      { name: 'client', value: '${clientid()}' },
      { name: 'place', value: '${topic(2)}/${meta.room}' },
      { name: '__proto__', value: "it's fixed" },
    ];
    await putRule(server, 'dimensions', ruleFor('Dimensions', `SELECT n FROM 'dimensions/+'`, { dimensions }));
    await publish(device, 'dimensions/hall', { n: 1, meta: { room: 4 } });
    const [record] = await recordsOf(server, 'Dimensions');
    expect(Object.entries(record)).toEqual(
      expect.arrayContaining([
        ['client', 'gateway-1'],
        ['place', 'hall/4'],
        ['__proto__', "it's fixed"],
      ]),
    );
  });

  test.each([
    ['Burst', {}],
    ['Stamped', { timestamp: { value: '${timestamp()}', unit: 'MILLISECONDS' } }],
  ])('is kept apart from others that arrive in the same millisecond (%s)', async (name, action) => {
    await putRule(server, name, ruleFor(name, `SELECT n FROM '${name}/+'`, action));
    await Promise.all(upTo(500).map((n) => publish(device, `${name}/a`, { n })));
    expect(await numbersOf(server, name)).toEqual(upTo(500));
  });

  test('goes to the table that a template names, which no message can create', async () => {
    await putRule(server, 'tables', {
      sql: `SELECT n`,
      actions: ['TableA', 'TableB'].flatMap((table) => ruleFor(table, '').actions),
    });
    await putRule(server, 'tables', ruleFor('Table${topic(2)}', `SELECT n FROM 'tables/+'`));
    await Promise.all([...'ABAC'].map((letter, n) => publish(device, `tables/${letter}`, { n })));
    expect([await numbersOf(server, 'TableA'), await numbersOf(server, 'TableB')]).toEqual([[0, 2], [1]]);
    expect(await reasonsOf('tables')).toEqual([expect.stringContaining('TableC')]);
  });

  test('goes to every table of every matching rule', async () => {
    const [first, second] = ['First', 'Second'].map((table) => ruleFor(table, `SELECT n FROM 'fan/+'`));
    await putRule(server, 'fan1', { ...first, actions: [...first.actions, ...second.actions] });
    await putRule(server, 'fan2', ruleFor('Third', `SELECT n + 1 AS n FROM 'fan/#'`));
    await publish(device, 'fan/a', { n: 1 });
    expect(await Promise.all(['First', 'Second', 'Third'].map((table) => numbersOf(server, table)))).toEqual([
      [1],
      [1],
      [2],
    ]);
  });
});

describe('an array of samples', () => {
  beforeAll(() => {
    const timestamp = { value: '${s.ts}', unit: 'SECONDS' };
    const sql = `SELECT s.value AS t FROM 'samples/+' CROSS JOIN UNNEST(readings) AS s`;
    return putRule(server, 'samples', ruleFor('Samples', sql, { timestamp }));
  });

  test('gives a record for each, and one bad sample costs no other', async () => {
    await publish(
      device,
      'samples/a',
      '{"readings": [{"ts": 1, "value": 24.0}, {"value": 9}, {"ts": 2, "value": 24.2}]}',
    );
    expect(await recordsOf(server, 'Samples')).toMatchObject([
      { time: '1970-01-01 00:00:01.000000000', 'measure_value::double': '24.0' },
      { time: '1970-01-01 00:00:02.000000000', 'measure_value::double': '24.2' },
    ]);
    expect(await reasonsOf('samples')).toEqual(['the timestamp ${s.ts} is empty, not an epoch time in SECONDS']);
  });

  test('is a dead letter as a whole past limits.recordsPerMessage', async () => {
    await publish(device, 'samples/big', { readings: upTo(51).map((ts) => ({ ts, value: 1 })) });
    expect((await reasonsOf('samples')).at(-1)).toContain('the limit is 50 (limits.recordsPerMessage)');
    expect((await recordsOf(server, 'Samples')).filter(({ device }) => device === 'big')).toEqual([]);
  });
});

describe('Basic Ingest', () => {
  test('invokes one rule with the rest of the topic, and reaches no subscriber', async () => {
    await putRule(server, 'direct', ruleFor('Direct', 'SELECT n, topic() AS topic'));
    await putRule(server, 'bystander', ruleFor('Bystander', `SELECT n FROM 'site/+'`));
    const listener = await connect(server.mqttUrl);
    const heard = await inbox(listener, ['$aws/#', 'site/#']);
    await expect(listener.subscribeAsync('$aws/rules/direct/#')).rejects.toThrow();
    await publish(device, '$aws/rules/direct/site/m1', { n: 1 });
    await publish(device, 'site/m2', { n: 2 });
    await eventually(() => expect(heard).toEqual([{ topic: 'site/m2', payload: '{"n":2}' }]));
    await listener.endAsync();
    expect(await measuresOf('Direct')).toEqual(['n::bigint=1', 'topic::varchar=site/m1']);
    expect(await numbersOf(server, 'Bystander')).toEqual([2]);
  });

  test('keeps a message for a rule that does not exist yet', async () => {
    await publish(device, '$aws/rules/later/site/m1', { n: 3 });
    expect(await reasonsOf('later')).toEqual(['there is no rule "later"']);
    await putRule(server, 'later', ruleFor('Later', 'SELECT n'));
    await server.call('POST', '/api/dead-letters/replay', { rule: 'later' });
    expect(await numbersOf(server, 'Later')).toEqual([3]);
  });
});

describe('a dead letter', () => {
  test.each([
    ['bad JSON', '{"n": 1,\n "m": }', 'line 2:7: the payload is not valid JSON: value expected'],
    ['bytes', Buffer.from([0xc3, 0x28]), 'it is not UTF-8 text'],
    ['a bare number', '21.5', 'the payload is a number, not a JSON object'],
    ['deep nesting', `{"n": ${'['.repeat(5000)}`, 'the payload nests too deeply: the limit is 8 (limits.jsonDepth)'],
    ['a huge integer', '{"n": 9223372036854775808, "id": 1}', '"n" is out of range for a BIGINT'],
    ['a missing dimension', '{"n": 1}', 'the dimension "id" is empty: the message has nothing for ${id}'],
  ])('is kept for %s', async (_what, payload, reason) => {
    await putRule(
      server,
      'faults',
      ruleFor('Faults', `SELECT n FROM 'faults/+'`, { dimensions: [{ name: 'id', value: '${id}' }] }),
    );
    await publish(device, 'faults/a', payload);
    expect((await reasonsOf('faults')).at(-1)).toContain(reason);
  });

  test('is kept for a rejected record while the rest is stored, and a replay stores nothing twice', async () => {
    await putRule(server, 'partly', ruleFor('Partly', `SELECT a, b FROM 'partly/+'`));
    await publish(device, 'partly/a', { b: 1 });
    await publish(device, 'partly/a', { a: 2, b: 'text' });
    expect(await reasonsOf('partly')).toEqual([expect.stringMatching(/^"b" at \S+Z: .*VARCHAR/i)]);
    expect(await server.cli('rule', 'dead-letters', 'replay', '--rule', 'partly')).toMatchObject({ code: 1 });

    await putRule(server, 'partly', ruleFor('Partly', `SELECT a, b AS note FROM 'partly/+'`));
    expect(await server.cli('rule', 'dead-letters', 'replay', '--rule', 'partly')).toMatchObject({ code: 0 });
    expect(await measuresOf('Partly')).toEqual(['b::bigint=1', 'a::bigint=2', 'note::varchar=text']);
    expect(await reasonsOf('partly')).toEqual([]);
  });

  test('is kept for a missing table, listed with its reason, and replayed or cleared by id', async () => {
    await server.call('POST', '/rules/early', ruleFor('Early', `SELECT n FROM 'early/+'`, AT_TS));
    for (const n of [1, 2, 3]) await publish(device, 'early/a', { n, ts: n });
    const { stdout } = await server.cli('rule', 'dead-letters', '--rule', 'early');
    expect(stdout).toMatch(/early +early\/a +\{"n":1,"ts":1\} .*Early/);

    await new TimestreamWriteClient(server.aws).send(
      new CreateTableCommand({ DatabaseName: DATABASE, TableName: 'Early' }),
    );
    const [, second] = await deadLettersOf(server, 'early');
    expect((await server.cli('rule', 'dead-letters', 'clear', String(second.id))).stdout).toBe(
      'Dead letters cleared: 1.\n',
    );
    expect((await server.call('POST', '/api/dead-letters/replay', { rule: 'early' })).body).toEqual({
      replayed: 2,
      failed: 0,
    });
    expect(await numbersOf(server, 'Early')).toEqual([1, 3]);
  });

  test('is republished by the error action, once, even when the report fails in turn', async () => {
    const errorAction = { republish: { topic: 'reported/errors/${topic(2)}${id}' } };
    await putRule(server, 'reported', ruleFor('Reported', `SELECT * FROM 'reported/#'`, AT_TS, { errorAction }));
    const listener = await connect(server.mqttUrl);
    const heard = await inbox(listener, 'reported/errors/#');
    await publish(device, 'reported/m1', 'oops');
    await eventually(async () => expect(await reasonsOf('reported')).toHaveLength(2));
    await publish(device, 'reported/errors/end', { ts: 1 });
    await eventually(() =>
      expect(heard.map(({ topic }) => topic)).toEqual(['reported/errors/m1', 'reported/errors/end']),
    );
    await listener.endAsync();
    expect(JSON.parse(heard[0].payload)).toEqual({
      ruleName: 'reported',
      topic: 'reported/m1',
      cloudwatchTraceId: expect.any(String),
      clientId: 'gateway-1',
      base64OriginalPayload: btoa('oops'),
      failures: [
        {
          failedAction: 'TimestreamAction',
          failedResource: 'Plant#Reported',
          errorMessage: expect.stringContaining('not valid JSON'),
        },
      ],
    });
  });

  test('gives way to newer ones past limits.deadLetters and limits.deadLetterBytes, and is counted', async () => {
    await server.call('POST', '/api/dead-letters/clear');
    await putRule(server, 'flood', ruleFor('Flood', `SELECT n FROM 'flood/+'`));
    await Promise.all(upTo(100).map((n) => publish(device, 'flood/a', `bad ${n}`)));
    const payloads = async () => (await deadLettersOf(server, 'flood')).map(({ payload }) => payload.slice(0, 6));
    expect(await payloads()).toEqual(upTo(30).map((n) => `bad ${70 + n}`));
    for (const letter of 'xyz') await publish(device, 'flood/a', letter.repeat(40_000));
    expect(await payloads()).toEqual(['yyyyyy', 'zzzzzz']);
    const { body } = await server.call('GET', '/metrics');
    expect(body).toContain('twinscope_ingest_dead_letters_total{rule="flood"} 103\n');
    expect(body).toContain('twinscope_ingest_dead_letters_kept{rule="flood"} 2\n');
    expect(body).toContain('twinscope_ingest_dead_letters_dropped_total 101\n');
  });
});

test("a rule's counts reach the metrics and the statistics table", async () => {
  await putRule(server, 'counted', ruleFor('Counted', `SELECT a, b FROM 'counted/+'`));
  for (const payload of [{ a: 1, b: 2 }, { a: 3, b: true }, 'bad']) await publish(device, 'counted/a', payload);
  const { body } = await server.call('GET', '/metrics');
  for (const [name, count] of Object.entries({
    messages_total: 3,
    records_total: 3,
    rejections_total: 1,
    backlog: 0,
  })) {
    expect(body).toContain(`twinscope_ingest_${name}{rule="counted"} ${count}\n`);
  }
  const statement = `SELECT sum(messages) AS messages, sum(records) AS records, sum(rejections) AS rejections,
    sum(dead_letters) AS dead, max(dead_letters_kept) AS kept FROM Plant.Statistics WHERE rule = 'counted'`;
  await eventually(async () =>
    expect(await select(server, statement)).toEqual([
      { messages: '3', records: '3', rejections: '1', dead: '2', kept: '2' },
    ]),
  );
});
