import { readFileSync } from 'node:fs';
import { IoTTwinMaker } from '@aws-sdk/client-iottwinmaker';
import { shared } from '../support/paths';
import { startServer } from '../support/server';
import { pointingAt, relationships } from './fixture';

const guide = readFileSync(shared('spec', 'knowledge-graph.txt'), 'utf8');

/** Each example of the guide in order, with a fragment completed to a statement. */
const examples = [...guide.matchAll(/(?:SELECT [^"\n]+ FROM |FROM EntityGraph |WHERE (?:NOT |\S+[.(]))[^"\n]+/g)].map(
  ([text]) => {
    const from = 'FROM EntityGraph MATCH (e), e.components AS c, c.properties AS p';
    return text.startsWith('SELECT') ? text : `SELECT * ${text.startsWith('WHERE') ? `${from} ` : ''}${text}`;
  },
);
const responses = guide
  .match(/^{ "columnDescriptions".*/gm)
  .map((text) => JSON.parse(text.replace(/, \.\.\. .*omitted/, '')));

const typeOf = (name) => `com.example.query.construction.${name.toLowerCase()}`;
const text = (stringValue) => ({ value: { stringValue } });
const thing = (entityId, type, properties = {}, entityName = entityId) => ({
  entityId,
  entityName,
  components: { [`${type}Component`]: { componentTypeId: typeOf(type), properties } },
});
const number = (integerValue) => ({ value: { integerValue } });

// The edges are floor_0 to building_0, both rooms to floor_0, room_0 to zone_0, and zone_0 to luminaire_0.
const building = {
  componentTypes: [
    { componentTypeId: typeOf('floor'), propertyDefinitions: { isLocationOf: relationships, feed: relationships } },
    {
      componentTypeId: typeOf('room'),
      propertyDefinitions: {
        roomFunction: { dataType: { type: 'STRING' } },
        roomNumber: { dataType: { type: 'INTEGER' } },
        isLocationOf: relationships,
        hasPart: relationships,
      },
    },
    {
      componentTypeId: typeOf('probe'),
      propertyDefinitions: {
        size: { dataType: { type: 'MAP', nestedType: { type: 'DOUBLE' } } },
        marks: { dataType: { type: 'LIST', nestedType: { type: 'DOUBLE' } }, configuration: { unit: 'Celsius' } },
      },
    },
  ],
  entities: [
    { entityId: 'building_0', entityName: 'building_0' },
    thing('floor_0', 'Floor', { isLocationOf: pointingAt('building_0') }),
    thing('room_0', 'Room', {
      roomFunction: text('meeting'),
      roomNumber: number(0),
      isLocationOf: pointingAt('floor_0'),
      hasPart: pointingAt('zone_0'),
    }),
    thing('room_1', 'Room', {
      roomFunction: text('office'),
      roomNumber: number(1),
      isLocationOf: pointingAt('floor_0'),
    }),
    thing('zone_0', 'Floor', { feed: pointingAt('luminaire_0') }),
    { entityId: 'luminaire_0', entityName: 'luminaire_0' },
    thing(
      'probe',
      'Probe',
      {
        size: { value: { mapValue: { length: { doubleValue: 20 } } } },
        marks: { value: { listValue: [{ doubleValue: 10 }] } },
      },
      'room%',
    ),
  ],
};

let server;
let client;

beforeAll(async () => {
  server = await startServer();
  client = new IoTTwinMaker(server.aws);
  await server.call('POST', '/api/import/model?workspaceId=Guide', { files: [{ name: 'model', content: building }] });
  await server.cli('import', shared('data', 'cookie-factory-v2'), '--workspace', 'CookieFactory');
});

afterAll(() => server.stop());

async function execute(queryStatement, workspaceId = 'Guide') {
  const { columnDescriptions, rows } = await client.executeQuery({ workspaceId, queryStatement, maxResults: 100 });
  return { columnDescriptions, rows };
}

const rowsOf = async (...args) => (await execute(...args)).rows.map(({ rowData }) => rowData);

test("every example of AWS's guide gives as many rows as the building has matches", async () => {
  const outcomes = [];
  for (const example of examples)
    outcomes.push(
      await rowsOf(example).then(
        ({ length }) => length,
        ({ message }) => message,
      ),
    );
  const slip = `Invalid QueryStatement: line 1:${examples[2].indexOf('relationship') + 1}: unknown variable "relationship"; MATCH binds e1, r, e2`;
  // prettier-ignore
  expect(outcomes).toEqual([
    /* the basic queries */ 1, 3, slip,
    /* MATCH */ 10, 5, 10, 6, 10, 8,
    /* FROM */ 1, 5,
    /* SELECT */ 7, 5, 4, 1,
    /* WHERE */ 1, 1, 1, 1, 1, 1,
    /* LIKE */ 6, 2,
    /* DISTINCT, COUNT */ 3, 1,
    /* PATH */ 8, 7, 20,
    /* LIMIT */ 0, 7, 7,
  ]);
});

test("a node, an edge, a value and a path have the form of the guide's responses", async () => {
  const [node, edge, value, path] = responses;
  const { components, description } = node.rows[0].rowData[0];
  const ourNode = await execute(examples[0]);
  expect(ourNode.columnDescriptions).toEqual(node.columnDescriptions);
  expect(Object.keys(ourNode.rows[0].rowData[0])).toEqual(Object.keys(node.rows[0].rowData[0]));
  expect(ourNode.rows[0].rowData[0]).toMatchObject({ components, description });

  const ourEdge = await execute(`${examples[1]} AND e1.entityName = 'floor_0'`);
  const ends = { sourceEntityId: 'floor_0', targetEntityId: 'building_0' };
  expect(ourEdge).toEqual({ ...edge, rows: [{ rowData: [{ ...edge.rows[0].rowData[0], ...ends }] }] });

  expect(await execute(examples[2].replace('relationship.', 'r.'))).toEqual(value);

  const names = { a: 'floor_0', b: 'building_0', 'a-to-b-relation': 'isLocationOf' };
  const renamed = JSON.parse(JSON.stringify(path.rows[0]), (_, item) => names[item] ?? item);
  const ourPath = await execute("SELECT p FROM EntityGraph MATCH p = (a)-[]->{1, 3}(b) WHERE a.entityId = 'floor_0'");
  expect(ourPath).toEqual({ ...path, rows: [renamed] });
});

test.each([
  ['SELECT COUNT(e) FROM EntityGraph MATCH (e)', [[132]]],
  [
    'SELECT r.relationshipName, COUNT(*) FROM EntityGraph MATCH ()-[r]->() GROUP BY 1 ORDER BY 2 DESC',
    [
      ['isChildOf', 129],
      ['belongTo', 30],
      ['feed', 27],
      ['flowTo', 21],
    ],
  ],
  ["SELECT COUNT(*) FROM EntityGraph MATCH (m)-[:isChildOf]->(g) WHERE g.entityName = 'Mixers'", [[26]]],
])('the cookie factory answers %s', async (statement, expected) => {
  expect(await rowsOf(statement, 'CookieFactory')).toEqual(expected);
});
