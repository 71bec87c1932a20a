import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { database, lines, openFiles, parquetFile } from './support';

let files;
beforeAll(async () => (files = await openFiles({ importBytes: 1_000_000, importRowBytes: 10_000 })));
afterAll(() => files.close());

const header = 'time,room,measure_name,measure_value,measure_type';
const good = (second) => `${1741946400 + second},a,x,${second},DOUBLE`;

test.each([
  ['soon,a,x,1,DOUBLE', /^column "time": "soon" is not a time/],
  ['2025-02-30T10:00:00Z,a,x,1,DOUBLE', /^column "time": "2025-02-30T10:00:00Z" is not a time/],
  ['2025-03-14 10:00 IST,a,x,1,DOUBLE', /^column "time": the zone IST may be \+05:30 or .*--timezone/],
  ['1.74195E+12,a,x,1,DOUBLE', /^column "time": .* lost its last digits to a spreadsheet/],
  ['17419,a,x,1,DOUBLE', /^column "time": the unit .* is unclear; give --time-unit/],
  ['1969-12-31,a,x,1,DOUBLE', /^column "time": .* is not between 1970 and 2262/],
  ['2200-01-01,a,x,1,DOUBLE', /time/],
  [',a,x,1,DOUBLE', /^column "time": the time is missing/],
  ['1741946409,,x,1,DOUBLE', /dimensions are empty/],
  ['1741946409,a,,1,DOUBLE', /^column "measure_name": the name of the measure is missing/],
  ['1741946409,a,x,12abc,DOUBLE', /^column "measure_value": "12abc" is not a number/],
  ['1741946409,a,x,0x1F,DOUBLE', /is not a number/],
  ['1741946409,a,x,1e999,DOUBLE', /too large for a DOUBLE/],
  ['1741946409,a,x,9007199254740993,DOUBLE', /would lose digits/],
  ['1741946409,a,n,1.5,BIGINT', /is not a whole number/],
  ['1741946409,a,n,9223372036854775808,BIGINT', /too large for a BIGINT/],
  ['1741946409,a,b,maybe,BOOLEAN', /neither true nor false/],
  ['1741946409,a,x,1,REAL', /^column "measure_type": "REAL" is not DOUBLE/],
  ['1741946409,a,x,1,5,DOUBLE', /the row has 6 cells for 5 columns/],
  ['1741946409,a,x', /the row ends before any value/],
  ['1741946409,"a,x,1,DOUBLE', /opens with a quote, but does not end with one/],
  ['1741946409,a,x,words,VARCHAR', /type/i],
  [`1741946409,a,s,${'x'.repeat(3000)},VARCHAR`, /2,?048/],
  ['1741946401,a,x,99,DOUBLE', /already|same time/],
])('the row %.50s is reported by line, and the others are stored', async (row, reason) => {
  const report = await files.import(lines(header, good(1), '', row, good(2)));
  expect(report).toMatchObject({
    refusedCount: 1,
    refused: [{ line: 4, reason: expect.stringMatching(reason) }],
    stored: 2,
  });
  expect(report.held).toEqual(['room=a x 2025-03-14T10:00:01Z DOUBLE 1', 'room=a x 2025-03-14T10:00:02Z DOUBLE 2']);
});

test('lines are counted through titles and cells of several lines', async () => {
  const content = lines('Log', header, '1741946400,a,note,"one', 'two', 'three",VARCHAR', 'soon,a,x,1,DOUBLE');
  expect((await files.import(content.replaceAll('\n', '\r\n'))).refused).toMatchObject([{ line: 6 }]);
});

test('a bad cell costs only itself, and the corrected file adds just that value', async () => {
  const content = lines('time,room,x,y', '1741946400,a,1,2', '1741946401,a,3,four');
  const { table, stored, refused } = await files.import(content);
  expect({ stored, refused }).toEqual({
    stored: 3,
    refused: [{ line: 3, reason: 'column "y": "four" is not a number' }],
  });
  expect(await files.import(content.replace('four', '4'), { table })).toMatchObject({
    stored: 1,
    unchanged: 3,
    refused: [],
  });
});

test('a broken line of JSON costs that line alone', async () => {
  const row = (second) => `{"time":${1741946400 + second},"room":"a","x":1}`;
  const deep = `{"x":${'['.repeat(100)}${']'.repeat(100)}}`;
  const content = lines(
    row(0),
    '{"time":1741946401,"room":"a',
    row(2),
    '{"time":1741946403,',
    row(4),
    'oops',
    '7',
    deep,
    row(8),
  );
  const { stored, refused } = await files.import(content);
  expect(stored).toBe(4);
  expect(refused).toEqual([
    ...[2, 4, 6].map((line) => ({ line, reason: expect.stringContaining('not valid JSON') })),
    { line: 7, reason: 'expected a JSON object' },
    { line: 8, reason: expect.stringContaining('limits.jsonDepth') },
  ]);
});

test('the first thousand bad rows are listed, and all are counted', async () => {
  const { refused, refusedCount } = await files.import(
    lines(header, good(0), ...Array(1500).fill('soon,a,x,1,DOUBLE')),
  );
  expect([refused.length, refused.at(-1).line, refusedCount]).toEqual([1000, 1002, 1500]);
});

test('a dry run finds the bad rows and writes nothing', async () => {
  const { table, ...report } = await files.import(lines(header, good(1), 'soon,a,x,1,DOUBLE'), { dryRun: 'true' });
  expect(report).toMatchObject({ records: 1, stored: 0, refused: [{ line: 3 }] });
  expect(files.telemetry.findTable({ database, table })).toBeUndefined();
});

describe('a file that is refused stores nothing', () => {
  const many = (count) => lines(header, ...Array.from({ length: count }, (_, at) => good(at)));
  const parquet = async (rows, text) =>
    readFileSync(await parquetFile(`SELECT 1741946400 + range AS time, ${text} AS room, 1.5 AS x FROM range(${rows})`));

  test.each([
    ['too large', () => many(40_000), /the file has too many bytes.*limits\.importBytes/],
    ['too large once decompressed', () => gzipSync(many(40_000)), /the decompressed file .*limits\.importBytes/],
    [
      'Parquet too large once decompressed',
      () => parquet(2000, "repeat('a', 1000)"),
      /decompressed.*limits\.importBytes/,
    ],
    ['a row too long', () => `${many(9000)}${'é'.repeat(5001)}\n`, /^line 9002:1: .*limits\.importRowBytes/],
    ['a line without an end', () => 'x'.repeat(900_000), /^line 1:1: .*limits\.importRowBytes/],
    ['a JSON row too long', () => `{"x":1}\n{"x":"${'a'.repeat(10_000)}"}`, /^line 2:1: .*limits\.importRowBytes/],
    ['a Parquet row too long', () => parquet(2, "repeat('a', 10000)"), /limits\.importRowBytes/],
    ['gzip cut short', () => gzipSync(many(9000)).subarray(0, -100), /the gzip file is damaged or cut short/],
    [
      'a stray byte late in UTF-8',
      () => Buffer.from([...Buffer.from(`\ufeff${many(9000)}`), 0xfc]),
      /^line 9002:1: .*--encoding/,
    ],
  ])('%s', async (_, contentOf, message) => {
    const table = files.newTable();
    await expect(files.import(await contentOf(), { table })).rejects.toThrow(message);
    expect(await files.recordsOf(table)).toEqual([]);
  });

  test('but a quote that is never closed costs one row, however much follows it', async () => {
    const { report } = await files.run(many(9000).replace(good(1), '1741946401,"a,x,1,DOUBLE'));
    expect(report).toMatchObject({ stored: 8999, refused: [{ line: 3, reason: expect.stringContaining('quote') }] });
  });
});
