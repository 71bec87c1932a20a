import { database, lines, openFiles } from './support';

let files;
beforeAll(async () => (files = await openFiles()));
afterAll(() => files.close());

const T = '2025-03-14T10:00:00Z';

/** The stored values of a file whose rows all have one time, without that time. */
async function held(header, rows, flags = {}) {
  const result = await files.import(lines(header, ...rows).replaceAll('$T', T), flags);
  expect(result.refused).toEqual([]);
  return result.held.map((line) => line.replace(` ${T}`, ''));
}

test.each([
  ['text is a dimension, and a number a measure', 'time,room,rpm', ['$T,a,60'], ['room=a rpm DOUBLE 60']],
  [
    'a measure name beside several measures makes multi-measure records',
    'gpio,time,temperature,humidity,measure_name',
    ['22,$T,80.75,,metric'],
    ['gpio=22 metric.temperature DOUBLE 80.75'],
  ],
  ['a numeric id is a dimension', 'time,pumpId,Sensor No,humid', ['$T,7,2,3'], ['Sensor No=2,pumpId=7 humid DOUBLE 3']],
  ['an id that pandas wrote as a float is whole again', 'time,gpio,x', ['$T,22.0,3.0'], ['gpio=22 x DOUBLE 3']],
  ['a measure may be named by a serial number', 'time,room,123456789', ['$T,a,3'], ['room=a 123456789 DOUBLE 3']],
  ['a sign is a name like any other', 'time,room,%', ['$T,a,45'], ['room=a % DOUBLE 45']],
  ['leading zeros are kept', 'time,zip,level', ['$T,01234,3'], ['zip=01234 level DOUBLE 3']],
  ['whole numbers before the time are the last resort', 'silo,time,level', ['4,$T,3'], ['silo=4 level DOUBLE 3']],
  ['but only the last', 'rpm,time,room', ['4,$T,a'], ['room=a rpm DOUBLE 4']],
  ['on and off are states', 'time,room,light', ['$T,a,ON'], ['room=a light VARCHAR ON']],
  [
    'an empty dimension is left out',
    'time,site,room,x',
    ['$T,s,,1', '$T,s,a,2'],
    ['room=a,site=s x DOUBLE 2', 'site=s x DOUBLE 1'],
  ],
  ['a second time is skipped', 'received,time,room,x', ['2025-03-15 00:00,$T,a,1'], ['room=a x DOUBLE 1']],
  ['a column of times needs no known name', 'wann,room,x', ['$T,a,1'], ['room=a x DOUBLE 1']],
  [
    'an integer past 2^53 makes its measure a BIGINT',
    'time,room,bytes',
    ['$T,a,1', '$T,b,9223372036854775807'],
    ['room=a bytes BIGINT 1', 'room=b bytes BIGINT 9223372036854775807'],
  ],
  [
    'each measure of a long file has a type of its own',
    'time,gpio,metric,value',
    ['$T,1,State,RUN', '$T,2,State,STOP', '$T,3,State,7', '$T,1,rpm,7'],
    ['gpio=1 State VARCHAR RUN', 'gpio=1 rpm DOUBLE 7', 'gpio=2 State VARCHAR STOP', 'gpio=3 State VARCHAR 7'],
  ],
  [
    'measure_type decides',
    'time,room,measure_name,measure_value,measure_type',
    ['$T,a,code,007,varchar', '$T,a,count,7.0,BIGINT', '$T,a,open,1,Boolean', '$T,a,x,7,'],
    ['room=a code VARCHAR 007', 'room=a count BIGINT 7', 'room=a open BOOLEAN true', 'room=a x DOUBLE 7'],
  ],
  [
    'names of prototypes are ordinary names',
    'time,__proto__,constructor',
    ['$T,toString,1'],
    ['__proto__=toString constructor DOUBLE 1'],
  ],
  [
    'SQL stays text',
    `time,"a""b');--",x`,
    ["$T,'); DROP TABLE points; --,1"],
    [`a"b');--='); DROP TABLE points; -- x DOUBLE 1`],
  ],
  ['--as makes a dimension', 'time,silo,x', ['$T,4,1'], ['silo=4 x DOUBLE 1'], { as: ['Silo=dimension'] }],
  ['--as makes a measure', 'time,room,door', ['$T,a,ajar'], ['room=a door VARCHAR ajar'], { as: ['door=varchar'] }],
  ['--as skips by place', 'time,room,x,x', ['$T,a,1,2'], ['room=a x DOUBLE 1'], { as: ['#4=skip'] }],
  ['--as drops a unit', 'time,room,x', ['$T,a,21.5 °C'], ['room=a x DOUBLE 21.5'], { as: ['x=double'] }],
  ['--as types a measure', 'time,room,tag,value', ['$T,a,lot,12'], ['room=a lot VARCHAR 12'], { as: ['lot=varchar'] }],
  ['--dimension names the source', 'time,x', ['$T,1'], ['assetId=a=b x DOUBLE 1'], { dimension: ['assetId=a=b'] }],
  ['--measure-name names a value', 'time,room,value', ['$T,a,1'], ['room=a rpm DOUBLE 1'], { measureName: 'rpm' }],
  ['--measure-name groups measures', 'time,room,x', ['$T,a,1'], ['room=a all.x DOUBLE 1'], { measureName: 'all' }],
  [
    'in --columns every other name is a dimension',
    '$T,1.5,2025-01-01,m,2',
    [],
    ['day=2025-01-01,value=1.5 m DOUBLE 2'],
    { columns: 'time,value,day,measure_name,measure_value' },
  ],
  ['a semicolon suggests a decimal comma', 'time;room;x', ['$T;a;1,234'], ['room=a x DOUBLE 1.234']],
  [
    'another column shows the decimal mark',
    'time;room;x;y',
    ['$T;a;1.234;0,5'],
    ['room=a x DOUBLE 1234', 'room=a y DOUBLE 0.5'],
  ],
  ['--decimal settles it', 'time,room,x', ['$T,a,"1,234"'], ['room=a x DOUBLE 1234'], { decimal: '.' }],
])('%s', async (_, header, rows, expected, flags = {}) => {
  expect(await held(header, rows, flags)).toEqual(expected);
});

test.each([
  [
    'time,room,x\n03/04/2025 10:00,a,1',
    /column "time" is ambiguous.*"03\/04\/2025 10:00" on line 2.*--date-order dmy or --date-order mdy/,
  ],
  [
    'time,room,x\n13/04/2025,a,1\n04/13/2025,a,1',
    /column "time" has dates in different orders.*line 3.*line 2.*--date-order/,
  ],
  ['time,room,x\n45730.5,a,1', /column "time" is ambiguous.*"45730.5" on line 2.*--time-unit/],
  ['time,room,x\n$T,a,"1,234"', /column "x" is ambiguous.*"1,234" on line 2.*--decimal/],
  ['time;room;x\n$T;a;1.234', /column "x" is ambiguous.*"1.234" on line 2.*--decimal/],
  ['time,room,x\n10:00,a,1', /column "time" holds times of day without a date/],
  ['when,room,x\nsoon,a,1', /none of the columns "when", "room", "x" holds the time.*--as COLUMN=time/],
  ['$T,a,Temperature,1', /^line 1:1: the file has no header; name its 4 columns with --columns/],
  ['time,x\n$T,1', /a record needs a dimension.*--dimension/],
  ['time,room,door\n$T,a,ajar', /no column holds numbers.*--as COLUMN=varchar/],
  ['time,room,measure_value\n$T,a,1', /no column names the measure.*--measure-name/],
  ['time,room,x,x\n$T,a,1,2', /columns 3 \("x"\) and 4 \("x"\) have one name/],
  ['time,room,,x\n$T,a,b,2', /column "#3" has no name, but holds "b" on line 2/],
  ['time,room,metric,value,max\n$T,a,x,1,1.5', /column "max" holds fractions.*--as "max=dimension" or --as "max=skip"/],
  ['time,room,x\n$T,a,1', /--as names "rom".*did you mean "room"/, { as: ['rom=skip'] }],
  ['time,room,x\n$T,a,1', /unknown --timezone "BST"/, { timezone: 'BST' }],
  ['{"time":1741946400,"room":"a","x":1}', /--columns is for CSV and TSV, but the file is JSON/, { columns: 'a,b' }],
  [
    '$T,a,x,1',
    /--columns names 5 columns, but the first rows have 4 cells/,
    { columns: 'time,a,b,measure_name,measure_value' },
  ],
  [
    '$T,a,x,1,DOUBLE',
    /^line 1:1: no row can be read: the row has 5 cells for 4 columns/,
    { columns: 'time,a,measure_name,measure_value' },
  ],
  ['soon,a,x,1\n$T,a,x,2', /the file has no header/],
  ['time,a:b,x\n$T,a,1', /column 2: the dimension name "a:b" may not contain ":"/],
  ['time,room,x,\n$T,a,21,5', /column "#4" has no name, but holds "5" on line 2/],
  ['', /the file is empty/],
  ['\n', /the file is empty/, { columns: 'time,room,x' }],
  ['PK\x03\x04', /workbook is damaged or cut short/],
  ['PAR1 and no more', /the Parquet file is damaged/],
])('%j is refused with the cause and the fix, and makes no table', async (content, message, flags = {}) => {
  const table = files.newTable();
  await expect(files.import(content.replaceAll('$T', T), { table, ...flags })).rejects.toThrow(message);
  expect(files.telemetry.findTable({ database, table })).toBeUndefined();
});

test.each([
  ['dmy', '2025-04-03'],
  ['mdy', '2025-03-04'],
])('--date-order %s reads 03/04/2025 as %s', async (dateOrder, date) => {
  const { held } = await files.import('time,room,x\n03/04/2025,a,1', { dateOrder });
  expect(held).toEqual([`room=a x ${date}T00:00:00Z DOUBLE 1`]);
});

test("a file's last row can settle how its first is read", async () => {
  const rows = Array.from({ length: 20_000 }, (_, at) => `03/04/2025 10:00;r${at % 2};1.000`);
  const { held } = await files.import(lines('time;room;x', ...rows, '13/04/2025 10:00;r0;0,5'));
  expect(held).toEqual([
    'room=r0 x 2025-04-03T10:00:00Z DOUBLE 1000',
    'room=r0 x 2025-04-13T10:00:00Z DOUBLE 0.5',
    'room=r1 x 2025-04-03T10:00:00Z DOUBLE 1000',
  ]);
});

test('a column that would make a series of every row is not taken for a dimension unasked', async () => {
  const rows = Array.from({ length: 1000 }, (_, at) => `${1741946400 + at},a,key-${at},1`);
  await expect(files.import(lines('time,room,uuid,x', ...rows))).rejects.toThrow(/column "uuid" differs in every row/);
});

test('a column whose values first repeat after 25,000 rows is a dimension', async () => {
  const rows = Array.from({ length: 26_000 }, (_, at) => `${1741946400 + at},key-${at % 25_000},1`);
  const { report } = await files.run(['time,sensor,x', ...rows].join('\n'), { dryRun: 'true' });
  expect(report.columns[1]).toMatchObject({ name: 'sensor', reading: expect.stringContaining('dimension') });
});

test('a column that stays empty for thousands of rows keeps its values in their rows', async () => {
  const sparse = (at) => (at === 1500 || at === 4999 ? at + 0.5 : '');
  const rows = Array.from({ length: 9000 }, (_, at) => `${at + 1e9},a,m,1.5,${sparse(at)}`);
  const { held } = await files.import(['time,room,measure_name,x,y', ...rows].join('\n'));
  expect(held.filter((line) => line.includes('m.y'))).toEqual([
    'room=a m.y 2001-09-09T02:11:40Z DOUBLE 1500.5',
    'room=a m.y 2001-09-09T03:09:59Z DOUBLE 4999.5',
  ]);
  expect(held).toHaveLength(9002);
});

test("a database's running key is skipped", async () => {
  const rows = Array.from({ length: 10 }, (_, at) => `${500 + at},$T,a,1`);
  expect(await held('id,time,room,x', rows)).toEqual(['room=a x DOUBLE 1']);
});

test("the table's own names and types carry over to the next file", async () => {
  const { table } = await files.import(`time,silo,count,lot\n${T},4,1,A`, {
    as: ['silo=dimension', 'count=bigint', 'lot=varchar'],
  });
  const { held } = await files.import('TIME,SILO,COUNT,LOT\n2025-03-15,4,2,17', { table });
  expect(held.filter((line) => line.includes('03-15'))).toEqual([
    'silo=4 count 2025-03-15T00:00:00Z BIGINT 2',
    'silo=4 lot 2025-03-15T00:00:00Z VARCHAR 17',
  ]);
});

describe('local times around a change of the clocks', () => {
  const timezone = 'Europe/Berlin';
  const night = ['01:30', '02:00', '02:30', '02:00', '02:30', '03:00'].map(
    (clock, at) => `2025-10-26 ${clock},a,${at}`,
  );
  const instants = ['25T23:30', '26T00:00', '26T00:30', '26T01:00', '26T01:30', '26T02:00'];
  const expected = instants.map((instant, at) => `room=a x 2025-10-${instant}:00Z DOUBLE ${at}`);

  test.each([
    ['oldest first', night],
    ['newest first', night.toReversed()],
  ])('rows in order, %s, fill both passes of the repeated hour', async (_, rows) => {
    expect(await files.import(lines('time,room,x', ...rows), { timezone })).toMatchObject({
      held: expected,
      refused: [],
    });
  });

  test('without an order, --repeated-hour has to say', async () => {
    const content = lines('time,room,x', night[4]);
    expect((await files.import(content, { timezone })).refused).toEqual([
      { line: 2, reason: expect.stringMatching(/column "time".*occurs twice in Europe\/Berlin.*--repeated-hour/) },
    ]);
    expect((await files.import(content, { timezone, repeatedHour: 'second' })).held).toEqual([expected[4]]);
  });

  test('a time beyond any calendar is a bad row', async () => {
    const { refused } = await files.import('time,room,x\n1e300,a,1', { timezone, timeUnit: 'excel' });
    expect(refused).toEqual([{ line: 2, reason: expect.stringContaining('is not between 1970 and 2262') }]);
  });

  test('a time that the clocks skipped is a bad row', async () => {
    const { refused } = await files.import('time,room,x\n2025-03-30 02:30,a,1', { timezone });
    expect(refused).toEqual([{ line: 2, reason: expect.stringContaining('does not exist in Europe/Berlin') }]);
  });
});
