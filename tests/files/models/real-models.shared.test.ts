import { rowsOf } from '../../support/frames';
import { shared } from '../../support/paths';
import { startServer } from '../../support/server';

let server;
beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());

let workspaces = 0;

/** Imports files with the command, and gives a way to ask the graph. */
async function imported(...files) {
  const workspaceId = `Real${++workspaces}`;
  const run = await server.cli('import', ...files, '--workspace', workspaceId);
  expect(run).toMatchObject({ code: 0 });
  const rows = async (statement) => {
    const { frames, error } = await server.query({ queryType: 'graph', workspaceId, statement });
    expect(error).toBeUndefined();
    return rowsOf(frames[0]);
  };
  const count = async (match, what = '*') =>
    (await rows(`SELECT count(${what}) AS n FROM EntityGraph MATCH ${match}`))[0].n;
  return { ...run, count };
}

const brick = (name) => shared('data/brick', name);
const grid = (name) => shared('data/dtdl-grid', name);
const gridModels = [
  ...['BaseConsumer', 'BasePlant', 'BaseReceiver', 'Building', 'CityPlant', 'CoalPlant', 'DeliverySubStation'],
  ...[
    'DomesticConsumer',
    'FarmConsumer',
    'Floor',
    'GasPlant',
    'GeneratorSubStation',
    'HydroPlant',
    'IndustrialConsumer',
  ],
  ...['IndustrialPlant', 'NuclearPlant', 'PowerLine', 'Room', 'SolarPlant', 'Transformer', 'WindPlant'],
].map((name) => grid(`${name}.json`));
const gridCounts = [49, { feeds: 48, hasGenerator: 2 }, { p_wind_01: 35 }] as const;

// The counts were computed apart from Twinscope, with n3, read-excel-file and a breadth-first search.
test.each([
  [
    'Soda Hall',
    [brick('soda_brick.ttl')],
    1698,
    { feeds: 484, hasPart: 493, hasPoint: 926, hasLocation: 25 },
    { ahu_A1: 196 },
  ],
  [
    'Rice Hall',
    [brick('rice_brick.ttl')],
    754,
    { feeds: 16, hasPart: 206, hasPoint: 315, hasLocation: 181 },
    { AHU_1: 2 },
  ],
  ['a building', [brick('building.ttl')], 14, { hasPart: 7, feeds: 4, hasPoint: 3 }, {}],
  ['a meter', [brick('building_meter.ttl')], 15, { hasPoint: 6, hasPart: 4, meters: 4, hasSubMeter: 3 }, {}],
  ['submeters', [brick('main-and-submeter.ttl')], 13, { hasPart: 4, meters: 4, hasSubMeter: 3, hasPoint: 4 }, {}],
  ['a grid as an import job', [grid('distributionGridBulkImport.json')], ...gridCounts],
  ['a grid as a sheet', [...gridModels, grid('distributionGrid.xlsx')], ...gridCounts],
  ['a grid as a folder of both', [grid('.')], ...gridCounts],
  ['an equipment list', [shared('cases/files/equipment.csv')], 13, { fedBy: 10, isChildOf: 10 }, {}],
])('%s has the known entities and edges', async (_, files, entities, edges, reach) => {
  const { count } = await imported(...files);
  expect(await count('(e)')).toBe(entities);
  for (const [name, amount] of Object.entries(edges))
    expect([name, await count(`(a)-[:${name}]->(b)`)]).toEqual([name, amount]);
  for (const [id, amount] of Object.entries(reach)) {
    expect(await count(`(a)-[:feeds]->+(b) WHERE a.entityId = '${id}'`, 'DISTINCT b.entityId')).toBe(amount);
  }
});

test.each([
  ['building_meter.ttl', 6],
  ['main-and-submeter.ttl', 4],
])('%s has %i series ids', async (file, amount) => {
  const { count } = await imported(brick(file));
  expect(await count(`(e), e.components AS c, c.properties AS p WHERE p.propertyName = 'hasTimeseriesId'`)).toBe(
    amount,
  );
});

test("Brick's ontology adds its class tree to Soda Hall, and no entity", async () => {
  const { count, stderr } = await imported(brick('soda_brick.ttl'), brick('Brick-1.3.ttl'));
  expect(await count('(e)')).toBe(1698);
  const ofType = (type) => count(`(e) WHERE has_type(e, '${type}')`);
  expect(await ofType('Air_Handling_Unit')).toBe(5);
  expect(await ofType('Temperature_Sensor')).toBe(240);
  expect(stderr).toMatch(/no superclass for \w+, \w+, \w+, \w+, so/);
  expect(stderr).toContain('no place for it: hasTag (150)\n');
});
