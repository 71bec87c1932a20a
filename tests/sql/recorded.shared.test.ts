import { readFileSync } from 'node:fs';
import { defaultLimits } from '../../backend/contract/limits';
import { resultOfReply } from '../../backend/query/sql/remote';
import { seriesFrames } from '../../backend/query/sql/series';
import { shared } from '../support/paths';
import { startServer } from '../support/server';
import { textsOf, timestreamAt } from './client';

let server, aws;
beforeAll(async () => void (aws = timestreamAt((server = await startServer()))));
afterAll(() => (aws.close(), server.stop()));

const nanosOf = (text) => `${Date.parse(`${text.slice(0, 19)}Z`) / 1000}${text.slice(20)}`;

describe('replies recorded from Amazon Timestream', () => {
  const recorded = (name) => {
    const text = readFileSync(shared(`data/timestream-replies/${name}.json`), 'utf8');
    const { ColumnInfo, Rows } = JSON.parse(text, (_, value) => value ?? undefined);
    return { ColumnInfo, Rows };
  };

  /** The bare JSON, which the SDK would rid of stray members. */
  async function reply(QueryString) {
    const { body } = await server.call('POST', '/', { QueryString }, { 'x-amz-target': 'Timestream_20181101.Query' });
    return { ColumnInfo: body.ColumnInfo, Rows: body.Rows };
  }

  const sorted = (items) =>
    items
      .map((item) =>
        JSON.stringify(item, (_, value) =>
          value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value,
        ),
      )
      .sort();
  const dimensionsOf = (columns, cells) =>
    columns.flatMap(({ Name }, at) =>
      cells[at].ScalarValue === undefined ? [] : [{ Name, Value: cells[at].ScalarValue }],
    );

  test('constants of each type', async () => {
    const statement = `SELECT 1 AS t_int32, 'two' AS t_varchar, TIMESTAMP '2020-08-08 01:00' AS timestamp,
      INTERVAL '2' DAY - INTERVAL '3' HOUR AS interval_day_to_second, INTERVAL '31' MONTH AS interval_year_to_month,
      TIME '01:00' AS time, DATE '2020-08-08' AS date`;
    expect(await reply(statement)).toEqual(recorded('select-consts'));
  });

  test('SELECT *, DESCRIBE and SHOW, once the recorded rows are written back', async () => {
    const { ColumnInfo, Rows } = recorded('select-star');
    const measureAt = ColumnInfo.findIndex(({ Name }) => Name === 'measure_name');
    const records = Rows.map(({ Data }) => {
      const valueAt = Data.findLastIndex(({ NullValue }) => !NullValue);
      return {
        Dimensions: dimensionsOf(ColumnInfo.slice(0, measureAt), Data),
        MeasureName: Data[measureAt].ScalarValue,
        Time: nanosOf(Data[measureAt + 1].ScalarValue),
        TimeUnit: 'NANOSECONDS',
        MeasureValue: Data[valueAt].ScalarValue,
        MeasureValueType: ColumnInfo[valueAt].Type.ScalarType,
      };
    });
    // These create the columns that are NULL in every recorded row, in the recorded order.
    const Dimensions = ColumnInfo.slice(0, measureAt).map(({ Name }) => ({ Name, Value: 'x' }));
    const seeds = ['DOUBLE', 'BIGINT', 'VARCHAR'].map((type) => ({
      Dimensions,
      MeasureName: `seed ${type}`,
      MeasureValueType: type,
      MeasureValue: '1',
      Time: '1',
    }));
    await aws.load('grafanaDB', 'DevOps', [...seeds, ...records]);
    await aws.load('grafanaDB', 'IoT', []);

    const all = await reply('SELECT * FROM grafanaDB.DevOps WHERE time > from_milliseconds(1)');
    const named = (columns, rows) =>
      rows.map(({ Data }) => Object.fromEntries(Data.map((datum, at) => [columns[at].Name, datum])));
    expect(sorted(all.ColumnInfo)).toEqual(sorted(ColumnInfo));
    expect(all.ColumnInfo.slice(measureAt)).toEqual(ColumnInfo.slice(measureAt));
    expect(sorted(named(all.ColumnInfo, all.Rows))).toEqual(sorted(named(ColumnInfo, Rows)));

    const described = await reply('DESCRIBE grafanaDB.DevOps');
    expect(described.ColumnInfo).toEqual(recorded('describe-table').ColumnInfo);
    expect(sorted(described.Rows)).toEqual(sorted(recorded('describe-table').Rows));
    expect(await reply(`SHOW DATABASES LIKE 'grafana%'`)).toEqual(recorded('show-databases'));
    expect(await reply('SHOW TABLES FROM grafanaDB')).toEqual(recorded('show-tables'));
    const latest = await reply('SELECT measure_name, max(time) FROM grafanaDB.DevOps GROUP BY 1');
    expect(latest.ColumnInfo).toEqual(recorded('select-null-timestamp').ColumnInfo);
  });

  test('time series, once their points are written back', async () => {
    const { ColumnInfo, Rows } = recorded('some-timeseries');
    const labels = ColumnInfo.slice(0, -1);
    const records = Rows.flatMap(({ Data }) =>
      Data.at(-1).TimeSeriesValue.map(({ Time, Value }) => ({
        Dimensions: dimensionsOf(labels, Data),
        MeasureName: 'gc',
        MeasureValue: Value.ScalarValue,
        Time: nanosOf(Time),
        TimeUnit: 'NANOSECONDS',
      })),
    );
    await aws.load('recorded', 'series', records.reverse());
    const names = labels.map(({ Name }) => Name);
    const ours = await reply(
      `SELECT ${names}, CREATE_TIME_SERIES(time, measure_value::double) AS gc_reclaimed FROM recorded.series GROUP BY ${names}`,
    );
    expect([ours.ColumnInfo, sorted(ours.Rows)]).toEqual([ColumnInfo, sorted(Rows)]);
  });

  test('a recorded reply becomes frames, as from a connector', () => {
    const { ColumnInfo, Rows } = recorded('some-timeseries');
    const frames = seriesFrames(resultOfReply({ columns: ColumnInfo, rows: Rows }), defaultLimits);
    expect(
      frames.map(({ fields: [time, value] }) => [value.labels.instance_name, time.values[0], value.values]),
    ).toEqual(
      Rows.map(({ Data }) => {
        const points = Data.at(-1).TimeSeriesValue;
        return [
          Data[5].ScalarValue,
          Date.parse(`${points[0].Time}Z`),
          points.map(({ Value }) => Number(Value.ScalarValue)),
        ];
      }),
    );
  });
});

describe('sensor_events.csv', () => {
  const HOUR = 3_600_000;
  const STEP = 300_000;
  const [, ...lines] = readFileSync(shared('data/sensor_events.csv'), 'utf8').trim().split(/\r?\n/);
  const readings = lines
    .map((line) => line.split(','))
    .map(([gpio, time, value]) => ({ gpio, time: Number(time), value: Number(value) }));
  const of = (gpio) => readings.filter((reading) => reading.gpio === gpio).sort((a, b) => a.time - b.time);
  const numbersOf = async (statement) => textsOf(await aws.all(statement)).map((row) => row.map(Number));
  const close = (rows) => rows.map((row) => row.map((value) => expect.closeTo(value, 8)));

  /** The values of each bin, ascending in time. */
  function binned(gpio, width) {
    const bins = new Map();
    for (const { time, value } of of(gpio))
      bins.set(time - (time % width), [...(bins.get(time - (time % width)) ?? []), value]);
    return [...bins];
  }
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

  beforeAll(() =>
    aws.load(
      'sensors',
      'events',
      readings.map(({ gpio, time, value }) => ({
        Dimensions: [{ Name: 'gpio', Value: gpio }],
        MeasureName: 'metric',
        MeasureValueType: 'MULTI',
        MeasureValues: [{ Name: 'temperature', Type: 'DOUBLE', Value: String(value) }],
        Time: String(time),
      })),
    ),
  );

  test('binned averages and percentiles', async () => {
    const rank = (values, percent) => values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1];
    const expected = ['17', '22', '27'].flatMap((gpio) =>
      binned(gpio, HOUR).map(([time, values]) => [
        Number(gpio),
        time,
        values.length,
        mean(values),
        rank(values, 50),
        rank(values, 95),
      ]),
    );
    const rows = await numbersOf(`SELECT gpio, to_milliseconds(bin(time, 1h)), count(*), avg(temperature),
      approx_percentile(temperature, 0.5), approx_percentile(temperature, 0.95) FROM sensors.events GROUP BY 1, 2 ORDER BY 1, 2`);
    expect(rows).toEqual(close(expected));
  });

  /** The second derivatives of the natural cubic spline, by the Thomas algorithm. */
  function curvatures(points) {
    const [upper, right] = [[0], [0]];
    for (let i = 1; i < points.length - 1; i++) {
      const [[t0, y0], [t1, y1], [t2, y2]] = points.slice(i - 1, i + 2);
      const pivot = 2 * (t2 - t0) - (t1 - t0) * upper[i - 1];
      upper[i] = (t2 - t1) / pivot;
      right[i] = (6 * ((y2 - y1) / (t2 - t1) - (y1 - y0) / (t1 - t0)) - (t1 - t0) * right[i - 1]) / pivot;
    }
    const result = points.map(() => 0);
    for (let i = points.length - 2; i > 0; i--) result[i] = right[i] - upper[i] * result[i + 1];
    return result;
  }

  const line = ([t0, y0], [t1, y1], t) => y0 + ((y1 - y0) * (t - t0)) / (t1 - t0);
  const cubic = ([t0, y0, c0], [t1, y1, c1], t) => {
    const [h, a, b] = [t1 - t0, t1 - t, t - t0];
    return (c0 * a ** 3 + c1 * b ** 3) / (6 * h) + (y0 / h - (c0 * h) / 6) * a + (y1 / h - (c1 * h) / 6) * b;
  };

  test.each([
    ['INTERPOLATE_LINEAR', '', line],
    ['INTERPOLATE_LOCF', '', ([, value]) => value],
    ['INTERPOLATE_FILL', ', -1', () => -1],
    ['INTERPOLATE_SPLINE_CUBIC', '', cubic],
  ])('%s fills the gaps', async (name, filler, between) => {
    const means = binned('22', STEP).map(([time, values]) => [time, mean(values)]);
    const points = curvatures(means).map((curvature, at) => [...means[at], curvature]);
    const expected = points.flatMap((point, at) => {
      const next = points[at + 1];
      const gap = Array.from(
        { length: next ? (next[0] - point[0]) / STEP - 1 : 0 },
        (_, step) => point[0] + (step + 1) * STEP,
      );
      return [point.slice(0, 2), ...gap.map((time) => [time, between(point, next, time)])];
    });
    expect(expected.length).toBeGreaterThan(points.length);
    const rows = await numbersOf(`WITH binned AS (
        SELECT bin(time, 5m) AS t, avg(temperature) AS v FROM sensors.events WHERE gpio = '22' GROUP BY 1
      ), filled AS (
        SELECT ${name}(CREATE_TIME_SERIES(t, v), SEQUENCE(min(t), max(t), 5m)${filler}) AS series FROM binned
      )
      SELECT to_milliseconds(time), value FROM filled CROSS JOIN UNNEST(series) ORDER BY time`);
    expect(rows).toEqual(close(expected));
  });
});
