// Usage: npm run build && npx tsx tests/store/formats/make.ts
// Makes the data folder of the current format through the public API, and gaps and rollups through the store. Run it once, when a format is released.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../../support/paths';
import { eventually, startServer } from '../../support/server';
import { gridOf, testStore, timestream } from '../support';
import {
  database,
  dense,
  gaps,
  HISTORY_PATH,
  historyRequest,
  journalled,
  model,
  rule,
  sealed,
  table,
  tags,
} from './content';

const data = scratchFolder();

async function succeed(call) {
  const { status, body } = await call;
  assert.equal(status, 200, JSON.stringify(body));
  return body;
}

async function withServer(limits, work) {
  const server = await startServer({ data, config: { limits } });
  return work(server).finally(() => server.stop());
}

async function send(server, { records, messages }) {
  await succeed(timestream(server, 'WriteRecords', { ...table, Records: records }));
  for (const message of messages) {
    const request = { StreamName: 'tanks', PartitionKey: 'key', Data: btoa(message) };
    await succeed(server.call('POST', '/', request, { 'x-amz-target': 'Kinesis_20131202.PutRecord' }));
  }
}

async function writeGap(time, isSealed) {
  const store = await testStore({}, data);
  const gap = { dimensions: [{ name: 'id', value: 'a' }], measureName: 'double', time };
  assert.deepEqual(await store.telemetry.writeGaps({ database: 'Plant', table: 'Telemetry' }, [gap]), { rejected: [] });
  if (isSealed) await store.telemetry.compact();
  await store.close();
}

await withServer({ storeBufferBytes: 1 }, async (server) => {
  await succeed(
    server.call('POST', '/api/import/model?workspaceId=Plant', { files: [{ name: 'model', content: model }] }),
  );
  await succeed(timestream(server, 'CreateDatabase', { ...database, Tags: tags }));
  await succeed(timestream(server, 'CreateTable', { ...table, Tags: tags }));
  await succeed(server.call('PUT', '/api/rules/levels', rule));
  await send(server, sealed);
  await eventually(async () => assert.match(await succeed(server.call('GET', '/metrics')), /store_buffer_bytes 0\n/));
});

async function loadDense() {
  const store = await testStore({}, data);
  await store.telemetry.ensureTable(dense.table);
  const rows = gridOf(
    [{ dimensions: [{ name: 'id', value: 'a' }], measureName: 'm' }],
    Array.from({ length: 2 * dense.stepsADay }, (_, step) => step),
    (_key, step) => dense.msOf(step),
    (_key, step) => dense.valueOf(step),
  );
  await store.telemetry.withSession(({ load }) => load(dense.table, rows));
  await store.close();
}

await loadDense();
await writeGap(gaps.sealed, true);
await writeGap(gaps.journalled, false);

const { nextToken } = await withServer({}, async (server) => {
  await send(server, journalled);
  return succeed(server.call('POST', HISTORY_PATH, historyRequest));
});

const { format } = JSON.parse(readFileSync(path.join(data, 'format.json'), 'utf8'));
const target = path.join(import.meta.dirname, String(format));
assert(!existsSync(target), `${target} exists, and a released format is never made again`);
cpSync(data, path.join(target, 'data'), { recursive: true });
writeFileSync(path.join(target, 'next-token.txt'), nextToken);
