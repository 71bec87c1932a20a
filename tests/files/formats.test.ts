import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { duckdb, fileOf, lines, openFiles, parquetFile } from './support';

let files;
beforeAll(async () => (files = await openFiles()));
afterAll(() => files.close());

const header = 'time,room,measure_name,measure_value';
const rows = [
  '2025-03-14T10:00:00Z,Küche,Temperature,21.5',
  '2025-03-14T10:00:00Z,Küche,Door,true',
  '2025-03-14T13:30:00Z,Hall,Temperature,-1234.25',
  '2025-03-14T13:30:00Z,Hall,State,IDLE',
];
const clean = lines(header, ...rows);
const expected = [
  'room=Hall State 2025-03-14T13:30:00Z VARCHAR IDLE',
  'room=Hall Temperature 2025-03-14T13:30:00Z DOUBLE -1234.25',
  'room=Küche Door 2025-03-14T10:00:00Z BOOLEAN true',
  'room=Küche Temperature 2025-03-14T10:00:00Z DOUBLE 21.5',
];

const german = clean.replaceAll(',', ';').replace('21.5', '21,5').replace('-1234.25', '-1.234,25');
const withTimes = (first, second) =>
  clean.replaceAll('2025-03-14T10:00:00Z', first).replaceAll('2025-03-14T13:30:00Z', second);
const objects = [
  { time: '2025-03-14T10:00:00Z', room: 'Küche', Temperature: 21.5, Door: true },
  { Temperature: -1234.25, State: 'IDLE', Door: null, room: 'Hall', time: 1741959000000 },
];
const jsonLines = lines(...objects.map((object) => JSON.stringify(object)));
const columns = header;

test.each([
  ['a clean file', clean],
  ['gzip', gzipSync(clean)],
  ['gzip in two members', Buffer.concat([gzipSync(clean.slice(0, 50)), gzipSync(clean.slice(50))])],
  ['a byte-order mark', `\ufeff${clean}`],
  ['UTF-16 with tabs', iconv.encode(clean.replaceAll(',', '\t'), 'utf-16le', { addBOM: true })],
  ['UTF-16 without a mark', iconv.encode(clean, 'utf-16be')],
  ['windows-1252', iconv.encode(clean, 'windows-1252')],
  ['a DOS code page', iconv.encode(clean, 'cp850'), { encoding: 'cp850' }],
  ['CRLF', clean.replaceAll('\n', '\r\n')],
  ['CR alone', clean.replaceAll('\n', '\r')],
  ['no last line break', clean.trimEnd()],
  ['semicolons and decimal commas', german],
  ["Excel's sep= line", `sep=;\r\n${german}`],
  ['pipes', clean.replaceAll(',', '|')],
  ['spaces', clean.replaceAll(',', ' '), { delimiter: ' ' }],
  ['quotes around every cell', clean.replace(/[^,\n]+/g, '"$&"')],
  ['spaces around cells', clean.replaceAll(',', ' , ')],
  ['a delimiter at the end of each line', clean.replaceAll('\n', ',\n')],
  ['quoted thousands and a Unicode minus', clean.replace('-1234.25', '"−1,234.25"')],
  ['text padded with NULs', clean.replaceAll('Hall', 'Hall\0\0')],
  ['a title', `Kitchen log\n\n${clean}`],
  ['titles padded by a spreadsheet', `Kitchen log,,,\nDate:,2025-03-15,,\n,,,\n${clean}`],
  ['empty rows', lines('', header, '', rows[0], ',,,', '  ', ...rows.slice(1), '', '')],
  ['empty cells', `${clean}2025-03-14T14:00:00Z,Hall,Temperature,\n2025-03-14T15:00:00Z,Hall,Temperature,N/A\n`],
  ['comments', `# made by the logger\n${lines(header, rows[0], '# restart', ...rows.slice(1))}`],
  ['two files joined', lines(header, ...rows.slice(0, 2), `\ufeff${header}`, ...rows.slice(2))],
  ['any letter case', clean.replace(header, 'TIME,room,Measure_Name,MEASURE VALUE').replace('true', 'TRUE')],
  ['other words for the columns', clean.replace(header, 'Timestamp (UTC),room,Metric,Value')],
  ["a data frame's index", lines(`,${header}`, ...rows.map((row, at) => `${at},${row}`))],
  ['no header', lines(...rows), { columns }],
  ['no header, but a title', lines('Kitchen log', ...rows), { columns }],
  ['a header beside --columns', clean.replace('room', 'place'), { columns }],
  ['a header that only --header-line finds', `time,of,the,year,2025\n${clean}`, { headerLine: '2' }],
  ['epoch seconds', withTimes('1741946400', '1741959000.0')],
  ['epoch milliseconds', withTimes('1741946400000', '1.741959e12')],
  ['epoch microseconds', withTimes('1741946400000000', '1741959000000000')],
  ['epoch nanoseconds', withTimes('1741946400000000000', '1741959000000000000')],
  ["a spreadsheet's days", withTimes('45730.416666666664', '45730.5625'), { timeUnit: 'excel' }],
  ['offsets', withTimes('2025-03-14T11:00:00+01:00', '2025-03-14 08:30:00.000 -0500')],
  ['no offset', withTimes('2025-03-14 10:00', '2025/03/14 13:30:00')],
  ['local times', withTimes('2025-03-14 11:00', '2025-03-14 14:30'), { timezone: 'Europe/Berlin' }],
  ['a fixed zone', withTimes('2025-03-14 15:30', '2025-03-14T13:30Z'), { timezone: '+05:30' }],
  ['American times', withTimes('3/14/2025 10:00 AM', '3/14/25 1:30:00 PM')],
  ['European times', withTimes('14.03.2025 10:00', '14/03/2025 13:30:00')],
  ['names of months', withTimes('14-Mar-25 10:00', '"Fri, March 14, 2025 13:30:00 GMT"')],
  ['compact times', withTimes('20250314T100000Z', '20250314133000')],
  ['a date beside a time of day', withTimes('14.03.2025,10:00', '14.03.2025,13:30:00').replace('time', 'Date,Time')],
  [
    'the wide form',
    lines(
      'time,room,Temperature,Door,State',
      '2025-03-14T10:00:00Z,Küche,21.5,true',
      '2025-03-14T13:30:00Z,Hall,-1234.25,,IDLE',
    ),
  ],
  ['JSON Lines', jsonLines],
  ['JSON Lines in UTF-16, with CRLF and empty lines', iconv.encode(jsonLines.replaceAll('\n', '\r\n\r\n'), 'utf-16')],
  ['JSON Lines with numbers in quotes', jsonLines.replace('21.5', '"21.5"')],
  ["JSON Lines with Python's NaN", jsonLines.replace('null', 'NaN')],
  ['gzipped JSON Lines', gzipSync(jsonLines)],
  ['an indented JSON array', JSON.stringify(objects, undefined, 2)],
])('%s gives the same records', async (_, content, flags = {}) => {
  expect(await files.import(content, flags)).toMatchObject({ held: expected, refused: [], stored: 4 });
});

const wideRows = `
  FROM (VALUES (TIMESTAMPTZ '2025-03-14 10:00:00Z', 'Küche', 21.5::FLOAT, true, NULL),
               (TIMESTAMPTZ '2025-03-14 14:30:00+01', 'Hall', -1234.25, NULL, 'IDLE'))
  AS rows(time, room, Temperature, Door, State)`;

test('Parquet gives the same records, wide or long, gzipped too', async () => {
  const wide = readFileSync(await parquetFile(wideRows));
  const values = rows.map((row) => `('${row.replaceAll(',', "', '")}')`);
  const long = readFileSync(await parquetFile(`FROM (VALUES ${values}) AS rows(${header})`, ', COMPRESSION gzip'));
  for (const content of [wide, long, gzipSync(wide)]) {
    expect(await files.import(content)).toMatchObject({ held: expected, refused: [], format: 'Parquet' });
  }
});

test("Parquet's types decide the types of the measures", async () => {
  const select = `SELECT make_timestamp_ns(1741946400000000001) AS ts, '22' AS place, 7 AS sensor_id,
    9007199254740993 AS pulses, 3 AS cycles, 2::DOUBLE AS level, 1.250::DECIMAL(9, 3) AS flow`;
  const origin = 'place=22,sensor_id=7';
  expect((await files.import(readFileSync(await parquetFile(select)))).held).toEqual([
    `${origin} cycles 2025-03-14T10:00:00.000000001Z BIGINT 3`,
    `${origin} flow 2025-03-14T10:00:00.000000001Z DOUBLE 1.25`,
    `${origin} level 2025-03-14T10:00:00.000000001Z DOUBLE 2`,
    `${origin} pulses 2025-03-14T10:00:00.000000001Z BIGINT 9007199254740993`,
  ]);
});

test('Parquet timestamps that are marked as UTC keep their nanoseconds, and ignore --timezone', async () => {
  const content = readFileSync(
    await parquetFile("SELECT make_timestamp_ns(1741946400123456789) AS time, 'a' AS room, 1 AS x"),
  );
  // DuckDB cannot write such a column, so its isAdjustedToUTC flag is set here.
  content[content.indexOf(Buffer.from([0x8c, 0x12, 0x1c, 0x3c])) + 1] = 0x11;
  expect(await duckdb(`SELECT typeof(time) FROM '${fileOf('a.parquet', content)}'`)).toEqual([
    ['TIMESTAMP WITH TIME ZONE'],
  ]);
  expect(await files.import(content, { timezone: 'Asia/Tokyo' })).toMatchObject({
    held: ['room=a x 2025-03-14T10:00:00.123456789Z BIGINT 1'],
    notices: [],
  });
});

test('names that differ only in case are kept apart, with a note', async () => {
  const { stored, notices } = await files.import(`${clean}2025-03-14T14:00:00Z,HALL,temperature,1`);
  expect(stored).toBe(5);
  expect(notices).toEqual([
    'the dimension "room" is both "Hall" and "HALL", which are kept apart',
    'the measure name is both "Temperature" and "temperature", which are kept apart',
  ]);
});

test('nested JSON keys are joined by dots, and 64-bit integers stay exact', async () => {
  const line = '{"time":1741946400000000001,"tags":{"host":"a"},"fields":{"bytes":9007199254740993}}';
  expect((await files.import(line)).held).toEqual([
    'tags.host=a fields.bytes 2025-03-14T10:00:00.000000001Z BIGINT 9007199254740993',
  ]);
});

test('what was assumed is said', async () => {
  const content = `Kitchen log\n${withTimes('2025-03-14 10:00', '2025-03-14 13:30')}2025-03-14 14:00,Hall,Temperature,NaN\n`;
  expect((await files.import(iconv.encode(content, 'windows-1252'))).notices).toEqual([
    expect.stringMatching(/windows-1252.*"Küche".*--encoding/),
    expect.stringMatching(/1 line for a title, from "Kitchen log"/),
    expect.stringMatching(/5 times without an offset as UTC.*--timezone/),
    'took 1 cell such as "NaN" for a gap',
  ]);
});
