import { graphExamples, selectionExamples, sqlExamples } from '../../src/code/examples';
import { completePartiql } from '../../src/code/partiql-completion';
import { completeSql } from '../../src/code/sql-completion';
import { withVariables } from '../../src/data-source/query-variables';
import { writeStatement } from '../../src/editor/question';
import { convertTwinMakerQuery } from '../../src/editor/twinmaker-conversion';
import { rowsOf, seriesOf } from '../support/frames';
import { startServer } from '../support/server';
import { resolving } from './resolving';

let server, vocabulary, tables, range;

const lookup = async (name, search = '') =>
  (await server.call('GET', `/api/lookup/${name}?${new URLSearchParams({ search })}`)).body;

async function framesOf(query) {
  const { error, frames } = await server.query({ intervalMs: 60_000, ...query }, range);
  if (error) throw new Error(`${error}\n${query.statement}`);
  return frames;
}

beforeAll(async () => {
  server = await startServer({ args: ['--demo', '--mqtt-port', '0'] });
  vocabulary = await lookup('vocabulary');
  ({ tables } = await lookup('tables'));

  range = { from: Date.now() - 3_600_000, to: Date.now() - 60_000 };
});

afterAll(() => server.stop());

test('every example is made of the twin’s own names, and returns data', async () => {
  const queries = [
    ...selectionExamples(vocabulary).map((example) => ({ ...example, queryType: 'history' })),
    ...graphExamples(vocabulary).map((example) => ({ ...example, queryType: 'graph' })),
    ...[...sqlExamples(tables), ...sqlExamples([])].map((example) => ({ ...example, queryType: 'sql' })),
  ];
  expect(queries.map(({ title }) => title)).toEqual(
    expect.arrayContaining(['Draw the feed relationships', 'The newest records of Telemetry']),
  );
  for (const query of queries) {
    const rows = (await framesOf(query)).flatMap(rowsOf);
    expect([query.title, rows.length > 0]).toEqual([query.title, true]);
  }
});

describe('the builder finds', () => {
  const mixers = (...numbers) => numbers.map((number) => `mixer-${number}`);
  const feed = { relationship: 'feed', direction: 'outgoing' };
  test.each([
    [
      'the mixers downstream of the tank',
      { ...feed, start: 'water-tank', componentTypeId: 'plant.mixer' },
      mixers(1, 2, 3, 4, 5, 6),
    ],
    ['no further than it is told', { ...feed, start: 'water-tank', maxHops: 1 }, ['manifold-a', 'manifold-b']],
    ['subtypes of the type to keep', { ...feed, start: 'mixer-7', componentTypeId: 'plant.asset' }, ['oven-c']],
    ['what lies upstream', { ...feed, start: 'mixer-1', direction: 'incoming' }, ['manifold-a', 'water-tank']],
    [
      'neighbours both ways, without the start',
      { ...feed, start: 'mixer-7', direction: 'both', maxHops: 2 },
      [...mixers(8, 9), 'oven-c'],
    ],
    ['from each value of a variable', { ...feed, start: '$mixers' }, ['oven-a', 'oven-c']],
  ])('%s', async (_name, question, expected) => {
    const query = { queryType: 'graph', statement: writeStatement(question, 'rows') };
    const [frame] = await framesOf(
      withVariables(query, resolving({ mixers: ['mixer-1', "') OR ('' = '", 'mixer-9'] })),
    );
    expect(
      rowsOf(frame)
        .map(({ entityId }) => entityId)
        .sort(),
    ).toEqual(expected);
  });
});

/** The cursor is at the `^`. Gives the statement as each suggestion would leave it, up to the cursor. */
async function completed(complete, marked) {
  const [text, offset] = [marked.replace('^', ''), marked.indexOf('^')];
  const { start, suggestions } = await complete(text, offset);
  return suggestions.map(({ label, insert = label }) => text.slice(0, start) + insert);
}

describe('PartiQL completion offers', () => {
  const complete = (text, offset) =>
    completePartiql(text, offset, {
      vocabulary,
      entities: (search) => lookup('entities', search),
      components: (search) => lookup('components', search),
    });
  test.each([
    [
      'the fields of a node that is bound later',
      'SELECT m.^ FROM EntityGraph MATCH (t)-[]->+(m)',
      'SELECT m.entityName',
      'relationshipName',
    ],
    ['the fields of an edge', 'MATCH (a)-[r]->(b) WHERE r.rel^', 'r.relationshipName', 'r.entityName'],
    ['the fields of a component', 'MATCH (e), e.components AS c WHERE c.^', 'c.componentTypeId', 'c.propertyValue'],
    ['relationship names', 'MATCH (a)-[:isChildOf|^]', '|feed', 'SELECT'],
    ['component types', "WHERE has_type(e, 'plant.^')", "(e, 'plant.mixer", 'Temperature'],
    ['time series to latest()', "SELECT latest(m, '^'", "'Temperature", 'capacity'],
    ['static properties to property(), with their quotes', 'SELECT property(m, ^', "(m, 'capacity'", "'RPM'"],
    ['time series to age()', "SELECT age(m, '^'", "'Temperature", 'capacity'],
    ['aggregates to summary()', "SELECT summary(m, 'RPM', 'time^", "'RPM', 'timeAvg", 'timeInState'],
    ['component names as a third argument', "SELECT latest(m, 'RPM', 'Mi^", "'RPM', 'Mixer", 'Temperature'],
    ['an entity’s id for its name', "WHERE t.entityId IN ('x', 'Water t^", "'x', 'water-tank", 'mixer-1'],
    [
      'keywords and variables after a comment with a quote',
      "-- it's\nSELECT ^ FROM EntityGraph MATCH (tank)",
      'SELECT tank',
      'entityName',
    ],
  ])('%s', async (_name, marked, wanted, unwanted) => {
    const results = await completed(complete, marked);
    expect(results.filter((result) => result.endsWith(wanted))).toHaveLength(1);
    expect(results.filter((result) => result.endsWith(unwanted))).toEqual([]);
  });

  test.each(['-- SEL^', "WHERE e.description = 'SEL^"])('nothing at %s', async (marked) => {
    expect(await completed(complete, marked)).toEqual([]);
  });
});

describe('SQL completion offers', () => {
  test.each([
    ['tables', 'SELECT * FROM Co^', 'SELECT * FROM CookiePlant.Telemetry'],
    ['a database’s tables', 'SELECT * FROM "CookiePlant"."^"', 'SELECT * FROM "CookiePlant"."Telemetry'],
    ['the named table’s columns', 'SELECT ass^ FROM CookiePlant.Telemetry', 'SELECT assetId'],
    ['the types of values', 'SELECT measure_value::^ FROM CookiePlant.Telemetry', 'SELECT measure_value::double'],
    [
      'measures',
      "FROM CookiePlant.Telemetry WHERE measure_name = '^",
      "FROM CookiePlant.Telemetry WHERE measure_name = 'RPM",
    ],
    ['macros', 'WHERE $__t^', 'WHERE $__timeFilter'],
    [
      'time zones',
      "SELECT bin(greatest(time, ago(1d)), 8h, 'Eu^'",
      "SELECT bin(greatest(time, ago(1d)), 8h, 'Europe/Berlin",
    ],
  ])('%s', async (_name, marked, wanted) => {
    expect(await completed((text, offset) => completeSql(text, offset, tables, []), marked)).toContain(wanted);
  });

  test('no time zone for another argument', async () => {
    expect(await completed((text, offset) => completeSql(text, offset, tables, []), "SELECT date_trunc('^")).toEqual(
      [],
    );
  });

  test('the arguments of a function that takes a time zone', () => {
    expect(completeSql('SELECT da', 9, tables, []).suggestions).toContainEqual({
      label: 'date_trunc',
      kind: 'function',
      detail: "('unit', time [, 'zone'])",
    });
  });
});

describe('a converted TwinMaker query', () => {
  const mixer = { entityId: 'mixer-1', componentName: 'Mixer', componentTypeId: '' };
  const rowsOfConverted = async (saved) => rowsOf((await framesOf(convertTwinMakerQuery(saved)))[0]);

  test.each([
    {
      queryType: 'EntityHistory',
      ...mixer,
      properties: ['RPM'],
      filter: [{ name: 'RPM', op: '>', value: { doubleValue: 1 } }, {}],
    },
    { queryType: 'ComponentHistory', entityId: 'mixer-1', componentTypeId: 'plant.oven', properties: ['Temperature'] },
  ])('gives the points of $queryType', async (saved) => {
    const before = (await framesOf(saved)).map(({ data }) => data.values[0]);
    expect(before[0].length).toBeGreaterThan(0);
    expect((await framesOf(convertTwinMakerQuery(saved))).map((frame) => seriesOf(frame).values)).toEqual(before);
  });

  test('lists the same alarms', async () => {
    const saved = {
      queryType: 'GetAlarms',
      filter: [{ name: 'alarm_status', op: '!=', value: { stringValue: 'ACTIVE' } }],
    };
    const before = rowsOf((await framesOf(saved))[0]);
    expect(before.length).toBeGreaterThan(0);
    // The converted query sorts them by urgency.
    expect(new Set(await rowsOfConverted(saved))).toEqual(new Set(before));
  });

  test('reads the same property', async () => {
    const saved = { queryType: 'GetPropertyValue', ...mixer, properties: ['capacity'] };
    const [{ capacity }] = rowsOf((await framesOf(saved))[0]);
    expect(await rowsOfConverted(saved)).toEqual([{ propertyName: 'capacity', propertyValue: capacity }]);
  });

  test.each([
    [{ queryType: 'ListEntities', componentTypeId: 'plant.oven' }, 'entityId', 'entityId'],
    [{ queryType: 'GetEntity', entityId: 'mixer-1' }, 'component', 'componentName'],
  ])('lists what %j lists', async (saved, columnBefore, columnAfter) => {
    const before = rowsOf((await framesOf(saved))[0]).map((row) => row[columnBefore]);
    expect(before.length).toBeGreaterThan(0);
    expect((await rowsOfConverted(saved)).map((row) => row[columnAfter]).sort()).toEqual(before.sort());
  });
});
