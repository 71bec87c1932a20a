import { between, clock, HOUR, MINUTE, openHistorian } from '../query/historian';

/** A connector that cannot search backwards. */
const ascendingOnly = (reader) => (event) => {
  if (event.orderByTime === 'DESCENDING') throw new Error('no descending order');
  return reader(event);
};

let historian;
beforeAll(async () => {
  historian = await openHistorian({ remotes: true, limits: { resultPoints: 100 }, wrapReader: ascendingOnly });
});
afterAll(() => historian.close());

const tenToEleven = between(clock('10:00'), clock('11:00'));

async function statementsSent() {
  const metrics = await (await fetch(`${historian.url}/metrics`)).text();
  return Number(/^twinscope_connector_requests_total\{connector="by-timestream"\} (\d+)/m.exec(metrics)?.[1] ?? 0);
}

describe('Amazon Timestream', () => {
  const options = { workspaceId: 'timestream', configuration: { kind: 'step' } };

  test('is sent as many statements for eight series as for one, however far back their last points lie', async () => {
    const sensors = [];
    for (let years = 1; years <= 8; years++) {
      sensors.push(await historian.sensor([[clock('10:00') - years * 8760 * HOUR, years]], options));
    }
    const statementsFor = async (some) => {
      const before = await statementsSent();
      const { series } = await historian.history(some, { aggregate: 'timeAvg', interval: '1h' }, tenToEleven);
      expect(series.map(({ values }) => values)).toEqual(some.map((_, at) => [at + 1]));
      return (await statementsSent()) - before;
    };
    await statementsFor(sensors);
    expect(await statementsFor(sensors)).toBe(await statementsFor(sensors.slice(0, 1)));
  });

  test('reduces more points than a result may hold, for every aggregate over time and in a local calendar', async () => {
    // 0 for 20 minutes and 3 for 10, twice.
    const points = Array.from({ length: 360 }, (_, at) => [clock('10:00') + at * 10_000, at % 180 < 120 ? 0n : 3n]);
    const one = await historian.sensor(points, options);
    const valuesOf = async (aggregate) => {
      const { series, error } = await historian.history(
        one,
        { aggregate, interval: '1mo', timezone: 'Asia/Kathmandu' },
        tenToEleven,
      );
      return error ?? series.flatMap(({ values }) => values);
    };
    expect(await valuesOf('raw')).toMatch(/too many points/);
    expect(await valuesOf('timeAvg')).toEqual([1]);
    expect(await valuesOf('integral')).toEqual([1]);
    expect(await valuesOf('increase')).toEqual([6]);
    expect(await valuesOf('changes')).toEqual([3]);
    expect(await valuesOf('timeInState')).toEqual([2400, 1200]);
  });
});

describe('where the point before the range cannot be read', () => {
  let one;
  beforeAll(async () => {
    one = await historian.sensor(
      [
        [clock('09:00'), 1],
        [clock('10:00') + 30 * MINUTE, 2],
      ],
      { workspaceId: 'http', configuration: { kind: 'step' } },
    );
  });

  test('a chart goes on without it, and warns', async () => {
    expect(await historian.history(one, {}, tenToEleven)).toMatchObject({
      error: undefined,
      values: [2, 2],
      notices: [expect.stringMatching(/points next to the range could not be read .*no descending order/)],
    });
  });

  test('an aggregate over time fails, since it would be wrong', async () => {
    expect(await historian.history(one, { aggregate: 'integral', interval: '1h' }, tenToEleven)).toMatchObject({
      error: expect.stringContaining('no descending order'),
      series: [],
    });
  });
});
