import { network, openFixture } from './fixture';

let fixture;

beforeAll(async () => (fixture = await openFixture()));

afterAll(() => fixture.close());

const G = 'FROM EntityGraph MATCH';
const ring = network(100, (n) => [(n + 1) % 100, (n + 7) % 100]);
const RUNAWAY = `SELECT COUNT(*) ${G} (a)-[]-{1,30}(b)`;
const past = (limit, kind = 'limit') => ({ kind, message: expect.stringContaining(`(limits.${limit})`) });
const never = () => new Promise(() => undefined);

describe('limits.resultRows', () => {
  let graph;
  beforeAll(async () => (graph = await fixture.load(ring, { resultRows: 100 })));

  test.each([
    ['rows', `SELECT a ${G} (a)->(b)`],
    ['groups', `SELECT 1 ${G} (a)->(b) GROUP BY a, b HAVING FALSE`],
    ['distinct rows', `SELECT DISTINCT a, b ${G} (a)->(b) OFFSET 150`],
    ['distinct values', `SELECT COUNT(DISTINCT r) ${G} ()-[r]->()`],
    ['rows to sort', `SELECT a ${G} (a)->(b) ORDER BY b OFFSET 150`],
  ])('bounds the %s', async (what, statement) => {
    await expect(graph.run(statement)).rejects.toMatchObject({
      kind: 'limit',
      message: `the statement has too many ${what}: the limit is 100 (limits.resultRows)`,
    });
  });

  test.each([`SELECT a ${G} (a)`, `SELECT a ${G} (a), (b) ORDER BY b LIMIT 100`, `SELECT a ${G} (a), (b) GROUP BY a`])(
    'allows %s',
    async (statement) => expect(await graph.rows(statement)).toHaveLength(100),
  );
});

describe('the default limits', () => {
  let graph;
  beforeAll(async () => (graph = await fixture.load(ring)));
  const grown = (times) => `${'replace('.repeat(times)}'a'${", 'a', 'aaaaaaaa')".repeat(times)}`;

  test.each([
    ['statementLength', `SELECT '${'a'.repeat(300_000)}' ${G} (e)`],
    ['statementLength', `SELECT [${'e,'.repeat(999)}e] AS x ${G} (e) ORDER BY ${'x,'.repeat(999)}x`],
    ['statementDepth', `SELECT ${'('.repeat(5000)}1${')'.repeat(5000)} ${G} (e)`],
    ['statementDepth', `SELECT ${'position('.repeat(5000)} ${G} (e)`],
    ['statementDepth', `SELECT 1${' + 1'.repeat(5000)} ${G} (e)`],
    ['patternHops', `SELECT a ${G} (a)${'->()'.repeat(1001)}`],
    ['patternHops', `SELECT a ${G} (a)${',()'.repeat(1001)}`],
    ['patternHops', `SELECT a ${G} (a)${',a.components c'.repeat(1001)}`],
    ['patternHops', `SELECT a ${G} (a)->{1,1001}()`],
    ['likePatternLength', `SELECT e ${G} (e) WHERE e.entityName LIKE '${'_'.repeat(1001)}'`],
    ['likePatternLength', `SELECT e ${G} (e) WHERE e.entityName LIKE ${grown(4)}`],
    ['graphMemoryBytes', `SELECT DISTINCT [${'x,'.repeat(50_000)}x] ${G} (e), ['${'a'.repeat(100_000)}'] AS x`],
    ['computedStringLength', `SELECT ${grown(40)} ${G} (e)`],
    ['computedStringLength', `SELECT concat(${`${grown(5)},`.repeat(2)} 'a') ${G} (e)`],
  ])('refuse what is past limits.%s (case %#)', async (limit, statement) => {
    await expect(graph.run(statement)).rejects.toMatchObject(past(limit));
  });

  const ids = Array.from({ length: 5000 }, (_, n) => `'n${n}'`);
  test.each([
    ['a list of 5,000 ids', `SELECT e ${G} (e) WHERE e.entityId IN (${ids})`, 100],
    ['a chain of 5,000 ORs', `SELECT e ${G} (e) WHERE ${ids.map((id) => `e.entityId = ${id}`).join(' OR ')}`, 100],
    ['a chain of 1,000 edges', `SELECT a ${G} (a)${'->()'.repeat(1000)} LIMIT 3`, 3],
    [
      'a LIKE that a backtracking matcher never ends',
      `SELECT e ${G} (e) WHERE ${grown(3)} LIKE '${'%a_'.repeat(100)}%b'`,
      0,
    ],
  ])('allow %s', async (_, statement, count) => {
    expect(await graph.rows(statement)).toHaveLength(count);
  });
});

describe('limits.graphTimeoutMs', () => {
  let graph;
  beforeAll(async () => (graph = await fixture.load(ring, { graphTimeoutMs: 100 })));

  test.each([
    ['a walk', RUNAWAY],
    ['a walk that matches nothing', `SELECT a ${G} (a)-[]-{500,}(b)`],
    ['a product', `SELECT COUNT(*) ${G} (a), (b), (c), (d), (e), (f)`],
    ['a connector that never answers', `SELECT latest(a, 'x') ${G} (a)`],
  ])('ends %s', async (_, statement) => {
    await expect(graph.run(statement, { live: never })).rejects.toMatchObject(past('graphTimeoutMs', 'timeout'));
  });
});

test.each([RUNAWAY, `SELECT latest(a, 'x') ${G} (a)`])('a timer can abort %s', async (statement) => {
  const graph = await fixture.load(ring, { graphTimeoutMs: 600_000 });
  const controller = new AbortController();
  const reason = new Error('enough');
  setTimeout(() => controller.abort(reason), 20);
  await expect(graph.run(statement, { signal: controller.signal, live: never })).rejects.toBe(reason);
});

test('running statements share limits.graphMemoryBytes, and a small one is never refused', async () => {
  const graph = await fixture.load(ring, { graphMemoryBytes: 4_000_000, graphTimeoutMs: 600_000 });
  const holding = (rows) => `SELECT a ${G} (a), (b), (c) LIMIT ${rows}`;
  const controller = new AbortController();
  const waiting = Array.from({ length: 4 }, () => {
    let isWaiting;
    const reached = new Promise((resolve) => (isWaiting = resolve));
    const live = () => (isWaiting(), never());
    const statement = `SELECT latest(a, 'x') ${G} (a), (b)`;
    return { reached, ended: graph.run(statement, { signal: controller.signal, live }).catch(() => undefined) };
  });
  await Promise.all(waiting.map(({ reached }) => reached));
  await expect(graph.run(holding(25_000))).rejects.toMatchObject(past('graphMemoryBytes', 'busy'));
  expect(await graph.rows(holding(10_000))).toHaveLength(10_000);
  controller.abort();
  await Promise.all(waiting.map(({ ended }) => ended));
  expect(await graph.rows(holding(25_000))).toHaveLength(25_000);
  await expect(graph.run(holding(100_000))).rejects.toMatchObject(past('graphMemoryBytes'));
});
