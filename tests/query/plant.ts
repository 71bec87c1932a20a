import { startServer } from '../support/server';

/** A whole hour, so that buckets of any round width start here. */
export const T0 = Date.UTC(2025, 0, 1);
export const at = (seconds) => T0 + seconds * 1000;
export const firstMinute = { from: at(0), to: at(60) - 1 };

const series = (type, extra = {}) => ({ dataType: { type }, isTimeSeries: true, isStoredExternally: true, ...extra });
const reader = (arn) => ({ dataReader: { implementedBy: { lambda: { arn } } } });
const text = (stringValue) => ({ value: { stringValue } });
const links = (...ids) => ({
  value: { listValue: ids.map((targetEntityId) => ({ relationshipValue: { targetEntityId } })) },
});

const componentTypes = [
  {
    componentTypeId: 'machine',
    functions: reader('local'),
    propertyDefinitions: {
      assetId: { dataType: { type: 'STRING' }, isExternalId: true },
      Temperature: series('DOUBLE', {
        dataType: { type: 'DOUBLE', unitOfMeasure: 'Celsius' },
        displayName: 'Dough temperature',
      }),
    },
  },
  {
    componentTypeId: 'mixer',
    extendsFrom: ['machine'],
    propertyDefinitions: {
      Batches: series('LONG'),
      State: series('STRING'),
      Running: series('BOOLEAN'),
      capacity: { dataType: { type: 'DOUBLE' }, defaultValue: { doubleValue: 200 } },
    },
  },
  { componentTypeId: 'remote', extendsFrom: ['machine'], functions: reader('remote') },
  { componentTypeId: 'alarm', extendsFrom: ['com.amazon.iottwinmaker.alarm.basic'], functions: reader('local') },
  {
    componentTypeId: 'pipes',
    propertyDefinitions: { feed: { dataType: { type: 'LIST', nestedType: { type: 'RELATIONSHIP' } } } },
  },
];

export function mixer(entityId, entityName, parentEntityId) {
  return {
    entityId,
    entityName,
    parentEntityId,
    components: {
      Mixer: { componentTypeId: 'mixer', properties: { assetId: text(entityId) } },
      Overheat: { componentTypeId: 'alarm', properties: { alarm_key: text(`${entityId}-hot`) } },
    },
  };
}

export const feeding = (entityId, entityName, ...targets) => ({
  entityId,
  entityName,
  components: { Pipes: { componentTypeId: 'pipes', properties: { feed: links(...targets) } } },
});

/** The tank reaches m1 by two paths and m2 by one. m3 is off the tank, and m4 has never reported. */
const entities = [
  { entityId: 'north', entityName: 'North' },
  { entityId: 'south', entityName: 'South' },
  mixer('m1', 'Mixer 1', 'north'),
  mixer('m2', 'Mixer 2', 'north'),
  mixer('m3', 'Mixer <3>, old', 'south'),
  mixer('m4', 'Mixer 1', 'south'),
  feeding('tank', 'Tank', 'm1', 'valve'),
  feeding('valve', 'Valve', 'm1', 'm2'),
  {
    entityId: 'oven',
    entityName: 'Oven',
    components: { Oven: { componentTypeId: 'machine', properties: { assetId: text('oven') } } },
  },
];

/** `[asset, measure, type, [seconds, value]...]` */
const telemetry = [
  ['m1', 'Temperature', 'DOUBLE', [0, 10], [5, 20], [10, 30], [40, 60], [45, 70]],
  ['m2', 'Temperature', 'DOUBLE', [1, 40], [11, 50], [21, 60]],
  ['m3', 'Temperature', 'DOUBLE', [2, 5]],
  ['oven', 'Temperature', 'DOUBLE', [3, 200]],
  ['m1', 'Batches', 'BIGINT', [0, 1], [30, 4]],
  ['m1', 'State', 'VARCHAR', [0, 'idle'], [5, 'mixing'], [35, 'done']],
  ['m1', 'Running', 'BOOLEAN', [0, false], [5, true]],
  ['m1-hot', 'alarm_status', 'VARCHAR', [-3600, 'ACTIVE']],
  [
    'm2-hot',
    'alarm_status',
    'VARCHAR',
    [0, 'NORMAL'],
    [10, 'ACTIVE'],
    [15, 'ACTIVE'],
    [20, 'ACKNOWLEDGED'],
    [30, 'NORMAL'],
  ],
  ['m3-hot', 'alarm_status', 'VARCHAR', [0, 'NORMAL'], [50, 'ACTIVE'], [70, 'NORMAL']],
];

function succeeded({ status, body }) {
  if (status !== 200) throw new Error(JSON.stringify(body));
}

export async function importModel(server, content, workspaceId = 'Plant') {
  succeeded(
    await server.call('POST', `/api/import/model?workspaceId=${workspaceId}`, {
      files: [{ name: 'plant.json', content }],
    }),
  );
}

export async function timestream(server, operation, body) {
  succeeded(await server.call('POST', '/', body, { 'x-amz-target': `Timestream_20181101.${operation}` }));
}

export async function write(server, [asset, measure, type, ...points]) {
  const Dimensions = [{ Name: measure === 'alarm_status' ? 'alarm_key' : 'assetId', Value: asset }];
  for (let start = 0; start < points.length; start += 100) {
    await timestream(server, 'WriteRecords', {
      DatabaseName: 'Plant',
      TableName: 'Telemetry',
      CommonAttributes: { Dimensions, MeasureName: measure, MeasureValueType: type },
      Records: points
        .slice(start, start + 100)
        .map(([seconds, value]) => ({ Time: String(at(seconds)), MeasureValue: String(value) })),
    });
  }
}

/** A server holding the workspace `Plant`. */
export async function startPlant(options = {}) {
  const server = await startServer(options);
  await importModel(server, { componentTypes, entities });
  await timestream(server, 'CreateDatabase', { DatabaseName: 'Plant' });
  await timestream(server, 'CreateTable', { DatabaseName: 'Plant', TableName: 'Telemetry' });
  await Promise.all(telemetry.map((one) => write(server, one)));
  return server;
}

export const downstream = `SELECT m FROM EntityGraph MATCH (t)-[:feed]->{1,}(m) WHERE t.entityName = 'Tank'`;

export const byLine = `SELECT m, l.entityName AS line FROM EntityGraph MATCH (m)-[:isChildOf]->(l)`;
