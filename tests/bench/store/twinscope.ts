import { openStore } from '../../../backend/store/store';
import { gridOf } from '../../store/support';
import { seriesOf as seriesIn } from '../../support/frames';
import { testRuntime } from '../../support/runtime';
import { startServer } from '../../support/server';
import { send } from './measure';
import { groupOf, GROUPS, idOf, SERIES, seriesOf, STEP_MS, timeOf, valueOf } from './readings';

const TABLE = { database: 'Bench', table: 'Telemetry' };
const STEPS_PER_LOAD = 2500;

/** A hall of sensors, whose component types are the groups. */
function model() {
  const base = {
    componentTypeId: 'bench.sensor',
    functions: { dataReader: { implementedBy: { isNative: true } } },
    propertyDefinitions: {
      sensorId: { dataType: { type: 'STRING' }, isExternalId: true },
      Temperature: { dataType: { type: 'DOUBLE' }, isTimeSeries: true, isStoredExternally: true },
    },
  };
  const groups = Array.from({ length: GROUPS }, (_, group) => ({
    componentTypeId: `bench.group${group}`,
    extendsFrom: ['bench.sensor'],
  }));
  const sensors = Array.from({ length: SERIES }, (_, series) => ({
    entityId: idOf(series),
    entityName: `Sensor ${series}`,
    parentEntityId: 'hall',
    components: {
      Sensor: {
        componentTypeId: `bench.group${groupOf(series)}`,
        properties: { sensorId: { value: { stringValue: idOf(series) } } },
      },
    },
  }));
  return { componentTypes: [base, ...groups], entities: [{ entityId: 'hall', entityName: 'Hall' }, ...sensors] };
}

function selectionOf({ series, byGraph }) {
  if (byGraph)
    return { statement: `SELECT s FROM EntityGraph MATCH (s)-[:isChildOf]->(h) WHERE h.entityName = 'Hall'` };
  if (series.length === 1) return { entityId: idOf(series[0]) };
  return { componentTypeId: series.length === SERIES ? 'bench.sensor' : `bench.group${groupOf(series[0])}` };
}

export async function startTwinscope(data, limits = {}) {
  const server = await startServer({ data, config: { limits } });
  const timestream = (operation, body) =>
    send(server.url, { headers: { 'x-amz-target': `Timestream_20181101.${operation}` }, body });
  const names = { DatabaseName: TABLE.database, TableName: TABLE.table };
  const head = JSON.stringify({ ...names, CommonAttributes: { MeasureName: 'Temperature' } }).slice(0, -1);
  return {
    name: 'Twinscope',
    data,
    pid: server.pid,
    stop: () => server.stop(),
    async setUp() {
      const body = JSON.stringify({ files: [{ name: 'hall.json', content: model() }] });
      await send(`${server.url}/api/import/model?workspaceId=${TABLE.database}`, { body });
      for (const operation of ['CreateDatabase', 'CreateTable']) await timestream(operation, JSON.stringify(names));
    },
    write(series, step) {
      const records = series.map(
        (one) =>
          `{"Dimensions":[{"Name":"sensorId","Value":"${idOf(one)}"}],"MeasureValue":"${valueOf(one, step)}","Time":"${timeOf(step)}"}`,
      );
      return timestream('WriteRecords', `${head},"Records":[${records.join()}]}`);
    },
    read(query) {
      const { kind, fromStep, toStep, bucketSteps, more } = query;
      const fields = {
        raw: { queryType: 'history', aggregate: 'raw' },
        buckets: { queryType: 'history', aggregate: 'avg', interval: bucketSteps * STEP_MS },
        chart: { queryType: 'history' },
        latest: { queryType: 'latest' },
      }[kind];
      const queries = [{ refId: 'A', properties: ['Temperature'], ...selectionOf(query), ...fields, ...more }];
      return send(`${server.url}/api/query`, {
        body: JSON.stringify({ from: timeOf(fromStep), to: timeOf(toStep) - 1, queries }),
      });
    },
    parse(reply) {
      const series = JSON.parse(reply).results.A.frames.map(seriesIn);
      return new Map(
        series.map(({ labels, times, values }) => [
          seriesOf(labels.entityId),
          values.map((value, at) => [times?.[at], value]),
        ]),
      );
    },
  };
}

const ALL_SERIES = Array.from({ length: SERIES }, (_, series) => series);

/** With the server stopped: bulk-loads steps, whose time and value are functions of series and step, and compacts. */
export async function loadSteps(
  data,
  fromStep,
  toStep,
  { jitterMs = (_series, _step) => 0, value = valueOf, series = ALL_SERIES } = {},
) {
  const store = await openStore(data, testRuntime());
  const keys = series.map((one) => ({
    dimensions: [{ name: 'sensorId', value: idOf(one) }],
    measureName: 'Temperature',
  }));
  await store.telemetry.ensureTable(TABLE);
  for (let start = fromStep; start < toStep; start += STEPS_PER_LOAD) {
    const steps = Array.from({ length: Math.min(STEPS_PER_LOAD, toStep - start) }, (_, at) => start + at);
    const rows = gridOf(
      keys,
      steps,
      (key, step) => timeOf(step) + jitterMs(series[key], step),
      (key, step) => value(series[key], step),
    );
    await store.telemetry.withSession((session) => session.load(TABLE, rows));
  }
  await store.telemetry.compact();
  await store.close();
}
