// MQTT at QoS 1 through a rule to disk, beside the bare broker. MQTT_BENCH_SCALE=0.2 makes it shorter.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { putRule, ruleFor, select } from '../ingest/support';
import { startServer } from '../support/server';
import { leanPublisher, mqttJsPublisher } from './mqtt/publishers';

process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

const SCALE = Number(process.env.MQTT_BENCH_SCALE ?? 1);
const ROUNDS = 3;
const START_MS = Date.UTC(2025, 0, 1);
const MEASURES = ['temperature', 'humidity', 'pressure'];

const workloads = [
  { publisher: 'mqtt.js', clients: 16, window: 100, measures: 3, messages: 100_000 },
  { publisher: 'lean', clients: 16, window: 100, measures: 3, messages: 150_000 },
  { publisher: 'lean', clients: 16, window: 100, measures: 1, messages: 150_000 },
  { publisher: 'lean', clients: 1, window: 1000, measures: 3, messages: 100_000 },
  { publisher: 'lean', clients: 500, window: 1, measures: 3, messages: 40_000 },
  { publisher: 'lean', clients: 1, window: 20, measures: 3, messages: 10_000 },
];

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const rounded = (number) => (Math.round(number / 100) * 100).toLocaleString('en-US');

/** Quarters, so that a sum is exact in any order. */
function readingOf(at, measures) {
  const values = [20.25 + (at % 40) / 2, 40.75 + (at % 7), 100_000 + (at % 2000)];
  return Object.fromEntries(MEASURES.slice(0, measures).map((name, index) => [name, values[index]]));
}

/** Messages a second, from the first PUBLISH to the last PUBACK. */
async function rateOf(port, { publisher, clients, window }, prefix, payloads) {
  const connect = publisher === 'lean' ? leanPublisher : mqttJsPublisher;
  const runs = [];
  for (let at = 0; at < clients; at++) runs.push(await connect(port, `d${at}`, `${prefix}/d${at}`, payloads, window));
  const started = performance.now();
  await Promise.all(runs.map((run) => run()));
  return (clients * payloads.length * 1000) / (performance.now() - started);
}

async function checkStored(server, table, { clients, measures }, count) {
  const names = MEASURES.slice(0, measures).toSorted();
  const readings = Array.from({ length: count }, (_, at) => readingOf(at, measures));
  const value = measures === 1 ? 'measure_value::double' : 'coalesce(measure_value::double, measure_value::bigint)';
  const rows = await select(
    server,
    `SELECT count(*) AS n, sum(${value}) AS total FROM Plant.${table} GROUP BY measure_name ORDER BY measure_name`,
  );
  assert.deepEqual(
    rows.map(({ n, total }) => [Number(n), Number(total)]),
    names.map((name) => [clients * count, clients * readings.reduce((sum, reading) => sum + reading[name], 0)]),
  );
}

const bare = fork(path.join(import.meta.dirname, 'mqtt/bare-broker.ts'));
const [barePort] = await once(bare, 'message');
const server = await startServer({ args: ['--mqtt-port', '0'] });
const port = Number(new URL(server.mqttUrl).port);

try {
  console.log(
    '| Publisher | Clients | In flight, each | Records a message | Bare broker, messages/s | Twinscope, messages/s | Ratio |',
  );
  console.log('| --- | --: | --: | --: | --: | --: | --: |');
  for (const [index, workload] of workloads.entries()) {
    const { publisher, clients, window, measures, messages } = workload;
    const table = `Load${index}`;
    const timestamp = { value: '${ts}', unit: 'MILLISECONDS' };
    const sql = `SELECT ${MEASURES.slice(0, measures).join(', ')} FROM '${table}/+'`;
    await putRule(server, table, ruleFor(table, sql, { timestamp }));

    const each = Math.ceil((messages * SCALE) / clients);
    const [bareRates, ourRates] = [[], []];
    // The first round warms both up.
    for (let round = 0; round <= ROUNDS; round++) {
      const payloads = Array.from({ length: each }, (_, offset) => {
        const at = round * each + offset;
        return JSON.stringify({ ...readingOf(at, measures), ts: START_MS + at * 1000 });
      });
      bareRates.push(await rateOf(barePort, workload, table, payloads));
      ourRates.push(await rateOf(port, workload, table, payloads));
    }
    await checkStored(server, table, workload, (ROUNDS + 1) * each);
    const [bareRate, ourRate] = [median(bareRates.slice(1)), median(ourRates.slice(1))];
    const cells = [
      publisher,
      clients,
      window,
      measures,
      rounded(bareRate),
      rounded(ourRate),
      (ourRate / bareRate).toFixed(2),
    ];
    console.log(`| ${cells.join(' | ')} |`);
  }
} finally {
  bare.disconnect();
  await server.stop();
  rmSync(server.data, { recursive: true });
}
