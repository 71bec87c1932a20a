import { noticesOf, seriesOf } from '../support/frames';
import { entity, entityWith, READER, SERIES, STRING, text } from '../twin/fixtures';
import { at, firstMinute, importModel, startPlant, timestream } from './plant';

const DAIRY_TOKEN = 'the-token-of-the-dairy';

let server;

async function lookUp(name, parameters = {}) {
  const { body } = await server.call(
    'GET',
    `/api/lookup/${name}?${new URLSearchParams({ workspaceId: 'Plant', ...parameters })}`,
  );
  return body;
}

/** Stores `[asset, measure, seconds, value]` in a new database. */
async function store(DatabaseName, MeasureValueType, readings) {
  await timestream(server, 'CreateDatabase', { DatabaseName });
  await timestream(server, 'CreateTable', { DatabaseName, TableName: 'Telemetry' });
  const Records = readings.map(([Value, MeasureName, seconds, value]) => ({
    Dimensions: [{ Name: 'assetId', Value }],
    MeasureName,
    MeasureValueType,
    MeasureValue: String(value),
    Time: String(at(seconds)),
  }));
  await timestream(server, 'WriteRecords', { DatabaseName, TableName: 'Telemetry', Records });
}

/** As an equipment list and a historian's export give it: edges that point upstream, and discovered series. */
async function loadDairy() {
  const types = ['Tank', 'Pump', 'Heater'].map((componentTypeId) => ({
    componentTypeId,
    propertyDefinitions: { fedBy: { dataType: { type: 'RELATIONSHIP' } } },
  }));
  const fedBy = (targetEntityId) => ({ fedBy: { value: { relationshipValue: { targetEntityId } } } });
  await importModel(
    server,
    [
      ...types,
      entityWith('silo', 'Tank'),
      entityWith('p1', 'Pump', fedBy('silo')),
      entityWith('p2', 'Pump', fedBy('silo')),
      entityWith('heater', 'Heater', fedBy('p1')),
      entityWith('spare', 'Pump'),
    ],
    'Dairy',
  );
  await store('Dairy', 'DOUBLE', [
    ['p1', 'Flow', 10, 1],
    ['p2', 'Flow', 20, 2],
    ['spare', 'Flow', 5, 0],
    ['heater', 'Temp', 30, 72],
    ['silo', 'Level', 40, 80],
  ]);
  expect((await server.call('POST', '/api/discovery?workspaceId=Dairy&isOn=true')).status).toBe(200);
}

beforeAll(async () => {
  const tokens = [{ name: 'dairy', token: DAIRY_TOKEN, role: 'read', workspaces: ['Dairy'] }];
  server = await startPlant({ token: 'the-write-token', config: { tokens } });
  await loadDairy();
});
afterAll(() => server.stop());

describe('a number that is stored as text', () => {
  const sensors = { workspaceId: 'Words', componentTypeId: 'sensor' };

  beforeAll(async () => {
    const propertyDefinitions = { assetId: { ...STRING, isExternalId: true }, Temperature: SERIES };
    const entities = ['s1', 's2'].map((id) => entityWith(id, 'sensor', { assetId: text(id) }));
    await importModel(
      server,
      [{ componentTypeId: 'sensor', functions: READER, propertyDefinitions }, ...entities],
      'Words',
    );
    await store('Words', 'VARCHAR', [
      ['s1', 'Temperature', 1, 'warming up'],
      ['s2', 'Temperature', 1, 19.5],
    ]);
  });

  test('is a null in the numbers of latest, with a notice, unless it reads as a number', async () => {
    const { frames } = await server.query({ queryType: 'latest', ...sensors }, firstMinute);
    expect(frames.map(seriesOf).map(({ labels, values }) => [labels.entityId, values])).toEqual([
      ['s1', [null]],
      ['s2', [19.5]],
    ]);
    expect(noticesOf(frames)).toEqual([expect.stringMatching(/^No number for .*stored as text/)]);
  });

  test('is in no typed frame of any query', async () => {
    const histories = ['auto', 'raw', 'first', 'last', 'max', 'avg', 'timeAvg', 'count'].flatMap((aggregate) => [
      { queryType: 'history', aggregate },
      { queryType: 'history', aggregate, groupBy: ['propertyName'] },
    ]);
    const queries = [...histories, { queryType: 'latest' }, { queryType: 'latest', format: 'age' }];
    const results = await Promise.all(queries.map((query) => server.query({ ...sensors, ...query }, firstMinute)));
    const typed = results.flatMap(({ frames }) => frames).filter(({ schema }) => schema.meta?.type);
    expect(new Set(typed.map(({ schema }) => schema.fields.at(-1).type))).toEqual(new Set(['number']));
    expect(typed.flatMap((frame) => seriesOf(frame).values).filter((value) => typeof value === 'string')).toEqual([]);
  });
});

describe('data outside the range', () => {
  const outside = async (queryType, entityId, from, to) => {
    const query = { queryType, workspaceId: 'Plant', entityId, properties: ['Temperature'] };
    const { frames } = await server.query(query, { from: at(from), to: at(to) });
    return frames[0].schema.meta.custom?.outsideRange;
  };
  const m2 = { entityId: 'm2', componentName: 'Mixer', propertyName: 'Temperature' };

  test.each(['history', 'latest'])('is named in the meta of %s by its nearest point', async (queryType) => {
    expect(await outside(queryType, ['m1', 'm2', 'm4'], 30, 60)).toEqual([{ ...m2, time: at(21) }]);
    expect(await outside(queryType, 'm2', -60, -1)).toEqual([{ ...m2, time: at(1) }]);
    expect(await outside(queryType, ['m2', 'm4'], 0, 60)).toBeUndefined();
  });

  test('has a span, from the first point of the selected series to the last', async () => {
    const span = async (parameters) => (await lookUp('span', parameters)).span;
    expect(await span({ entityId: 'm2', properties: 'Temperature' })).toEqual({ from: at(1), to: at(21) });
    expect(await span({ entityId: 'm1' })).toEqual({ from: at(-3600), to: at(45) });
    expect(await span({ entityId: 'm4' })).toBeUndefined();
  });
});

describe('an entity', () => {
  test('has its last values with their times, and its static ones', async () => {
    const { entityName, ancestors, types, properties, problems } = await lookUp('entity', { entityId: 'm1' });
    expect([entityName, ancestors, types, problems]).toEqual(['Mixer 1', ['North'], ['mixer', 'alarm'], []]);
    expect(Object.fromEntries(properties.map((it) => [it.propertyName, [it.value, it.time]]))).toEqual({
      Temperature: [70, at(45)],
      Batches: [4, at(30)],
      State: ['done', at(35)],
      Running: [true, at(5)],
      alarm_status: ['ACTIVE', at(-3600)],
      capacity: [200, undefined],
    });
  });

  test('has its neighbours by relationship and heading, counted in full where the list is cut', async () => {
    const { groups } = await lookUp('neighbours', { entityId: 'm1', limit: '1' });
    expect(groups.map((it) => [it.relationship, it.direction, it.count, it.items.map((one) => one.entityId)])).toEqual([
      ['isChildOf', 'outgoing', 1, ['north']],
      ['feed', 'incoming', 2, ['tank']],
    ]);
  });

  test('must be one that exists', async () => {
    expect(await lookUp('entity', { entityId: "m1' OR ''='" })).toMatchObject({ kind: 'notFound' });
    expect(await lookUp('neighbours')).toMatchObject({ kind: 'invalid', message: expect.stringContaining('entityId') });
  });
});

describe('discovered series', () => {
  const pumps = { workspaceId: 'Dairy', componentTypeId: 'Pump' };

  test('are offered and read under the type of their entity', async () => {
    const { items } = await lookUp('properties', { ...pumps, timeSeries: 'true' });
    expect(items.map(({ propertyName }) => propertyName)).toEqual(['Flow']);
    const { frames } = await server.query({ queryType: 'latest', ...pumps }, firstMinute);
    const values = frames.map(seriesOf).map(({ labels, values }) => [labels.entityId, ...values]);
    expect(Object.fromEntries(values)).toEqual({ p1: 1, p2: 2, spare: 0 });
  });

  test('show on their entity without the means by which they are found', async () => {
    const { types, properties } = await lookUp('entity', { workspaceId: 'Dairy', entityId: 'heater' });
    expect(types).toEqual(['Heater']);
    expect(properties).toMatchObject([{ propertyName: 'Temp', value: 72 }]);
  });
});

test.each(['entity', 'neighbours', 'span', 'first-chart'])(
  'the look-up %s keeps to a token’s workspaces',
  async (name) => {
    const statusOf = async (query) =>
      (await server.call('GET', `/api/lookup/${name}?${query}`, undefined, { authorization: `Bearer ${DAIRY_TOKEN}` }))
        .status;
    expect(await statusOf('workspaceId=Dairy&entityId=p1')).toBe(200);
    expect(await statusOf('workspaceId=Plant&entityId=m1')).toBe(403);
  },
);

describe('the first chart', () => {
  test('shows every machine downstream, also where the edges point upstream and the properties differ', async () => {
    const { chart } = await lookUp('first-chart', { workspaceId: 'Dairy' });
    expect({ ...chart, entityIds: chart.entityIds.toSorted() }).toEqual({
      properties: ['Flow', 'Temp'],
      entityIds: ['heater', 'p1', 'p2'],
      downstream: { start: 'silo', relationship: 'fedBy', direction: 'incoming' },
      span: { from: at(10), to: at(30) },
    });
  });

  test('shows them also after an import whose last reading is the source’s own', async () => {
    const { chart } = await lookUp('first-chart', { workspaceId: 'Dairy', from: at(0), to: at(40) });
    expect(chart).toMatchObject({ properties: ['Flow', 'Temp'], downstream: { start: 'silo' } });
  });

  test('prefers the series of an import', async () => {
    const imported = { from: at(35), to: at(40) };
    const { chart } = await lookUp('first-chart', { workspaceId: 'Dairy', ...imported });
    expect(chart).toEqual({ properties: ['Level'], entityIds: ['silo'], span: imported });
  });

  test('is none without data', async () => {
    await importModel(server, [entity('hall')], 'Bare');
    expect(await lookUp('first-chart', { workspaceId: 'Bare' })).toEqual({});
  });
});
