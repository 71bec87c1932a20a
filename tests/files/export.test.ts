import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { fuzzRuns } from '../support/fuzz';
import { database, duckdb, fileOf, openFiles } from './support';

let files;
beforeAll(async () => (files = await openFiles()));
afterAll(() => files.close());

const TIME = 1741946400_000000000n;
const [MIN, MAX] = [-(2n ** 63n), 2n ** 63n - 1n];

const record = (dimensions, measureName, time, measure) => ({
  dimensions: Object.entries(dimensions).map(([name, value]) => ({ name, value })),
  measureName,
  time,
  measure,
});

async function tableOf(records) {
  const table = files.newTable();
  await files.telemetry.ensureTable({ database, table });
  const { rejected } = await files.telemetry.write({ database, table }, records);
  return { table, rejected };
}

async function expectRoundTrip(table, format) {
  const exported = await files.export(table, { format });
  const copy = await files.import(exported);
  expect(copy.refused).toEqual([]);
  expect(copy.held).toEqual(await files.recordsOf(table));
  expect(await files.import(exported, { table })).toMatchObject({ stored: 0, unchanged: copy.stored, refused: [] });
}

const texts = [
  '=1+2',
  '+1',
  '-1',
  '@a',
  '\t=1',
  "'=1",
  "''-",
  "'a",
  ' a ',
  'a;=1',
  'a,"b"',
  'a\r\nb',
  'N/A',
  '007',
  '1,5',
  '#',
  '\\',
  'é🍪',
  '\0',
];

const everyKind = [
  ...[0.1, -0, 21, 1e21, 5e-324, 1.7976931348623157e308, 1.234].map((value, at) =>
    record({ gpio: '022' }, 'level', TIME + BigInt(at), { type: 'DOUBLE', value }),
  ),
  ...[MIN, MAX, 0n].map((value, at) =>
    record({ gpio: '1.50', value: '1700000000' }, 'count', BigInt(at), { type: 'BIGINT', value }),
  ),
  record({ Time: '2025-03-14', GPIO: 'true' }, '12', TIME, { type: 'BOOLEAN', value: false }),
  ...texts.map((value) => record({ '=name': value, measure_type: 'x' }, `${value}m`, TIME, { type: 'VARCHAR', value })),
  record({ gpio: '022' }, 'batch', TIME + 999_999_999n, {
    type: 'MULTI',
    values: [
      { name: 'level', type: 'DOUBLE', value: 2 },
      { name: 'Level', type: 'BIGINT', value: MAX },
      { name: '-lot, "a"', type: 'VARCHAR', value: '12' },
      { name: 'a::double', type: 'BOOLEAN', value: true },
      { name: 'due', type: 'TIMESTAMP', value: MAX },
    ],
  }),
  record({ gpio: '022' }, 'batch', TIME, { type: 'MULTI', values: [{ name: 'due', type: 'TIMESTAMP', value: 1n }] }),
];

describe.each(['csv', 'parquet'])('an export in %s', (format) => {
  test('imports to the same records, of every kind', async () => {
    const { table, rejected } = await tableOf(everyKind);
    expect(rejected).toEqual([]);
    await expectRoundTrip(table, format);
  });

  test('of an empty table imports to an empty table', async () => {
    await expectRoundTrip((await tableOf([])).table, format);
  });

  test('imports to the same records, whatever the names and values', async () => {
    const word = fc.oneof(
      fc.constantFrom(...texts, 'value', 'date', 'Time', 'id', 'sep=;', '{', '2025-03-14'),
      fc.string({ unit: 'grapheme', minLength: 1, maxLength: 4 }),
    );
    const scalar = fc.oneof(
      fc.record({ type: fc.constant('DOUBLE'), value: fc.double({ noNaN: true, noDefaultInfinity: true }) }),
      fc.record({ type: fc.constant('BIGINT'), value: fc.bigInt(MIN, MAX) }),
      fc.record({ type: fc.constant('BOOLEAN'), value: fc.boolean() }),
      fc.record({ type: fc.constant('VARCHAR'), value: word }),
    );
    const attribute = fc.tuple(
      word,
      fc.oneof(scalar, fc.record({ type: fc.constant('TIMESTAMP'), value: fc.bigInt(0n, MAX) })),
    );
    const multi = fc
      .array(attribute, { minLength: 1, maxLength: 3 })
      .map((pairs) => ({ type: 'MULTI', values: pairs.map(([name, value]) => ({ name, ...value })) }));
    const records = fc.tuple(
      fc.dictionary(word, word, { minKeys: 1, maxKeys: 2 }),
      word,
      fc.bigInt(0n, TIME),
      fc.oneof(scalar, multi),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(records, { minLength: 1, maxLength: 6 }), async (all) => {
        await expectRoundTrip((await tableOf(all.map((parts) => record(...parts)))).table, format);
      }),
      { numRuns: fuzzRuns(15) },
    );
  });
});

test('no text of a CSV export starts like a formula, even where it is split at semicolons', async () => {
  const csv = await files.export((await tableOf(everyKind)).table);
  const rows = parse(csv, { cast: (text, { quoting, lines }) => ({ text, isText: quoting || lines === 1 }) });
  const cells = rows
    .flat()
    .filter(({ isText }) => isText)
    .map(({ text }) => text);
  expect(cells).toEqual(expect.arrayContaining(["'=1+2", "''=1", "'=name", "'a", 'a;=1']));
  expect(cells.filter((text) => /^[=+\-@\t\r]/.test(text))).toEqual([]);
});

const plain = [
  record({ room: 'b' }, 'level', TIME + 1_500_000_000n, { type: 'DOUBLE', value: -2.5 }),
  record({ room: 'a' }, 'level', TIME, { type: 'DOUBLE', value: 21 }),
  record({ room: 'a' }, 'batch', TIME + 1n, { type: 'MULTI', values: [{ name: 'lot', type: 'BIGINT', value: 7n }] }),
];

test('an export is in time order, with plain columns that other programs read', async () => {
  const { table } = await tableOf(plain);
  expect(String(await files.export(table)).split('\n')).toEqual([
    'room,measure_name,time,measure_value::double,lot::bigint',
    '"a","level",2025-03-14T10:00:00Z,21.0,',
    '"a","batch",2025-03-14T10:00:00.000000001Z,,7',
    '"b","level",2025-03-14T10:00:01.500Z,-2.5,',
    '',
  ]);
  const file = fileOf('a.parquet', await files.export(table, { format: 'parquet' }));
  expect(await duckdb(`SELECT room, time, "lot::bigint" FROM '${file}' WHERE measure_name = 'batch'`)).toEqual([
    ['a', '2025-03-14 10:00:00.000000001', '7'],
  ]);
});

test('--from is included, and --to is not', async () => {
  const range = { from: '2025-03-14T10:00:00.000000001Z', to: '2025-03-14T10:00:01.5Z' };
  expect(parse(await files.export((await tableOf(plain)).table, range), { columns: true })).toMatchObject([
    { measure_name: 'batch' },
  ]);
});
