import { DeleteTopicRuleCommand, IoTClient } from '@aws-sdk/client-iot';
import * as twinMaker from '@aws-sdk/client-iottwinmaker';
import { KinesisClient, PutRecordCommand } from '@aws-sdk/client-kinesis';
import { QueryCommand, TimestreamQueryClient } from '@aws-sdk/client-timestream-query';
import * as writing from '@aws-sdk/client-timestream-write';
import mqtt from 'mqtt';
import { rowsOf } from '../support/frames';
import { eventually } from '../support/server';
import { addPlant, named, recordsFor, ROOT, ruleInto, secretOf, startWithTokens, TIME, timestream } from './two-plants';

const tokens = [
  named('fleet', 'ingest'),
  named('gateway', 'ingest', { workspaces: ['North'] }),
  named('ci', 'admin', { workspaces: ['North', 'Spare'] }),
  named('grafana', 'read'),
];

const start = (config = {}) => startWithTokens(tokens, config, { args: ['--mqtt-port', '0'] });
const logOf = ({ output }) =>
  output.stderr
    .trim()
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

async function withClient(client, command) {
  try {
    return await client.send(command);
  } finally {
    client.destroy();
  }
}

let server;
beforeAll(async () => {
  server = await start();
  await addPlant(server, 'North', 11.5);
  await addPlant(server, 'South', 77.25);
});
afterAll(() => server.stop());

async function stored(database, assetId) {
  const statement = `SELECT measure_value::double AS v FROM ${database}.Telemetry WHERE assetId = '${assetId}' AND measure_name = 'Power'`;
  const { frames } = await server.query({ queryType: 'sql', statement });
  return rowsOf(frames[0]).map(({ v }) => v);
}

async function succeeded(call) {
  const { status, body } = await call;
  if (status >= 300) throw new Error(`${status} ${JSON.stringify(body)}`);
}

const lineOf = (asset) => `meter,assetId=${asset} Power=2.5`;
const csvOf = (asset) => `time,assetId,Power\n2025-01-01T00:00:00Z,${asset},2.5\n`;

/** Each sends the Power 2.5 of an asset to a plant. */
const senders = {
  'line protocol 1': (client, plant, asset) => succeeded(client.call('POST', `/write?db=${plant}`, lineOf(asset))),
  'line protocol 2': (client, plant, asset) =>
    succeeded(client.call('POST', `/api/v2/write?bucket=${plant}`, lineOf(asset))),
  'line protocol 3': (client, plant, asset) =>
    succeeded(client.call('POST', `/api/v3/write_lp?db=${plant}`, lineOf(asset))),
  WriteRecords: (client, plant, asset) =>
    withClient(
      new writing.TimestreamWriteClient(client.aws),
      new writing.WriteRecordsCommand(recordsFor(plant, asset, 2.5)),
    ),
  Kinesis: (client, StreamName, asset) => {
    const Data = Buffer.from(JSON.stringify({ asset, Power: 2.5 }));
    return withClient(new KinesisClient(client.aws), new PutRecordCommand({ StreamName, PartitionKey: 'k', Data }));
  },
  'IoT Publish': (client, plant, asset) =>
    succeeded(client.call('POST', `/topics/${plant}?qos=1`, { asset, Power: 2.5 })),
  'a telemetry import': (client, plant, asset) =>
    succeeded(client.call('POST', `/api/import/telemetry?database=${plant}`, csvOf(asset))),
  'a file import': (client, plant, asset) =>
    succeeded(client.call('POST', `/api/import/file?workspaceId=${plant}`, csvOf(asset))),
};

describe.each(Object.entries(senders))('by %s', (protocol, send) => {
  const assetOf = (name) => `${protocol.replaceAll(' ', '-')}-${name}`;

  test.each(['fleet', 'gateway'])('the ingest token %s sends telemetry', async (name) => {
    await send(server.as(secretOf(name)), 'North', assetOf(name));
    expect(await stored('North', assetOf(name))).toEqual([2.5]);
  });

  test.each([
    ['gateway', /past the limits of the token \\?"gateway/],
    ['grafana', /the read token may only read/],
  ])('%s sends none where it may not', async (name, refusal) => {
    await expect(send(server.as(secretOf(name)), 'South', assetOf(name))).rejects.toThrow(refusal);
    expect(await stored('South', assetOf(name))).toEqual([]);
  });
});

describe("IoT's Publish", () => {
  test.each([
    ['with its slashes', 'hall/3/power'],
    ['encoded, as AWS sends it', 'hall%2F3%2Fpower'],
    ['of Basic Ingest', '$aws/rules/hall/anything'],
  ])('takes a topic %s', async (asset, topic) => {
    await succeeded(server.call('PUT', '/api/rules/hall', ruleInto('North', 'hall/+/power')));
    const reply = await server.call('POST', `/topics/${topic}`, { asset, Power: 4.5 });
    expect(reply).toMatchObject({ status: 200, body: { message: 'OK' } });
    expect(await stored('North', asset)).toEqual([4.5]);
  });

  test.each([
    ['nobody/listens', 404, /no rule reads/],
    ['hall/%2B/power', 400, /cannot hold \+ or #/],
    ['North?retain=true', 400, /cannot be retained/],
  ])('refuses %s', async (topic, status, message) => {
    const reply = await server.call('POST', `/topics/${topic}`, { asset: 'refused', Power: 4.5 });
    expect(reply).toMatchObject({ status, body: { message: expect.stringMatching(message) } });
    expect(await stored('North', 'refused')).toEqual([]);
  });
});

describe('an ingest token', () => {
  let fleet;
  beforeAll(() => (fleet = server.as(secretOf('fleet'))));

  const putValue = (client, reference, workspaceId = 'North') => {
    const entityPropertyReference = {
      entityId: 'north-meter',
      componentName: 'Meter',
      propertyName: 'Power',
      ...reference,
    };
    const propertyValues = [{ time: new Date(TIME + 1).toISOString(), value: { doubleValue: 12 } }];
    const put = new twinMaker.BatchPutPropertyValuesCommand({
      workspaceId,
      entries: [{ entityPropertyReference, propertyValues }],
    });
    return withClient(new twinMaker.IoTTwinMakerClient(client.aws), put);
  };

  test("discovers Timestream's endpoint, with limits or without", async () => {
    for (const name of ['fleet', 'gateway']) {
      const client = new writing.TimestreamWriteClient(server.as(secretOf(name)).aws);
      const { Endpoints } = await withClient(client, new writing.DescribeEndpointsCommand({}));
      expect(Endpoints).toMatchObject([{ Address: '127.0.0.1' }]);
    }
  });

  test('publishes over MQTT', async () => {
    const client = await mqtt.connectAsync(server.mqttUrl, { username: 'any', password: secretOf('gateway') }, false);
    await client.publishAsync('North', JSON.stringify({ asset: 'by-mqtt', Power: 2.5 }), { qos: 1 });
    await client.endAsync();
    expect(await stored('North', 'by-mqtt')).toEqual([2.5]);
  });

  test("puts a property's values", async () => {
    expect(await putValue(fleet, {})).toMatchObject({ errorEntries: [] });
    expect((await stored('North', 'north-meter')).sort()).toEqual([11.5, 12]);
  });

  test('neither reads, deletes, nor changes a rule or the model', async () => {
    const calls = [
      [TimestreamQueryClient, new QueryCommand({ QueryString: 'SELECT * FROM North.Telemetry' })],
      [
        writing.TimestreamWriteClient,
        new writing.DeleteTableCommand({ DatabaseName: 'North', TableName: 'Telemetry' }),
      ],
      [twinMaker.IoTTwinMakerClient, new twinMaker.GetEntityCommand({ workspaceId: 'North', entityId: 'north-meter' })],
      [
        twinMaker.IoTTwinMakerClient,
        new twinMaker.DeleteEntityCommand({ workspaceId: 'North', entityId: 'north-meter' }),
      ],
      [IoTClient, new DeleteTopicRuleCommand({ ruleName: 'North' })],
    ];
    for (const [Client, command] of calls) {
      await expect(withClient(new Client(fleet.aws), command)).rejects.toThrow(
        'the ingest token may only send telemetry ("fleet")',
      );
    }
  });

  test.each([
    ['overwrite=true', csvOf('north-meter')],
    ['discover=true', csvOf('north-meter')],
    ['kind=equipment', 'id,name\np1,Pump\n'],
    ['name=model.json', JSON.stringify({ entities: [{ entityId: 'p1', entityName: 'Pump' }] })],
  ])('imports no file with %s', async (parameter, content) => {
    const before = await server.call('GET', '/api/export/model?workspaceId=North');
    const reply = await fleet.call('POST', `/api/import/file?workspaceId=North&${parameter}`, content);
    expect(reply).toMatchObject({
      status: 403,
      body: { message: expect.stringContaining('needs a token with the role admin') },
    });
    expect((await server.call('GET', '/api/export/model?workspaceId=North')).body).toEqual(before.body);
  });

  test.each([
    ['North', (client) => timestream(client, 'WriteRecords', recordsFor('Norht', 'a', 1))],
    [
      'Telemetry',
      (client) => timestream(client, 'WriteRecords', { ...recordsFor('North', 'a', 1), TableName: 'Telemtry' }),
    ],
    ['North', (client) => putValue(client, {}, 'Norht')],
    ['north-meter', (client) => putValue(client, { entityId: 'north-metre' })],
    ['Meter', (client) => putValue(client, { componentName: 'Other' })],
    ['Power', (client) => putValue(client, { propertyName: 'Powr' })],
    ['North', (client) => client.call('POST', '/topics/Norht', {})],
  ])('is not told of %s by an error, as an admin is', async (name, miss) => {
    const messageFor = (client) =>
      miss(client).then(
        ({ body }) => body.Message ?? body.message,
        ({ message }) => message,
      );
    expect(await messageFor(server)).toContain(name);
    expect(await messageFor(fleet)).not.toContain(name);
  });
});

describe('the log', () => {
  /** The lines with a token's name that some work causes. A last change marks their end. */
  async function loggedBy(work) {
    const markers = () => logOf(server).filter(({ operation }) => operation === 'ClearDeadLetters').length;
    const mark = async () => {
      const count = markers();
      await server.call('POST', '/api/dead-letters/clear', { rule: 'none' });
      await eventually(() => expect(markers()).toBe(count + 1));
      return logOf(server).length;
    };
    const from = await mark();
    await work();
    const to = (await mark()) - 1;
    return logOf(server)
      .slice(from, to)
      .filter((line) => 'token' in line);
  }

  test('names the token behind each change to the model, the rules and what is stored', async () => {
    const ci = server.as(secretOf('ci'));
    const table = { DatabaseName: 'Spare', TableName: 'Telemetry' };
    let entityId;
    const lines = await loggedBy(async () => {
      await ci.call('POST', '/workspaces/Spare', {});
      ({ entityId } = (await ci.call('POST', '/workspaces/Spare/entities', { entityName: 'Pump' })).body);
      await ci.call('POST', '/api/import/file?workspaceId=Spare', 'id,name\np1,Pump 1\n');
      await server.as(secretOf('fleet')).call('POST', '/api/import/telemetry?database=Spare', csvOf('p1'));
      await ci.call('POST', '/api/delete/telemetry', { database: 'Spare', where: 'true', yes: true });
      await server.call('PUT', '/api/rules/spare', ruleInto('Spare', 'spare'));
      await server.call('DELETE', '/rules/spare');
      await timestream(ci, 'DeleteTable', table);
      // This route has no dry run, so the parameter must not keep it out of the log.
      await ci.call('DELETE', '/workspaces/Spare?isRecursive=true&dryRun=true');
      await ci.call('DELETE', '/workspaces/South');
    });
    expect(lines).toMatchObject([
      { level: 'info', msg: 'CreateWorkspace by ci', token: 'ci', address: '127.0.0.1', workspaceId: 'Spare' },
      { operation: 'CreateEntity', token: 'ci', workspaceId: 'Spare', entityId },
      { operation: 'ImportFile', token: 'ci', workspaceId: 'Spare' },
      { operation: 'ImportTelemetry', token: 'fleet', database: 'Spare', table: 'Telemetry' },
      { operation: 'DeleteTelemetry', token: 'ci', database: 'Spare', where: 'true', records: 1 },
      { operation: 'PutRule', token: 'TWINSCOPE_TOKEN', name: 'spare' },
      { operation: 'DeleteTopicRule', token: 'TWINSCOPE_TOKEN', ruleName: 'spare' },
      { operation: 'DeleteTable', token: 'ci', database: 'Spare', table: 'Telemetry' },
      { operation: 'DeleteWorkspace', token: 'ci', workspaceId: 'Spare', isRecursive: true },
      { msg: 'DeleteWorkspace by ci failed', workspaceId: 'South', fault: 'forbidden' },
    ]);
  });

  test('tells how an import ended whose reply had begun with its progress', async () => {
    const importing = async (content) => {
      const response = await fetch(`${server.url}/api/import/file?workspaceId=North&progress=true`, {
        method: 'POST',
        headers: { authorization: `Bearer ${secretOf('ci')}` },
        body: content,
      });
      expect(await response.text()).toMatch(/^{"progress"/);
    };
    const orphan = { entityId: 'p9', entityName: 'Pump', parentEntityId: 'missing' };
    const lines = await loggedBy(async () => {
      await importing(csvOf('watched'));
      await importing(JSON.stringify({ entities: [orphan] }));
    });
    expect(lines).toMatchObject([{ msg: 'ImportFile by ci' }, { msg: 'ImportFile by ci failed', fault: 'invalid' }]);
  });

  test('has no line for a write of telemetry, a read, a count or a dry run', async () => {
    const lines = await loggedBy(async () => {
      for (const protocol of ['WriteRecords', 'Kinesis', 'IoT Publish', 'line protocol 2'])
        await senders[protocol](server, 'North', 'quiet');
      await stored('North', 'quiet');
      await succeeded(server.call('POST', '/api/delete/telemetry', { database: 'North', where: 'true' }));
      await succeeded(server.call('PUT', '/api/rules/tried?dryRun=true', ruleInto('North', 'tried')));
      await succeeded(server.call('POST', '/api/import/file?workspaceId=North&dryRun=true', csvOf('tried')));
      await succeeded(server.call('POST', '/api/import/model?workspaceId=North&dryRun=true', { files: [] }));
    });
    expect(lines).toEqual([]);
  });

  test('and the metrics hold no secret', async () => {
    const written = server.output.stderr + (await server.call('GET', '/metrics')).body;
    for (const secret of [ROOT, ...tokens.map(({ token }) => token)]) expect(written).not.toContain(secret);
  });
});

describe('a flood of wrong tokens', () => {
  const GUESSES = 60;
  let flooded;
  beforeAll(async () => (flooded = await start({ limits: { wrongTokens: 2 } })));
  afterAll(() => flooded.stop());

  const wrongTokens = async () =>
    Number(/^twinscope_wrong_tokens_total (\d+)/m.exec((await flooded.call('GET', '/metrics')).body)[1]);
  const connect = (password) =>
    mqtt.connectAsync(flooded.mqttUrl, { username: 'any', password, reconnectPeriod: 0 }, false);
  const listWith = (secret) =>
    withClient(new writing.TimestreamWriteClient(flooded.as(secret).aws), new writing.ListDatabasesCommand({}));

  test('is counted over HTTP, SigV4 and MQTT together, is answered late, and locks out no right token', async () => {
    await expect(connect('guess')).rejects.toThrow(/Not authorized/);
    await expect(listWith('guess')).rejects.toThrow(/wrong token/);
    expect(await wrongTokens()).toBe(2);

    let answered = 0;
    const guesses = Array.from({ length: GUESSES }, async (_, at) => {
      const { status } = await flooded.as(`guess-${at}`).call('GET', '/metrics');
      answered++;
      return status;
    });
    // The token that has been shown before gets its answers while the guesses wait for theirs.
    await eventually(async () => expect(await wrongTokens()).toBe(2 + GUESSES));
    expect(answered).toBeLessThan(GUESSES);

    const [listing, client] = await Promise.all([listWith(secretOf('grafana')), connect(secretOf('fleet'))]);
    await client.endAsync();
    expect(listing.Databases).toEqual([]);
    expect(new Set(await Promise.all(guesses))).toEqual(new Set([401]));
    expect(
      logOf(flooded)
        .filter(({ level }) => level === 'warn' || level === 'error')
        .filter(({ msg }) => !/MQTT/.test(msg)),
    ).toMatchObject([{ address: '127.0.0.1', msg: expect.stringContaining('keeps sending wrong tokens') }]);
  });
});
