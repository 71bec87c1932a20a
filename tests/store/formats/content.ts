/** What the data folders beside this file were given. Add to it for a new format, and change nothing that is here. */

export const model = {
  componentTypes: [
    {
      componentTypeId: 'pump',
      description: 'Größe 🌡',
      functions: { dataReader: { implementedBy: { isNative: true } } },
      propertyDefinitions: {
        id: { dataType: { type: 'STRING' }, isExternalId: true },
        serial: { dataType: { type: 'LONG' }, defaultValue: { longValue: 7 } },
        tags: { dataType: { type: 'MAP', nestedType: { type: 'DOUBLE' } } },
        feed: { dataType: { type: 'RELATIONSHIP' } },
        double: {
          dataType: { type: 'DOUBLE', unitOfMeasure: 'celsius' },
          isTimeSeries: true,
          isStoredExternally: true,
        },
      },
    },
    { componentTypeId: 'pump.large', extendsFrom: ['pump'] },
  ],
  entities: [
    { entityId: 'hall', entityName: 'Hall' },
    {
      entityId: 'pump-1',
      entityName: 'Pump 1',
      parentEntityId: 'hall',
      components: {
        Pump: {
          componentTypeId: 'pump.large',
          properties: {
            id: { value: { stringValue: 'a' } },
            tags: { value: { mapValue: { constructor: { doubleValue: 1.5 } } } },
            feed: { value: { relationshipValue: { TargetEntityId: 'hall' } } },
          },
        },
      },
    },
  ],
};

export const rule = {
  sql: "SELECT level FROM 'tanks'",
  awsIotSqlVersion: '2016-03-23',
  actions: [
    {
      timestream: {
        roleArn: 'arn:aws:iam::123456789012:role/unused',
        databaseName: 'Plant',
        tableName: 'Levels',
        dimensions: [{ name: 'tank', value: '${tank}' }],
        timestamp: { value: '${at}', unit: 'SECONDS' },
      },
    },
  ],
};

export const database = { DatabaseName: 'Plant', KmsKeyId: 'key' };
export const tags = [{ Key: 'site', Value: 'north' }];

export const table = {
  DatabaseName: 'Plant',
  TableName: 'Telemetry',
  RetentionProperties: { MemoryStoreRetentionPeriodInHours: 12, MagneticStoreRetentionPeriodInDays: 73_000 },
  MagneticStoreWriteProperties: { EnableMagneticStoreWrites: true },
  Schema: { CompositePartitionKey: [{ Type: 'DIMENSION', Name: 'id', EnforcementInRecord: 'REQUIRED' }] },
};

const at = (Time, Version = 1) => ({
  Dimensions: [{ Name: 'id', Value: 'a' }],
  Time,
  TimeUnit: 'NANOSECONDS',
  Version,
});
const single = (MeasureValueType, MeasureValue, key) => ({
  ...key,
  MeasureName: MeasureValueType.toLowerCase(),
  MeasureValueType,
  MeasureValue,
});
const multi = (values, key) => ({
  ...key,
  Dimensions: [...key.Dimensions, { Name: 'zone', Value: "it's" }],
  MeasureName: 'multi',
  MeasureValueType: 'MULTI',
  MeasureValues: Object.entries(values).map(([Type, Value]) => ({
    Name: `${Type.toLowerCase()}_attribute`,
    Type,
    Value,
  })),
});

function everyType(key) {
  const values = { DOUBLE: '21.25', BIGINT: '-9223372036854775807', VARCHAR: '温度 "x"', BOOLEAN: 'false' };
  return [
    ...Object.entries(values).map(([type, value]) => single(type, value, key)),
    multi({ ...values, TIMESTAMP: '5' }, key),
  ];
}

/** These end up in segments. */
export const sealed = {
  records: [
    ...everyType(at('1')),
    ...everyType(at('2000000', 5)),
    single('DOUBLE', '0.3333333333333333', at('3000000')),
    single('BIGINT', '4', at('3000000')),
    multi({ DOUBLE: '1.5', BOOLEAN: 'true' }, at('3000000')),
  ],
  messages: ['{"tank": "t", "at": 1, "level": 21}'],
};

/** These stay in the journals. Two replace sealed records, one widens a measure, and one becomes a dead letter. */
export const journalled = {
  records: [
    ...everyType(at('4000004', 2)),
    single('BIGINT', '5', at('3000000', 2)),
    multi({ BOOLEAN: 'true' }, at('3000000', 3)),
  ],
  messages: ['{"tank": "t", "at": 2, "level": 21.5}', 'not JSON'],
};

/** Since format 2: gaps of the measure `double`, in nanoseconds. */
export const gaps = { sealed: 2_500_000n, journalled: 5_000_000n };

/** Its first page was read when the folder was made. */
export const historyRequest = {
  entityId: 'pump-1',
  componentName: 'Pump',
  selectedProperties: ['double'],
  startTime: '1970-01-01T00:00:00Z',
  endTime: '1970-01-02T00:00:00Z',
  maxResults: 2,
};
export const HISTORY_PATH = '/workspaces/Plant/entity-properties/history';

/** From format 2 on, in a database of its own: two days of one series at ten seconds, which is enough for rollups. */
export const dense = {
  table: { database: 'Rollups', table: 'Telemetry' },
  stepsADay: 8640,
  msOf: (step) => step * 10_000,
  valueOf: (step) => ((step * step * 7919) % 1009) / 10,
};
