import { jest } from '@jest/globals';
import { testRuntime } from '../support/runtime';
import { at, DAY, entity, externalId, openPlant, RAW, record, series, signal, text } from './fixture';

let plant;
let connectors;

const model = {
  componentTypes: [
    {
      componentTypeId: 'tank',
      propertyDefinitions: {
        assetId: externalId,
        assetType: text,
        Level: series('DOUBLE'),
        flowrate2: series('DOUBLE'),
        Pressure: series('DOUBLE'),
        Batches: series('INTEGER'),
        Mode: series('STRING'),
        Open: series('BOOLEAN'),
        Spectrum: series('LIST', 'DOUBLE'),
        ['__proto__']: series('DOUBLE'),
      },
    },
  ],
  entities: [
    entity('t1', 'tank', { assetId: 'a', assetType: 'Tank' }),
    entity('t2', 'tank', { assetId: 'b', assetType: 'Tank' }),
    entity('t3', 'tank', { assetId: 'c', assetType: 'Tank' }),
  ],
};

beforeAll(async () => {
  plant = await openPlant();
  connectors = plant.connect();
  await plant.model('Plant', model);
  await plant.store('Plant', [
    record({ AssetId: 'a', AssetType: 'Tank' }, 'Level', at(1), 5),
    record({ AssetId: 'b', AssetType: 'Silo' }, 'Level', at(1), 6),
    record({ AssetId: 'a', AssetType: 'Tank' }, 'flowRate2', at(1), 7),
    record({ sensor: 'p1' }, 'Pressure', at(1), 8),
  ]);
});

afterAll(() => plant.close());

const read = (entityId, name, more) => plant.readOf('Plant', entityId, name, more);

describe('where a property was looked for', () => {
  const place = 'in the table "Plant"."Telemetry" where';
  test.each([
    ['t1', 'Level', `looked for the measure "Level" ${place} AssetId = "a" and AssetType = "Tank"`],
    [
      't1',
      'flowrate2',
      `looked for the measure "flowrate2" ${place} AssetId = "a" and AssetType = "Tank"; the table has no such measure; did you mean "flowRate2"?`,
    ],
    [
      't2',
      'Level',
      `looked for the measure "Level" ${place} AssetId = "b" and AssetType = "Tank"; the nearest series has AssetId = "b" and AssetType = "Silo"`,
    ],
    [
      't3',
      'Level',
      `looked for the measure "Level" ${place} AssetId = "c" and AssetType = "Tank"; no series has that AssetId`,
    ],
    [
      't1',
      'Pressure',
      `looked for the measure "Pressure" ${place} assetId = "a"; that measure has the dimensions sensor`,
    ],
  ])('is told for %s %s', (entityId, name, expected) => {
    expect(connectors.describeSearch(read(entityId, name))).toBe(expected);
  });

  test.each([
    [{ database: 'plant' }, 'there is no such database; did you mean "Plant"?'],
    [{ table: 'telemetry' }, 'there is no such table; did you mean "Telemetry"?'],
    [{ dimensions: { id: 'serial' } }, 'the dimension "id" is mapped to the property "serial", for which'],
  ])('names what is wrong with the binding %j', (layout, expected) => {
    const bound = plant.connect([{ kind: 'local', name: 'other', componentTypes: ['tank'], ...layout }]);
    expect(bound.describeSearch(read('t1', 'Level'))).toContain(expected);
  });
});

test('a series that appears after a first, empty read is found', async () => {
  const valuesOf = async () => (await connectors.read([read('t3', '__proto__')], DAY, RAW, signal)).points[0].values;
  expect(await valuesOf()).toEqual([]);
  await plant.store('Plant', [record({ AssetId: 'c' }, '__proto__', at(1), 1.5)]);
  expect(await valuesOf()).toEqual([1.5]);
});

test("a change of external id brings the other asset's series, and none of the first", async () => {
  await plant.model('Moved', model);
  await plant.store('Moved', [
    record({ assetId: 'a' }, 'Level', at(1), 1),
    record({ assetId: 'z' }, 'Level', at(1), 2),
  ]);
  const valuesOf = async () =>
    (await connectors.read([plant.readOf('Moved', 't1', 'Level')], DAY, RAW, signal)).points[0].values;
  expect(await valuesOf()).toEqual([1]);
  await plant.model('Moved', { entities: [entity('t1', 'tank', { assetId: 'z' })] });
  expect(await valuesOf()).toEqual([2]);
});

test.each(
  [
    ['Batches', [3, 4], 'bigint', [3, 4]],
    ['Batches', [3, 4.5], 'double', [3, 4.5]],
    ['Batches', ['3', '4.5'], 'double', [3, 4.5]],
    ['Level', [2n ** 53n + 1n], 'bigint', [2n ** 53n + 1n]],
    ['Level', ['1.5', 'ERR'], 'string', ['1.5', 'ERR']],
    ['Mode', [3n], 'string', ['3']],
    ['Open', [1n, 0n], 'boolean', [true, false]],
    ['Open', ['True', 'false'], 'boolean', [true, false]],
    ['Open', [1n, 2n], 'bigint', [1, 2]],
    ['Spectrum', ['[1,2.5]'], 'json', [[1, 2.5]]],
  ].map((row, place) => [...row, `Types${place}`]),
)('%s stored as %p comes back as %s, so that nothing is lost', async (name, stored, kind, values, table) => {
  await plant.store(
    'Plant',
    stored.map((value, second) => record({ assetId: 'a' }, name, at(second), value)),
    table,
  );
  const bound = plant.connect([{ kind: 'local', name: 'other', componentTypes: ['tank'], table }]);
  const { points } = await bound.read([read('t1', name)], DAY, RAW, signal);
  expect(points[0]).toMatchObject({ kind, values });
});

test('texts that cannot be averaged fail their own property alone', async () => {
  await plant.store(
    'Plant',
    [record({ assetId: 'a' }, 'Level', at(1), 'ERR'), record({ assetId: 'b' }, 'Level', at(1), '4')],
    'Texts',
  );
  const bound = plant.connect([{ kind: 'local', name: 'other', componentTypes: ['tank'], table: 'Texts' }]);
  const resolution = { kind: 'buckets', intervalMs: 1000, aggregate: 'avg' };
  const { points, failures } = await bound.read([read('t1', 'Level'), read('t2', 'Level')], DAY, resolution, signal);
  expect(points.map((each) => each?.values)).toEqual([undefined, [4]]);
  expect(failures.map(({ message }) => message)).toEqual([expect.stringContaining('"Level" of the entity "t1"')]);
});

test('a thousand entities cost one call of the store', async () => {
  const ids = Array.from({ length: 1000 }, (_, place) => `many-${place}`);
  await plant.model('Many', { ...model, entities: ids.map((id) => entity(id, 'tank', { assetId: id })) });
  await plant.store(
    'Many',
    ids.map((assetId, place) => record({ assetId }, 'Level', at(1), place + 0.5)),
  );
  const calls = jest.spyOn(plant.telemetry, 'read');
  const { points } = await connectors.read(
    ids.map((id) => plant.readOf('Many', id, 'Level')),
    DAY,
    RAW,
    signal,
  );
  expect(points.map(({ values }) => values)).toEqual(ids.map((_, place) => [place + 0.5]));
  expect(calls).toHaveBeenCalledTimes(1);
  calls.mockRestore();
});

test('an aborted signal and a passed limit throw, rather than count as a failing connector', async () => {
  const reason = new Error('gone');
  await expect(connectors.read([read('t1', 'Level')], DAY, RAW, AbortSignal.abort(reason))).rejects.toBe(reason);
  const limited = plant.connect([], testRuntime({ resultPoints: 1 }));
  await expect(limited.read([read('t1', 'Level'), read('t1', 'Level')], DAY, RAW, signal)).rejects.toThrow(
    'limits.resultPoints',
  );
});
