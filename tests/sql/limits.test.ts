import { sqlFixture } from './support';

let sql;
beforeAll(async () => void (sql = await sqlFixture()));
afterAll(() => sql.close());

const times = (count, text) => Array.from({ length: count }, (_, at) => text(at));
const numbers = (name) => `(SELECT * FROM UNNEST(sequence(1, 10000)) t(${name}))`;
const TRILLION = `${numbers('x')}, ${numbers('y')}, ${numbers('z')}`;

/** A statement in which each of `count` WITH queries is made of the one before. */
function chain(count, first, step) {
  return `WITH t0 AS (${first}), ${times(count, (at) => `t${at + 1} AS (${step(`t${at}`)})`)} SELECT * FROM t${count}`;
}

test.each([
  ['statementLength', 'SELECT 1 + 1', { statementLength: 11 }],
  ['statementDepth', `SELECT ${'('.repeat(50_000)}`, {}],
  ['statementDepth', `SELECT 1 FROM ${'('.repeat(50_000)}`, {}],
  ['statementDepth', `SELECT ${'NOT '.repeat(50_000)}true`, {}],
  ['statementDepth', `SELECT 1${' + 1'.repeat(50_000)}`, {}],
  ['statementDepth', `SELECT ${'('.repeat(50_000)}`, { statementDepth: 100_000 }],
  ['statementTables', times(4, () => 'SELECT 1').join(' UNION '), { statementTables: 3 }],
  ['resultRows', `SELECT * FROM ${TRILLION}`, { resultRows: 5000 }],
  ['resultBytes', 'SELECT sequence(1, 10000)', { resultBytes: 100_000 }],
  ['valueLength', `SELECT lpad('', 2000000000, 'x')`, {}],
  ['valueLength', `SELECT replace(lpad('', 99999, 'a'), 'a', lpad('', 99999, 'b'))`, {}],
  ['valueLength', `SELECT regexp_replace(lpad('', 9999, 'a'), '', '${'b'.repeat(20)}')`, {}],
  ['valueLength', `SELECT array_join(sequence(1, 10000), lpad('', 99999, 'b'))`, {}],
  ['valueLength', chain(40, `SELECT 'a' x`, (t) => `SELECT x || x AS x FROM ${t}`), {}],
  ['valueLength', chain(40, 'SELECT ARRAY[1] x', (t) => `SELECT x || x AS x FROM ${t}`), {}],
  ['valueLength', 'SELECT reduce(sequence(1, 9), 0, (s, x) -> x, s -> s)', { valueLength: 8 }],
  ['queryMemoryBytes', `SELECT approx_percentile(x + y + z, 0.5) FROM ${TRILLION}`, { queryMemoryBytes: 30_000_000 }],
])('case %# ends at limits.%s', async (limit, statement, limits) => {
  await expect(sql.run(statement, limits)).rejects.toMatchObject({
    kind: 'limit',
    message: expect.stringContaining(`limits.${limit}`),
  });
});

test('a result of exactly the limit is whole', async () => {
  expect((await sql.run('SELECT * FROM UNNEST(sequence(1, 5000))', { resultRows: 5000 })).rows).toHaveLength(5000);
});

test.each([
  ['rows', chain(40, 'SELECT 1 x', (t) => `SELECT ROW(x, x) AS x FROM ${t}`)],
  ['columns', chain(40, 'SELECT 1 x', (t) => `SELECT *, * FROM ${t}`)],
])('%s that double at each step are refused', async (_, statement) => {
  await expect(sql.run(statement)).rejects.toMatchObject({ kind: 'unsupported' });
});

test.each([
  [
    'a long OR',
    `SELECT count(*) FROM plant.single WHERE ${times(2000, (at) => `mixer = 'm${at + 2}'`).join(' OR ')}`,
    '3',
  ],
  [
    'a long AND',
    `SELECT count(*) FROM plant.single WHERE ${times(2000, (at) => `mixer <> 'm${at + 2}'`).join(' AND ')}`,
    '5',
  ],
  ['a long UNION', `SELECT count(*) FROM (${times(200, (at) => `SELECT ${at}`).join(' UNION ALL ')})`, '200'],
  ['a chain of self-joins', chain(60, 'SELECT 1 x', (t) => `SELECT a.x FROM ${t} a, ${t} b`), '1'],
  [
    'deep calls that each read their argument twice',
    `SELECT ${'sqrt(nullif('.repeat(20)}1${', 0))'.repeat(20)}`,
    '1.0',
  ],
])('%s is answered', async (_, statement, row) => {
  expect(await sql.rows(statement)).toEqual([row]);
});

test('an aborted signal stops a running statement', async () => {
  const controller = new AbortController();
  const reason = new Error('enough');
  const running = sql.run(`SELECT sum(x * y + z) FROM ${TRILLION}`, {}, controller.signal);
  expect(await sql.rows('SELECT count(*) FROM plant.single')).toEqual(['8']);
  controller.abort(reason);
  await expect(running).rejects.toBe(reason);
});
