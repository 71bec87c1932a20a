import { IoTClient, ListTopicRulesCommand, CreateTopicRuleCommand } from '@aws-sdk/client-iot';
import * as twinMaker from '@aws-sdk/client-iottwinmaker';
import {
  CancelQueryCommand,
  PrepareQueryCommand,
  QueryCommand,
  TimestreamQueryClient,
} from '@aws-sdk/client-timestream-query';
import * as writing from '@aws-sdk/client-timestream-write';
import { awsAt, standIn } from '../connectors/stand-ins';
import { noticesOf, seriesOf } from '../support/frames';
import {
  addPlant,
  importModel,
  meter,
  meterType,
  named,
  recordsFor,
  ruleInto,
  secretOf,
  startWithTokens,
  TIME,
} from './two-plants';

const [OWN_VALUE, FOREIGN_VALUE] = [11.5, 77.25];
const range = { from: TIME - 1000, to: TIME + 1000 };
const pastLimits = expect.stringMatching(/is past the limits of the token "/);
const denied = { name: 'AccessDeniedException', message: pastLimits };

const lambda = { implementedBy: { lambda: { arn: 'arn:aws:lambda:us-east-1:123456789012:function:f' } } };

let server, remote, owner, viewer;

beforeAll(async () => {
  remote = await standIn(({ json }) => ({
    propertyValues: [
      {
        entityPropertyReference: { entityId: json.entityId, componentName: 'Meter', propertyName: 'Power' },
        values: [{ time: new Date(TIME).toISOString(), value: { doubleValue: 3 } }],
      },
    ],
  }));
  const tokens = [
    named('owner', 'admin', { workspaces: ['North'] }),
    named('viewer', 'read', { workspaces: ['North'] }),
    named('auditor', 'read', { workspaces: ['North'], databases: ['South'] }),
    named('analyst', 'read', { databases: ['North'] }),
  ];
  const connectors = [
    { name: 'other-store', kind: 'local', componentTypes: ['via-store'], database: 'South' },
    { name: 'cloud', kind: 'timestream', componentTypes: ['via-cloud'], database: 'South', ...awsAt(remote) },
    { name: 'for-all', kind: 'http', componentTypes: ['via-function', 'initialized'], url: remote.url },
    { name: 'for-north', kind: 'http', componentTypes: ['via-own-function'], workspaces: ['North'], url: remote.url },
  ];
  server = await startWithTokens(tokens, { connectors });
  [owner, viewer] = [server.as(secretOf('owner')), server.as(secretOf('viewer'))];
  await addPlant(server, 'North', OWN_VALUE);
  await addPlant(server, 'South', FOREIGN_VALUE);

  const types = ['via-store', 'via-cloud', 'via-function', 'via-own-function'];
  const content = {
    componentTypes: types.map((id) =>
      meterType(id, { dataWriter: lambda, attributePropertyValueReaderByEntity: lambda }),
    ),
    entities: types.map((id) => meter(id, id, 'south-meter')),
  };
  expect(await importModel(owner, 'North', content)).toMatchObject({ status: 200 });
});
afterAll(() => Promise.all([server.stop(), remote.close()]));

const twin = (client, command) => new twinMaker.IoTTwinMakerClient(client.aws).send(command);
const store = (client, command) => new writing.TimestreamWriteClient(client.aws).send(command);
const ask = (client, command) => new TimestreamQueryClient(client.aws).send(command);
const sql = async (client, QueryString) =>
  (await ask(client, new QueryCommand({ QueryString }))).Rows.map(({ Data }) => Data[0].ScalarValue);
const history = (client, entityId) =>
  client.query({ queryType: 'history', workspaceId: 'North', entityId, properties: ['Power'] }, range);
const valuesOf = ({ frames }) => frames.flatMap((frame) => seriesOf(frame).values ?? []);

describe('SQL', () => {
  test('reads and lists its own databases', async () => {
    expect(await sql(viewer, 'SELECT max(measure_value::double) FROM North.Telemetry')).toEqual([String(OWN_VALUE)]);
    expect(await sql(viewer, 'SHOW DATABASES')).toEqual(['North']);
    expect(await sql(viewer, 'SHOW TABLES')).toEqual(['Telemetry']);
  });

  test.each([
    'SELECT * FROM South.Telemetry',
    'SELECT * FROM North.Telemetry a JOIN "South"."Telemetry" b ON a.time = b.time',
    'SELECT (SELECT max(measure_value::double) FROM South.Telemetry) FROM North.Telemetry',
    'WITH s AS (SELECT time FROM South.Telemetry) SELECT time FROM North.Telemetry UNION SELECT time FROM s',
    'SELECT 1 FROM North.Telemetry WHERE time IN (SELECT time FROM South.Telemetry)',
    'DESCRIBE South.Telemetry',
    'SHOW MEASURES FROM South.Telemetry',
    'SHOW TABLES FROM South',
  ])('refuses %s', async (statement) => {
    await expect(sql(server, statement)).resolves.not.toEqual([]);
    await expect(sql(owner, statement)).rejects.toMatchObject(denied);
    await expect(ask(owner, new PrepareQueryCommand({ QueryString: statement }))).rejects.toMatchObject(denied);
    expect(await owner.query({ queryType: 'sql', statement })).toMatchObject({ status: 403, error: pastLimits });
  });

  test("says where, and what the token's limits are", async () => {
    expect((await viewer.cli('query', 'SELECT * FROM South.Telemetry')).stderr).toContain(
      'line 1:15: the database "South" is past the limits of the token "viewer" (workspaces: North; databases: North)',
    );
  });

  test('does not run on a Timestream connector, where the statement is not ours to check', async () => {
    const result = await owner.query({
      queryType: 'sql',
      connector: 'cloud',
      statement: 'SELECT * FROM South.Telemetry',
    });
    expect(result).toMatchObject({ status: 403, error: pastLimits });
    expect(remote.requests).toEqual([]);
  });

  test('deletes nothing elsewhere, and cannot test what is there by a condition', async () => {
    const deletion = (database, where) => owner.call('POST', '/api/delete/telemetry', { database, where, yes: true });
    expect(await deletion('South', 'true')).toMatchObject({ status: 403 });
    expect(await deletion('North', 'time IN (SELECT time FROM South.Telemetry)')).toMatchObject({ status: 403 });
    expect(await deletion('North', "assetId = 'none'")).toMatchObject({ status: 200, body: { deleted: true } });
    expect(await sql(server, 'SELECT count(*) FROM South.Telemetry')).toEqual(['2']);
  });
});

describe.each(['via-store', 'via-cloud', 'via-function'])(
  'a component of its own workspace that reads %s',
  (entityId) => {
    const place = { workspaceId: 'North', entityId, componentName: 'Meter' };
    const times = { startTime: new Date(range.from).toISOString(), endTime: new Date(range.to).toISOString() };
    beforeEach(() => (remote.requests.length = 0));
    afterEach(() => expect(remote.requests).toEqual([]));

    test.each([
      { queryType: 'history', properties: ['Power'] },
      { queryType: 'latest', properties: ['Power'] },
      { queryType: 'EntityHistory', properties: ['Power'] },
      { queryType: 'GetPropertyValue', properties: ['Rating'] },
      {
        queryType: 'graph',
        statement: `SELECT latest(e, 'Power') FROM EntityGraph MATCH (e) WHERE e.entityId = '${entityId}'`,
      },
    ])('gives nothing to %j', async (query) => {
      const result = await owner.query({ ...place, ...query }, range);
      expect(result).toMatchObject({ status: 403, error: pastLimits });
      expect(JSON.stringify(result)).not.toMatch(/South|77\.25/);
    });

    test("gives nothing to TwinMaker's reads, by entity or by type", async () => {
      const selectedProperties = ['Power'];
      const commands = [
        new twinMaker.GetPropertyValueCommand({ ...place, selectedProperties }),
        new twinMaker.GetPropertyValueHistoryCommand({ ...place, ...times, selectedProperties }),
        new twinMaker.GetPropertyValueHistoryCommand({
          workspaceId: 'North',
          componentTypeId: entityId,
          ...times,
          selectedProperties,
        }),
      ];
      for (const command of commands) await expect(twin(owner, command)).rejects.toMatchObject(denied);
    });

    test('takes no values', async () => {
      const entry = {
        entityPropertyReference: { entityId, componentName: 'Meter', propertyName: 'Power' },
        propertyValues: [{ time: times.endTime, value: { doubleValue: 1 } }],
      };
      const put = twin(owner, new twinMaker.BatchPutPropertyValuesCommand({ workspaceId: 'North', entries: [entry] }));
      await expect(put).rejects.toMatchObject(denied);
      expect(await sql(server, 'SELECT count(*) FROM South.Telemetry')).toEqual(['2']);
    });
  },
);

describe('connectors', () => {
  test('serve a token that reaches their database, and what they found for it is not kept for another', async () => {
    expect(valuesOf(await history(server, 'via-store'))).toEqual([FOREIGN_VALUE]);
    expect(valuesOf(await history(server.as(secretOf('auditor')), 'via-store'))).toEqual([FOREIGN_VALUE]);
    expect(await history(viewer, 'via-store')).toMatchObject({ status: 403 });
  });

  test('that are functions serve the workspaces that the configuration lists', async () => {
    expect(valuesOf(await history(viewer, 'via-own-function'))).toEqual([3]);
  });

  test('that are refused do not cost the series of the others', async () => {
    const result = await history(viewer, ['north-meter', 'via-store']);
    expect(result.error).toEqual(pastLimits);
    expect(valuesOf(result).filter((value) => value !== null)).toEqual([OWN_VALUE]);
    expect(noticesOf(result.frames).join()).not.toContain('South');
  });

  test('are not asked for a schema', async () => {
    remote.requests.length = 0;
    const schemaInitializer = { scope: 'WORKSPACE', ...lambda };
    const reply = await importModel(owner, 'North', {
      componentTypes: [meterType('initialized', { schemaInitializer })],
    });
    expect(reply.body.message).toEqual(pastLimits);
    expect(remote.requests).toEqual([]);
  });
});

describe('the kinds of limit', () => {
  test('databases replace those that workspaces bring', async () => {
    const auditor = server.as(secretOf('auditor'));
    expect(await sql(auditor, 'SHOW DATABASES')).toEqual(['South']);
    expect(await history(auditor, 'north-meter')).toMatchObject({ status: 403 });
  });

  test('databases alone bring no workspace', async () => {
    const analyst = server.as(secretOf('analyst'));
    expect(await sql(analyst, 'SHOW DATABASES')).toEqual(['North']);
    expect((await twin(analyst, new twinMaker.ListWorkspacesCommand({}))).workspaceSummaries).toEqual([]);
    expect(await history(analyst, 'north-meter')).toMatchObject({ status: 403 });
  });

  test("a token's only workspace need not be named", async () => {
    const query = { queryType: 'history', entityId: 'north-meter', properties: ['Power'] };
    expect(valuesOf(await viewer.query(query, range))).toEqual([OWN_VALUE]);
    expect(await server.query(query, range)).toMatchObject({ status: 400 });
  });
});

test('listings and look-ups have its own and no more', async () => {
  const { workspaceSummaries } = await twin(viewer, new twinMaker.ListWorkspacesCommand({}));
  expect(workspaceSummaries).toMatchObject([{ workspaceId: 'North' }]);
  const databases = await store(viewer, new writing.ListDatabasesCommand({ MaxResults: 1 }));
  expect([databases.Databases, databases.NextToken]).toMatchObject([[{ DatabaseName: 'North' }], undefined]);
  expect((await store(viewer, new writing.ListTablesCommand({}))).Tables).toMatchObject([{ DatabaseName: 'North' }]);
  expect((await viewer.call('GET', '/api/lookup/workspaces')).body.items).toMatchObject([{ workspaceId: 'North' }]);
  expect((await viewer.call('GET', '/api/lookup/tables')).body).toMatchObject({
    tables: [{ database: 'North' }],
    connectors: [],
  });
  expect(await viewer.call('GET', '/api/lookup/entities?workspaceId=South')).toMatchObject({ status: 403 });
});

test('writes, imports and exports keep to its own', async () => {
  await expect(store(owner, new writing.WriteRecordsCommand(recordsFor('South', 'x', 1)))).rejects.toMatchObject(
    denied,
  );
  const csv = 'time,assetId,Level\n2025-01-01T00:00:00Z,tank,4.5\n';
  const statuses = async (name) => [
    (await owner.call('POST', `/api/import/telemetry?database=${name}`, csv)).status,
    (await viewer.call('GET', `/api/export/telemetry?database=${name}`)).status,
    (await viewer.call('GET', `/api/export/model?workspaceId=${name}`)).status,
  ];
  expect(await statuses('North')).toEqual([200, 200, 200]);
  expect(await statuses('South')).toEqual([403, 403, 403]);
  expect(await owner.call('POST', '/api/backup')).toMatchObject({ status: 403 });
});

test('rules and dead letters are not its to see or change, even those of its own database', async () => {
  const iot = new IoTClient(owner.aws);
  const refusal = { name: 'UnauthorizedException', message: pastLimits };
  await expect(iot.send(new ListTopicRulesCommand({}))).rejects.toMatchObject(refusal);
  const listener = new CreateTopicRuleCommand({ ruleName: 'listener', topicRulePayload: ruleInto('North', '#') });
  await expect(iot.send(listener)).rejects.toMatchObject(refusal);
  expect(await owner.cli('rule', 'dead-letters')).toMatchObject({ code: 1, stderr: pastLimits });
});

describe("another's paging token", () => {
  test('gives no rows of SQL, and its query cannot be cancelled', async () => {
    const request = { QueryString: 'SELECT * FROM South.Telemetry', MaxRows: 1 };
    const { NextToken, QueryId } = await ask(server, new QueryCommand(request));
    const next = new QueryCommand({ ...request, NextToken });
    await expect(ask(viewer, next)).rejects.toThrow(/paging token is unknown/);
    await ask(viewer, new CancelQueryCommand({ QueryId }));
    expect((await ask(server, next)).Rows).toHaveLength(1);
  });

  test('gives no rows of PartiQL, though the workspace is its own', async () => {
    const queryStatement = `SELECT latest(e, 'Power') FROM EntityGraph MATCH (e) WHERE e.entityId IN ['north-meter', 'via-store']`;
    const request = { workspaceId: 'North', queryStatement, maxResults: 1 };
    const { nextToken } = await twin(server, new twinMaker.ExecuteQueryCommand(request));
    const next = new twinMaker.ExecuteQueryCommand({ ...request, nextToken });
    await expect(twin(viewer, next)).rejects.toThrow(/paging token is unknown/);
    expect((await twin(server, next)).rows).toHaveLength(1);
  });

  test('gives no history', async () => {
    await store(server, new writing.WriteRecordsCommand(recordsFor('South', 'south-meter', 1, TIME + 500)));
    const request = {
      ...{ workspaceId: 'North', entityId: 'via-store', componentName: 'Meter', selectedProperties: ['Power'] },
      ...{ startTime: new Date(range.from).toISOString(), endTime: new Date(range.to).toISOString(), maxResults: 1 },
    };
    const { nextToken } = await twin(server, new twinMaker.GetPropertyValueHistoryCommand(request));
    const next = new twinMaker.GetPropertyValueHistoryCommand({ ...request, nextToken });
    await expect(twin(viewer, next)).rejects.toMatchObject(denied);
    expect((await twin(server, next)).propertyValues[0].values).toMatchObject([{ value: { doubleValue: 1 } }]);
  });

  test('is not needed for its own pages', async () => {
    const request = { QueryString: "SELECT * FROM North.Telemetry WHERE assetId = 'north-meter'", MaxRows: 1 };
    const { NextToken } = await ask(viewer, new QueryCommand(request));
    expect((await ask(viewer, new QueryCommand({ ...request, NextToken }))).Rows).toHaveLength(1);
  });
});
