import { IoTTwinMaker } from '@aws-sdk/client-iottwinmaker';
import { jest } from '@jest/globals';
import { rowsOf } from '../support/frames';
import { between, clock, MINUTE, openHistorian } from './historian';

let historian;
beforeAll(async () => (historian = await openHistorian()));
afterAll(() => historian.close());
afterEach(() => jest.restoreAllMocks());

const sensor = (values, options = {}) =>
  historian.sensor(
    Object.entries(values).map(([time, value]) => [clock(time), value]),
    { measure: 'x', ...options },
  );
const tenToEleven = between(clock('10:00'), clock('11:00'));
const step = { configuration: { kind: 'step' } };

async function ask({ entityId }, expression, range = tenToEleven) {
  const statement = `SELECT ${expression} AS v FROM EntityGraph MATCH (e) WHERE e.entityId = '${entityId}'`;
  const { frames, error, notices } = await historian.query({ queryType: 'graph', statement }, range);
  return { value: frames[0] && rowsOf(frames[0])[0].v, error, notices };
}

describe('summary()', () => {
  let power;
  beforeAll(async () => (power = await sensor({ '09:00': 10, '10:30': 40, '10:45': 0 }, step)));

  test.each([
    ["'max'", 40],
    ["'avg'", 20],
    ["'count'", 2],
    ["'timeAvg'", (10 * 30 + 40 * 15) / 60],
    ["'integral'", 10 * 0.5 + 40 * 0.25],
    ["'changes'", 2],
    ["'max', '20m'", 0],
    ["'min', 'range', 'Main'", 0],
    ["'first', '3h'", 10],
  ])('with %s gives %d', async (args, value) => {
    expect(await ask(power, `summary(e, 'x', ${args})`)).toEqual({ value: expect.closeTo(value, 9), notices: [] });
  });

  test('integrates a flow to its own amount', async () => {
    const flow = await sensor({ '09:00': 2, '10:30': 0 }, { ...step, unit: 'L/min' });
    expect(await ask(flow, "summary(e, 'x', 'integral')")).toEqual({ value: 60, notices: [] });
  });

  test('is null for a silent series, unless its kind is stated, and missing without the series', async () => {
    const [unstated, stated] = [await sensor({ '09:00': 5 }), await sensor({ '09:00': 5 }, step)];
    const tests = "[summary(e, 'x', 'timeAvg') IS NULL, summary(e, 'x', 'timeAvg') IS MISSING]";
    expect((await ask(unstated, tests)).value).toEqual([true, false]);
    expect((await ask(stated, "summary(e, 'x', 'timeAvg')")).value).toBe(5);
    expect((await ask(await sensor({ '10:00': 1 }, { measure: 'y' }), tests)).value).toEqual([true, true]);
  });

  test('warns of a gap in an integral, and refuses the mean of text', async () => {
    const broken = await sensor({ '10:00': 4, '10:15': null, '10:45': 4 }, step);
    expect(await ask(broken, "summary(e, 'x', 'integral')")).toEqual({
      value: 2,
      notices: [expect.stringContaining('That time adds nothing to the integral')],
    });
    const { error } = await ask(await sensor({ '10:00': 'RUN' }, { measure: 'State' }), "summary(e, 'State', 'avg')");
    expect(error).toContain('State is a STRING, which has no avg');
  });

  test('selects a chart’s series, with one read for all candidates', async () => {
    const counter = { measure: 'Energy', configuration: { kind: 'counter' } };
    for (const [name, used] of Object.entries({ p1: 5, p2: 30, p3: 12 })) {
      await sensor({ '10:00': 1000 - used, '10:50': 1000 }, { ...counter, name });
    }
    const read = jest.spyOn(historian.services.connectors, 'read');
    const statement = `SELECT p FROM EntityGraph MATCH (p) ORDER BY summary(p, 'Energy', 'increase') DESC NULLS LAST LIMIT 2`;
    const model = { queryType: 'history', statement, properties: ['Energy'], aggregate: 'raw' };
    const { series } = await historian.query(model, tenToEleven);
    expect(series.map(({ labels }) => labels.entityId).sort()).toEqual(['p2', 'p3']);
    expect(read.mock.calls.map(([reads]) => reads.length)).toEqual([3, 2]);
  });

  test('needs a span in ExecuteQuery, and a span ends now at the latest', async () => {
    const { entityId } = await historian.sensor([[Date.now() - 10 * MINUTE, 7]], { measure: 'x' });
    const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
    const client = new IoTTwinMaker({
      endpoint: historian.url,
      region: 'us-east-1',
      credentials,
      disableHostPrefix: true,
    });
    const from = `FROM EntityGraph MATCH (e) WHERE e.entityId = '${entityId}'`;
    const run = (args) =>
      client.executeQuery({ workspaceId: 'local', queryStatement: `SELECT summary(e, 'x', ${args}) ${from}` });
    expect((await run("'max', '1h'")).rows).toEqual([{ rowData: [7] }]);
    await expect(run("'max'")).rejects.toThrow('summary() needs a span');
    const thisWeek = { from: Date.now() - MINUTE, to: Date.now() + 5000 * MINUTE };
    expect((await ask({ entityId }, "summary(e, 'x', 'max', '1h')", thisWeek)).value).toBe(7);
  });
});

test('age() is the seconds since the last point, also past a gap and maxAge, and null before the first', async () => {
  const level = await sensor({ '10:00': 4, '10:10': null, '12:00': 5 }, { configuration: { maxAge: '1m' } });
  const at = (time) => ask(level, "age(e, 'x')", { from: 0, to: clock(time) });
  expect([(await at('10:30')).value, (await at('12:00:05')).value, (await at('09:00')).value]).toEqual([1800, 5, null]);
});
