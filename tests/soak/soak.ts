// Usage: npm run soak [-- MINUTES]. Ingestion, dashboard readers and model edits together, against one server.
import { setTimeout as sleep } from 'node:timers/promises';
import { rmSync } from 'node:fs';
import mqtt from 'mqtt';
import { startServer } from '../support/server';

const MINUTES = Number(process.argv[2] ?? 10);
const LINES = 20;
const MACHINES = 500;
const READERS = 20;
/** Each reader loads a dashboard of five panels this often. */
const REFRESH_MS = 1000;
/** Each machine sends a message of three measures this often over MQTT, and three more records through WriteRecords. */
const SAMPLE_MS = 1000;
const EDIT_MS = 100;
const HISTORY_SECONDS = 900;

const server = await startServer({ args: ['--mqtt-port', '0'] });
const errors = [];
const machines = Array.from({ length: MACHINES }, (_, number) => `machine-${number}`);
const reading = (time, number) => (50 + 20 * Math.sin(time / 60_000 + number)).toFixed(2);

async function call(method, route, body, target) {
  const reply = await server.call(
    method,
    route,
    body,
    target ? { 'x-amz-target': `Timestream_20181101.${target}` } : {},
  );
  if (reply.status !== 200) throw new Error(`${route} ${target ?? ''}: ${JSON.stringify(reply.body)}`);
  return reply.body;
}

const machine = (entityId, number) => ({
  entityId,
  entityName: `Machine ${number}`,
  parentEntityId: `line-${number % LINES}`,
  components: {
    Machine: { componentTypeId: 'machine', properties: { assetId: { value: { stringValue: entityId } } } },
  },
});

let written = 0;

async function writeRecords(time, measures) {
  const records = machines.flatMap((Value, number) =>
    measures.map((MeasureName) => ({
      Dimensions: [{ Name: 'assetId', Value }],
      MeasureName,
      MeasureValue: reading(time, number),
    })),
  );
  const calls = Array.from({ length: records.length / 100 }, (_, at) => {
    const body = { DatabaseName: 'Soak', TableName: 'Telemetry', CommonAttributes: { Time: String(time) } };
    return call('POST', '/', { ...body, Records: records.slice(at * 100, at * 100 + 100) }, 'WriteRecords');
  });
  await Promise.all(calls);
  written += records.length;
}

async function setUp() {
  const series = { dataType: { type: 'DOUBLE' }, isTimeSeries: true };
  const propertyDefinitions = {
    assetId: { dataType: { type: 'STRING' }, isExternalId: true },
    Temperature: series,
    Load: series,
  };
  const lines = Array.from({ length: LINES }, (_, number) => ({
    entityId: `line-${number}`,
    entityName: `Line ${number}`,
  }));
  const content = {
    componentTypes: [{ componentTypeId: 'machine', propertyDefinitions }],
    entities: [...lines, ...machines.map(machine)],
  };
  await call('POST', '/api/import/model?workspaceId=Soak', { files: [{ name: 'soak.json', content }] });
  await call('POST', '/', { DatabaseName: 'Soak' }, 'CreateDatabase');
  await call('POST', '/', { DatabaseName: 'Soak', TableName: 'Telemetry' }, 'CreateTable');
  const timestream = {
    roleArn: 'arn:aws:iam::000000000000:role/soak',
    databaseName: 'Soak',
    tableName: 'Telemetry',
    dimensions: [{ name: 'assetId', value: '${topic(2)}' }],
    timestamp: { value: '${at}', unit: 'MILLISECONDS' },
  };
  const sql = "SELECT Temperature, Speed, Pressure FROM 'soak/+'";
  await call('POST', '/rules/soak', { sql, awsIotSqlVersion: '2016-03-23', actions: [{ timestream }] });
  const now = Date.now();
  for (let ago = HISTORY_SECONDS * 1000; ago > 0; ago -= SAMPLE_MS)
    await writeRecords(now - ago, ['Temperature', 'Load']);
  return now;
}

/** Runs `step` at a steady pace until `end`, and keeps its errors. */
async function paced(everyMs, end, step, delayMs = 0) {
  await sleep(delayMs);
  for (let next = Date.now(), round = 0; Date.now() < end; round++) {
    await step(round).catch((error) => errors.push(error.message));
    next = Math.max(next + everyMs, Date.now());
    await sleep(next - Date.now());
  }
}

function dashboard(reader) {
  const onLine = `FROM EntityGraph MATCH (m)-[:isChildOf]->(l) WHERE l.entityId = 'line-${reader % LINES}'`;
  const properties = ['Temperature'];
  return [
    { queryType: 'history', entityId: machines[reader], properties: ['Temperature', 'Load'], maxDataPoints: 1000 },
    {
      queryType: 'history',
      statement: `SELECT m, l.entityName AS line ${onLine}`,
      properties,
      groupBy: ['line'],
      interval: '10s',
    },
    { queryType: 'latest', statement: `SELECT m ${onLine}`, properties },
    {
      queryType: 'graph',
      statement: `SELECT m.entityName, latest(m, 'Load') AS load ${onLine} ORDER BY load DESC LIMIT 5`,
    },
    {
      queryType: 'sql',
      statement: `SELECT bin(time, 1m) AS t, max(measure_value::double) FROM Soak.Telemetry WHERE $__timeFilter AND assetId = '${machines[reader]}' AND measure_name = 'Load' GROUP BY 1`,
    },
  ];
}

/** The time of every panel's query until `end`, in milliseconds, sorted. */
async function read(end, rangeEnd) {
  const times = [];
  async function load(query) {
    const to = rangeEnd ?? Date.now();
    const started = performance.now();
    const { error, frames } = await server.query(query, { from: to - HISTORY_SECONDS * 1000, to });
    times.push(performance.now() - started);
    if (error || !frames[0].data.values.at(-1).some((value) => value !== null))
      throw new Error(error ?? `no data for ${query.queryType}`);
  }
  const readers = Array.from({ length: READERS }, (_, reader) =>
    paced(REFRESH_MS, end, () => Promise.all(dashboard(reader).map(load)), (reader * REFRESH_MS) / READERS),
  );
  await Promise.all(readers);
  return times.sort((a, b) => a - b);
}

async function ingest(end) {
  const client = await mqtt.connectAsync(server.mqttUrl);
  const slices = 10;
  const publish = (round) =>
    Promise.all(
      machines.map(async (id, number) => {
        if (number % slices !== round % slices) return;
        const value = Number(reading(Date.now(), number));
        await client.publishAsync(
          `soak/${id}`,
          JSON.stringify({ at: Date.now(), Temperature: value, Speed: value, Pressure: value }),
          { qos: 1 },
        );
        written += 3;
      }),
    );
  await Promise.all([
    paced(SAMPLE_MS / slices, end, publish),
    paced(SAMPLE_MS, end, () => writeRecords(Date.now(), ['Load', 'Voltage', 'Current'])),
  ]);
  await client.endAsync();
}

async function edit(round) {
  const entityId = `spare-${round}`;
  await call('POST', '/workspaces/Soak/entities', machine(entityId, round));
  await call('PUT', `/workspaces/Soak/entities/${machines[round % MACHINES]}`, {
    description: `Checked ${round} times`,
  });
  await call('DELETE', `/workspaces/Soak/entities/${entityId}`);
}

async function residentMiB() {
  return Number(/^process_resident_memory_bytes (\d+)/m.exec(await call('GET', '/metrics'))[1]) / 2 ** 20;
}

const percentile = (sorted, share) => sorted[Math.floor(sorted.length * share)];

try {
  const loadedAt = await setUp();
  await read(Date.now() + 5000, loadedAt);
  const quiet = await read(Date.now() + MINUTES * 6000, loadedAt);

  const end = Date.now() + MINUTES * 60_000;
  const before = written;
  const memory = [];
  const [busy] = await Promise.all([
    read(end),
    ingest(end),
    paced(EDIT_MS, end, edit),
    paced(1000, end, async () => memory.push(await residentMiB())),
  ]);

  const { frames } = await server.query({ queryType: 'sql', statement: 'SELECT count(*) FROM Soak.Telemetry' });
  if (frames[0].data.values[0][0] !== written)
    errors.push(`${written} records were acknowledged, but ${frames[0].data.values[0][0]} are stored`);
  if (server.output.stderr.includes('"level":"error"'))
    errors.push(`the server logged errors:\n${server.output.stderr}`);

  console.log('| Reads | Queries | p50 | p99 |\n|---|---|---|---|');
  for (const [name, times] of Object.entries({ Alone: quiet, 'With ingestion and edits': busy })) {
    console.log(
      `| ${name} | ${times.length} | ${percentile(times, 0.5).toFixed(1)} ms | ${percentile(times, 0.99).toFixed(1)} ms |`,
    );
  }
  const tenths = Array.from({ length: 10 }, (_, at) =>
    memory.slice((at * memory.length) / 10, ((at + 1) * memory.length) / 10),
  );
  console.log(`\np99 ratio: ${(percentile(busy, 0.99) / percentile(quiet, 0.99)).toFixed(2)}`);
  console.log(`Records a second: ${Math.round((written - before) / MINUTES / 60)}`);
  console.log(
    `Peak resident MiB in each tenth of the run: ${tenths.map((part) => Math.round(Math.max(...part))).join(', ')}`,
  );
  console.log(
    `Errors: ${errors.length}${[...new Set(errors)]
      .slice(0, 10)
      .map((error) => `\n  ${error}`)
      .join('')}`,
  );
  process.exitCode = errors.length > 0 ? 1 : 0;
} finally {
  await server.stop();
  rmSync(server.data, { recursive: true });
}
