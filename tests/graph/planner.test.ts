import { network, openFixture } from './fixture';
import { plant } from './plant';

let fixture;
let graph;
let mesh;

beforeAll(async () => {
  fixture = await openFixture();
  const spares = Array.from({ length: 100 }, (_, n) => ({
    entityId: `s${n}`,
    entityName: 'Spare',
    parentEntityId: 'site',
  }));
  graph = await fixture.load({ ...plant, entities: [...plant.entities, ...spares] });
  const everyone = Array.from({ length: 40 }, (_, n) => n);
  mesh = await fixture.load(network(40, () => everyone));
});

afterAll(() => fixture.close());

const G = 'FROM EntityGraph MATCH';

test.each([
  [
    `SELECT a ${G} (a)-[]->(b)-[]->(c) WHERE c.entityId = 'oven' AND a.entityName = 'Spare' AND b.description = ''`,
    [
      "look up c by id ('oven')",
      "follow (c)<-[]-(b) where b.description = ''",
      "follow (b)<-[]-(a) where a.entityName = 'Spare'",
      'select a',
    ],
  ],
  [
    `SELECT m ${G} (m WHERE has_type(m, 'mixer')) WHERE NOT EXISTS { (m)<-[:feed]-() }`,
    [
      "look up m by type ('mixer', 'mixer.turbo')",
      'set subquery1 to whether there is a row of this, run for each row:',
      '  follow (m)<-[:feed]-(_3), to the first match',
      'go on where not(subquery1)',
      'select m',
    ],
  ],
  [
    `SELECT m ${G} (m) WHERE NOT EXISTS { (t WHERE t.entityId = 'tank')-[:feed]->+(m) }`,
    [
      'scan m',
      'set subquery1 to whether m is among the values of this, run once:',
      "  look up t by id ('tank')",
      '  search breadth first (t)-[:feed]->{1,}(m), once for all rows',
      '  select m',
      'go on where not(subquery1)',
      'select m',
    ],
  ],
  [
    `SELECT e, b ${G} (e) OPTIONAL MATCH (b WHERE b.description = e.entityName)`,
    [
      'scan e',
      'for each row, optionally:',
      '  scan b, hashed by b.description where b.description = e.entityName',
      '  select b',
      'select e, b',
    ],
  ],
  [
    `SELECT b ${G} (a)-[r]->(b) WHERE r.relationshipName = 'feed' LIMIT 1`,
    ["look up a by relationship ('feed')", 'follow (a)-[:feed]->(b)', 'skip 0, take 1', 'select b'],
  ],
  [
    `SELECT e ${G} (e) WHERE e.entityId = 'm1' OR e.entityName = 'Oven' OR has_type(e, 'mixer')`,
    ["look up e by id ('m1') or name ('Oven') or type ('mixer', 'mixer.turbo')", 'select e'],
  ],
  [
    `SELECT e ${G} (e) WHERE property(e, 'capacity') > 500`,
    ["look up e by property capacity > 500 where property(e, 'capacity') > 500", 'select e'],
  ],
  [
    `SELECT e ${G} (e), e.components AS c, c.properties AS p WHERE p.propertyName = 'model' AND p.propertyValue = 'MX'`,
    [
      "look up e by property model ('MX')",
      'unnest e.components as c',
      "unnest property_named(c, 'model') as p where (p.propertyName = 'model') AND (p.propertyValue = 'MX')",
      'select e',
    ],
  ],
  [
    `SELECT e ${G} (e) WHERE e.entityName LIKE '%ixer _'`,
    ["look up e by name containing 'ixer ' where like(e.entityName, '%ixer _')", 'select e'],
  ],
  [
    `SELECT DISTINCT t ${G} (t)-[]->+(m) WHERE t.entityName = 'Pipe'`,
    [
      "look up t by name ('Pipe')",
      'search breadth first (t)-[]->{1,}(m), to the first match',
      'distinct t',
      'select t',
    ],
  ],
  [
    `SELECT DISTINCT c ${G} (t)-[]->+()-[]->(b)-[]->(c) WHERE has_type(t, 'oven')`,
    [
      "look up t by type ('oven')",
      'search breadth first (t)-[]->{1,}(_2), once for all rows',
      'follow (_2)-[]->(b), each node once',
      'follow (b)-[]->(c)',
      'distinct c',
      'select c',
    ],
  ],
  [
    `SELECT b ${G} (a), (b) WHERE has_type(a, 'oven') AND lower(a.entityName) = b.entityId`,
    ["look up a by type ('oven')", 'scan b, hashed by b.entityId where lower(a.entityName) = b.entityId', 'select b'],
  ],
  [
    `SELECT c.componentTypeId, COUNT(*) AS n ${G} (e), e.components AS c GROUP BY 1 ORDER BY n DESC LIMIT 3`,
    [
      'scan e, once for each combination of types',
      'unnest component_types(e) as c',
      'group by c.componentTypeId for COUNT(*)',
      'sort by COUNT(*) DESC, keeping 3',
      'skip 0, take 3',
      'select c.componentTypeId, COUNT(*)',
    ],
  ],
])('EXPLAIN %s', async (statement, lines) => {
  expect((await graph.rows(`EXPLAIN ${statement}`)).flat()).toEqual(lines);
});

// Each of 40 nodes has an edge to each, so listing the paths of any of these would never end.
test.each([
  [`SELECT a ${G} (a)-[]-{1,10}(b) LIMIT 5`, 5],
  [`SELECT DISTINCT b ${G} (a)-[]-{1,10}(b) LIMIT 5`, 5],
  [`SELECT DISTINCT a, b ${G} (a)-[]->+(b)`, 1600],
  [`SELECT DISTINCT a, b ${G} (a)-[]-+(b)`, 1600],
  [`SELECT DISTINCT a, b ${G} (a)-[]->{8,20}(b) WHERE a.entityId = 'n1'`, 40],
  [`SELECT DISTINCT b ${G} (a)-[]->{2,}(b) WHERE a.entityId = 'n1' LIMIT 40`, 40],
  [`SELECT a, COUNT(DISTINCT b), MAX(b.entityName) ${G} (a)-[]->*(b) GROUP BY a`, 40],
  [`SELECT DISTINCT a ${G} (a)${'-[]-()'.repeat(11)}`, 40],
  [`SELECT DISTINCT b ${G} (a)${'-[]-()'.repeat(10)}-[]-(b)`, 40],
  [`SELECT p ${G} p = ANY SHORTEST (a)-[]-+(b)`, 1600],
])('%s lists no more paths than it must', async (statement, count) => {
  expect(await mesh.rows(statement)).toHaveLength(count);
});
