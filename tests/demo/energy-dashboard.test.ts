import { seriesOf } from '../support/frames';
import { startServer } from '../support/server';
import { dashboards } from './provisioned';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const dashboard = dashboards.find(({ uid }) => uid === 'twinscope-energy');

let server, range;
beforeAll(async () => {
  server = await startServer({ args: ['--demo', '--mqtt-port', '0'] });
  // Whole days at its edges lie in the past too, so live values change nothing. The meter is reset within it.
  range = { from: Date.now() - 9 * DAY - 7 * MINUTE, to: Date.now() - 26 * HOUR };
});
afterAll(() => server.stop());

async function panel(title, timezone = dashboard.timezone) {
  const [target] = dashboard.panels.find((one) => one.title === title).targets;
  const { error, frames } = await server.query({ ...target, timezone }, range);
  expect(error).toBeUndefined();
  return frames.map((frame) => ({ ...seriesOf(frame), unit: frame.schema.fields[1].config.unit }));
}

/** The stored points, by SQL, which shares no arithmetic with a history query. */
async function stored(assetId, measure, type) {
  const statement = `SELECT time, measure_value::${type} FROM CookiePlant.Telemetry WHERE assetId = '${assetId}' AND measure_name = '${measure}' ORDER BY time`;
  const [times, values] = (await server.query({ queryType: 'sql', statement })).frames[0].data.values;
  return times.map((time, at) => ({ time, value: values[at] }));
}

/** The periods that touch the range and begin when a zone's clocks show one of these times. */
function periods(timeZone, clockTimes) {
  const clock = new Intl.DateTimeFormat('en-GB', { timeZone, timeStyle: 'short' });
  const edges = [];
  for (let time = range.from - (range.from % HOUR) - 2 * DAY; time < range.to + 2 * DAY; time += 15 * MINUTE) {
    if (clockTimes.includes(clock.format(time))) edges.push(time);
  }
  return edges
    .slice(1)
    .map((to, at) => ({ from: edges[at], to }))
    .filter(({ from, to }) => to > range.from && from < range.to);
}

/** Adds up what lies between each two points, by the share of it that falls within a period. */
function total(points, { from, to }, amountBetween) {
  return points.slice(1).reduce((sum, next, at) => {
    const point = points[at];
    const overlap = Math.max(0, Math.min(to, next.time) - Math.max(from, point.time));
    return sum + (amountBetween(point, next) * overlap) / (next.time - point.time);
  }, 0);
}

const kWhUsed = (point, next) => (next.value < point.value ? next.value : next.value - point.value);
const hoursRun = (point, next) => (point.value ? (next.time - point.time) / HOUR : 0);
const near = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));

const zones = [dashboard.timezone, 'Asia/Kathmandu', 'America/Los_Angeles'];

test('every query follows the dashboard’s zone, and names it for where there is no browser', () => {
  for (const target of dashboard.panels.flatMap(({ targets }) => targets))
    expect(target).toMatchObject({ timezone: dashboard.timezone, followsDashboardTimezone: true });
});

test.each(zones)('energy per day is what the meter counted from midnight to midnight in %s', async (zone) => {
  const readings = await stored('main-meter', 'Energy', 'double');
  const days = periods(zone, ['00:00']);
  const isReset = ({ time, value }, at) => time > range.from && time < range.to && value < readings[at - 1].value;
  expect(readings.some(isReset)).toBe(true);
  expect(await panel('Energy per day', zone)).toMatchObject([
    {
      unit: 'kwatth',
      times: days.map(({ from }) => from),
      values: near(days.map((day) => total(readings, day, kWhUsed))),
    },
  ]);
});

test('the energy of the range and the power of each hour follow from the same readings', async () => {
  const readings = await stored('main-meter', 'Energy', 'double');
  expect(await panel('Energy in the time range')).toMatchObject([
    { values: near([total(readings, range, kWhUsed)], 3) },
  ]);
  const [{ unit, times, values }] = await panel('Mean power of each hour');
  expect(unit).toBe('kwatt');
  expect(values.slice(1, -1)).toEqual(
    near(times.slice(1, -1).map((from) => total(readings, { from, to: from + HOUR }, kWhUsed))),
  );
  // A reset shows as no spike and no dip.
  expect(values.filter((kW) => !(kW > 30 && kW < 250))).toEqual([]);
});

test.each(zones)(
  'running time per shift is how long each packer ran from 06:00, 14:00 and 22:00 in %s',
  async (zone) => {
    const shifts = periods(zone, ['06:00', '14:00', '22:00']);
    const series = await panel('Running time per shift', zone);
    expect(series.map(({ labels }) => labels.entityId).sort()).toEqual(['packer-a', 'packer-b', 'packer-c']);
    for (const { labels, times, values, unit } of series) {
      const changes = await stored(labels.entityId, 'Running', 'boolean');
      expect([unit, times]).toEqual(['h', shifts.map(({ from }) => from)]);
      expect(values).toEqual(near(shifts.map((shift) => total(changes, shift, hoursRun))));
    }
  },
);

test('the share of the time running is the running time over the length of the range', async () => {
  const series = await panel('Share of the time running');
  expect(series).toHaveLength(3);
  for (const { labels, values, unit } of series) {
    const hours = total(await stored(labels.entityId, 'Running', 'boolean'), range, hoursRun);
    expect([unit, values]).toEqual(['percentunit', near([(hours * HOUR) / (range.to - range.from)])]);
  }
});
