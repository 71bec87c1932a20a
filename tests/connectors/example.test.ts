import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { seriesOf } from '../support/frames';
import { root, scratchFolder } from '../support/paths';
import { startServer } from '../support/server';
import { entity, externalId, importModel, iso, series, T0 } from './fixture';

const example = path.join(root, 'docs/examples/csv-connector');
const readings = path.join(scratchFolder(), 'readings.csv');
const seconds = Array.from({ length: 450 }, (_, second) => second);

let connector, server;

beforeAll(async () => {
  const lines = seconds.flatMap((second) => [
    `hall,Temperature,${iso(second)},${second / 4}`,
    `yard,Temperature,${iso(second)},-1`,
  ]);
  writeFileSync(readings, lines.join('\n'));
  connector = spawn(process.execPath, [`${example}.mjs`], { env: { READINGS: readings, PORT: '0' } });
  const [url] = await once(connector.stdout, 'data');
  server = await startServer({ args: ['--config', `${example}.yaml`], env: { READINGS_URL: String(url).trim() } });
  await importModel(server, 'Plant', {
    componentTypes: [
      { componentTypeId: 'plant.room', propertyDefinitions: { assetId: externalId, Temperature: series('DOUBLE') } },
    ],
    entities: [entity('hall', 'plant.room', { assetId: 'hall' })],
  });
});

afterAll(async () => {
  connector.kill();
  await server.stop();
});

const query = (queryType) =>
  server.query({ queryType, entityId: 'hall', properties: ['Temperature'], aggregate: 'raw' }, { from: T0 });

test("the manual's connector feeds a panel, over several pages", async () => {
  const { frames } = await query('history');
  expect(frames.map(seriesOf)).toMatchObject([
    { times: seconds.map((second) => T0 + second * 1000), values: seconds.map((second) => second / 4) },
  ]);
  expect((await query('latest')).frames.map(seriesOf)).toMatchObject([{ values: [449 / 4] }]);
});

test("the manual's connector fails a panel with its own message", async () => {
  rmSync(readings);
  expect((await query('history')).error).toMatch(
    /the connector "readings" failed for the entity "hall": HTTP 500: ENOENT/,
  );
});
