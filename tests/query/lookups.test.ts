import fc from 'fast-check';
import { bestMatches } from '../../backend/query/lookups/search';
import { startServer } from '../support/server';
import { DOUBLE, entity, READER, SERIES, STRING } from '../twin/fixtures';

const to = (targetEntityId) => ({ relationshipValue: { targetEntityId } });
const pump = (number, properties = {}) =>
  entity(`p${number}`, {
    entityName: `Pump ${number}`,
    parentEntityId: 'hall',
    components: { Pump: { componentTypeId: 'pump', properties } },
  });

const model = [
  {
    componentTypeId: 'asset',
    functions: READER,
    propertyDefinitions: {
      feed: { dataType: { type: 'LIST', nestedType: { type: 'RELATIONSHIP' } } },
      backup: { dataType: { type: 'RELATIONSHIP' } },
    },
  },
  {
    componentTypeId: 'pump',
    componentTypeName: 'Water pump',
    extendsFrom: ['asset'],
    propertyDefinitions: {
      Flow: { ...SERIES, displayName: 'Throughput', dataType: { type: 'DOUBLE', unitOfMeasure: 'L/s' } },
      maker: STRING,
    },
  },
  entity('site', { entityName: 'Site (north)' }),
  entity('hall', {
    entityName: 'Big pump hall',
    parentEntityId: 'site',
    components: { Hall: { componentTypeId: 'asset' } },
  }),
  pump(10, { backup: { value: to('missing') } }),
  pump(2, { feed: { value: { listValue: [to('missing'), to('p10')] } } }),
  pump(1, { Noise: { definition: { ...DOUBLE, isTimeSeries: true } } }),
];

let server;
const load = (workspaceId, content) =>
  server.call('POST', `/api/import/model?workspaceId=${workspaceId}`, { files: [{ name: 'model', content }] });
const call = (name, query = '') => server.call('GET', `/api/lookup/${name}?${query}`);
const lookUp = async (name, query = '') => (await call(name, `workspaceId=Plant&${query}`)).body;
const column = async (key, name, query) => (await lookUp(name, query)).items.map((item) => item[key]);

beforeAll(async () => {
  server = await startServer();
  await load('Plant', model);
});
afterAll(() => server.stop());

test('health names the only workspace, then none once there are two, and refuses an unknown one', async () => {
  expect((await call('health')).body).toEqual({ version: expect.any(String), workspaceId: 'Plant', entityCount: 5 });
  await load('Other', []);
  expect((await call('health', 'workspaceId=')).body).toEqual({ version: expect.any(String) });
  expect(await call('health', 'workspaceId=plant')).toMatchObject({
    status: 404,
    body: { message: expect.stringContaining('did you mean "Plant"') },
  });
  expect(await column('workspaceId', 'workspaces')).toEqual(['Other', 'Plant']);
});

test.each([
  ['search=PUMP', ['p1', 'p2', 'p10', 'hall']],
  ['search=pump 1', ['p1', 'p10']],
  ['search=p10', ['p10']],
  ['search=(north', ['site']],
  ['search=.*', []],
  ['parentEntityId=$ROOT', ['site']],
  ['parentEntityId=hall', ['p1', 'p2', 'p10']],
  ['entityId=p10&entityId=site&entityId=gone', ['p10', 'site']],
])('entities?%s gives %j', async (query, expected) => {
  expect(await column('entityId', 'entities', query)).toEqual(expected);
});

test('an entity comes with its ancestors, and a short list says that there is more', async () => {
  expect(await lookUp('entities', 'search=pump&limit=1')).toEqual({
    items: [
      {
        entityId: 'p1',
        entityName: 'Pump 1',
        ancestors: ['Site (north)', 'Big pump hall'],
        hasChildren: false,
        hasTimeSeries: true,
      },
    ],
    more: true,
  });
  expect((await lookUp('entities', 'limit=5')).more).toBe(false);
  expect(await lookUp('entities', 'limit=0')).toMatchObject({
    kind: 'invalid',
    message: expect.stringContaining('limit'),
  });
});

test('component types are found by name or id, and count the entities of subtypes', async () => {
  expect((await lookUp('component-types', 'search=water')).items).toEqual([
    { componentTypeId: 'pump', componentTypeName: 'Water pump', entityCount: 3 },
  ]);
  expect(await column('entityCount', 'component-types', 'search=asset')).toEqual([4]);
});

test.each([
  ['', ['Hall', 'Pump']],
  ['entityId=hall', ['Hall']],
  ['timeSeries=true', ['Pump']],
  ['componentTypeId=pump', ['Pump']],
  ["statement=SELECT e FROM EntityGraph MATCH (e)-[:isChildOf]->(p) WHERE p.entityId = 'site'", ['Hall']],
])('components?%s gives %j', async (query, expected) => {
  expect(await column('componentName', 'components', query)).toEqual(expected);
});

test('properties include those that one entity defines itself', async () => {
  expect((await lookUp('properties', 'componentTypeId=pump&timeSeries=true')).items).toEqual([
    { propertyName: 'Noise', dataType: 'DOUBLE', isTimeSeries: true },
    { propertyName: 'Flow', displayName: 'Throughput', dataType: 'DOUBLE', unit: 'L/s', isTimeSeries: true },
  ]);
  expect(await column('propertyName', 'properties', 'entityId=p2&entityId=p10&timeSeries=true')).toEqual(['Flow']);
  expect(await column('propertyName', 'properties', 'componentName=Hall')).toEqual(['backup', 'feed']);
});

test('a selection counts each entity once, and names the labels that a statement adds', async () => {
  const statement = 'SELECT e, other.entityName AS neighbour FROM EntityGraph MATCH (e)-[]-(other)';
  expect(await lookUp('selection', `statement=${statement}`)).toEqual({
    entityCount: 5,
    labels: ['entityId', 'entityName', 'componentName', 'propertyName', 'neighbour'],
  });
  expect(await lookUp('selection', 'statement=SELECT e FORM')).toMatchObject({
    kind: 'invalid',
    position: { line: 1 },
  });
});

test("a check gives a statement's fault with its place, and runs nothing", async () => {
  expect(await lookUp('check', 'statement=SELECT 1 / 0 FROM EntityGraph MATCH (e)')).toEqual({});
  expect(await lookUp('check', 'statement=SELECT x FROM EntityGraph MATCH (e)')).toMatchObject({
    problem: { reason: expect.stringContaining('unknown variable "x"'), position: { line: 1, column: 8 } },
  });
});

test('the vocabulary has a real edge for each relationship, and follows a write', async () => {
  const edges = async () =>
    (await lookUp('vocabulary')).relationships.map((it) => [it.name, it.source.entityId, it.target.entityId]);
  expect(await edges()).toEqual([
    ['feed', 'p2', 'p10'],
    ['isChildOf', 'hall', 'site'],
  ]);
  const type = (await lookUp('vocabulary')).componentTypes.find(({ componentTypeId }) => componentTypeId === 'pump');
  expect(type.properties.map(({ propertyName }) => propertyName)).toEqual(['feed', 'backup', 'Flow', 'maker', 'Noise']);
  await load('Plant', entity('missing'));
  expect(await edges()).toContainEqual(['backup', 'p10', 'missing']);
});

test('tables come with their columns and measures', async () => {
  const timestream = (operation, body) =>
    server.call('POST', '/', body, { 'x-amz-target': `Timestream_20181101.${operation}` });
  const names = { DatabaseName: 'Plant', TableName: 'Telemetry' };
  await timestream('CreateDatabase', { DatabaseName: 'Plant' });
  await timestream('CreateTable', names);
  const record = {
    Dimensions: [{ Name: 'pump', Value: 'p1' }],
    MeasureName: 'Flow',
    MeasureValue: '1.5',
    Time: String(Date.now()),
  };
  await timestream('WriteRecords', { ...names, Records: [record] });
  expect(await lookUp('tables')).toEqual({
    connectors: [],
    tables: [
      {
        database: 'Plant',
        table: 'Telemetry',
        measures: ['Flow'],
        columns: expect.arrayContaining([
          { name: 'pump', type: 'VARCHAR' },
          { name: 'measure_value::double', type: 'DOUBLE' },
        ]),
      },
    ],
  });
});

test('the best matches are the start of a full sort', () => {
  fc.assert(
    fc.property(
      fc.uniqueArray(fc.nat(500), { maxLength: 80, size: 'max' }),
      fc.integer({ min: 1, max: 12 }),
      (numbers, limit) => {
        expect(bestMatches(numbers, { limit }, (number) => `Pump ${number}`)).toEqual({
          items: numbers.toSorted((a, b) => a - b).slice(0, limit),
          more: numbers.length > limit,
        });
      },
    ),
  );
});
