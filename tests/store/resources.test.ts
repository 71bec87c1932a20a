import { paginateListDatabases, paginateListTables, TimestreamWrite } from '@aws-sdk/client-timestream-write';
import { root } from '../support/paths';
import { run } from '../support/server';
import { client, DatabaseName, failure, HOUR, newTable, server, useWriteClient } from './write-client';

useWriteClient();

describe('databases and tables', () => {
  test('are created, described, updated and deleted', async () => {
    const database = { DatabaseName: 'life.cycle' };
    const table = { ...database, TableName: 'one-table' };
    const RetentionProperties = { MemoryStoreRetentionPeriodInHours: 12, MagneticStoreRetentionPeriodInDays: 30 };
    const { Database } = await client.createDatabase(database);
    expect(Database).toMatchObject({
      ...database,
      Arn: expect.stringMatching(/^arn:aws:timestream:.*:database\/life\.cycle$/),
      TableCount: 0,
    });
    expect(Math.abs(Database.CreationTime - Date.now())).toBeLessThan(HOUR);
    expect((await client.createTable(table)).Table).toMatchObject({
      ...table,
      TableStatus: 'ACTIVE',
      Arn: `${Database.Arn}/table/one-table`,
    });
    await client.updateTable({ ...table, RetentionProperties });
    await client.updateDatabase({ ...database, KmsKeyId: 'key' });
    expect((await client.describeTable(table)).Table).toMatchObject({ RetentionProperties });
    expect((await client.describeDatabase(database)).Database).toMatchObject({ TableCount: 1, KmsKeyId: 'key' });

    await expect(client.createDatabase(database)).rejects.toMatchObject(
      failure('ConflictException', 409, /already exists/),
    );
    await expect(client.createTable(table)).rejects.toMatchObject(failure('ConflictException', 409, /already exists/));
    await expect(client.deleteDatabase(database)).rejects.toMatchObject(
      failure('ValidationException', 400, /still has tables/),
    );
    await client.deleteTable(table);
    await client.deleteDatabase(database);
    await expect(client.createTable(table)).rejects.toMatchObject(
      failure('ResourceNotFoundException', 404, /life\.cycle/),
    );
  });

  test.each(['ab', 'a b c', '../up', 'x'.repeat(257)])('cannot be named %s', async (name) => {
    await expect(client.createDatabase({ DatabaseName: name })).rejects.toMatchObject({ name: 'ValidationException' });
    await expect(client.createTable({ DatabaseName, TableName: name })).rejects.toMatchObject({
      name: 'ValidationException',
    });
  });

  test('a table made again under its old name is empty and has no types', async () => {
    const table = await newTable();
    await table.write([{ MeasureValue: '1' }]);
    await client.deleteTable(table.name);
    await client.createTable(table.name);
    await table.write([{ MeasureValue: 'text', MeasureValueType: 'VARCHAR' }]);
    expect(await table.select('*')).toEqual([['a', 'm', '1970-01-01 00:00:01.000000000', 'text']]);
  });

  test('are listed in pages', async () => {
    const names = ['__proto__', 'list', 'list-b'];
    for (const name of names) {
      await client.createDatabase({ DatabaseName: name });
      for (const TableName of ['one', 'two']) await client.createTable({ DatabaseName: name, TableName });
    }
    const listed = async (paginate, member, input) => {
      const items = [];
      for await (const page of paginate({ client, pageSize: 3 }, input)) items.push(...page[member]);
      return items
        .filter((item) => item.DatabaseName !== DatabaseName)
        .map((item) => [item.DatabaseName, item.TableName]);
    };
    expect(await listed(paginateListDatabases, 'Databases', {})).toEqual(names.map((name) => [name, undefined]));
    expect(await listed(paginateListTables, 'Tables', {})).toEqual(
      names.flatMap((name) => [
        [name, 'one'],
        [name, 'two'],
      ]),
    );
    expect(await listed(paginateListTables, 'Tables', { DatabaseName: 'list' })).toEqual([
      ['list', 'one'],
      ['list', 'two'],
    ]);
    await expect(client.listTables({ NextToken: 'made-up' })).rejects.toMatchObject({ name: 'ValidationException' });
  });

  test('carry up to 200 tags', async () => {
    const tag = (Key, Value = '') => ({ Key, Value });
    const { name } = await newTable({ Tags: [tag('a', '1'), tag('b', '2')] });
    const ResourceARN = (await client.describeTable(name)).Table.Arn;
    await client.tagResource({ ResourceARN, Tags: [tag('a', '3'), tag('c')] });
    await client.untagResource({ ResourceARN, TagKeys: ['b'] });
    await expect(
      client.tagResource({ ResourceARN, Tags: Array.from({ length: 199 }, (_, at) => tag(`k${at}`)) }),
    ).rejects.toMatchObject(failure('ServiceQuotaExceededException', 402, /200 tags/));
    expect((await client.listTagsForResource({ ResourceARN })).Tags).toEqual([tag('a', '3'), tag('c')]);
    expect((await client.listTagsForResource({ ResourceARN: ResourceARN.split('/table')[0] })).Tags).toEqual([]);
  });
});

test('the read token describes and lists, and changes nothing', async () => {
  const reader = new TimestreamWrite({ ...server.aws, credentials: { accessKeyId: 'any', secretAccessKey: 'reader' } });
  const { name } = await newTable();
  expect((await reader.describeTable(name)).Table).toMatchObject(name);
  await expect(reader.deleteTable(name)).rejects.toMatchObject({ name: 'AccessDeniedException' });
  await expect(reader.writeRecords({ ...name, Records: [{}] })).rejects.toMatchObject({
    name: 'AccessDeniedException',
  });
});

test('a client that discovers its endpoint finds this server', async () => {
  const script = `import { TimestreamWrite } from '@aws-sdk/client-timestream-write';
    console.log((await new TimestreamWrite().describeDatabase({ DatabaseName: 'plant' })).Database.DatabaseName)`;
  const env = {
    AWS_ENDPOINT_URL: server.url,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'any',
    AWS_SECRET_ACCESS_KEY: 'reader',
  };
  expect(await run([process.execPath, '--input-type=module', '-e', script], { env, cwd: root })).toMatchObject({
    stdout: 'plant\n',
  });
  expect((await client.describeEndpoints({})).Endpoints).toEqual([
    { Address: '127.0.0.1', CachePeriodInMinutes: 1440 },
  ]);
});

test('an operation that we lack is refused by name', async () => {
  await expect(client.listBatchLoadTasks({})).rejects.toMatchObject(
    failure('ValidationException', 400, /not support.*ListBatchLoadTasks/),
  );
});
