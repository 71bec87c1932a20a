import { TwinscopeError } from '../../backend/contract/error';
import { network, networkEntity, openFixture, unordered } from './fixture';
import { plant } from './plant';

let fixture;
let graph;

beforeAll(async () => {
  fixture = await openFixture();
  graph = await fixture.load(plant);
});

afterAll(() => fixture.close());

const G = 'FROM EntityGraph MATCH';
const T = "latest(m, 'Temperature')";

/** Gives the rows, and the ids that each batch asked for. */
async function withTemperatures(statement) {
  const batches = [];
  const live = async (requests) => {
    batches.push(
      requests.map(({ entity, componentName }) => [entity.entityId, componentName].filter(Boolean).join('/')).sort(),
    );
    return requests.map(({ entity }) => ({ m1: 70, m2: 90, m3: null })[entity.entityId]);
  };
  return { rows: await graph.rows(statement, { live }), batches };
}

test.each([
  [`SELECT m, ${T} ${G} (m) WHERE ${T} > 80 AND has_type(m, 'mixer')`, [['m2', 90]], [['m1', 'm2', 'm3']]],
  [`SELECT m, ${T} ${G} (m) WHERE has_type(m, 'mixer') ORDER BY m LIMIT 1`, [['m1', 70]], [['m1']]],
  [
    `SELECT m ${G} (m) WHERE has_type(m, 'mixer') ORDER BY ${T} DESC NULLS LAST`,
    [['m2'], ['m1'], ['m3']],
    [['m1', 'm2', 'm3']],
  ],
  [`SELECT ${T} ${G} (t)-[:feed]->+(m) WHERE t.entityId = 'tank' AND m.entityId = 'm1'`, [[70], [70]], [['m1']]],
  [
    `SELECT l, AVG(${T}) ${G} (m)-[:isChildOf]->(l) WHERE l.entityName LIKE 'Line%' GROUP BY l ORDER BY l`,
    [
      ['la', 80],
      ['lb', null],
    ],
    [['m1', 'm2', 'm3']],
  ],
  [
    `SELECT m ${G} ()-[:feed]->(m) GROUP BY m HAVING COUNT(*) > 1 AND ${T} < 80`,
    [['m1']],
    [['m1', 'm2', 'oven', 'pipe']],
  ],
  [
    `SELECT ${T} IS NULL, ${T} IS MISSING ${G} (m) WHERE m.entityId IN ('m3', 'oven') ORDER BY m`,
    [
      [true, false],
      [true, true],
    ],
    [['m3', 'oven']],
  ],
  [
    `SELECT latest(m, 'Temperature', 'Mixer'), latest(m, 1) ${G} (m) WHERE m.entityId = 'm1'`,
    [[70, null]],
    [['m1/Mixer']],
  ],
  [`SELECT ${T} ${G} (m) WHERE m.entityId = 'nobody'`, [], []],
])('%s reads only what it needs, at once', async (statement, rows, batches) => {
  expect(await withTemperatures(statement)).toEqual({ rows, batches });
});

test("a connector's failure fails the statement", async () => {
  const failure = new TwinscopeError('connectorFailure', 'the store is down');
  await expect(graph.run(`SELECT ${T} ${G} (m)`, { live: () => Promise.reject(failure) })).rejects.toBe(failure);
});

test('a statement that is under way sees no write, and one that starts meanwhile sees it', async () => {
  const size = 2500;
  const chain = await fixture.load(network(size, (n) => [n + 1]));
  const statement = `SELECT m, b, b.entityName, has_type(b, 'node') ${G} (m)-[:to]->(b)`;
  const before = await chain.rows(statement);
  const batchSizes = [];
  let meanwhile;
  const live = async (requests) => {
    if (batchSizes.push(requests.length) === 1) {
      const odd = Array.from({ length: size / 2 }, (_, half) => 2 * half + 1);
      await chain.write({ remove: odd.map((n) => `n${n}`), put: odd.map((n) => networkEntity(n - 1, [0], 'Renamed')) });
      await chain.write({ put: odd.map((n) => ({ entityId: `new${n}`, entityName: 'New', parentEntityId: 'n0' })) });
      meanwhile = await chain.rows(`SELECT b.entityName, COUNT(*) ${G} ()-[]->(b) GROUP BY 1`);
    }
    return requests.map(() => 1);
  };
  expect(unordered(await chain.rows(`${statement} WHERE ${T} = 1`, { live }))).toEqual(unordered(before));
  expect(meanwhile).toEqual([['Renamed', size]]);
  expect(batchSizes).toEqual([2000, 499]);
});
