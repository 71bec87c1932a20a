import { startServer } from '../support/server';

/** It has no limits, and sets the scene. */
export const ROOT = 'root-5c1d';
export const TIME = 1_750_000_000_000;

export const secretOf = (name) => `${name}-secret-8e41`;

export function named(name, role, limits = {}) {
  return { name, token: secretOf(name), role, ...limits };
}

export function timestream(client, operation, body) {
  return client.call('POST', '/', body, { 'x-amz-target': `Timestream_20181101.${operation}` });
}

export function meterType(componentTypeId, functions = {}) {
  const stored = { isStoredExternally: true, dataType: { type: 'DOUBLE' } };
  return {
    componentTypeId,
    functions: { dataReader: { implementedBy: { isNative: true } }, ...functions },
    propertyDefinitions: {
      assetId: { dataType: { type: 'STRING' }, isExternalId: true },
      Power: { ...stored, isTimeSeries: true },
      Rating: stored,
    },
  };
}

export function meter(entityId, componentTypeId, assetId) {
  const properties = { assetId: { value: { stringValue: assetId } } };
  return { entityId, entityName: entityId, components: { Meter: { componentTypeId, properties } } };
}

export function recordsFor(DatabaseName, assetId, value, time = TIME) {
  const record = { Dimensions: [{ Name: 'assetId', Value: assetId }], MeasureValue: String(value), Time: String(time) };
  return {
    DatabaseName,
    TableName: 'Telemetry',
    Records: ['Power', 'Rating'].map((MeasureName) => ({ ...record, MeasureName })),
  };
}

export function ruleInto(databaseName, topic) {
  const dimensions = [{ name: 'assetId', value: '${asset}' }];
  return {
    sql: `SELECT Power FROM '${topic}'`,
    actions: [{ timestream: { databaseName, tableName: 'Telemetry', dimensions } }],
  };
}

export function importModel(client, workspaceId, content) {
  return client.call('POST', `/api/import/model?workspaceId=${workspaceId}`, { files: [{ name: 'm.json', content }] });
}

/** A workspace with one meter, a database of its name with the meter's values, and a rule that writes there. */
export async function addPlant(server, name, value) {
  const id = `${name.toLowerCase()}-meter`;
  const table = { DatabaseName: name, TableName: 'Telemetry' };
  const replies = [
    await importModel(server, name, { componentTypes: [meterType('meter')], entities: [meter(id, 'meter', id)] }),
    await timestream(server, 'CreateDatabase', table),
    await timestream(server, 'CreateTable', table),
    await timestream(server, 'WriteRecords', recordsFor(name, id, value)),
    await server.call('PUT', `/api/rules/${name}`, ruleInto(name, name)),
  ];
  expect(replies.filter(({ status }) => status !== 200)).toEqual([]);
}

export function startWithTokens(tokens, config = {}, options = {}) {
  return startServer({ token: ROOT, config: { tokens, ...config }, ...options });
}
