import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { Database } from '../../backend/store/database';
import { dataFolder } from '../../backend/store/folder';
import { migrations, upgrade } from '../../backend/store/migrations';
import { openStore } from '../../backend/store/store';
import { root, scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';
import { startServer } from '../support/server';
import {
  database,
  dense,
  gaps,
  HISTORY_PATH,
  historyRequest,
  journalled,
  model,
  rule,
  sealed,
  table,
  tags,
} from './formats/content';
import { ALL_TIME, selectAll, testStore, timestream } from './support';

const fixture = (format, file) => path.join(root, 'tests/store/formats', String(format), file);

function copyOf(format) {
  const data = scratchFolder();
  cpSync(fixture(format, 'data'), data, { recursive: true });
  return data;
}

const keyOf = ({ Time, MeasureName }) => `${Time.padStart(9, '0')} ${MeasureName}`;
const records = [
  ...new Map([...sealed.records, ...journalled.records].map((record) => [keyOf(record), record])).values(),
].sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));

function rowOf({ Dimensions: [id, zone], MeasureName, Time, MeasureValueType, MeasureValue, MeasureValues = [] }) {
  const timestamp = (nanos) => `1970-01-01 00:00:00.${nanos.padStart(9, '0')}`;
  const types = ['DOUBLE', 'BIGINT', 'VARCHAR', 'BOOLEAN'];
  const attributes = new Map(
    MeasureValues.map(({ Type, Value }) => [Type, Type === 'TIMESTAMP' ? timestamp(Value) : Value]),
  );
  return [
    ...[id.Value, zone?.Value ?? null, MeasureName, timestamp(Time)],
    ...types.map((type) => (type === MeasureValueType ? MeasureValue : null)),
    ...[...types, 'TIMESTAMP'].map((type) => attributes.get(type) ?? null),
  ];
}

describe.each(migrations.map((_, done) => done + 1))('a data folder of format %i', (format) => {
  let server;
  beforeAll(async () => (server = await startServer({ data: copyOf(format) })));
  afterAll(() => server.stop());

  const get = async (route) => (await server.call('GET', route)).body;
  const ask = async (operation, request) => (await timestream(server, operation, request)).body;

  test('has its twin, its rule and its dead letter', async () => {
    expect(await get('/api/export/model?workspaceId=Plant')).toMatchObject(model);
    expect(await get('/rules/levels')).toMatchObject({ rule });
    expect(await get('/api/dead-letters')).toMatchObject({ deadLetters: [{ topic: 'tanks' }] });
  });

  test('has its database and tables, with their settings and tags', async () => {
    const { Databases } = await ask('ListDatabases', {});
    const { Tables } = await ask('ListTables', { DatabaseName: database.DatabaseName });
    expect(Databases).toMatchObject(format >= 2 ? [database, { DatabaseName: dense.table.database }] : [database]);
    expect(Tables).toMatchObject([{ TableName: 'Levels' }, table]);
    for (const { Arn } of [Databases[0], Tables[1]])
      expect(await ask('ListTagsForResource', { ResourceARN: Arn })).toEqual({ Tags: tags });
  });

  test('has every record, at its version', async () => {
    expect(await selectAll(server, 'SELECT * FROM Plant.Telemetry ORDER BY time, measure_name')).toEqual(
      records.map(rowOf),
    );
    expect(await selectAll(server, 'SELECT * FROM Plant.Levels ORDER BY time')).toEqual([
      ['t', 'level', '1970-01-01 00:00:01.000000000', null, '21.0'],
      ['t', 'level', '1970-01-01 00:00:02.000000000', null, '21.5'],
    ]);
    expect(await ask('WriteRecords', { ...table, Records: records })).toMatchObject({
      RecordsIngested: { Total: records.length },
    });
    const { RejectedRecords } = await ask('WriteRecords', {
      ...table,
      Records: records.map((record) => ({ ...record, Version: 1 })),
    });
    expect(RejectedRecords).toMatchObject(
      records.flatMap(({ Version }, RecordIndex) => (Version > 1 ? { RecordIndex, ExistingVersion: Version } : [])),
    );
  });

  test('has its gaps', async () => {
    const [frame] = (await server.query({ entityId: 'pump-1', properties: ['double'], aggregate: 'raw' })).frames;
    const [times, values] = frame.data.values;
    const expected = format >= 2 ? Object.values(gaps).map((nanos) => Number(nanos / 1_000_000n)) : [];
    expect(times.filter((_, at) => values[at] === null)).toEqual(expected);
    expect(values.filter((value) => value !== null)).toEqual([21.25, 21.25, 1 / 3, 21.25]);
  });

  test('takes a paging token that was issued when it was made', async () => {
    const nextToken = readFileSync(fixture(format, 'next-token.txt'), 'utf8');
    const { body } = await server.call('POST', HISTORY_PATH, { ...historyRequest, nextToken });
    expect(body).toMatchObject({
      propertyValues: [{ values: [{ value: { doubleValue: 1 / 3 } }, { value: { doubleValue: 21.25 } }] }],
    });
  });
});

test.each(migrations.map((_, done) => done + 1).slice(1))('the rollups of format %i are read', async (format) => {
  const store = await testStore({}, copyOf(format));
  const series = store.telemetry.findTable(dense.table).series();
  for (const steps of [dense.stepsADay, 90]) {
    const buckets = Array.from({ length: (2 * dense.stepsADay) / steps }, (_, bucket) =>
      Array.from({ length: steps }, (_, at) => dense.valueOf(bucket * steps + at)),
    );
    const sumOf = (values) => values.reduce((sum, value) => sum + value);
    for (const [aggregate, of] of [
      ['sum', sumOf],
      ['min', (values) => Math.min(...values)],
      ['last', (values) => values.at(-1)],
    ]) {
      const resolution = { kind: 'buckets', aggregate, intervalMs: dense.msOf(steps) };
      const [{ values }] = await store.telemetry.read([{ series }], ALL_TIME, resolution);
      expect(values).toEqual(buckets.map((bucket) => expect.closeTo(of(bucket), 5)));
    }
  }
  expect(await store.blocksRead()).toBe(0);
  await store.close();
});

test('an upgrade keeps older releases out, and after a failure goes on where it stopped', async () => {
  const folder = dataFolder(copyOf(1));
  const confinement = { folders: [], spillFolder: folder.scratch, memoryBytes: 2 ** 26 };
  const databases = {
    documents: new Database(folder.documents, confinement),
    telemetry: new Database(folder.telemetry, confinement),
  };
  const adding = (value) => (connection) =>
    connection.run(`CREATE TABLE added (n INTEGER); INSERT INTO added VALUES (${value})`);
  const added = (database) =>
    database.use(async (connection) => (await connection.runAndReadAll('FROM added')).getRows());

  await expect(
    upgrade(folder, databases, [...migrations, { documents: adding(1), telemetry: adding("'x'") }]),
  ).rejects.toThrow(/convert/);
  await expect(openStore(folder.root, testRuntime())).rejects.toThrow(/newer than this release reads/);
  await upgrade(folder, databases, [...migrations, { documents: adding(2), telemetry: adding(3) }]);
  expect([await added(databases.documents), await added(databases.telemetry)]).toEqual([[[1]], [[3]]]);
  await Promise.all(Object.values(databases).map((database) => database.close()));
});
