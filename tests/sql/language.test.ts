import { readFileSync } from 'node:fs';
import path from 'node:path';
import { functionNames } from '../../backend/language/timestream/words';
import { root } from '../support/paths';
import * as expressions from './expressions';
import { refusals, statements } from './statements';
import { sqlFixture } from './support';

let sql;
beforeAll(async () => void (sql = await sqlFixture()));
afterAll(() => sql.close());

describe.each(Object.entries(expressions))('%s', (_, cases) => {
  test.each(cases)('%s is the %s %s', async (expression, type, text) => {
    expect(await sql.value(expression)).toEqual([type, text]);
  });
});

test.each(statements)('%s', async (_, statement, rows) => {
  expect(await sql.rows(statement)).toEqual(rows);
});

test.each(refusals)('%s is refused', async (statement, kind, message) => {
  const expected = { kind, message: expect.stringContaining(message), position: expect.anything() };
  await expect(sql.run(statement)).rejects.toMatchObject(expected);
});

test('the cases above call every function', () => {
  const words = new Set(
    JSON.stringify([Object.values(expressions), statements])
      .toLowerCase()
      .match(/\w+/g),
  );
  expect(functionNames.filter((name) => !words.has(name))).toEqual([]);
});

test('a column is named by its alias, its last step or its place', async () => {
  const { columns } = await sql.run(
    'SELECT 1, t.mixer, 2 AS "a b", time + 1m, measure_value::double FROM plant.single t',
  );
  expect(columns.map(({ name }) => name)).toEqual(['_col0', 'mixer', 'a b', '_col3', 'measure_value::double']);
});

test('* gives the dimensions, the measure name, the time and then the values', async () => {
  const names = (await sql.run('SELECT * FROM plant.single')).columns.map(({ name }) => name);
  expect([names.slice(0, 2).sort(), names.slice(2, 4), names.slice(4).sort()]).toEqual([
    ['line', 'mixer'],
    ['measure_name', 'time'],
    ['measure_value::bigint', 'measure_value::double', 'measure_value::varchar'],
  ]);
});

test('a table that was never written to has only a measure name and a time', async () => {
  await sql.telemetry.ensureTable({ database: 'spare', table: 'empty' });
  const { columns, rows } = await sql.run('SELECT * FROM spare.empty');
  expect([columns.map(({ name }) => name), rows]).toEqual([['measure_name', 'time'], []]);
});

test('names and strings stay text', async () => {
  const text = `'); DROP TABLE x; -- "\0 $1 @0`;
  const [name, string] = [`"${text.replaceAll('"', '""')}"`, `'${text.replaceAll("'", "''")}'`];
  const { columns, rows } = await sql.run(
    `WITH ${name} AS (SELECT ${string} AS ${name}) SELECT ${name}.${name} FROM ${name}`,
  );
  expect([columns[0].name, rows]).toEqual([text, [[text]]]);
});

test('the manual lists every function', () => {
  const manual = readFileSync(path.join(root, 'docs/sql.md'), 'utf8');
  expect(functionNames.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
