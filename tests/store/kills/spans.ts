// The kill test's records come in spans: ten minutes of one measure, all with one value. A call changes whole spans.
import assert from 'node:assert/strict';
import { seriesOf } from '../../support/frames';
import { selectAll } from '../support';

export const DATABASE = 'Kills';
export const TABLE = 'Telemetry';
export const DIMENSION = { name: 'assetId', value: 'oven' };
export const MEASURES = Array.from({ length: 8 }, (_, at) => `m${at}`);
export const POINTS_PER_SPAN = 60;
export const STEP_MS = 10_000;
const SPAN_MS = POINTS_PER_SPAN * STEP_MS;
const FIRST_MS = Date.UTC(2025, 0, 1);

export const startOf = (span) => FIRST_MS + span * SPAN_MS;
export const timesOf = (span) => Array.from({ length: POINTS_PER_SPAN }, (_, at) => startOf(span) + at * STEP_MS);
const spanAt = (ms) => (ms - FIRST_MS) / SPAN_MS;

/** A twin in which each measure is a property of one entity, so that `history` can read them. */
export async function importTwin(server) {
  const series = { dataType: { type: 'DOUBLE' }, isTimeSeries: true, isStoredExternally: true };
  const componentType = {
    componentTypeId: 'oven',
    functions: { dataReader: { implementedBy: { lambda: { arn: 'local' } } } },
    propertyDefinitions: {
      [DIMENSION.name]: { dataType: { type: 'STRING' }, isExternalId: true },
      ...Object.fromEntries(MEASURES.map((measure) => [measure, series])),
    },
  };
  const properties = { [DIMENSION.name]: { value: { stringValue: DIMENSION.value } } };
  const entity = {
    entityId: 'oven',
    entityName: 'Oven',
    components: { Oven: { componentTypeId: 'oven', properties } },
  };
  const files = [{ name: 'oven.json', content: { componentTypes: [componentType], entities: [entity] } }];
  const { status, body } = await server.call('POST', `/api/import/model?workspaceId=${DATABASE}`, { files });
  assert.equal(status, 200, JSON.stringify(body));
}

async function spansInSql(server) {
  const value = 'measure_value::double';
  const rows = await selectAll(
    server,
    `SELECT measure_name, to_milliseconds(bin(time, ${SPAN_MS}ms)), count(*), count(DISTINCT time), min(${value}), max(${value})
     FROM ${DATABASE}.${TABLE} GROUP BY 1, 2`,
  );
  const spans = new Map(MEASURES.map((measure) => [measure, new Map()]));
  for (const [measure, ...numbers] of rows) {
    const [ms, count, times, lowest, highest] = numbers.map(Number);
    const whole = { count: POINTS_PER_SPAN, times: POINTS_PER_SPAN, highest: lowest };
    assert.deepEqual({ count, times, highest }, whole, `span ${spanAt(ms)} of ${measure} is not whole`);
    spans.get(measure).set(spanAt(ms), lowest);
  }
  return spans;
}

async function spansInHistory(server, lastSpan) {
  const query = { queryType: 'history', workspaceId: DATABASE, entityId: 'oven', properties: MEASURES };
  const { error, frames } = await server.query(
    { ...query, aggregate: 'sum', interval: `${SPAN_MS}ms`, fill: 'none' },
    { from: startOf(0), to: startOf(lastSpan + 1) - 1 },
  );
  assert.equal(error, undefined);
  const spans = new Map(MEASURES.map((measure) => [measure, new Map()]));
  for (const { labels, times, values } of frames.map(seriesOf)) {
    values.forEach((sum, at) => {
      if (sum !== null) spans.get(labels.propertyName).set(spanAt(times[at]), sum / POINTS_PER_SPAN);
    });
  }
  return spans;
}

/** By measure, the value of each span. Throws if a span is not whole, or if SQL and `history` disagree. */
export async function storedSpans(server, lastSpan) {
  const [inSql, inHistory] = await Promise.all([spansInSql(server), spansInHistory(server, lastSpan)]);
  assert.deepEqual(inHistory, inSql);
  return inSql;
}
