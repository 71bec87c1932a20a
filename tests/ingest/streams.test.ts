import { KinesisClient, ListShardsCommand, PutRecordCommand, PutRecordsCommand } from '@aws-sdk/client-kinesis';
import { startServer } from '../support/server';
import { DATABASE, deadLettersOf, numbersOf, putRule, recordsOf, ruleFor, upTo } from './support';

let amazon;
let server;
let client;

beforeAll(async () => {
  amazon = await startServer();
  const { endpoint, region, credentials } = amazon.aws;
  const config = {
    connectors: [{ kind: 'timestream', name: 'aws', endpoint, region, credentials, maxAttempts: 1 }],
    ingest: { remoteTables: [{ database: DATABASE, table: 'Remote', connector: 'aws' }] },
  };
  server = await startServer({ token: 'secret', readToken: 'reader', config });
  client = new KinesisClient(server.aws);
});

afterAll(async () => {
  client.destroy();
  await Promise.all([server.stop(), amazon.stop()]);
});

const dimensions = [{ name: 'source', value: '${topic()} ${clientid()}' }];
const entry = (data) => ({
  PartitionKey: 'k',
  Data: Buffer.from(typeof data === 'string' ? data : JSON.stringify(data)),
});
const putRecords = (StreamName, records) =>
  client.send(new PutRecordsCommand({ StreamName, Records: records.map(entry) }));

test("PutRecord feeds the rules, with the stream's name as the topic", async () => {
  await putRule(server, 'single', ruleFor('Single', `SELECT n FROM 'single'`, { dimensions }));
  const first = await client.send(new PutRecordCommand({ StreamName: 'single', ...entry({ n: 1 }) }));
  const second = await client.send(new PutRecordCommand({ StreamName: 'single', ...entry({ n: 2 }) }));
  expect(BigInt(second.SequenceNumber)).toBeGreaterThan(BigInt(first.SequenceNumber));
  const StreamARN = 'arn:aws:kinesis:us-east-1:123456789012:stream/single';
  await client.send(new PutRecordCommand({ StreamARN, ...entry({ n: 3 }) }));
  expect(await recordsOf(server, 'Single')).toMatchObject(
    ['1', '2', '3'].map((n) => ({ source: 'single n/a', 'measure_value::bigint': n })),
  );
});

test('PutRecords stores 500 records in order, and keeps a bad one as a dead letter', async () => {
  await putRule(server, 'many', ruleFor('Many', `SELECT n FROM 'many'`, { dimensions }));
  const reply = await putRecords('many', [...upTo(499).map((n) => ({ n })), 'oops']);
  expect(reply.FailedRecordCount).toBe(0);
  expect(new Set(reply.Records.map(({ SequenceNumber }) => SequenceNumber)).size).toBe(500);
  expect(await numbersOf(server, 'Many')).toEqual(upTo(499));
  expect(await deadLettersOf(server, 'many')).toMatchObject([{ topic: 'many', payload: 'oops' }]);
  await expect(putRecords('many', upTo(501))).rejects.toMatchObject({ name: 'InvalidArgumentException' });
});

test('a stream that no rule reads does not exist', async () => {
  await expect(putRecords('unread', [{ n: 1 }])).rejects.toMatchObject({
    name: 'ResourceNotFoundException',
    message: expect.stringContaining('no rule reads the stream "unread"'),
  });
});

test('another Kinesis operation is refused by name', async () => {
  await expect(client.send(new ListShardsCommand({ StreamName: 'many' }))).rejects.toThrow(
    "Kinesis's ListShards is not supported",
  );
});

test('the read token cannot put a record', async () => {
  const reader = new KinesisClient({ ...server.aws, credentials: { accessKeyId: 'a', secretAccessKey: 'reader' } });
  const command = new PutRecordCommand({ StreamName: 'many', ...entry({ n: 1 }) });
  await expect(reader.send(command)).rejects.toMatchObject({ name: 'AccessDeniedException' });
  reader.destroy();
});

test('the records of a remote table go to Amazon Timestream, and its outage is passed back to the producer', async () => {
  const rule = ruleFor('Remote', `SELECT n FROM 'remote'`, { dimensions });
  await putRule(server, 'remote', rule);
  await putRecords('remote', [{ n: 0 }]);
  expect(await deadLettersOf(server, 'remote')).toMatchObject([{ payload: '{"n":0}' }]);

  await putRule(amazon, 'makesTheTable', rule);
  await server.call('POST', '/api/dead-letters/replay', { rule: 'remote' });
  await putRecords('remote', [
    ...upTo(250)
      .slice(1)
      .map((n) => ({ n })),
    { n: 0.5 },
  ]);
  expect(await numbersOf(amazon, 'Remote')).toEqual(upTo(250));
  expect(await deadLettersOf(server, 'remote')).toMatchObject([{ payload: '{"n":0.5}' }]);
  await expect(recordsOf(server, 'Remote')).rejects.toThrow();

  await amazon.stop();
  expect(await putRecords('remote', [{ n: 1 }])).toMatchObject({
    FailedRecordCount: 1,
    Records: [{ ErrorCode: 'InternalFailure' }],
  });
  expect(await deadLettersOf(server, 'remote')).toHaveLength(1);
});
