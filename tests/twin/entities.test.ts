import { startServer } from '../support/server';
import * as fixtures from './fixtures';

const { DOCUMENTS, PARAMETERS, STRING, DOUBLE, SERIES, READER, entity, entityWith, number, refusal, text } = fixtures;

let server;
let send;
beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());
beforeEach(async () => {
  send = await fixtures.newWorkspace(server);
  const mode = { dataType: { type: 'STRING', allowedValues: [{ stringValue: 'AUTO' }, { stringValue: 'HAND' }] } };
  await send('CreateComponentType', {
    componentTypeId: 'pump',
    functions: READER,
    propertyDefinitions: {
      serial: { ...STRING, isRequiredInEntity: true, isExternalId: true },
      mode: { ...mode, defaultValue: { stringValue: 'AUTO' } },
      power: DOUBLE,
      Flow: SERIES,
    },
  });
});

const create = (body) => send('CreateEntity', body);
const get = (entityId) => send('GetEntity', { entityId });
const update = (entityId, body) => send('UpdateEntity', { entityId, ...body });
const pump = (entityId, properties = {}, rest = {}) =>
  entityWith(entityId, 'pump', { serial: text(`S-${entityId}`), ...properties }, rest);
const propertiesOf = async (entityId) => (await get(entityId)).components.Main.properties;
const list = async (filter) =>
  (await send('ListEntities', { filters: filter && [filter] })).entitySummaries.map(({ entityId }) => entityId);

test('an entity comes back with values, defaults, and definitions alone where there is no value', async () => {
  const created = await create(pump('site:p1', {}, { entityName: 'Pumpe Süd', description: 'south' }));
  const found = await get('site:p1');
  expect(found).toMatchObject({
    entityName: 'Pumpe Süd',
    description: 'south',
    arn: `${send.arn}/entity/site:p1`,
    parentEntityId: '$ROOT',
    hasChildEntities: false,
    creationDateTime: created.creationDateTime,
    status: { state: 'ACTIVE', error: {} },
    areAllComponentsReturned: true,
    components: { Main: { componentName: 'Main', componentTypeId: 'pump', areAllPropertiesReturned: true } },
  });
  const { serial, mode, Flow } = found.components.Main.properties;
  expect([serial.value, mode.value]).toEqual([{ stringValue: 'S-site:p1' }, { stringValue: 'AUTO' }]);
  expect(Flow).not.toHaveProperty('value');
  expect(Flow.definition).toMatchObject(SERIES);
});

test('an entity without an id gets a UUID', async () => {
  const { entityId } = await create({ entityName: 'Nameless' });
  expect(entityId).toMatch(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/);
  expect((await get(entityId)).entityName).toBe('Nameless');
});

test('a value of every data type comes back as it was written', async () => {
  const target = { relationshipValue: { targetEntityId: 'not-yet', targetComponentName: 'Inlet' } };
  const nested = (type, nestedType) => ({ type, nestedType });
  const samples = Object.entries({
    flag: [{ type: 'BOOLEAN' }, { booleanValue: false }],
    zero: [{ type: 'DOUBLE' }, { doubleValue: 0 }],
    count: [{ type: 'INTEGER' }, { integerValue: -7 }],
    big: [{ type: 'LONG' }, { longValue: 2 ** 40 }],
    label: [{ type: 'STRING' }, { stringValue: '"quoted"\n' }],
    formula: [{ type: 'DOUBLE' }, { expression: '${parameters.size}' }],
    link: [{ type: 'RELATIONSHIP' }, target],
    links: [
      nested('LIST', { type: 'RELATIONSHIP' }),
      { listValue: [target, { relationshipValue: { targetEntityId: 'p2' } }] },
    ],
    grid: [
      nested('MAP', nested('LIST', { type: 'INTEGER' })),
      { mapValue: { a: { listValue: [{ integerValue: 1 }] }, b: { listValue: [] } } },
    ],
  });
  const properties = Object.fromEntries(
    samples.map(([name, [dataType, value]]) => [name, { definition: { dataType }, value }]),
  );
  await create(entityWith('e1', PARAMETERS, properties));
  expect(await propertiesOf('e1')).toMatchObject(properties);
});

test.each([
  ['no required value', entityWith('e1', 'pump'), /components.Main: the required property "serial" has no value/],
  ['a value of another type', pump('e1', { power: text('9') }), /properties.power.value: .*DOUBLE takes doubleValue/],
  ['a value that is not allowed', pump('e1', { mode: text('OFF') }), /"OFF" is not among .*"AUTO", "HAND"/],
  ['two values in one', pump('e1', { power: { value: { doubleValue: 1, stringValue: '1' } } }), /exactly one member/],
  ['a misspelt property', pump('e1', { pwoer: number(1) }), /no property "pwoer"; did you mean "power"/],
  ['a redefined data type', pump('e1', { power: { definition: STRING } }), /inherited as DOUBLE/],
  [
    'a misfit item in a map',
    entityWith('e1', DOCUMENTS, { documents: { value: { mapValue: { manual: { doubleValue: 1 } } } } }),
    /item "manual": .*takes stringValue/,
  ],
  ['an unknown type', entityWith('e1', 'pmup'), /do not exist in workspace .*did you mean "pump"/],
  ['an unknown parent', entity('e1', { parentEntityId: 'nobody' }), /Unable to find parent entity id nobody/],
  ['itself as its parent', entity('e1', { parentEntityId: 'e1' }), /cycle: e1 -> e1/],
  ['an id with a space', entity('e 1'), /entityId: "e 1" is not valid/],
  ['a control character in its name', entity('e1', { entityName: 'a\tb' }), /entityName: .*control character/],
  ['an unknown workspace', { ...entity('e1'), workspaceId: 'nowhere' }, /unknown workspace "nowhere"/],
])('an entity with %s is refused', async (_what, body, message) => {
  const answer = await refusal(create(body));
  expect(answer).toMatch(/^400 ValidationException/);
  expect(answer).toMatch(message);
  expect(await list()).toEqual([]);
});

test('of many writers that race to create one id, exactly one wins', async () => {
  const answers = await Promise.all(Array.from({ length: 8 }, () => refusal(create(entity('e1')))));
  expect(answers.map((answer) => answer.slice(0, 21)).sort()).toEqual([
    ...Array(7).fill('409 ConflictException'),
    'accepted',
  ]);
});

test('a singleton type goes once on an entity', async () => {
  await send('CreateComponentType', { componentTypeId: 'only', isSingleton: true });
  const components = { One: { componentTypeId: 'only' }, Two: { componentTypeId: 'only' } };
  expect(await refusal(create(entity('e1', { components })))).toMatch(/^400 .*Two: .*singleton, and "One" has it/);
});

test('an update sets, resets, adds and deletes properties, and leaves the others', async () => {
  await create(pump('p1', { mode: text('HAND'), power: number(3), note: { definition: STRING, ...text('old') } }));
  const propertyUpdates = {
    power: number(4),
    mode: { updateType: 'RESET_VALUE' },
    note: { updateType: 'DELETE' },
    owner: { updateType: 'CREATE', definition: STRING, ...text('Operations') },
  };
  await update('p1', { entityName: 'Renamed', componentUpdates: { Main: { propertyUpdates } } });
  const values = Object.entries(await propertiesOf('p1')).map(([name, { value }]) => [
    name,
    Object.values(value ?? {})[0],
  ]);
  expect(Object.fromEntries(values)).toStrictEqual({
    serial: 'S-p1',
    mode: 'AUTO',
    power: 4,
    Flow: undefined,
    owner: 'Operations',
  });
  expect((await get('p1')).entityName).toBe('Renamed');
});

test('concurrent updates of different properties all take effect', async () => {
  await create(entityWith('e1', PARAMETERS));
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const set = (name) =>
    update('e1', { componentUpdates: { Main: { propertyUpdates: { [name]: { definition: STRING } } } } });
  await Promise.all(names.map(set));
  expect(Object.keys(await propertiesOf('e1')).sort()).toEqual(names);
});

test('an update creates and deletes components, and refuses what does not apply', async () => {
  await create(pump('p1'));
  const change = (componentUpdates) => refusal(update('p1', { componentUpdates }));
  expect(await change({ Main: { updateType: 'CREATE', componentTypeId: 'pump' } })).toMatch(
    /^400 .*cannot be created as it already exists/,
  );
  expect(await change({ main: { updateType: 'DELETE' } })).toMatch(/^400 .*did you mean "Main"/);
  expect(await change({ Main: { componentTypeId: DOCUMENTS } })).toMatch(/^400 .*keeps its type/);
  expect(await change({ Main: { propertyUpdates: { serial: { updateType: 'DELETE' } } } })).toMatch(
    /^400 ValidationException: componentUpdates.Main: the required property "serial"/,
  );
  expect(
    await change({ Main: { updateType: 'DELETE' }, Docs: { updateType: 'CREATE', componentTypeId: DOCUMENTS } }),
  ).toBe('accepted');
  expect(Object.keys((await get('p1')).components)).toEqual(['Docs']);
});

test('property groups are inherited from the type, and a component adds and deletes its own', async () => {
  const group = { groupType: 'TABULAR', propertyNames: ['size'] };
  await send('CreateComponentType', {
    componentTypeId: 'grouped',
    propertyDefinitions: { size: DOUBLE },
    propertyGroups: { all: group },
  });
  await create(entityWith('e1', 'grouped'));
  const groupsAfter = async (own) => {
    await update('e1', { componentUpdates: { Main: { propertyGroupUpdates: { own } } } });
    return (await get('e1')).components.Main.propertyGroups;
  };
  const all = { ...group, isInherited: true };
  expect(await groupsAfter(group)).toEqual({ all, own: { ...group, isInherited: false } });
  expect(await groupsAfter({ updateType: 'DELETE' })).toEqual({ all });
});

test('an entity moves to another parent or to the root, but never below itself', async () => {
  await create(entity('top'));
  await create(entity('middle', { parentEntityId: 'top' }));
  await create(entity('bottom', { parentEntityId: 'middle' }));
  const move = (entityId, parentEntityId) =>
    update(entityId, { parentEntityUpdate: { updateType: 'UPDATE', parentEntityId } });
  expect(await refusal(move('top', 'bottom'))).toMatch(/^400 .*cycle: top -> bottom -> middle -> top/);
  await move('bottom', 'top');
  expect(await list({ parentEntityId: 'top' })).toEqual(['bottom', 'middle']);
  await update('middle', { parentEntityUpdate: { updateType: 'DELETE' } });
  await move('bottom', '$ROOT');
  expect(await list({ parentEntityId: '$ROOT' })).toEqual(['bottom', 'middle', 'top']);
  expect((await get('top')).hasChildEntities).toBe(false);
});

test('a parent is deleted only with isRecursive, and then with all below it', async () => {
  for (const [id, parentEntityId] of [['top'], ['middle', 'top'], ['bottom', 'middle'], ['other']]) {
    await create(entity(id, { parentEntityId }));
  }
  expect(await refusal(send('DeleteEntity', { entityId: 'top' }))).toMatch(/^400 .*isRecursive/);
  await send('DeleteEntity', { entityId: 'top', isRecursive: true });
  expect(await list()).toEqual(['other']);
  expect(await refusal(send('DeleteEntity', { entityId: 'top' }))).toMatch(/^404 ResourceNotFoundException/);
});

test('lists filter by type, subtypes included, and by an external id as it changes', async () => {
  await send('CreateComponentType', { componentTypeId: 'booster', extendsFrom: ['pump'] });
  await create(pump('p1'));
  await create(entityWith('b1', 'booster', { serial: text('S-b1') }));
  await create(entity('plain'));
  expect(await list({ componentTypeId: 'pump' })).toEqual(['b1', 'p1']);
  expect(await list({ externalId: 'S-p1' })).toEqual(['p1']);
  await update('p1', { componentUpdates: { Main: { propertyUpdates: { serial: text('S-b1') } } } });
  expect([await list({ externalId: 'S-p1' }), await list({ externalId: 'S-b1' })]).toEqual([[], ['b1', 'p1']]);
  const filters = [{ externalId: 'S-b1' }, { parentEntityId: '$ROOT' }];
  expect(await refusal(send('ListEntities', { filters }))).toMatch(/^400 .*at most one filter/);
});

test('an unknown entity is a 404, and an unknown component of a known one a 400', async () => {
  await create(pump('p1'));
  const listOf = (entityId, componentName) => refusal(send('ListProperties', { entityId, componentName }));
  expect(await listOf('p2', 'Main')).toMatch(/^404 ResourceNotFoundException: .*no entity "p2"/);
  expect(await listOf('p1', 'Mian')).toMatch(/^400 ValidationException: .*did you mean "Main"/);
});

describe('composite components', () => {
  const serial = { properties: { serial: text('inner') } };
  const station = (compositeComponents) => entityWith('s1', 'station', undefined, { compositeComponents });
  const valuesAt = async (componentPath) => {
    const { propertySummaries } = await send('ListProperties', { entityId: 's1', componentPath });
    return Object.fromEntries(propertySummaries.map(({ propertyName, value }) => [propertyName, value]));
  };

  beforeEach(async () => {
    await send('CreateComponentType', {
      componentTypeId: 'skid',
      compositeComponentTypes: { Pump: { componentTypeId: 'pump' } },
    });
    await send('CreateComponentType', {
      componentTypeId: 'base',
      compositeComponentTypes: { Skid: { componentTypeId: 'skid' } },
    });
    await send('CreateComponentType', { componentTypeId: 'station', extendsFrom: ['base'] });
  });

  test('come with their type, are filled by path, and are listed level by level', async () => {
    await create(station({ 'Main/Skid/Pump': serial }));
    const pathsUnder = async (componentPath) =>
      (await send('ListComponents', { entityId: 's1', componentPath })).componentSummaries.map(
        (it) => it.componentPath,
      );
    expect([await pathsUnder(), await pathsUnder('Main'), await pathsUnder('Main/Skid')]).toEqual([
      ['Main'],
      ['Main/Skid'],
      ['Main/Skid/Pump'],
    ]);
    expect((await get('s1')).components.Main.compositeComponents).toMatchObject({ Skid: { componentTypeId: 'skid' } });
    expect((await send('GetComponentType', { componentTypeId: 'station' })).compositeComponentTypes).toEqual({
      Skid: { componentTypeId: 'skid', isInherited: true },
    });
    await update('s1', { compositeComponentUpdates: { 'Main/Skid/Pump': { propertyUpdates: { power: number(5) } } } });
    expect(await valuesAt('Main/Skid/Pump')).toMatchObject({
      serial: { stringValue: 'inner' },
      power: { doubleValue: 5 },
    });
  });

  test('are held to their types, and follow a change of them', async () => {
    expect(await refusal(create(station({})))).toMatch(/^400 .*Main\/Skid\/Pump: the required property "serial"/);
    expect(await refusal(create(station({ 'Main/Skid/Pump': serial, 'Main/Skit': {} })))).toMatch(
      /did you mean "Main\/Skid"/,
    );
    await create(station({ 'Main/Skid/Pump': serial }));
    await send('UpdateComponentType', { componentTypeId: 'skid', compositeComponentTypes: {} });
    expect(await refusal(valuesAt('Main/Skid/Pump'))).toMatch(/^400 .*no component "Main\/Skid\/Pump"/);
  });
});
