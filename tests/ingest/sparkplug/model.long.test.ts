import { rowsOf, seriesOf } from '../../support/frames';
import { startServer } from '../../support/server';
import { connect } from '../support';
import { entityOf, latestOf, reasonsOf, scriptedNode, valuesOf, WORKSPACE } from './support';

const ROUTE = `/workspaces/${WORKSPACE}`;
const number = (name, double, rest = {}) => ({ name, type: 'Double', double, ...rest });
const instance = (name, ref, metrics, rest = {}) => ({ name, type: 'Template', template: { ref, metrics }, ...rest });
const definition = (name, metrics, parameters = []) => ({
  name,
  type: 'Template',
  template: { isDefinition: true, metrics, parameters },
});

let server, client;

beforeAll(async () => {
  const config = { ingest: { sparkplug: { workspace: WORKSPACE } } };
  server = await startServer({ args: ['--mqtt-port', '0'], config });
  client = await connect(server.mqttUrl);
});

afterAll(async () => {
  await client.endAsync();
  await server.stop();
});

async function call(method, route, body) {
  const reply = await server.call(method, ROUTE + route, body);
  if (reply.status !== 200) throw new Error(reply.body.message);
  return reply.body;
}

/** By component, the type and unit of each time series. */
async function shapeOf(entityId) {
  const { components } = await entityOf(server, entityId);
  const describe = ({ type, unitOfMeasure }) => [type, unitOfMeasure].filter(Boolean).join(' ');
  const seriesIn = ({ properties }) =>
    Object.fromEntries(
      Object.entries(properties)
        .filter(([, { definition }]) => definition.isTimeSeries)
        .map(([name, { definition }]) => [name, describe(definition.dataType)]),
    );
  return Object.fromEntries(Object.entries(components).map(([name, component]) => [name, seriesIn(component)]));
}

test('births make a group, a node and a device, with a component for each folder and units on the charts', async () => {
  const node = scriptedNode(client, 'Edge 1', 'Köln');
  await node.birth([{ name: 'Node Control/Rebirth', type: 'Boolean', boolean: false }]);
  await node.deviceBirth('Oven', [
    number('Temp', 180, { unit: '°C' }),
    { name: 'Zone 1/Door open', type: 'Boolean', boolean: true },
    { name: 'Zone 1/Batches', type: 'UInt16', int: 3 },
    { name: 'Photo', type: 'Bytes', bytes: 'jpeg' },
    number('Scratch', 1, { isTransient: true }),
  ]);
  const statement = `SELECT d.entityName AS device, n.entityName AS node, g.entityName AS place FROM EntityGraph
    MATCH (d)-[:isChildOf]->(n)-[:isChildOf]->(g) WHERE has_type(d, 'sparkplug.device') AND d.entityId = 'Oven'`;
  const { frames } = await server.query({ queryType: 'graph', statement });
  expect(rowsOf(frames[0])).toEqual([{ device: 'Oven', node: 'Edge 1', place: 'Köln' }]);
  expect(await shapeOf('Edge_1')).toEqual({ sparkplug: {} });
  expect(await shapeOf('Oven')).toEqual({
    sparkplug: { Temp: 'DOUBLE °C' },
    Zone_1: { Door_open: 'BOOLEAN', Batches: 'LONG' },
  });
  const chart = await server.query({ queryType: 'history', entityId: 'Oven', properties: ['Temp'] });
  expect(seriesOf(chart.frames[0]).config.unit).toBe('celsius');
  expect(await valuesOf(server, 'Oven', 'Door_open')).toEqual([true]);
  expect(server.output.stderr).toMatch(/"metrics":\["Photo"\].*are not stored/);
  expect(await reasonsOf(server, 'Edge 1')).toEqual([]);
});

test('every name gets a property and a series of its own', async () => {
  const names = [
    'a b',
    'a.b',
    'a_b',
    'time',
    'ts_1',
    '__proto__',
    'constructor',
    'assetId',
    'folder',
    '温度',
    '/x',
    'x/',
    'y'.repeat(300),
  ];
  await scriptedNode(client, 'Names').birth(names.map((name, at) => number(name, at)));
  expect(await reasonsOf(server, 'Names')).toEqual([]);
  const { frames } = await server.query({ queryType: 'history', entityId: 'Names', aggregate: 'raw' });
  expect(frames.flatMap((frame) => seriesOf(frame).values).sort((a, b) => a - b)).toEqual([...names.keys()]);
});

test('namesakes on two nodes are two entities', async () => {
  for (const [at, name] of ['East', 'West'].entries()) {
    const node = scriptedNode(client, name);
    await node.birth([]);
    await node.deviceBirth('PLC', [number('Load', at)]);
  }
  expect(await entityOf(server, 'Site.West.PLC')).toMatchObject({ entityName: 'PLC', parentEntityId: 'West' });
  expect([await valuesOf(server, 'PLC', 'Load'), await valuesOf(server, 'Site.West.PLC', 'Load')]).toEqual([[0], [1]]);
});

describe('a template', () => {
  const bearing = (double) => instance('Bearing', 'Bearing', [number('Temp', double)]);
  const definitions = [
    definition('Bearing', [number('Temp', undefined, { unit: '°C' })]),
    definition(
      'Motor',
      [number('Speed', undefined, { unit: 'rpm' }), { name: 'Running', type: 'Boolean' }, bearing()],
      [{ name: 'Poles', type: 'Int32', int: 4 }],
    ),
  ];
  const motor = (name, alias, speed, rest = {}) =>
    instance(
      name,
      'Motor',
      [{ name: 'Speed', double: speed, ...rest }, { name: 'Running', boolean: true }, bearing(40)],
      { alias },
    );

  test('is a component type, whose instances take data for some members', async () => {
    const node = scriptedNode(client, 'Hall');
    await node.birth(definitions);
    await node.deviceBirth('Belt', [motor('Left', 1, 100), motor('Drives/Right', 2, 200)]);
    await node.deviceData('Belt', [{ alias: 2, template: { metrics: [{ name: 'Speed', double: 250 }] } }]);
    await node.deviceData('Belt', [
      { alias: 1, template: { metrics: [{ name: 'Bearing', template: { metrics: [{ name: 'Temp', double: 45 }] } }] } },
    ]);
    const members = { Speed: 'DOUBLE rpm', Running: 'BOOLEAN', Bearing_Temp: 'DOUBLE °C', Poles: 'LONG' };
    expect(await shapeOf('Belt')).toEqual({ sparkplug: {}, Left: members, Drives_Right: members });

    const query = { queryType: 'history', componentTypeId: 'Motor', properties: ['Speed'], aggregate: 'raw' };
    const speeds = (await server.query(query)).frames.map(seriesOf);
    expect(Object.fromEntries(speeds.map(({ labels, values }) => [labels.componentName, values]))).toEqual({
      Left: [100],
      Drives_Right: [200, 250],
    });
    expect(await valuesOf(server, 'Belt', 'Bearing_Temp', 'Left')).toEqual([40, 45]);
    expect(await latestOf(server, 'Belt', 'Poles', 'Left')).toBe(4);

    await node.deviceData('Belt', [{ alias: 1, isNull: true }]);
    expect(await latestOf(server, 'Belt', 'Bearing_Temp', 'Left')).toBeNull();
    expect(await latestOf(server, 'Belt', 'Speed', 'Drives_Right')).toBe(250);
    expect(await reasonsOf(server, 'Hall')).toEqual([]);
  });

  test("of another node may differ, and changes no other node's unit or type", async () => {
    await scriptedNode(client, 'First').birth([
      instance('V', 'Valve', [number('Flow', 1, { unit: 'L/s' }), number('Mode', 2)]),
    ]);
    const members = [
      number('Flow', 3, { unit: 'gpm' }),
      { name: 'Mode', type: 'String', text: 'auto' },
      number('Lift', 4),
    ];
    await scriptedNode(client, 'Second').birth([instance('V', 'Valve', members)]);
    expect((await shapeOf('First')).V).toEqual({ Flow: 'DOUBLE L/s', Mode: 'DOUBLE', Lift: 'DOUBLE' });
    expect((await shapeOf('Second')).V).toMatchObject({ Flow: 'DOUBLE gpm', Mode_2: 'STRING', Lift: 'DOUBLE' });
    expect(await valuesOf(server, 'Second', 'Mode_2')).toEqual(['auto']);
  });

  test("leaves a user's type of its name alone", async () => {
    const propertyDefinitions = { maker: { dataType: { type: 'STRING' } } };
    await call('POST', '/component-types/Fan', { propertyDefinitions });
    await scriptedNode(client, 'Roof').birth([instance('F', 'Fan', [number('Speed', 1)])]);
    expect(Object.keys((await call('GET', '/component-types/Fan')).propertyDefinitions)).toEqual(['maker']);
    expect((await entityOf(server, 'Roof')).components.F.componentTypeId).toBe('Fan_2');
  });
});

describe('a later birth', () => {
  test('changes nothing if it says nothing new', async () => {
    const node = scriptedNode(client, 'Calm');
    const metrics = [number('a/b', 1, { unit: 'bar' }), instance('G', 'Gauge', [number('p', 1, { unit: 'bar' })])];
    const writes = async () =>
      /^twinscope_model_writes_total (\d+)/m.exec((await server.call('GET', '/metrics')).body)[1];
    await node.birth(metrics);
    const before = await writes();
    await node.birth(metrics);
    expect(await writes()).toBe(before);
  });

  test("follows the node's types and units, and keeps what it no longer has", async () => {
    const node = scriptedNode(client, 'Changing');
    const whole = (name, int) => ({ name, type: 'Int32', int });
    await node.birth([whole('Count', 1), whole('Mode', 2), number('Temp', 3, { unit: '°C' }), number('Gone', 4)]);
    await node.birth([
      number('Count', 1.5),
      { name: 'Mode', type: 'String', text: 'auto' },
      number('Temp', 37, { unit: '°F' }),
    ]);
    expect((await shapeOf('Changing')).sparkplug).toEqual({
      Count: 'DOUBLE',
      Mode: 'LONG',
      Mode_2: 'STRING',
      Temp: 'DOUBLE °F',
      Gone: 'DOUBLE',
    });
    expect(await valuesOf(server, 'Changing', 'Count')).toEqual([1, 1.5]);
    expect(await valuesOf(server, 'Changing', 'Gone')).toEqual([4, null]);
    expect(await valuesOf(server, 'Changing', 'Mode')).toEqual([2, null]);
    expect(await valuesOf(server, 'Changing', 'Mode_2')).toEqual(['auto']);
  });

  test("keeps a user's name, place, components, unit and settings", async () => {
    const node = scriptedNode(client, 'Edited');
    await node.birth([number('Energy', 1, { unit: 'kwh' })]);
    await call('POST', '/entities', { entityId: 'Cellar', entityName: 'Cellar' });
    const { definition: born } = (await entityOf(server, 'Edited')).components.sparkplug.properties.Energy;
    const own = {
      dataType: { type: 'DOUBLE', unitOfMeasure: 'kWh' },
      displayName: 'Meter',
      configuration: { ...born.configuration, kind: 'counter' },
    };
    await call('PUT', '/entities/Edited', {
      entityName: 'Main meter',
      parentEntityUpdate: { updateType: 'UPDATE', parentEntityId: 'Cellar' },
      componentUpdates: {
        sparkplug: { updateType: 'UPDATE', propertyUpdates: { Energy: { updateType: 'UPDATE', definition: own } } },
        notes: { updateType: 'CREATE', componentTypeId: 'com.amazon.iottwinmaker.documents' },
      },
    });
    await node.birth([number('Energy', 2, { unit: 'KWH' }), number('Power', 3)]);
    expect(await entityOf(server, 'Edited')).toMatchObject({
      entityName: 'Main meter',
      parentEntityId: 'Cellar',
      components: {
        notes: {},
        sparkplug: {
          properties: { Power: {}, Energy: { definition: { ...own, configuration: { kind: 'counter' } } } },
        },
      },
    });
    expect(await valuesOf(server, 'Edited', 'Energy')).toEqual([1, 2]);
  });

  test('makes a deleted entity anew, with its history', async () => {
    const node = scriptedNode(client, 'Deleted');
    await node.birth([number('Level', 1)]);
    await call('DELETE', '/entities/Deleted');
    await node.birth([number('Level', 2)]);
    expect(await valuesOf(server, 'Deleted', 'Level')).toEqual([1, 2]);
  });
});

test("a device joins the user's entity that has its name as the id, or its path as the external id", async () => {
  const entities = [
    { entityId: 'P-101', entityName: 'Feed pump' },
    { entityId: 'Chiller', entityName: 'Chiller', entityExternalId: 'Site/Modelled/7' },
    { entityId: 'Drive', entityName: 'Drive', entityExternalId: 'Site/Elsewhere/Drive' },
  ];
  const { status } = await server.call('POST', `/api/import/model?workspaceId=${WORKSPACE}`, {
    files: [{ name: 'm.json', content: { entities } }],
  });
  expect(status).toBe(200);
  const node = scriptedNode(client, 'Modelled');
  await node.birth([]);
  for (const [at, device] of ['P-101', '7', 'Drive'].entries()) await node.deviceBirth(device, [number('Load', at)]);
  expect(await entityOf(server, 'P-101')).toMatchObject({ entityName: 'Feed pump', parentEntityId: '$ROOT' });
  const loads = ['P-101', 'Chiller', 'Site.Modelled.Drive'].map((entityId) => latestOf(server, entityId, 'Load'));
  expect(await Promise.all(loads)).toEqual([0, 1, 2]);
  expect(await shapeOf('Drive')).toEqual({});
});

test('discovery finds nothing left to discover', async () => {
  const { body } = await server.call('POST', `/api/discovery?workspaceId=${WORKSPACE}&isOn=true`);
  expect(body).toMatchObject({ isOn: true, properties: 0, newEntities: 0 });
});
