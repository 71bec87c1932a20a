import { entity, externalId, series } from '../connectors/fixture';
import { openSite, point } from './fixture';

let site;
beforeAll(async () => (site = await openSite({ limits: { discoveredSeries: 20 } })));
afterAll(() => site.close());

const bare = (entityId, more = {}) => ({ entityId, entityName: entityId, ...more });

async function discovered(records, entities = undefined) {
  const plant = site.plant();
  if (entities) await plant.model({ entities });
  expect(await plant.write(records)).toEqual([]);
  const report = await plant.turn();
  return { plant, report, values: await plant.values() };
}

test('a series goes to the entity that has its asset’s id, or to a new one', async () => {
  const { plant, report, values } = await discovered(
    [point({ assetId: 'P-101' }, 'Temp', 61.5), point({ assetId: 'P-102' }, 'Temp', 20.5)],
    [bare('P-101')],
  );
  expect(values).toEqual({ 'P-101/telemetry/Temp': [61.5], 'P-102/telemetry/Temp': [20.5] });
  expect(report).toMatchObject({ isOn: true, entities: 2, newEntities: 1, properties: 2 });
  expect(report.notices).toEqual(['not in the model, so connected to nothing: "P-102"']);
  expect(plant.spec('P-102').tags).toEqual({ 'twinscope:discovered': 'true' });
  expect(plant.spec('P-101').tags).toBeUndefined();
  expect(plant.spec('P-101').components.telemetry.componentTypeId).toBe('twinscope.discovered');
});

test('a workspace that has it off is left alone', async () => {
  const plant = site.plant();
  await plant.model({ entities: [bare('P-101')] });
  await plant.write([point({ assetId: 'P-101' }, 'Temp', 1)]);
  expect(await plant.settle()).toBeUndefined();
  expect(await plant.values()).toEqual({});
});

test.each([
  ['its external id', bare('pump', { entityExternalId: 'Pumpe 1/A' }), 'Pumpe 1/A'],
  ['its name', bare('pump', { entityName: 'Feed pump' }), 'Feed pump'],
  ['its id in another case', bare('pump'), 'PUMP'],
])('an entity is found by %s', async (_, modelled, asset) => {
  const { values } = await discovered([point({ assetId: asset }, 'Flow', 3)], [modelled]);
  expect(values).toEqual({ 'pump/telemetry/Flow': [3] });
});

test('an entity is found by the external id of a component, but not by one of two', async () => {
  const plant = site.plant();
  await plant.model({
    componentTypes: [
      { componentTypeId: 'pump', propertyDefinitions: { serial: externalId } },
      { componentTypeId: 'fan', propertyDefinitions: { site: externalId, unit: externalId } },
    ],
    entities: [entity('pump', 'pump', { serial: 's1' }), entity('fan', 'fan', { site: 'north', unit: 'u1' })],
  });
  const ofUnit = (unit) => ({ site: 'north', unit });
  await plant.write([point({ Serial: 's1' }, 'x', 1), point(ofUnit('u2'), 'x', 2), point(ofUnit('u3'), 'x', 3)]);
  await plant.turn();
  expect(await plant.values()).toEqual({ 'pump/telemetry/x': [1], 'u2/north/x': [2], 'u3/north/x': [3] });
});

test('a name that two entities share names neither', async () => {
  const twins = ['a', 'b'].map((id) => bare(`${id}1`, { entityName: 'Pump' }));
  const { values } = await discovered([point({ assetId: 'Pump' }, 'Flow', 3)], twins);
  expect(values).toEqual({ 'Pump/telemetry/Flow': [3] });
});

test('a slip in an asset’s id is pointed out, and another number is no slip', async () => {
  const records = ['P101', 'P-103'].map((assetId) => point({ assetId }, 'Flow', 3));
  const { report } = await discovered(records, [bare('P-101')]);
  expect(report.notices).toEqual([
    'not in the model, so connected to nothing: "P101" (did you mean "P-101"?), "P-103"',
  ]);
});

test.each([
  ['one that is named like an asset', { line: 'L1', device_id: 'd7' }, [], 'd7/L1/x'],
  ['the surest, though the model knows another', { assetId: 'P-2', device: 'gw1' }, [bare('gw1')], 'P-2/gw1/x'],
  ['the modelled host of a disk', { host: 'web1', device: 'sda1' }, [bare('web1')], 'web1/sda1/x'],
  [
    'no namesake on another line',
    { line: 'L2', machine: 'Pump' },
    [bare('L1'), bare('L2'), bare('p1', { entityName: 'Pump', parentEntityId: 'L1' })],
    'Pump/L2/x',
  ],
  [
    'one of that name on its own line',
    { line: 'L1', machine: 'Pump' },
    [bare('L1'), bare('L2'), bare('p1', { entityName: 'Pump', parentEntityId: 'L1' })],
    'p1/L1/x',
  ],
  ['a host', { measurement: 'cpu', host: 'web1' }, [], 'web1/cpu/x'],
  ['the measurement, where there is no other', { measurement: 'weather' }, [], 'weather/telemetry/x'],
  ['one that the model knows', { a: 'north', b: 'oven' }, [bare('oven')], 'oven/north/x'],
  [
    'the deepest of those that the model knows',
    { a: 'hall', b: 'oven', c: 'zone' },
    [bare('hall'), bare('oven', { parentEntityId: 'hall' })],
    'oven/hall_zone/x',
  ],
])('of several dimensions, the asset is %s', async (_, dimensions, entities, path) => {
  const { values } = await discovered([point(dimensions, 'x', 1)], entities);
  expect(values).toEqual({ [path]: [1] });
});

test('where no name tells, the asset is the dimension with the most values', async () => {
  const { values } = await discovered([point({ a: 'us', b: 'k1' }, 'x', 1), point({ a: 'us', b: 'k2' }, 'x', 2)]);
  expect(values).toEqual({ 'k1/us/x': [1], 'k2/us/x': [2] });
});

test('series of one asset that differ in a dimension are never mixed', async () => {
  const { values } = await discovered([
    point({ assetId: 'meter' }, 'Current', 30),
    point({ assetId: 'meter', phase: 'L1' }, 'Current', 9),
    point({ assetId: 'meter', phase: 'L2' }, 'Current', 21),
  ]);
  expect(values).toEqual({ 'meter/telemetry/Current': [30], 'meter/L1/Current': [9], 'meter/L2/Current': [21] });
});

test('an attribute and a measure of one name are one series, but two attributes are two', async () => {
  const { values } = await discovered([
    point({ assetId: 'pc' }, 'metrics', { Temp: 1 }, 1),
    point({ assetId: 'pc' }, 'Temp', 2, 2),
    point({ assetId: 'pc' }, 'cpu', { used: 3 }),
    point({ assetId: 'pc' }, 'disk', { used: 4 }),
  ]);
  expect(values).toEqual({ 'pc/telemetry/Temp': [1, 2], 'pc/telemetry/cpu_used': [3], 'pc/telemetry/disk_used': [4] });
});

test('names that are no valid ids get valid ones, and keep their spelling', async () => {
  const { plant, values } = await discovered([
    point({ 'asset id': 'Kühler 3/A' }, 'Vorlauf °', 1),
    point({ 'asset id': 'Kuhler 3 A' }, '__proto__', 2),
    point({ 'asset id': 'Kuhler 3 A' }, 'asset_id', 3),
  ]);
  expect(values).toEqual({
    'Kuhler_3_A/telemetry/Vorlauf': [1],
    'Kuhler_3_A_2/telemetry/__proto__': [2],
    'Kuhler_3_A_2/telemetry/asset_id': [3],
  });
  const { entityName, components } = plant.spec('Kuhler_3_A');
  expect([entityName, components.telemetry.properties.Vorlauf.definition.displayName]).toEqual([
    'Kühler 3/A',
    'Vorlauf °',
  ]);
});

test('a series that is itself an entity of the model becomes its value', async () => {
  const points = [bare('ahu_sat', { entityExternalId: 'AHU1.SAT' }), bare('TT-4')];
  const records = [point({ assetId: 'AHU1' }, 'SAT', 13), point({ assetId: 'trend' }, 'TT-4', 4)];
  const { values } = await discovered(records, points);
  expect(values).toEqual({ 'ahu_sat/AHU1/value': [13], 'TT-4/trend/value': [4] });
});

test('an entity that is called like a quantity does not take that of every machine', async () => {
  const { values } = await discovered([point({ assetId: 'M1' }, 'Power', 5)], [bare('Power')]);
  expect(values).toEqual({ 'M1/telemetry/Power': [5] });
});

test('a property’s name means one quantity on every entity, whatever came first', async () => {
  const [m1, m2] = [{ assetId: 'M1' }, { assetId: 'M2' }];
  const { plant } = await discovered([point(m1, 'Load %', 80), point(m1, 'cpu', { used: 1 })]);
  await plant.write([
    point(m2, 'Load', 6),
    point(m2, 'Load %', 70),
    point(m1, 'Load', 5),
    point(m2, 'disk', { used: 2 }),
  ]);
  await plant.settle();
  expect(await plant.values()).toEqual({
    'M1/telemetry/Load': [80],
    'M2/telemetry/Load': [70],
    'M1/telemetry/Load_2': [5],
    'M2/telemetry/Load_2': [6],
    'M1/telemetry/used': [1],
    'M2/telemetry/disk_used': [2],
  });
});

test('the dimension that was taken for the asset stays so as values come', async () => {
  const { plant } = await discovered([point({ floor: 'F1', room: 'R1' }, 'x', 1)]);
  await plant.write([point({ floor: 'F1', room: 'R2' }, 'x', 2), point({ floor: 'F1', room: 'R1' }, 'y', 3)]);
  await plant.settle();
  expect(await plant.values()).toEqual({ 'F1/R1/x': [1], 'F1/R2/x': [2], 'F1/R1/y': [3] });
});

test('each type of measure gives its type of property, with the unit that the file stated', async () => {
  const plant = site.plant();
  const asset = { assetId: 'tank' };
  await plant.write(Object.entries({ d: 1.5, l: 2n, s: 'idle', b: true }).map((pair) => point(asset, ...pair)));
  await plant.stateUnit(asset, 'd', '°C');
  await plant.turn();
  const { d, l, s, b } = plant.spec('tank').components.telemetry.properties;
  expect([d, l, s, b].map(({ definition }) => definition.dataType.type)).toEqual([
    'DOUBLE',
    'LONG',
    'STRING',
    'BOOLEAN',
  ]);
  expect([d, l].map(({ definition }) => definition.configuration.unit)).toEqual(['°C', undefined]);
});

test('a unit in a measure’s name is left out of the property’s, unless two would then be one', async () => {
  const plant = site.plant();
  for (const [assetId, unit, value] of [
    ['M1', '°C', 20],
    ['M2', '°F', 68],
  ]) {
    await plant.write([point({ assetId }, `Temp [${unit}]`, value)]);
    await plant.stateUnit({ assetId }, `Temp [${unit}]`, unit);
  }
  await plant.turn();
  expect(await plant.values()).toEqual({ 'M1/telemetry/Temp': [20], 'M2/telemetry/Temp_F': [68] });
  await plant.delete('true');
  await plant.settle();
  expect(plant.entityIds()).toEqual([]);
});

test('a modelled unit that is not the file’s is pointed out, and another spelling is not', async () => {
  const plant = site.plant();
  const inUnit = (unit) => ({ ...series('DOUBLE'), configuration: { unit } });
  const propertyDefinitions = { assetId: externalId, In: inUnit('Celsius'), Out: inUnit('°F') };
  await plant.model({
    componentTypes: [{ componentTypeId: 'oven', propertyDefinitions }],
    entities: [entity('oven1', 'oven', { assetId: 'o1' })],
  });
  for (const name of ['In', 'Out']) {
    await plant.write([point({ assetId: 'o1' }, name, 180)]);
    await plant.stateUnit({ assetId: 'o1' }, name, '°C');
  }
  expect((await plant.turn()).notices).toEqual([
    'values are shown in a unit that they were not imported in: Out of "oven1" (°F, but °C in the file)',
  ]);
});

test('series past the limit are counted, and get their place when there is room', async () => {
  const records = Array.from({ length: 23 }, (_, n) => point({ assetId: 'box' }, `m${n}`, n));
  const { plant, report, values } = await discovered(records);
  expect(Object.keys(values)).toHaveLength(20);
  expect(report.notices).toEqual(['3 of the stored series have no property, since limits.discoveredSeries is 20']);
  await plant.delete('measure_value::double < 3');
  expect((await plant.settle()).notices).toEqual([]);
  expect(Object.values(await plant.values()).flat()).toEqual(expect.arrayContaining([20, 21, 22]));
});

test('another table that has series is named', async () => {
  const plant = site.plant();
  await plant.write([point({ assetId: 'a1' }, 'x', 1)], { table: 'Lab' });
  expect((await plant.turn()).notices).toEqual(['only the table Telemetry is looked at, not Lab']);
});
