import { workbookFile } from '../workbook-file';
import { lines, openImports } from './fixture';

let site;
beforeAll(async () => (site = await openImports()));
afterAll(() => site.close());

const member = (type, name, schema, more = {}) => ({ '@type': type, name, schema, ...more });
const face = (name, contents, more = {}) => ({ '@id': `dtmi:acme:${name};1`, '@type': 'Interface', contents, ...more });
const twin = ($dtId, model, values = {}) => ({ $dtId, $metadata: { $model: `dtmi:acme:${model};1` }, ...values });
const edge = ($sourceId, $targetId, more = {}) => ({ $sourceId, $targetId, $relationshipName: 'feeds', ...more });

const mode = { '@id': 'dtmi:acme:mode;1', '@type': 'Enum', valueSchema: 'string', enumValues: [{ enumValue: 'auto' }] };
const machine = face('Machine', [member('Relationship', 'feeds'), member('Property', 'mode', mode['@id'])], {
  schemas: [mode],
});
const pump = face('Pump', [member(['Property', 'Power'], 'power', 'double', { unit: 'kilowatt' })], {
  extends: machine['@id'],
  displayName: { de: 'Pumpe', en: 'Pump' },
});
const twins = [twin('tank 1', 'Machine'), twin('p1', 'Pump', { power: 7.5, mode: 'auto' }), twin('p2', 'Pump')];
const edges = [edge('tank 1', 'p1'), edge('tank 1', 'p2'), edge('p1', 'p2')];

const job = lines(
  ...[
    ...[{ Section: 'Header' }, { fileVersion: '1.0.0' }, { Section: 'Models' }, pump, machine, { Section: 'Twins' }],
    ...[
      ...twins,
      { Section: 'Relationships' },
      ...edges.map(({ $sourceId, ...rest }) => ({ $dtId: $sourceId, ...rest })),
    ],
  ].map((item) => JSON.stringify(item)),
);
const explorer = {
  digitalTwinsGraph: { digitalTwins: twins, relationships: edges },
  digitalTwinsModels: [machine, pump],
};
const sheet = workbookFile({
  Twins: [
    ['ModelID', 'ID (must be unique)', 'Relationship (From)', 'Relationship Name', 'Init Data'],
    [pump['@id'], 'p1', 'tank 1', 'feeds', '{"power": 7.5, "mode": "auto"}'],
    [machine['@id'], 'tank 1', null, null, null],
    [pump['@id'], 'p2', 'tank 1', 'feeds', null],
    [null, 'p2', 'p1', 'feeds', null],
  ],
});

test.each([
  ['an import job', (plant) => plant.import(job)],
  ["the Explorer's JSON", (plant) => plant.import(explorer)],
  ['a sheet with its models', (plant) => plant.importAll({ 'twins.xlsx': sheet, 'a.json': pump, 'b.json': [machine] })],
  ['a sheet after its models', (plant) => plant.import([machine, pump]).then(() => plant.import(sheet))],
])('%s gives the twins and their relationships', async (_, load) => {
  const plant = site.plant();
  const report = await load(plant);
  expect(report).toMatchObject({ kind: 'dtdl', notices: [], entities: { created: 3 }, relationships: { feeds: 3 } });
  expect(plant.edges()).toEqual(['p1 feeds p2', 'tank_1 feeds p1', 'tank_1 feeds p2']);
  expect(plant.values('p1')).toEqual({ power: '7.5 kW', mode: 'auto' });
  expect(plant.ofType('dtmi:acme:Machine_1')).toEqual(['p1', 'p2', 'tank_1']);
  expect(plant.workspace().componentType('dtmi:acme:Pump_1').componentTypeName).toBe('Pump');
  expect((await load(plant)).entities).toEqual({ created: 0, updated: 0, unchanged: 3 });
});

test('objects, maps, arrays and components keep their values', async () => {
  const node = {
    '@id': 'dtmi:acme:node;1',
    '@type': 'Object',
    fields: [
      { name: 'n', schema: 'long' },
      { name: 'next', schema: 'dtmi:acme:node;1' },
    ],
  };
  const contents = [
    member('Property', 'chain', node),
    member('Property', 'limits', { '@type': 'Map', mapValue: { schema: 'integer' } }),
    member('Property', 'nodes', { '@type': 'Array', elementSchema: node['@id'] }),
    member('Component', 'drive', face('Drive', [member('Property', 'on', 'boolean')])),
  ];
  const values = {
    chain: { n: 1, next: { n: 2 } },
    limits: { high: 9 },
    nodes: [{ n: 3 }],
    drive: { $metadata: {}, on: true },
  };
  const plant = site.plant();
  await plant.import([face('Fan', contents), twin('f1', 'Fan', values)]);
  expect(plant.values('f1')).toEqual({
    chain_n: 1,
    chain_next: '{"n":2}',
    limits: { high: 9 },
    nodes: ['{"n":3}'],
    'drive/on': true,
  });
});

test('telemetry, and the properties that --series names, read their history by the twin id', async () => {
  const contents = [
    member('Telemetry', 'heat', 'double', { unit: 'degreeCelsius' }),
    member('Property', 'level', 'double'),
    member('Component', 'drive', face('Drive', [member('Telemetry', 'speed', 'double')])),
  ];
  const files = [face('Tank', contents), twin('tank 1', 'Tank', { level: 3 })];
  const plant = site.plant();
  const { notices } = await plant.import(files, { series: 'level' });
  await plant.import('time,tank 1.heat,tank 1.level,tank 1.drive.speed\n2026-06-01T10:00:00Z,20,4,900');
  expect(await plant.series()).toEqual({ 'tank_1.heat [°C]': [20], 'tank_1.level': [4], 'tank_1.speed': [900] });
  expect(notices).toEqual(['left out: values of series, which have no time (1)']);
  await expect(plant.import(files, { series: 'levle' })).rejects.toThrow('--series names "levle"');
});

test('what has no place is counted', async () => {
  const feeds = member('Relationship', 'feeds', undefined, { properties: [member('Property', 'length', 'double')] });
  const { notices } = await site
    .plant()
    .import([
      face('Valve', [feeds, member('Command', 'open'), member('Command', 'close')]),
      ...[
        twin('v1', 'Valve', { colour: 'red' }),
        twin('v2', 'Valve'),
        edge('v1', 'v2', { length: 3 }),
        edge('v1', 'v2'),
      ],
    ]);
  expect(notices).toEqual([
    'left out: commands (2), properties of relationships (1), values of "colour", which the model lacks (1), ' +
      'values of relationships (1), relationships that repeat another (1)',
  ]);
});

test('a later file adds a relationship to a stored twin', async () => {
  const plant = site.plant();
  await plant.import(job);
  await plant.import([twin('p3', 'Pump'), edge('p1', 'p3')], { name: 'more.json' });
  expect(plant.edges().slice(0, 2)).toEqual(['p1 feeds p2', 'p1 feeds p3']);
  expect(plant.values('p1')).toEqual({ power: '7.5 kW', mode: 'auto' });
});

test.each([
  [job.replace('"power":7.5', '"power":"high"'), /^line 8: p1\.power: .*high.* is no DOUBLE$/],
  [job.replace('"mode":"auto"', '"mode":"off"'), 'line 8: p1.mode: "off" is not among the allowed values'],
  [job.replace('"$targetId":"p1"', '"$targetId":"p11"'), 'line 11: there is no twin "p11"; did you mean "p1"?'],
  [job.replace('"$dtId":"p2"', '"$dtId":"p1"'), 'line 9: the twin "p1" is defined twice'],
  [job.replace('"power":7.5', '"power":'), /^line 8: not valid JSON/],
  [job.replace('"double"', '"real"'), /^line 4: contents\[0\]: the schema "real" is not known$/],
  [sheet, 'row 2: the model "dtmi:acme:Pump;1" is not known; import its interface first'],
  [pump, 'dtmi:acme:Machine_1'],
])('fault %# is refused with its place, and nothing is stored', async (content, message) => {
  const plant = site.plant();
  await expect(plant.import(content)).rejects.toThrow(message);
  expect(plant.exists()).toBe(false);
});

test('files of two formats are not imported together', async () => {
  const files = { 'a.json': machine, 'b.csv': 'Tag,Name\nP-1,Pump' };
  await expect(site.plant().importAll(files)).rejects.toThrow('a.json is DTDL, but b.csv is an equipment list');
});
