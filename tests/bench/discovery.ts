// The same writes to a server that discovers and to one that does not. The two take turns.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { startServer } from '../support/server';
import { figure, printTable, quantile } from './graph/timing';
import { agent, CLIENTS, createTable, storedCount, TABLE, times, writing } from './write-records';

const ROUNDS = 5;
const REQUESTS = 3000;
const MEASURES = 10;
const ASSETS_A_REQUEST = 10;
const RECORDS = MEASURES * ASSETS_A_REQUEST;
const START_MS = Date.UTC(2025, 0, 1);

let step = 0;

function request(firstAsset) {
  const Time = String(START_MS + step++ * 100);
  const Records = times(RECORDS, (at) => ({
    Dimensions: [{ Name: 'assetId', Value: `mixer-${firstAsset + Math.floor(at / MEASURES)}` }],
    MeasureName: `measure${at % MEASURES}`,
    MeasureValue: String(20 + ((step * 7 + at) % 400) / 16),
    MeasureValueType: 'DOUBLE',
    Time,
  }));
  return Buffer.from(JSON.stringify({ ...TABLE, Records }));
}

const settle = async (server) => (await server.call('POST', '/api/discovery?workspaceId=Plant&isOn=true')).body;

/** `assetsAt(share)` says how many assets there are when that share of all the requests has been sent. */
async function compare(name, assetsAt) {
  const sides = [];
  const rows = [];
  try {
    for (const discovers of [false, true]) {
      const server = await startServer();
      sides.push({ discovers, server, rates: [], waits: [] });
      await createTable(server);
      if (discovers) await settle(server);
    }
    // The first round warms up.
    for (let round = 0; round <= ROUNDS; round++) {
      const bodies = times(REQUESTS, (at) => {
        const groups = assetsAt((round * REQUESTS + at + 1) / ((ROUNDS + 1) * REQUESTS)) / ASSETS_A_REQUEST;
        const group = at % 2 === 0 ? Math.ceil(groups) - 1 : (at >> 1) % Math.ceil(groups);
        return request(group * ASSETS_A_REQUEST);
      });
      for (const { discovers, server, rates, waits } of round % 2 === 0 ? sides : sides.toReversed()) {
        const started = performance.now();
        const each = await writing(server, bodies)();
        if (round > 0) rates.push((REQUESTS * RECORDS * 1000) / (performance.now() - started));
        if (round > 0) waits.push(...each);
        // What is left to discover must not fall into the other side's turn.
        if (discovers) await settle(server);
      }
    }
    for (const { discovers, server, rates, waits } of sides) {
      assert.equal(await storedCount(server), (ROUNDS + 1) * REQUESTS * RECORDS);
      if (discovers) assert.equal((await settle(server)).properties, assetsAt(1) * MEASURES);
      const figures = [quantile(rates, 0.5), quantile(waits, 0.99), quantile(waits, 1)].map(figure);
      rows.push([name, discovers ? 'On' : 'Off', ...figures]);
    }
  } finally {
    for (const { server } of sides) {
      await server.stop();
      rmSync(server.data, { recursive: true });
    }
  }
  return rows;
}

const rows = [
  ...(await compare('10,000 known', () => 1000)),
  ...(await compare('Growing to 100,000', (share) => share * 10_000)),
];
agent.destroy();
printTable(
  `Writes beside discovery: ${CLIENTS} clients, ${RECORDS} records a call, to disk, ${ROUNDS} rounds`,
  ['Series', 'Discovery', 'Records/s, median', '99th percentile, ms', 'Slowest, ms'],
  rows,
);
