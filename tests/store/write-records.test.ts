import { client, DatabaseName, Dimensions, failure, HOUR, newTable, server, useWriteClient } from './write-client';

useWriteClient();

describe('WriteRecords', () => {
  test('keeps every type exactly', async () => {
    const table = await newTable();
    const { RecordsIngested } = await table.write([
      { MeasureName: 'a', MeasureValue: '0.30000000000000004' },
      { MeasureName: 'b', MeasureValue: '-9223372036854775808', MeasureValueType: 'BIGINT' },
      { MeasureName: 'c', MeasureValue: '9007199254740993', MeasureValueType: 'BIGINT' },
      { MeasureName: 'd', MeasureValue: `it's "21.0" 🌡`, MeasureValueType: 'VARCHAR' },
      { MeasureName: 'e', MeasureValue: 'True', MeasureValueType: 'BOOLEAN' },
    ]);
    expect(RecordsIngested).toEqual({ Total: 5, MemoryStore: 5, MagneticStore: 0 });
    const columns = 'measure_value::double, measure_value::bigint, measure_value::varchar, measure_value::boolean';
    expect(await table.select(columns, 'measure_name')).toEqual([
      ['0.30000000000000004', null, null, null],
      [null, '-9223372036854775808', null, null],
      [null, '9007199254740993', null, null],
      [null, null, `it's "21.0" 🌡`, null],
      [null, null, null, 'true'],
    ]);
  });

  test('reads four time units, to the nanosecond', async () => {
    const table = await newTable();
    const times = {
      SECONDS: '1600000000',
      MILLISECONDS: '1600000000001',
      MICROSECONDS: '1600000000001002',
      NANOSECONDS: '1600000000001002003',
    };
    await table.write(Object.entries(times).map(([TimeUnit, Time]) => ({ Time, TimeUnit, MeasureValue: '1' })));
    const fractions = ['000000000', '001000000', '001002000', '001002003'];
    expect(await table.select('time')).toEqual(fractions.map((fraction) => [`2020-09-13 12:26:40.${fraction}`]));
  });

  test('merges CommonAttributes into each record, whose own members win', async () => {
    const table = await newTable();
    const common = {
      Dimensions,
      MeasureName: 'm',
      MeasureValueType: 'MULTI',
      MeasureValues: [{ Name: 'seen', Type: 'TIMESTAMP', Value: '4102444800' }],
      Time: '1',
      TimeUnit: 'SECONDS',
    };
    const own = { Dimensions: [{ Name: '__proto__', Value: 'b' }], MeasureName: 'n', Time: '2' };
    await table.write([{}, { ...own, MeasureValues: [{ Name: 'constructor', Type: 'BIGINT', Value: '7' }] }], common);
    expect(await table.select('*')).toEqual([
      ['a', null, 'm', '1970-01-01 00:00:01.000000000', '2100-01-01 00:00:00.000000000', null],
      ['a', 'b', 'n', '1970-01-01 00:00:02.000000000', '2100-01-01 00:00:00.000000000', '7'],
    ]);
  });

  test('takes a resend, and replaces a record only for a higher version', async () => {
    const table = await newTable();
    const send = (MeasureValue, Version = undefined) => table.rejections([{ MeasureValue, Version }]);
    const rejected = (ExistingVersion, reason) => [
      { RecordIndex: 0, ExistingVersion, Reason: expect.stringMatching(reason) },
    ];
    expect(await send('1')).toEqual([]);
    expect(await send('1.0')).toEqual([]);
    expect(await send('2')).toEqual(rejected(1, /already exists with the same time/));
    expect(await send('2', 2)).toEqual([]);
    expect(await send('2', 3)).toEqual([]);
    expect(await send('2', 2)).toEqual(rejected(3, /higher version/));
    expect(await table.select('measure_value::double')).toEqual([['2.0']]);
  });

  test('keeps a version past 2^53 exactly', async () => {
    const { name } = await newTable();
    const send = async (version) => {
      const body = JSON.stringify({
        ...name,
        Records: [{ Dimensions, MeasureName: 'm', Time: '1', MeasureValue: '1', Version: 0 }],
      });
      const headers = { authorization: 'Bearer writer', 'x-amz-target': 'Timestream_20181101.WriteRecords' };
      const reply = await fetch(server.url, {
        method: 'POST',
        headers,
        body: body.replace('"Version":0', `"Version":${version}`),
      });
      return reply.text();
    };
    expect(await send(2n ** 63n - 1n)).toContain('RecordsIngested');
    expect(await send(2n ** 63n - 2n)).toContain('"ExistingVersion":9223372036854775807');
    expect(await send(2n ** 63n)).toContain('ValidationException');
  });

  test('leaves the higher version when writers race on one key', async () => {
    const table = await newTable();
    const versions = Array.from({ length: 40 }, (_, at) => ((at * 17) % 40) + 1);
    await Promise.all(versions.map((Version) => table.rejections([{ MeasureValue: String(Version), Version }])));
    expect(await table.select('measure_value::double')).toEqual([['40.0']]);
  });

  test('replaces a multi-measure record whole', async () => {
    const table = await newTable();
    const attributes = (...names) => names.map((Name) => ({ Name, Type: 'BIGINT', Value: String(names.length) }));
    await table.write([{ MeasureValueType: 'MULTI', MeasureValues: attributes('x', 'y') }]);
    await table.write([{ MeasureValueType: 'MULTI', MeasureValues: attributes('y'), Version: 2 }]);
    expect(await table.select('x, y')).toEqual([[null, '1']]);
  });

  const attribute = (Name, Type = 'DOUBLE', Value = '1') => ({ Name, Type, Value });
  const multi = (...MeasureValues) => ({
    MeasureName: 'multi',
    MeasureValue: undefined,
    MeasureValueType: 'MULTI',
    MeasureValues,
  });
  const dimension = (Name, Value = 'x') => ({ Dimensions: [{ Name, Value }] });

  test.each([
    ['another type than its measure has', { MeasureValueType: 'BIGINT' }, /"m" already has the type DOUBLE/],
    ['MULTI for a single measure', { ...multi(attribute('x')), MeasureName: 'm' }, /already has the type DOUBLE/],
    ['a text that is no number', { MeasureValue: '0x10' }, /"0x10", which is not a valid DOUBLE/],
    ['NaN', { MeasureValue: 'NaN' }, /not a valid DOUBLE/],
    ['a number past the largest double', { MeasureValue: '1e999' }, /Infinity/],
    [
      'an integer past 64 bits',
      { MeasureName: 'n', MeasureValueType: 'BIGINT', MeasureValue: '9223372036854775808' },
      /64 bits/,
    ],
    [
      'a text that is no boolean',
      { MeasureName: 'n', MeasureValueType: 'BOOLEAN', MeasureValue: 'yes' },
      /not a valid BOOLEAN/,
    ],
    ['a time that is no integer', { Time: '2020-01-01' }, /not a whole number of MILLISECONDS/],
    ['a time before 1970', { Time: '-1' }, /outside the time range/],
    ['a time an hour ahead', { Time: String(Date.now() + HOUR) }, /outside the time range/],
    ['a reserved measure name', { MeasureName: 'ts_x' }, /"ts_x" is reserved/],
    ['a long measure name', { MeasureName: 'é'.repeat(129) }, /1 to 256 bytes/],
    ['a reserved dimension name', dimension('time'), /"time" is reserved/],
    ['a colon in a dimension name', dimension('a:b'), /may not contain ":"/],
    ['a long dimension name', dimension('d'.repeat(61)), /1 to 60 bytes/],
    ['an empty dimension value', dimension('d', ''), /empty value/],
    ['half a surrogate pair', dimension('d', '\ud800'), /not valid Unicode/],
    ['dimensions past 2 KB', dimension('d', 'x'.repeat(2048)), /limit of 2048/],
    ["an attribute with a dimension's name", multi(attribute('id')), /already the name of a dimension/],
    ['one attribute twice', multi(attribute('x'), attribute('x')), /"x" is given twice/],
    ['257 attributes', multi(...Array.from({ length: 257 }, (_, at) => attribute(`x${at}`))), /at most 256 attributes/],
    [
      'attributes past 2 KB',
      multi(attribute('x', 'VARCHAR', 'x'.repeat(2048)), attribute('y')),
      /2048 characters in all/,
    ],
  ])('rejects a record with %s, stores the rest and adds no column', async (_what, change, reason) => {
    const table = await newTable();
    const records = ['1', '2', '3'].map((Time) => ({ Time, MeasureValue: Time }));
    await expect(table.write(records.with(1, { ...records[1], ...change }))).rejects.toMatchObject({
      ...failure('RejectedRecordsException', 419, reason),
      RejectedRecords: [{ RecordIndex: 1, Reason: expect.stringMatching(reason) }],
    });
    expect(await table.select('*')).toEqual(
      [1, 3].map((n) => ['a', 'm', `1970-01-01 00:00:00.00${n}000000`, `${n}.0`]),
    );
  });

  test('numbers rejections as the request does', async () => {
    const table = await newTable();
    const rejected = await table.rejections(['x', '1', '2', 'y'].map((MeasureValue) => ({ MeasureValue })));
    expect(rejected.map(({ RecordIndex, ExistingVersion }) => [RecordIndex, ExistingVersion])).toEqual([
      [0, undefined],
      [2, 1],
      [3, undefined],
    ]);
  });

  test('refuses a malformed request whole, and says where', async () => {
    const table = await newTable();
    const good = { Dimensions, MeasureName: 'm', MeasureValue: '1', Time: '1' };
    const faults = [
      [{ Version: 0 }, /Records\[1\]\.Version/],
      [{ TimeUnit: 'HOURS' }, /Records\[1\]\.TimeUnit/],
      [{ MeasureValueType: 'TIMESTAMP' }, /Records\[1\]: TIMESTAMP/],
      [{ MeasureValue: 'x'.repeat(2049), MeasureValueType: 'VARCHAR' }, /Records\[1\]: .* 1 to 2048/],
      [{ MeasureValue: '' }, /Records\[1\]: .* 1 to 2048/],
      [{ MeasureValue: undefined }, /Records\[1\]: MeasureValue is missing/],
      [{ MeasureName: undefined }, /Records\[1\]: MeasureName is missing/],
      [{ Time: undefined }, /Records\[1\]: Time is missing/],
      [{ Dimensions: [] }, /Records\[1\]: .* at least one dimension/],
      [{ MeasureValues: [attribute('x')] }, /Records\[1\]: .* MULTI/],
      [{ ...multi(attribute('x')), MeasureValue: '1' }, /Records\[1\]: .* not MeasureValue/],
    ];
    const refused = (request, message) =>
      expect(request).rejects.toMatchObject(failure('ValidationException', 400, message));
    for (const [change, message] of faults) await refused(table.write([good, { ...good, ...change }], {}), message);
    await refused(table.write([good], { Dimensions }), /"id" is given twice/);
    await refused(table.write([], {}), /Records/);
    await refused(table.write(Array(101).fill(good), {}), /Records.*100/);
    expect(await table.select('time')).toEqual([]);
  });

  test('names a missing table and a near match', async () => {
    await client.createTable({ DatabaseName, TableName: 'Telemetry' });
    const Records = [{ Dimensions, MeasureName: 'm', MeasureValue: '1', Time: '1' }];
    await expect(client.writeRecords({ DatabaseName, TableName: 'telemetry', Records })).rejects.toMatchObject(
      failure('ResourceNotFoundException', 404, /"telemetry" does not exist.*did you mean "Telemetry"/),
    );
  });

  test('takes late records only with magnetic writes, and none that have expired', async () => {
    const RetentionProperties = { MemoryStoreRetentionPeriodInHours: 6, MagneticStoreRetentionPeriodInDays: 2 };
    const table = await newTable({ RetentionProperties });
    const records = [1, 7, 49].map((hours) => ({ Time: String(Date.now() - hours * HOUR), MeasureValue: '1' }));
    const rejected = async () => (await table.rejections(records)).map(({ RecordIndex }) => RecordIndex);
    expect(await rejected()).toEqual([1, 2]);
    await client.updateTable({ ...table.name, MagneticStoreWriteProperties: { EnableMagneticStoreWrites: true } });
    expect(await rejected()).toEqual([2]);
    expect((await table.write(records.slice(0, 2))).RecordsIngested).toEqual({
      Total: 2,
      MemoryStore: 1,
      MagneticStore: 1,
    });
  });

  test('rejects a record without a required partition key', async () => {
    const schema = (Name, EnforcementInRecord) => ({
      Schema: { CompositePartitionKey: [{ Type: 'DIMENSION', Name, EnforcementInRecord }] },
    });
    const table = await newTable(schema('site', 'REQUIRED'));
    expect(await table.rejections([{ MeasureValue: '1' }])).toMatchObject([
      { Reason: expect.stringContaining('"site"') },
    ]);
    await expect(client.updateTable({ ...table.name, ...schema('line', 'OPTIONAL') })).rejects.toThrow(
      /only EnforcementInRecord/,
    );
    expect((await client.updateTable({ ...table.name, ...schema('site', 'OPTIONAL') })).Table).toMatchObject(
      schema('site', 'OPTIONAL'),
    );
    expect(await table.rejections([{ MeasureValue: '1' }])).toEqual([]);
  });
});
