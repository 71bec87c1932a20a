import { noticesOf, rowsOf, seriesOf } from '../support/frames';
import { startServer } from '../support/server';
import { timestreamAt } from './client';

const T0 = Date.UTC(2026, 5, 1);

let server, aws;

const single = (MeasureName, MeasureValueType, value, seconds = 0) => ({
  Dimensions: [{ Name: 'assetId', Value: 'oven' }],
  MeasureName,
  MeasureValueType,
  MeasureValue: String(value),
  Time: String(T0 + seconds * 1000),
});

const multi = (MeasureName, Name, value) => ({
  ...single(MeasureName, 'MULTI', value),
  MeasureValue: undefined,
  MeasureValues: [{ Name, Type: 'DOUBLE', Value: String(value) }],
});

beforeAll(async () => {
  server = await startServer();
  aws = timestreamAt(server);
  await aws.load('plant', 'mixed', [
    single('temp', 'DOUBLE', 1.5),
    single('temp', 'DOUBLE', 2.5, 1),
    single('parts', 'BIGINT', 7),
    single('door', 'BOOLEAN', true),
    single('state', 'VARCHAR', 'on'),
    single('state', 'VARCHAR', 'off', 1),
  ]);
  await aws.load('plant', 'wide', [multi('climate', 'humidity', 40), multi('drive', 'rpm', 900)]);
});

afterAll(async () => {
  aws.close();
  await server.stop();
});

async function framesOf(statement, format = 'table') {
  const { frames, error } = await server.query({ queryType: 'sql', statement, format });
  expect(error).toBeUndefined();
  return frames;
}

test('a saved panel on ::bigint is told when a fraction has moved its measure to ::double', async () => {
  async function write(time, value) {
    const records = JSON.stringify({ time, assetId: 'oven', temp: value });
    const reply = await server.call('POST', '/api/import/telemetry?database=plant&table=live', records);
    expect(reply.status).toBe(200);
  }
  const panel = (type) =>
    framesOf(`SELECT measure_value::${type} AS v FROM plant.live WHERE measure_name = 'temp' ORDER BY time`);

  await aws.load('plant', 'live', [single('temp', 'BIGINT', 21)]);
  const before = await panel('bigint');
  expect([rowsOf(before[0]), noticesOf(before)]).toEqual([[{ v: 21 }], []]);

  await write('2026-06-01T00:01:00Z', 21.5);
  const after = await panel('bigint');
  expect(rowsOf(after[0])).toEqual([{ v: null }, { v: null }]);
  expect(after[0].schema.meta.notices).toEqual([
    {
      severity: 'warning',
      text: expect.stringContaining('"temp" is in measure_value::double, so measure_value::bigint is NULL'),
    },
  ]);

  const Records = [single('parts', 'BIGINT', 7), single('flow', 'DOUBLE', 0.5)];
  await aws.write.writeRecords({ DatabaseName: 'plant', TableName: 'live', Records });
  const unnamed = await framesOf('SELECT measure_name, max(measure_value::bigint) FROM plant.live GROUP BY 1');
  expect(noticesOf(unnamed)).toEqual([expect.stringContaining('"temp" is in measure_value::double')]);

  const mended = await panel('double');
  expect([rowsOf(mended[0]), noticesOf(mended)]).toEqual([[{ v: 21 }, { v: 21.5 }], []]);
});

const [BIGINT, DOUBLE] = ['measure_value::bigint', 'measure_value::double'];

test.each([
  [`SELECT avg(${BIGINT}) FROM plant.mixed WHERE measure_name = 'temp'`, ['temp']],
  [`SELECT avg(${DOUBLE}) FROM plant.mixed WHERE measure_name = 'state'`, ['state']],
  [`SELECT sum(${BIGINT}) FROM plant.mixed WHERE measure_name IN ('temp', 'parts')`, ['temp']],
  [`SELECT * FROM plant.mixed WHERE measure_name LIKE 'te%' AND ${BIGINT} > 0`, ['temp']],
  [`WITH t AS (SELECT * FROM plant.mixed) SELECT ${BIGINT} FROM t WHERE measure_name = 'temp'`, ['temp']],
  [`WITH t AS (SELECT * FROM plant.mixed WHERE measure_name = 'temp') SELECT a.${BIGINT} FROM t a, t b`, ['temp']],
  [`SELECT max(CASE WHEN measure_name = 'temp' THEN ${BIGINT} END), max(${DOUBLE}) FROM plant.mixed`, ['temp']],
  [
    `SELECT max(CASE measure_name WHEN 'parts' THEN ${BIGINT} WHEN 'temp' THEN ${BIGINT} END) FROM plant.mixed`,
    ['temp'],
  ],
  [`SELECT max(if(measure_name = 'temp', ${BIGINT})) FROM plant.mixed`, ['temp']],
  [`SELECT max(${BIGINT}) FILTER (WHERE measure_name = 'temp') FROM plant.mixed`, ['temp']],
  [`SELECT coalesce(${DOUBLE}, ${BIGINT}) FROM plant.mixed WHERE measure_name IN ('temp', 'parts')`, []],
  [`SELECT * FROM plant.mixed WHERE measure_name = 'temp'`, []],
  [`SELECT count(*) FROM plant.mixed WHERE measure_name = 'temp'`, []],
  [`SELECT avg(${DOUBLE}) FROM plant.mixed`, []],
  [
    `SELECT avg(${DOUBLE}), count_if(measure_name = 'state') FROM plant.mixed WHERE measure_name IN ('temp', 'state')`,
    [],
  ],
  [`SELECT max(if(measure_name = 'temp', ${DOUBLE})), max(if(measure_name = 'parts', ${BIGINT})) FROM plant.mixed`, []],
  [`SELECT ${BIGINT} FROM plant.mixed WHERE measure_name = 'temp' AND assetId = 'none'`, []],
])('%s warns of %j', async (statement, measures) => {
  expect(noticesOf(await framesOf(statement)).map((text) => /"(\w+)"/.exec(text)[1])).toEqual(measures);
});

test.each([
  [`SELECT * FROM plant.mixed WHERE measure_name = 'temp'`, [['temp', [1.5, 2.5]]]],
  [`SELECT * FROM plant.mixed WHERE measure_name = 'state'`, [['state', ['on', 'off']]]],
  [
    'SELECT * FROM plant.mixed',
    [
      ['door', [true]],
      ['parts', [7]],
      ['state', ['on', 'off']],
      ['temp', [1.5, 2.5]],
    ],
  ],
  [`SELECT time, measure_name, ${BIGINT}, ${DOUBLE} FROM plant.mixed WHERE measure_name = 'parts'`, [['parts', [7]]]],
  [`SELECT * FROM (SELECT * FROM plant.wide) WHERE measure_name = 'drive'`, [['drive', [900]]]],
])('as time series, %s gives each measure once', async (statement, expected) => {
  const series = (await framesOf(statement, 'timeSeries')).map(seriesOf);
  expect(series.map(({ labels, values }) => [labels.measure_name, values]).sort()).toEqual(expected);
});

test.each([
  [`SELECT time, rpm, humidity FROM plant.wide WHERE measure_name = 'drive'`, [[900], [null]]],
  [`SELECT * FROM (SELECT time, rpm, humidity FROM plant.wide) WHERE rpm > 0`, [[900], [null]]],
  [`SELECT time, ${BIGINT} FROM plant.mixed WHERE measure_name = 'temp'`, [[null, null]]],
])('%s keeps the series of NULLs that it asks for', async (statement, expected) => {
  expect((await framesOf(statement, 'timeSeries')).map((frame) => seriesOf(frame).values)).toEqual(expected);
});

test('a state beside a number stays its label', async () => {
  const frames = await framesOf(
    `SELECT a.time, a.${DOUBLE}, b.measure_value::varchar FROM plant.mixed a JOIN plant.mixed b ON a.time = b.time
     WHERE a.measure_name = 'temp' AND b.measure_name = 'state' ORDER BY 1`,
    'timeSeries',
  );
  expect(frames.map(seriesOf)).toMatchObject([
    { labels: { 'measure_value::varchar': 'on' }, values: [1.5] },
    { labels: { 'measure_value::varchar': 'off' }, values: [2.5] },
  ]);
});
