import { database, lines, openFiles } from './support';

let files;
beforeAll(async () => (files = await openFiles()));
afterAll(() => files.close());

/** `$0` to `$9` stand for minutes past 10:00 UTC on 14 March 2025. */
const run = (rows, flags = {}) =>
  files.import(lines(...rows).replace(/\$(\d)/g, '2025-03-14T10:0$1:00Z'), { name: 'Hall 2.csv', ...flags });

/** Records and then gaps, as `asset measure time value`. */
const shortLines = ({ held, heldGaps }) =>
  [...held, ...heldGaps.map((line) => `${line} gap`)].map((line) =>
    line
      .replace('assetId=', '')
      .replace(/2025-03-14T10:0(\d):00Z/, '$$$1')
      .replace(' DOUBLE', ''),
  );

async function expectHeld(rows, expected, flags) {
  const result = await run(rows, flags);
  expect(result.refused).toEqual([]);
  expect(shortLines(result)).toEqual(expected);
  expect([result.stored, result.gaps]).toEqual([result.records, result.heldGaps.length]);
}

const unitOf = (table, asset, measureName) =>
  files.units.of({ database, table }, { dimensions: [{ name: 'assetId', value: asset }], measureName });

describe('tags', () => {
  test.each([
    ['name assets in columns', ['Time,P-1.Temp,Line1.P-2.Temp', '$0,1,2'], ['Line1.P-2 Temp $0 2', 'P-1 Temp $0 1']],
    ['name assets in rows', ['Tag,Time,Value', 'P-1.Temp,$0,1', 'Flow,$0,2'], ['Hall 2 Flow $0 2', 'P-1 Temp $0 1']],
    [
      'are not every name with a dot',
      ['Time,PM2.5,Max. flow', '$0,1,2'],
      ['Hall 2 Max. flow $0 2', 'Hall 2 PM2.5 $0 1'],
    ],
    ['follow --tags', ['Time,B_1_Temp', '$0,1'], ['B_1 Temp $0 1'], { tags: '{asset}_{property}' }],
    ['may have the asset last', ['Time,T@a@b', '$0,1'], ['a@b T $0 1'], { tags: '{property}@{asset}' }],
    ['stay whole beside a dimension', ['Time,host,cpu.idle', '$0,a,1'], ['host=a cpu.idle $0 1']],
    [
      'stay whole beside sources that take turns',
      ['Time,Oven,P.T', '$0,L,1', '$1,R,2'],
      ['Oven=L P.T $0 1', 'Oven=R P.T $1 2'],
    ],
    ['stay whole beside --dimension', ['Time,P-1.Temp', '$0,1'], ['x P-1.Temp $0 1'], { dimension: ['assetId=x'] }],
    [
      'split beside a dimension if asked',
      ['Time,site,P.T', '$0,s,1'],
      ['P,site=s T $0 1'],
      { tags: '{asset}.{property}' },
    ],
    [
      'may hold text, as may plain names beside them',
      ['Time,P.Temp,P.Run,Recipe', '$0,1,Running,Mint'],
      ['Hall 2 Recipe $0 VARCHAR Mint', 'P Run $0 VARCHAR Running', 'P Temp $0 1'],
    ],
    [
      'of two types do not share a measure',
      ['Time,XV1.PV,FIC1.PV', '$0,Open,1.5'],
      ['FIC1 PV $0 1.5', 'XV1 PV_text $0 VARCHAR Open'],
    ],
    [
      'may each have a column of times',
      ['Flow Time,Flow Value,Level Time,Level Value', '$0,1,$1,2', ',,$3,4'],
      ['Hall 2 Flow Value $0 1', 'Hall 2 Level Value $1 2', 'Hall 2 Level Value $3 4'],
    ],
  ])('%s', (_, rows, expected, flags = {}) => expectHeld(rows, expected, flags));

  test('that a guessed dimension keeps whole are noted', async () => {
    const { notices } = await run(['Time,Recipe,P.T', '$0,Mint,1']);
    expect(notices).toEqual([expect.stringMatching(/"P.T" whole.*"Recipe".*--tags/)]);
  });

  test("a later file finds a tag's measure again, whichever type came first", async () => {
    const { table } = await run(['Time,XV1.PV', '$0,Open']);
    await run(['Time,FIC1.PV', '$0,1.5'], { table });
    expect(shortLines(await run(['Time,FIC1.PV,XV1.PV', '$1,2,3'], { table }))).toEqual([
      'FIC1 PV_number $0 1.5',
      'FIC1 PV_number $1 2',
      'XV1 PV $0 VARCHAR Open',
      'XV1 PV $1 VARCHAR 3',
    ]);
  });

  test.each([
    [{ tags: '{asset}' }, /--tags "\{asset\}" is no pattern/],
    [{ tags: '{asset}/{property}' }, /fits no name in the file, such as "P.Temp"/],
    [{ name: undefined }, /"Flow" names no asset.*--dimension/],
  ])('%j is refused', async (flags, message) => {
    await expect(run(['Time,P.Temp,Flow', '$0,1,2'], flags)).rejects.toThrow(message);
  });
});

describe('gaps', () => {
  const judged = (header, good, bad) => [`Tag,Time,Value,${header}`, `P.T,$0,1,${good}`, `P.T,$1,2,${bad}`];
  const oneOfTwo = ['P T $0 1', 'P T $1 gap'];

  test.each([
    [
      'come from words among numbers',
      ['Time,P.T,P.F', '$0,1,I/O Timeout', '$1,NAN,2'],
      ['P F $1 2', 'P T $0 1', 'P F $0 gap', 'P T $1 gap'],
    ],
    ['come from a tag that was down throughout', ['Time,P.T,Q.T', '$0,1,Bad Input'], ['P T $0 1', 'Q T $0 gap']],
    [
      'come from a text tag',
      ['Time,P.T,P.Run', '$0,1,Error', '$1,,No Data'],
      ['P Run $0 VARCHAR Error', 'P T $0 1', 'P Run $1 gap'],
    ],
    ['do not come from other text', ['Time,room,mode', '$0,a,unknown'], ['room=a mode $0 VARCHAR unknown']],
    [
      'come from an attribute',
      ['Time,room,measure_name,x,y', '$0,a,m,1,NaN'],
      ['room=a m.x $0 1', 'room=a m.y $0 gap'],
    ],
    ['come from --gap', ['Time,P.T', '$0,1', '$1,-9.999E+3'], oneOfTwo, { gap: ['-9999'] }],
    ["come from OPC's words", judged('Quality', 'Good', 'Uncertain_LastUsableValue'), oneOfTwo],
    ["come from OPC's codes", judged('Quality', '192', '24'), oneOfTwo],
    ['come from a validity', judged('Validity', '1', '0'), oneOfTwo],
    ['come from flags in a status', judged('Status', '{alarm}', '"{down,stale}"'), oneOfTwo],
    ['come from --good-quality', judged('Quality', '0', '1'), oneOfTwo, { goodQuality: '0,133' }],
    ['come from a column that --as names', judged('Q', 'ok', 'error'), oneOfTwo, { as: ['Q=quality'] }],
    ['come from a bad quality with no value', ['Tag,Time,Value,Quality', 'P.T,$0,1,Good', 'P.T,$1,,Bad'], oneOfTwo],
    ["come from one column's quality", ['Time,P.T,P.T Quality', '$0,1,Good', '$1,2,Bad'], oneOfTwo],
    [
      "do not come from a product's quality",
      ['Time,line,x,Quality', '$0,a,1,Bad'],
      ['line=a Quality $0 VARCHAR Bad', 'line=a x $0 1'],
    ],
  ])('%s', (_, rows, expected, flags = {}) => expectHeld(rows, expected, flags));

  test('codes of quality that differ between makers are asked about', async () => {
    await expect(run(judged('Quality', '0', '1'))).rejects.toThrow(/column "Quality" is ambiguous.*--good-quality/);
  });

  test('a number that loggers write for no reading is stored, with a note', async () => {
    expect((await run(['Time,P.T', '$0,-9999'])).notices).toEqual([expect.stringMatching(/-9999.*--gap=-9999/)]);
  });

  test('a gap ends the last value, and importing again adds none', async () => {
    const { table } = await run(judged('Quality', 'Good', 'Bad'));
    expect(await run(judged('Quality', 'Good', 'Bad'), { table })).toMatchObject({
      stored: 0,
      unchanged: 1,
      gaps: 1,
      refused: [],
    });
    const [latest] = await files.telemetry.latest(
      [{ series: files.telemetry.findTable({ database, table }).series() }],
      2n ** 62n,
    );
    expect(latest.gapAt).toBe(Date.parse('2025-03-14T10:01:00Z'));
  });
});

describe('units', () => {
  test.each([
    ['brackets', ['Time,P.T (°C)', '$0,1'], '°C'],
    ['square brackets', ['Time,P.T [m³/h]', '$0,1'], 'm³/h'],
    ["a logger's header", ['Time,"P.T, kPa (LGR S/N: 7, SEN S/N: 7)"', '$0,1'], 'kPa'],
    ['a row of units', ['Time,P.T', 'TS,Deg C', ',Avg', '$0,1'], 'Deg C'],
    ['cells', ['Time,P.T', '$0,1 %'], '%'],
    ['a column', ['Tag,Time,Value,Unit', 'P.T,$0,1,bar'], 'bar'],
    ['a tag in a row', ['Tag,Time,Value', 'P.T (rpm),$0,1'], 'rpm'],
  ])('are kept from %s', async (_, rows, unit) => {
    const result = await run(rows);
    expect([shortLines(result), result.refused, unitOf(result.table, 'P', 'T')]).toEqual([['P T $0 1'], [], unit]);
    expect([...result.columns, ...result.measures].flatMap(({ unit }) => unit ?? [])).toEqual([unit]);
  });

  test.each([
    [
      'of one kind are converted exactly',
      ['Time,P.W', '$0,950 W', '$1,1.001 kW', '$2,0'],
      ['P W $0 950', 'P W $1 1001', 'P W $2 0'],
    ],
    [
      'are converted with --as too',
      ['Time,room,x', '$0,a,2 MWh', '$1,a,5 kWh'],
      ['room=a x $0 2', 'room=a x $1 0.005'],
      { as: ['x=double'] },
    ],
    ['may differ between series', ['Time,room,x', '$0,a,2 °C', '$0,b,5 °F'], ['room=a x $0 2', 'room=b x $0 5']],
    [
      'stay in names that would be equal',
      ['Time,T (°C),T (°F)', '$0,0,32'],
      ['Hall 2 T (°C) $0 0', 'Hall 2 T (°F) $0 32'],
    ],
    ['stay in the names of a file with a dimension', ['Time,room,T (°C)', '$0,a,1'], ['room=a T (°C) $0 1']],
    ['are not every remark', ['Time,T (inlet)', '$0,1'], ['Hall 2 T (inlet) $0 1']],
  ])('%s', (_, rows, expected, flags = {}) => expectHeld(rows, expected, flags));

  test('the letters of phases are no units', async () => {
    const { columns } = await run(['Time,U (A),U (B),U (C),I (A)', '$0,1,2,3,4']);
    expect(columns.map(({ unit }) => unit)).toEqual([undefined, undefined, undefined, undefined, 'A']);
  });

  test('a cell that cannot be put into the unit of its series is refused', async () => {
    const result = await run(['Time,P.T,P.F', '$0,20 °C,1', '$1,70 °F,2', '$2,21,', '$3,22 °C,']);
    expect(result.refused).toEqual([
      { line: 3, reason: 'column "P.T": the value is in "°F", but its series is in "°C"' },
      { line: 4, reason: 'column "P.T": "21" has no unit, but other cells have one' },
    ]);
    expect(shortLines(result)).toEqual(['P F $0 1', 'P F $1 2', 'P T $0 20', 'P T $3 22']);
  });

  test('a later file is converted to the stored unit', async () => {
    const { table } = await run(['Time,P.Power (W)', '$0,950']);
    const later = await run(['Time,P.Power (kW)', '$1,1.05'], { table });
    expect([shortLines(later), unitOf(table, 'P', 'Power')]).toEqual([['P Power $0 950', 'P Power $1 1050'], 'W']);
    expect(later.notices).toEqual([expect.stringContaining('kW to W')]);
  });
});

describe('times', () => {
  test.each([
    ['an offset in the header', ['"Date Time, GMT-05:00",P.T', '03/14/25 05:00:00 AM,1']],
    ['a zone in the header', ['Time (Europe/Berlin),P.T', '2025-03-14 11:00,1']],
    ['an abbreviation in the header', ['Time (PDT),P.T', '2025-03-14 03:00,1']],
    ['--timezone before the header', ['Time (UTC),P.T', '2025-03-14 19:00,1'], { timezone: 'Asia/Tokyo' }],
    ['an abbreviation in a cell', ['Time,P.T', '14-Mar-25 6:00:00 AM EDT,1']],
    ['an abbreviation that --timezone settles', ['Time,P.T', '2025-03-14 18:00 CST,1'], { timezone: 'Asia/Shanghai' }],
    ['a less usual meaning that --timezone shows', ['Time,P.T', '2025-03-14 18:00 PST,1'], { timezone: 'Asia/Manila' }],
    ['the year last', ['Time,P.T', 'Fri Mar 14 11:00:00 CET 2025,1']],
    ['a dotted clock', ['Time,P.T', '14.03.2025 10.00.00,1']],
    ['a dotted clock beside a date', ['Date;Time;P.T', '14/03/2025;10.00.00;1']],
    ['a clock of digits beside a date of digits', ['Date,Time,P.T', '20250314,95959,', '20250314,100000,1']],
    ['an hour beside a date', ['Date,Hour,P.T', '2025-03-14,9,', '2025-03-14,10,1']],
    ['a column for each part', ['Site,Roof', 'Year,Month,Day,Hour,Minute,P.T', '2025,3,14,10,0,1']],
    [
      'the start of an interval in columns',
      ['From (date),From (time),Until (date),Until (time),P.T', '14/03/2025,10:00,14/03/2025,11:00,1'],
    ],
    ['the start of an interval in a cell', ['Period,P.T', '14.03.2025 10:00 - 14.03.2025 11:00,1']],
    ['the start of an ISO interval', ['Period,P.T', '2025-03-14T10:00:00.0/2025-03-14T10:01:00.0,1']],
  ])('are read with %s', (_, rows, flags = {}) => expectHeld(rows, ['P T $0 1'], flags));

  test.each([
    ['25.03.13 23:30', '25.03.14 00:00', '2025-03-14T00:00:00Z'],
    ['03/04/2025 23:30', '03/05/2025 00:00', '2025-03-05T00:00:00Z'],
    ['04/03/2025 00:00', '03/03/2025 23:30', '2025-03-04T00:00:00Z'],
    ['01.02.2025 00:00', '01.03.2025 00:00', '2025-03-01T00:00:00Z'],
  ])('%s and then %s end at %s', async (first, second, latest) => {
    expect(await run(['Time,P.T', `${first},1`, `${second},2`])).toMatchObject({ latest, stored: 2 });
  });

  test('the header tells the order of a date', async () => {
    expect((await run(['Date (MM/DD/YYYY),P.T', '03/04/2025,1'])).latest).toBe('2025-03-04T00:00:00Z');
  });

  test.each([
    [['Time,P.T', '2025-03-14 10:00 CST,1'], /the zone CST may be -06:00 or \+08:00.*--timezone/],
    [['Time (IST),P.T', '2025-03-14 10:00,1'], /the zone IST may be \+05:30.*--timezone/],
    [['Time,P.T', '2025-03-14 10:00 XYZT,1'], /the zone XYZT is not known.*--timezone/],
  ])('%j is refused', async (rows, message) => {
    await expect(run(rows)).rejects.toThrow(message);
  });

  test('the usual meaning of an abbreviation is said, with the other', async () => {
    const { notices } = await run(['Time,P.T', '2025-03-14 05:00 EST,1']);
    expect(notices).toEqual(['read the zone EST as -05:00; where it is +10:00, give --timezone']);
  });

  test('a repeated time names the earlier line', async () => {
    const { refused } = await run(['Time,P.T', '$0,1', '$1,2', '$0,3']);
    expect(refused).toEqual([{ line: 4, reason: expect.stringMatching(/^line 2 has the same time.*--overwrite/) }]);
  });
});

describe('what programs add to a file', () => {
  const flux = [
    '#datatype,string,long,dateTime:RFC3339,double,string,string',
    ',result,table,_time,_value,_field,host',
  ];

  test.each([
    ["R's names of rows", ['"date","Temp"', '"7",$0,1'], ['Hall 2 Temp $0 1']],
    ['a number of the record', ['TIMESTAMP,RECORD,T', '$0,100,1', '$1,101,2'], ['Hall 2 T $0 1', 'Hall 2 T $1 2']],
    [
      "InfluxDB's tables",
      [...flux, ',_result,0,$0,1,co,a', '', ...flux, ',_result,1,$0,2,co,b'],
      ['host=a co $0 1', 'host=b co $0 2'],
    ],
    [
      "WinCC's own rows and columns",
      [
        'VarName;TimeString;VarValue;Validity;Time_ms',
        'Level;$0;66,5;1;45730416666,6667',
        '$RT_OFF$;$1;0;2;45730417361,1111',
      ],
      ['Hall 2 Level $0 66.5'],
    ],
    ["Niagara's flags", ['Timestamp,Trend Flags,Status,Value', '$0,{start},{ok},1'], ['Hall 2 Value $0 1']],
    [
      "a logger's events",
      ['Time,T,Stopped', '$0,1,', '$1,2,', '$2,,Logged'],
      ['Hall 2 Stopped $2 VARCHAR Logged', 'Hall 2 T $0 1', 'Hall 2 T $1 2'],
    ],
    [
      'remarks beside tags',
      ['Tag,Time,Value,Remark', 'P.T,$0,1,', 'P.T,$1,2,checked', 'P.T,$2,3,'],
      ['P T $0 1', 'P T $1 2', 'P T $2 3'],
    ],
    ['pairs of attributes', ['time,asset,attribute_name,attribute_value', '$0,a,Speed,1'], ['asset=a Speed $0 1']],
    [
      "Home Assistant's one column for numbers and words",
      [
        'entity_id,state,last_changed',
        'boiler,61.5,$0',
        'pump,on,$0',
        'pump,off,$1',
        'pump,unavailable,$2',
        'boiler,unknown,$1',
      ],
      [
        'entity_id=boiler state $0 61.5',
        'entity_id=pump state_text $0 VARCHAR on',
        'entity_id=pump state_text $1 VARCHAR off',
        'entity_id=boiler state $1 gap',
        'entity_id=pump state_text $2 gap',
      ],
    ],
  ])('%s', (_, rows, expected, flags = {}) => expectHeld(rows, expected, flags));

  test("a second table of InfluxDB's with other columns is refused", async () => {
    const rows = [...flux, ',,0,$0,1,co,a', flux[1].replace('host', 'room'), ',,1,$0,2,co,b'];
    await expect(run(rows)).rejects.toThrow(/^line 4:1: a table with other columns/);
  });
});

describe('a guessed dimension', () => {
  const warnings = async (rows) => (await run(rows)).notices.filter((notice) => notice.includes('pieces'));

  test('that changes over time is warned of', async () => {
    const rows = ['Time,machine,Recipe,x', '$0,a,Mint,1', '$0,b,Mint,1', '$1,a,Cocoa,1'];
    expect(await warnings(rows)).toEqual([expect.stringMatching(/^column "Recipe".*--as "Recipe=varchar"/)]);
  });

  test.each([
    ['is constant', ['Time,Recipe,x', '$0,Mint,1', '$1,Mint,1']],
    ['has two values at one time', ['Time,Oven,x', '$0,Left,1', '$0,Right,1', '$1,Left,1']],
  ])('that %s is not', async (_, rows) => {
    expect(await warnings(rows)).toEqual([]);
  });
});
