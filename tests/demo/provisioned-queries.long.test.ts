import { withVariables } from '../../src/data-source/query-variables';
import { variableOptionsOf } from '../../src/data-source/variable-options';
import { rowsOf, seriesOf } from '../support/frames';
import { startRelay } from '../support/relay';
import { eventually, startServer } from '../support/server';
import { dashboards, dataSource, rules } from './provisioned';

const MINUTE = 60_000;

let server;
let relay;
beforeAll(async () => {
  server = await startServer({ args: ['--demo', '--mqtt-port', '0'], token: 'writer', readToken: 'reader' });
  relay = await startRelay({ url: server.url, token: 'reader', ...dataSource.jsonData });
});
afterAll(() => Promise.all([relay.stop(), server.stop()]));

/** Runs a query as a dashboard does: with its variables, over its time range, at the width of a panel. */
async function framesOf(dashboard, target, chosen = {}) {
  const values = {
    ...Object.fromEntries(dashboard.templating.list.map(({ name, current }) => [name, current.value])),
    ...chosen,
  };
  const resolve = (reference) => values[reference.slice(1)] && { values: [values[reference.slice(1)]] };
  const [, amount, unit] = /^now-(\d+)([mhd])(?:\/d)?$/.exec(dashboard.time.from);
  const span = amount * { m: MINUTE, h: 60 * MINUTE, d: 1440 * MINUTE }[unit];
  const query = { ...withVariables(target, resolve), maxDataPoints: 720, intervalMs: span / 720 };
  const { error, frames } = await relay.query(query, { from: Date.now() - span, to: Date.now() });
  expect(error).toBeUndefined();
  expect(frames.length).toBeGreaterThan(0);
  expect(frames.flatMap(({ schema }) => schema.meta?.notices ?? [])).toEqual([]);
  return frames;
}

const typesOf = ({ schema }) => schema.fields.map(({ type }) => type);
const namesOf = ({ schema }) => schema.fields.map(({ name, config }) => config?.displayName ?? name);

function expectSeries(frames, valueType) {
  for (const frame of frames) {
    const { times, values } = seriesOf(frame);
    expect(typesOf(frame)).toEqual(['time', valueType]);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect(values.filter((value) => value !== null).length).toBeGreaterThan(0);
  }
}

/** These panels show number fields, or the fields that a pattern names. */
function expectOneValueEach(frames, { options }) {
  const pattern = options.reduceOptions.fields && new RegExp(options.reduceOptions.fields.slice(1, -1));
  for (const frame of frames) {
    const shown = frame.schema.fields.filter(({ name, type }) => (pattern ? pattern.test(name) : type === 'number'));
    expect(shown).toHaveLength(1);
    expect(rowsOf(frame).map((row) => row[shown[0].name])).toEqual([expect.anything()]);
  }
}

const expectations = {
  timeseries: (frames) => expectSeries(frames, 'number'),
  stat: expectOneValueEach,
  bargauge: expectOneValueEach,
  'state-timeline'(frames, { fieldConfig }) {
    expectSeries(frames, 'string');
    const states = new Set(frames.flatMap((frame) => seriesOf(frame).values));
    expect([...states].sort()).toEqual(Object.keys(fieldConfig.defaults.mappings[0].options).sort());
  },
  table(frames, { fieldConfig, options, transformations = [] }) {
    expect(frames).toHaveLength(1);
    expect(rowsOf(frames[0]).length).toBeGreaterThan(0);
    expect(Object.values(rowsOf(frames[0])[0])).not.toContain(null);
    const named = [
      ...fieldConfig.overrides.map(({ matcher }) => matcher.options),
      ...(options.sortBy ?? []).map(({ displayName }) => displayName),
      ...transformations.flatMap(({ options }) => Object.values(options).flatMap(Object.keys)),
    ];
    expect(namesOf(frames[0])).toEqual(expect.arrayContaining(named));
  },
  nodeGraph(frames) {
    expect(frames.map(({ schema }) => schema.name)).toEqual(['nodes', 'edges']);
    const [nodes, edges] = frames.map(rowsOf);
    // The tank feeds 2 manifolds, those 6 mixers, and all 9 mixers an oven each.
    expect(edges).toHaveLength(17);
    expect(new Set(edges.flatMap(({ source, target }) => [source, target]))).toEqual(
      new Set(nodes.map(({ id }) => id)),
    );
  },
};

describe.each(dashboards)('$title', (dashboard) => {
  test.each(dashboard.panels)('the $type panel "$title" gets data that it can show', async (panel) => {
    // The first ingestion statistics are written a few seconds after the start.
    if (panel.targets[0].queryType === 'sql')
      await eventually(
        async () =>
          expect(seriesOf((await framesOf(dashboard, panel.targets[0]))[0]).values[0]).toEqual(expect.any(Number)),
        20_000,
      );
    for (const target of panel.targets) expectations[panel.type](await framesOf(dashboard, target), panel);
  });
});

test('the variables offer names, hold their saved choices, and chain', async () => {
  const [machine, ...others] = dashboards.filter(({ templating }) => templating.list.length > 0);
  const optionsOf = async ({ query }, chosen) => {
    const [{ schema, data }] = await framesOf(machine, query, chosen);
    return variableOptionsOf([{ fields: schema.fields.map(({ name }, at) => ({ name, values: data.values[at] })) }]);
  };
  expect(others).toEqual([]);
  for (const variable of machine.templating.list) expect((await optionsOf(variable))[0]).toEqual(variable.current);
  const mixers = await optionsOf(machine.templating.list[1], { line: 'line-c' });
  expect(mixers.map(({ text }) => text)).toEqual(['Mixer 7', 'Mixer 8', 'Mixer 9']);
});

test('each annotation query gives periods with a text', async () => {
  const queries = dashboards.flatMap((dashboard) =>
    dashboard.annotations.list.map(({ target }) => framesOf(dashboard, target)),
  );
  expect(queries).toHaveLength(2);
  for (const [frame] of await Promise.all(queries)) {
    expect(rowsOf(frame)[0]).toMatchObject({
      time: expect.any(Number),
      timeEnd: expect.any(Number),
      text: expect.any(String),
    });
    expect(frame.schema.fields.flatMap(({ labels }) => Object.keys(labels ?? {}))).toEqual([]);
  }
});

/** The entities whose instances of a rule are past its threshold at a time. */
async function firingAt({ data: [{ model, relativeTimeRange }, threshold], annotations }, to) {
  const { error, frames } = await relay.query(model, {
    from: to - relativeTimeRange.from * 1000,
    to,
    headers: { FromAlert: 'true' },
  });
  expect(error).toBeUndefined();
  expect(
    frames.flatMap(({ schema }) => schema.meta.notices ?? []).filter(({ text }) => text.includes('no effect')),
  ).toEqual([]);
  const instances = frames.map(seriesOf);
  expect(new Set(frames.map(({ schema }) => schema.meta.type))).toEqual(new Set(['numeric-multi']));
  expect(instances.map(({ values }) => values.map((value) => typeof value))).toEqual(instances.map(() => ['number']));
  expect(new Set(instances.map(({ labels }) => JSON.stringify(labels))).size).toBe(instances.length);
  for (const [, label] of annotations.summary.matchAll(/\$labels\.(\w+)/g))
    expect(instances[0].labels).toHaveProperty(label);
  const [limit] = threshold.model.conditions[0].evaluator.params;
  return instances.filter(({ values }) => values[0] > limit).map(({ labels }) => labels.entityId);
}

const mixers = (count) => Array.from({ length: count }, (_, at) => `mixer-${at + 1}`);

test.each([
  ['twinscope-mixer-too-hot', /./, mixers(6)],
  ['twinscope-alarm-active', /^mixer/, mixers(9)],
  ['twinscope-sensor-silent', /./, ['utility-room']],
])('%s fires for the right machines, and clears, within three hours', async (uid, counted, expected) => {
  const rule = rules.find((candidate) => candidate.uid === uid);
  const now = Date.now();
  const states = [];
  for (let minutes = 0; minutes <= 190; minutes += 2.5) states.push(await firingAt(rule, now - minutes * MINUTE));
  expect([...new Set(states.flat())].filter((entityId) => counted.test(entityId)).sort()).toEqual(expected);
  expect(states.filter((firing) => firing.length === 0).length).toBeGreaterThan(states.length / 2);
});
