import { parse } from 'csv-parse/sync';
import { expectRoundTrip, MAX, MIN, record, tableOf, texts, TIME } from './round-trip';
import { database, duckdb, fileOf, openFiles } from './support';

let files;
beforeAll(async () => (files = await openFiles()));
afterAll(() => files.close());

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
    const { table, rejected } = await tableOf(files, everyKind);
    expect(rejected).toEqual([]);
    await expectRoundTrip(files, table, format);
  });

  test.each([
    ['among records', everyKind],
    ['alone', []],
  ])('keeps gaps %s', async (_, records) => {
    const { table } = await tableOf(files, records);
    const gap = (dimensions, measureName, time, attribute?) => ({
      ...record(dimensions, measureName, time, undefined),
      attribute,
    });
    await files.telemetry.writeGaps({ database, table }, [
      gap({ gpio: '022' }, 'level', TIME + 100n),
      gap({ gpio: '022' }, 'batch', TIME, '-lot, "a"'),
      gap({ silo: '7' }, 'never', TIME),
    ]);
    expect((await files.import(await files.export(table, { format }))).heldGaps).toEqual([
      'gpio=022 batch.-lot, "a" 2025-03-14T10:00:00Z',
      'gpio=022 level 2025-03-14T10:00:00.000000100Z',
      'silo=7 never 2025-03-14T10:00:00Z',
    ]);
    await expectRoundTrip(files, table, format);
  });

  test('of an empty table imports to an empty table', async () => {
    await expectRoundTrip(files, (await tableOf(files, [])).table, format);
  });
});

test('no text of a CSV export starts like a formula, even where it is split at semicolons', async () => {
  const csv = await files.export((await tableOf(files, everyKind)).table);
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
  const { table } = await tableOf(files, plain);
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
  expect(parse(await files.export((await tableOf(files, plain)).table, range), { columns: true })).toMatchObject([
    { measure_name: 'batch' },
  ]);
});
