// Each fast path beside its plain path. Each side has a server of its own, and the two take turns.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { WriteShortcut } from '../../backend/http/timestream/write-shortcut';
import { connect, putRule, ruleFor } from '../ingest/support';
import { scratchFolder } from '../support/paths';
import { startServer } from '../support/server';
import { figure, printTable, quantile } from './graph/timing';
import { leanPublisher } from './mqtt/publishers';
import { agent, CLIENTS, createTable, storedCount, TABLE, times, writing } from './write-records';

const WARM_UP_ROUNDS = 2;
const ROUNDS = 5;
const START_MS = Date.UTC(2025, 0, 1);

/** One reading from each of `count` devices. */
function writeRequest(step, count, first = {}) {
  const Records = times(count, (device) => ({
    Dimensions: [
      { Name: 'site', Value: 'north' },
      { Name: 'device', Value: `mixer-${device}` },
    ],
    MeasureName: 'temperature',
    MeasureValue: String(20 + ((step * 7 + device) % 400) / 16),
    MeasureValueType: 'DOUBLE',
    Time: String(START_MS + step * 1000),
  }));
  return Buffer.from(JSON.stringify({ ...first, ...TABLE, Records }));
}

/**
 * Measures one fast path. `start(isFast)` gives a server, and `prepare(server, round, isFast)` the work of one round,
 * which is `amount` of `unit` and stores `records`.
 */
async function compare({ name, unit, amount, records, start, prepare }) {
  const sides = [];
  try {
    for (const isFast of [false, true]) sides.push({ isFast, server: await start(isFast), rates: [] });
    for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
      for (const { isFast, server, rates } of round % 2 === 0 ? sides : sides.toReversed()) {
        const work = await prepare(server, round, isFast);
        const started = performance.now();
        await work();
        if (round >= WARM_UP_ROUNDS) rates.push((amount * 1000) / (performance.now() - started));
      }
    }
    for (const { server } of sides) assert.equal(await storedCount(server), (WARM_UP_ROUNDS + ROUNDS) * records);
  } finally {
    for (const { server } of sides) {
      await server.stop();
      rmSync(server.data, { recursive: true });
    }
  }
  const [plain, fast] = sides.map(({ rates }) => rates);
  const gains = fast.map((rate, round) => rate / plain[round]);
  const [least, median, most] = [0, 0.5, 1].map((share) => quantile(gains, share).toFixed(2));
  return [name, unit, figure(quantile(plain, 0.5)), figure(quantile(fast, 0.5)), median, `${least} to ${most}`];
}

function writeRecordsBytes() {
  const [requests, each] = [600, 100];
  // The shortcut gives up at a member that it does not know, which the schema ignores.
  const bodyOf = (step, isFast) => writeRequest(step, each, isFast ? {} : { _: 0 });
  assert.ok(new WriteShortcut().read(bodyOf(0, true)));
  assert.equal(new WriteShortcut().read(bodyOf(0, false)), undefined);
  return compare({
    name: `WriteRecords bytes, ${each} records a request`,
    unit: 'records/s',
    amount: requests * each,
    records: requests * each,
    async start() {
      const server = await startServer();
      await createTable(server);
      return server;
    },
    prepare: (server, round, isFast) =>
      writing(
        server,
        times(requests, (at) => bodyOf(round * requests + at, isFast)),
      ),
  });
}

function mqttPublishes() {
  const [each, inFlight] = [3000, 100];
  return compare({
    name: 'MQTT publishes, QoS 1, one record a message',
    unit: 'messages/s',
    amount: CLIENTS * each,
    records: CLIENTS * each,
    async start(isFast) {
      const server = await startServer({ args: ['--mqtt-port', '0'] });
      const timestamp = { value: '${ts}', unit: 'MILLISECONDS' };
      await putRule(server, 'readings', ruleFor(TABLE.TableName, `SELECT temperature FROM 'plant/+'`, { timestamp }));
      // Any subscription sends every publish through aedes, even one that matches none of them.
      if (!isFast) await (await connect(server.mqttUrl)).subscribeAsync('elsewhere');
      return server;
    },
    async prepare({ mqttUrl }, round) {
      const port = Number(new URL(mqttUrl).port);
      const payloads = times(each, (at) =>
        JSON.stringify({ temperature: 20.25 + (at % 40) / 2, ts: START_MS + (round * each + at) * 1000 }),
      );
      const publishers = await Promise.all(
        times(CLIENTS, (at) => leanPublisher(port, `d${at}`, `plant/d${at}`, payloads, inFlight)),
      );
      return () => Promise.all(publishers.map((publish) => publish()));
    },
  });
}

function expressBypass() {
  const requests = 3000;
  return compare({
    name: 'Express bypass, WriteRecords of one record',
    unit: 'requests/s',
    amount: requests,
    records: requests,
    async start(isFast) {
      const data = scratchFolder();
      const child = fork(path.join(import.meta.dirname, 'fast-paths/http-server.ts'), [
        data,
        isFast ? 'bypass' : 'express',
      ]);
      const [url] = await once(child, 'message');
      await createTable({ url });
      const stop = () => {
        child.disconnect();
        return once(child, 'exit');
      };
      return { url, data, stop };
    },
    prepare: (server, round) =>
      writing(
        server,
        times(requests, (at) => writeRequest(round * requests + at, 1)),
      ),
  });
}

const rows = [await writeRecordsBytes(), await mqttPublishes(), await expressBypass()];
agent.destroy();
printTable(
  `Fast paths: ${CLIENTS} clients, to disk, the median of ${ROUNDS} rounds`,
  ['Path', 'Unit', 'Plain', 'Fast', 'Gain', 'Gain, by round'],
  rows,
);
