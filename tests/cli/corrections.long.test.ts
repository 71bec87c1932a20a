import { fileOf, lines } from '../files/support';
import { at, firstMinute, startPlant } from '../query/plant';
import { selectAll, timestream } from '../store/support';
import { rowsOf, seriesOf } from '../support/frames';
import { startServer, twinscope } from '../support/server';

const tokens = { token: 'writer', readToken: 'reader' };
let server;
let databasesMade = 0;
beforeAll(async () => (server = await startServer(tokens)));
afterAll(() => server.stop());

const oven = lines(
  'time,oven,Temperature',
  '2025-03-14T10:00:00Z,A,20',
  '2025-03-14T10:01:00Z,A,850',
  '2025-03-14T10:02:00Z,A,22',
);
const TEMPERATURES = 'measure_value::double';

async function newDatabase(content = oven) {
  const database = `Plant${databasesMade++}`;
  const load = (text, ...flags) => server.cli('import', fileOf('a.csv', text), '--database', database, ...flags);
  expect(await load(content)).toMatchObject({ code: 0 });
  return {
    database,
    load,
    remove: (where, ...flags) => server.cli('delete', '--database', database, '--where', where, ...flags),
    post: (where, yes = true) => server.call('POST', '/api/delete/telemetry', { database, where, yes }),
    select: (columns, rest = '') => selectAll(server, `SELECT ${columns} FROM ${database}.Telemetry ${rest}`),
  };
}

test('a wrong point is counted, and with --yes deleted for good', async () => {
  const { database, remove, select } = await newDatabase();
  const where = `oven = 'A' AND ${TEMPERATURES} > 500`;
  const selection = '1 record, from 2025-03-14T10:01:00Z to 2025-03-14T10:01:00Z';
  expect(await remove(where)).toMatchObject({
    code: 0,
    stdout: `${database}.Telemetry: the condition selects ${selection}.\nNothing was deleted; add --yes to delete.\n`,
  });
  expect(await select('count(*)')).toEqual([['3']]);

  expect(await remove(where, '--yes')).toMatchObject({
    code: 0,
    stdout: `${database}.Telemetry: deleted ${selection}.\n`,
  });
  expect(await select(`count(*), avg(${TEMPERATURES})`)).toEqual([['2', '21.0']]);
  expect((await server.cli('export', '--database', database)).stdout).not.toContain('850');

  await server.stop('SIGKILL');
  server = await startServer({ ...tokens, data: server.data });
  expect(await select(`count(*), avg(${TEMPERATURES})`)).toEqual([['2', '21.0']]);
  expect((await remove(where, '--yes')).stdout).toBe(`${database}.Telemetry: the condition selects no record.\n`);
});

test('history, latest and alarms see a delete at once', async () => {
  const plant = await startPlant();
  const framesOf = async (query) => (await plant.query(query, firstMinute)).frames;
  const temperature = { entityId: 'm1', properties: ['Temperature'] };
  const answers = async () => ({
    mean: seriesOf((await framesOf({ queryType: 'history', ...temperature, aggregate: 'avg', interval: '1m' }))[0])
      .values,
    latest: seriesOf((await framesOf({ queryType: 'latest', ...temperature }))[0]).values,
    alarm: rowsOf((await framesOf({ queryType: 'alarms', entityId: 'm2' }))[0])[0].alarmStatus,
  });
  try {
    expect(await answers()).toEqual({ mean: [38], latest: [70], alarm: 'NORMAL' });
    const where = `(assetId = 'm1' OR alarm_key = 'm2-hot') AND time >= from_milliseconds(${at(30)})`;
    expect(await plant.cli('delete', '--database', 'Plant', '--where', where, '--yes')).toMatchObject({ code: 0 });
    expect(await answers()).toEqual({ mean: [20], latest: [30], alarm: 'ACKNOWLEDGED' });
  } finally {
    await plant.stop();
  }
});

test('a file that was read wrongly can be deleted, and imported with other types', async () => {
  const content = lines('time,oven,gpio,Door', '2025-03-14T10:00:00Z,A,22,1');
  const { load, remove, select } = await newDatabase(content);
  const flags = ['--as', 'gpio=bigint', '--as', 'Door=varchar', '--measure-name', 'Door'];
  expect(await load(content, ...flags)).toMatchObject({ code: 1 });

  const { stdout } = await remove('true', '--yes');
  expect(stdout).toContain('The measure "Door" has no record left, and is gone from the table.\n');
  expect(stdout).toContain('The dimension "gpio" has no record left');
  expect(await load(content, ...flags)).toMatchObject({ code: 0 });
  expect(await select('oven, gpio + 1, Door')).toEqual([['A', '23', '1']]);
});

test.each([
  [`${TEMPERATURES} > (SELECT avg(${TEMPERATURES}) FROM $table)`, ['20.0', '22.0']],
  ['EXISTS (SELECT 1 FROM $table later WHERE later.time > Telemetry.time)', ['22.0']],
  ["time BETWEEN '2025-03-14 10:01:00' AND now() -- all but the first", ['20.0']],
  ["time < '2025-03-14 10:00:00.000000001'", ['850.0', '22.0']],
  [`nullif(${TEMPERATURES}, 850) < 21`, ['850.0', '22.0']],
  ["oven = 'A'' OR ''1'' = ''1'", ['20.0', '850.0', '22.0']],
])('deletes just the records for which %s is true', async (where, left) => {
  const { database, post, select } = await newDatabase();
  const { body } = await post(where.replace('$table', `${database}.Telemetry`));
  expect(body).toMatchObject({ deleted: true, records: 3 - left.length });
  expect((await select(TEMPERATURES, 'ORDER BY time')).flat()).toEqual(left);
});

describe('deletes nothing', () => {
  let plant;
  beforeAll(async () => (plant = await newDatabase()));
  const expectUntouched = async () => expect(await plant.select('count(*)')).toEqual([['3']]);

  test.each([
    ['', 1, 1, /expected/],
    ["oven = 'A' AND\n  ovne = 'B'", 2, 3, /'ovne' does not exist; did you mean "oven"/],
    ['true LIMIT 1', 1, 6, /LIMIT/],
    ['true UNION SELECT 1', 1, 6, /UNION/],
    ['false) OR (true', 1, 6, /\)/],
    ['true; SELECT 1', 1, 5, /;/],
    [TEMPERATURES, 1, 1, /boolean/i],
    ['count(*) > 0', 1, 1, /aggregate/],
    ['true AND CAST(oven AS bigint) > 0', 1, 10, /cast/i],
  ])('for the condition %j, and says where it is wrong', async (where, line, column, message) => {
    const { status, body } = await plant.post(where);
    expect(status).toBeGreaterThanOrEqual(400);
    expect(body).toMatchObject({ position: { line, column }, message: expect.stringMatching(message) });
    await expectUntouched();
  });

  test('for a missing table, or without a condition', async () => {
    expect(await plant.remove('true', '--yes', '--table', 'Telemetri')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^twinscope: the table "Telemetri" does not exist.*did you mean "Telemetry"/),
    });
    expect(await server.cli('delete', '--database', plant.database, '--yes')).toMatchObject({ code: 1 });
    expect((await plant.post(undefined)).status).toBe(400);
    expect((await plant.post('true', 'false')).status).toBe(400);
    await expectUntouched();
  });

  test('with the read token', async () => {
    const flags = ['--database', plant.database, '--where', 'true', '--yes', '--url', server.url];
    expect(await twinscope(['delete', ...flags, '--token', tokens.readToken])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('token'),
    });
    await expectUntouched();
  });
});

describe('import --overwrite', () => {
  const fixed = lines(
    'time,oven,Temperature',
    '2025-03-14T10:01:00Z,A,21',
    '2025-03-14T10:02:00Z,A,22',
    '2025-03-14T10:03:00Z,A,23',
  );
  const valuesOf = async ({ select }) => (await select(TEMPERATURES, 'ORDER BY time')).flat().map(Number);

  test('corrects the value that a plain import refuses, and a dry run leaves', async () => {
    const plant = await newDatabase();
    expect((await plant.load(fixed, '--overwrite', '--dry-run')).stdout).toContain('Dry run: nothing was written.');
    expect(await valuesOf(plant)).toEqual([20, 850, 22]);
    expect(await plant.load(fixed.replace(/.*10:03.*\n/, ''))).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/line 2: .*another value; --overwrite replaces it/),
    });
    expect(await plant.load(fixed, '--overwrite')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Telemetry: 1 stored, 1 replaced, 1 unchanged.'),
    });
    expect(await valuesOf(plant)).toEqual([20, 21, 22, 23]);
  });

  test('replaces a recent record of a higher version, which a resend does not bring back', async () => {
    const plant = await newDatabase();
    const send = (MeasureValue, Version) =>
      timestream(server, 'WriteRecords', {
        DatabaseName: plant.database,
        TableName: 'Telemetry',
        CommonAttributes: { Dimensions: [{ Name: 'oven', Value: 'A' }], MeasureName: 'Temperature' },
        Records: [{ Time: String(Date.UTC(2025, 2, 14, 10, 1)), MeasureValue, Version }],
      });
    const post = async (query) =>
      (await server.call('POST', `/api/import/telemetry?database=${plant.database}${query}`, fixed)).body;
    expect((await send('851', 5)).status).toBe(200);
    expect((await post('')).refused).toEqual([{ line: 2, reason: expect.stringMatching(/version; --overwrite/) }]);
    expect(await post('&overwrite=true')).toMatchObject({ stored: 0, replaced: 1, unchanged: 2, refusedCount: 0 });
    expect((await send('851', 5)).body.RejectedRecords).toMatchObject([{ ExistingVersion: 5 }]);
    expect(await valuesOf(plant)).toEqual([20, 21, 22, 23]);
    expect((await send('21.5', 6)).status).toBe(200);
    expect(await valuesOf(plant)).toEqual([20, 21.5, 22, 23]);
  });
});
