import fc from 'fast-check';
import { TwinscopeError } from '../../backend/contract/error';
import { wireRow } from '../../backend/http/timestream/datum';
import { parseTimestream } from '../../backend/language/timestream/parser';
import { sqlKeywords } from '../../backend/language/timestream/vocabulary';
import { functionNames } from '../../backend/language/timestream/words';
import { tableFrame } from '../../backend/query/sql/table';
import { fuzzRuns, mutationsOf } from '../support/fuzz';
import * as expressions from './expressions';
import { refusals, statements } from './statements';
import { sqlFixture } from './support';

let sql;
beforeAll(async () => void (sql = await sqlFixture()));
afterAll(() => sql.close());

const samples = [
  ...Object.values(expressions).flatMap((cases) => cases.map(([expression]) => `SELECT ${expression}`)),
  ...statements.map(([, statement]) => statement),
  ...refusals.map(([statement]) => statement),
];

function expectPositioned(error, text) {
  if (!(error instanceof TwinscopeError)) throw error;
  expect(['invalid', 'unsupported', 'execution', 'limit']).toContain(error.kind);
  expect(error.position.line).toBeLessThanOrEqual(text.split('\n').length);
  expect(error.position.column).toBeGreaterThan(0);
}

/** SQL of ours that DuckDB will not take is a fault of the checker, though its user gets a clean error. */
async function expectAnswerOrError(text) {
  try {
    const result = await sql.run(text);
    expect(result.rows.map((row) => wireRow(result.columns, row))).toHaveLength(
      tableFrame(result).fields[0].values.length,
    );
  } catch (error) {
    expectPositioned(error, text);
    expect(error.message).not.toContain('the store cannot run');
  }
}

test('damaged statements parse, or give a positioned error', () => {
  const parses = (text) => {
    try {
      expect(parseTimestream(text).span.end).toBeLessThanOrEqual(text.length);
    } catch (error) {
      expectPositioned(error, text);
    }
  };
  fc.assert(fc.property(mutationsOf(samples, sqlKeywords), parses), { numRuns: fuzzRuns(2000) });
});

// prettier-ignore
const operands = [
  'NULL', 'true', '0', '-1', '2', '2147483647', '9223372036854775807', '-9223372036854775808', '0.5', '1e308', 'nan()',
  "''", "'a'", "'day'", "'month'", "'2020-01-01'", "'%Y'", "'(.)'", '0s', '1m', '-90000d', '1y', 'now()', 'current_date',
  'current_time', 'ARRAY[]', 'ARRAY[1, NULL]', "ARRAY['a']", 'ARRAY[time]', 'ROW(1, mixer)', 'mixer', 'line', 'time',
  'measure_value::double', 'measure_value::bigint', 'series', 'series', '(SELECT max(cpu) FROM plant.multi)',
  'CAST(NULL AS VARCHAR)', 'CAST(NULL AS BIGINT)', 'CAST(NULL AS ARRAY(DOUBLE))',
];

test('statements with one word or value exchanged are answered, or give a positioned error', async () => {
  const exchanged = fc
    .tuple(fc.constantFrom(...samples), fc.nat(), fc.constantFrom(...operands), fc.constantFrom(...functionNames))
    .map(([sample, choice, operand, name]) => {
      const words = [...sample.matchAll(/'[^']*'|[a-z\d][\w:.]*(\()?/g)];
      const { 0: word = '', 1: opens, index = 0 } = words[choice % words.length] ?? [];
      return sample.slice(0, index) + (opens ? `${name}(` : operand) + sample.slice(index + word.length);
    });
  await fc.assert(fc.asyncProperty(fc.oneof(exchanged, mutationsOf(samples)), expectAnswerOrError), {
    numRuns: fuzzRuns(600),
  });
});

test('any function and operator on any values is answered, or gives a positioned error', async () => {
  const types = ['BOOLEAN', 'INTEGER', 'BIGINT', 'DOUBLE', 'VARCHAR', 'DATE', 'TIME', 'TIMESTAMP', 'ARRAY(VARCHAR)'];
  const operators = ['+', '-', '*', '/', '%', '||', '=', '<', 'LIKE', 'AND', 'IS DISTINCT FROM'];
  const operand = fc.constantFrom(...operands);
  const compound = (part) =>
    fc.oneof(
      {
        weight: 6,
        arbitrary: fc
          .tuple(
            fc.constantFrom(...functionNames),
            fc.array(part, { minLength: 1, maxLength: 3 }),
            fc.constantFrom('', '', ' OVER (ORDER BY time)'),
          )
          .map(([name, args, over]) => `${name}(${args.join(', ')})${over}`),
      },
      fc.tuple(part, fc.constantFrom(...operators), part).map((parts) => `(${parts.join(' ')})`),
      fc.tuple(part, fc.constantFrom(...types)).map(([value, type]) => `CAST(${value} AS ${type})`),
    );
  const series = `(SELECT CREATE_TIME_SERIES(time, cpu) AS series FROM plant.multi)`;
  const expression = compound(fc.oneof({ weight: 5, arbitrary: operand }, compound(operand)));
  const answers = (text) => expectAnswerOrError(`SELECT ${text} FROM plant.single, ${series}`);
  await fc.assert(fc.asyncProperty(expression, answers), { numRuns: fuzzRuns(1000) });
});
