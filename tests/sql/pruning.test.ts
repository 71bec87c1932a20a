import fc from 'fast-check';
import { defaultLimits } from '../../backend/contract/limits';
import { prepareSql } from '../../backend/sql/sql';
import { sqlFixture } from './support';

let sql;
beforeAll(async () => void (sql = await sqlFixture()));
afterAll(() => sql.close());

/** How many records each scan of a statement hands to DuckDB, of the table's 8. */
async function scanned(statement) {
  const counts = [];
  const counting = (session) => ({
    ...session,
    async scan(...args) {
      const select = await session.scan(...args);
      counts.push((await session.connection.run(select)).rowCount);
      return select;
    },
  });
  const telemetry = {
    findTable: (name) => sql.telemetry.findTable(name),
    withSession: (work, signal) => sql.telemetry.withSession((session) => work(counting(session)), signal),
  };
  await prepareSql(statement, telemetry, defaultLimits).run(new AbortController().signal);
  return counts;
}

const minute = (n) => `from_milliseconds(1700000040000) + ${n}m`;

test.each([
  [`mixer = 'm2'`, 2],
  [`'rpm' = measure_name`, 1],
  [`mixer IN ('m2', 'm3') AND measure_value::double > 2`, 3],
  [`mixer = 'm2' OR measure_name LIKE 'st%'`, 3],
  [`NOT (mixer = 'm1' OR line IS NULL)`, 2],
  [`line <> 'b'`, 7],
  [`time >= ${minute(3)}`, 2],
  [`${minute(1)} >= time`, 5],
  [`time BETWEEN '2023-11-14 22:15:00' AND '2023-11-14 22:16:00' AND measure_name = 'temp'`, 2],
  [`time = ${minute(1)} OR time = ${minute(2)}`, 3],
  ['time > ago(1h)', 0],
  [`time > ${minute(3)} AND time < ${minute(1)}`, 0],
  [`mixer = 'm2' OR measure_value::double > 2`, 8],
])('WHERE %s scans %d records', async (condition, count) => {
  expect(await scanned(`SELECT * FROM plant.single WHERE ${condition}`)).toEqual([count]);
});

test.each([
  ['into a subquery', `SELECT * FROM (SELECT mixer AS m, count(*) FROM plant.single GROUP BY 1) WHERE m = 'm2'`, [2]],
  ['into a WITH query', `WITH t AS (SELECT * FROM plant.single) SELECT * FROM t WHERE mixer = 'm3'`, [1]],
  [
    'to each side of a join',
    `SELECT 1 FROM plant.single a JOIN plant.single b ON b.mixer = 'm3' WHERE a.mixer = 'm2'`,
    [2, 1],
  ],
  ['not past a LIMIT', `SELECT * FROM (SELECT * FROM plant.single LIMIT 3) WHERE mixer = 'm2'`, [8]],
])('a condition prunes %s', async (_, statement, counts) => {
  expect(await scanned(statement)).toEqual(counts);
});

test('pruning never changes a result', async () => {
  const conditionOn = (...tables) => {
    const table = fc.constantFrom(...tables);
    const test = fc.constantFrom(
      ...[`mixer = 'm1'`, `mixer <> 'm2'`, 'line IS NULL', `line IN ('a', NULL)`, `line NOT IN ('b')`, 'mixer IS NULL'],
      ...[`measure_name LIKE '%p_'`, 'measure_value::double > 5', `time > ${minute(3)}`, `time <= ${minute(1)}`],
      ...[`time NOT BETWEEN ${minute(1)} AND ${minute(2)}`, `time IN (${minute(0)}, NULL)`],
    );
    return fc.letrec((tie) => ({
      any: fc.oneof(
        { maxDepth: 3 },
        fc.tuple(table, test).map((parts) => parts.join('.')),
        fc
          .tuple(tie('any'), fc.constantFrom('AND', 'OR', 'AND NOT', 'OR NOT'), tie('any'))
          .map((parts) => `(${parts.join(' ')})`),
      ),
    })).any;
  };
  const side = fc.constantFrom('TABLE', '(SELECT * FROM TABLE)', '(SELECT *, count(*) OVER () FROM TABLE)');
  const join = fc.constantFrom('JOIN', 'LEFT JOIN', 'RIGHT JOIN', 'FULL JOIN');
  await fc.assert(
    fc.asyncProperty(side, join, side, conditionOn('a', 'b'), conditionOn('a', 'b'), async (a, join, b, on, where) => {
      const statement = `SELECT * FROM ${a} a ${join} ${b} b ON a.time = b.time AND ${on} WHERE ${where}`;
      const rowsOver = async (table) => (await sql.rows(statement.replaceAll('TABLE', table))).sort();
      expect(await rowsOver('plant.single')).toEqual(await rowsOver('(SELECT * FROM plant.single LIMIT 100)'));
    }),
    { numRuns: 40 },
  );
});
