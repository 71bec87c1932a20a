import { once } from 'node:events';
import { createServer } from 'node:net';
import mqtt from 'mqtt';
import { createReporter, production, sensors } from '../../backend/demo/feeds';
import { newestTime, TELEMETRY, writeHistory } from '../../backend/demo/history';
import { plantModel } from '../../backend/demo/plant';
import { openStore } from '../../backend/store/store';
import { rowsOf, seriesOf } from '../support/frames';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';
import { eventually, startServer } from '../support/server';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const args = ['--demo', '--mqtt-port', '0'];

const stored = async (server, entityId, property) =>
  seriesOf(
    (await server.query({ queryType: 'history', entityId, properties: [property], aggregate: 'raw' })).frames[0],
  );
const ovenHistory = (server) => stored(server, 'oven-a', 'Temperature');
const meterHistory = (server) => stored(server, 'main-meter', 'Energy');
const entity = (server, entityId) => server.call('GET', `/workspaces/CookiePlant/entities/${entityId}`);

const longestGap = (times) => Math.max(...times.slice(1).map((time, at) => time - times[at]));

test('the demo has its plant and a day of history, goes on by MQTT, and keeps edits at a restart', async () => {
  let server = await startServer({ args });
  const statement =
    'SELECT r.relationshipName AS name, COUNT(*) AS edges FROM EntityGraph MATCH ()-[r]->() GROUP BY r.relationshipName ORDER BY name';
  expect(rowsOf((await server.query({ queryType: 'graph', statement })).frames[0])).toEqual([
    { name: 'feed', edges: 17 },
    { name: 'isChildOf', edges: 25 },
    { name: 'isLocationOf', edges: 19 },
  ]);
  const { times } = await ovenHistory(server);
  expect(times.at(-1) - times[0]).toBeGreaterThan(23.9 * HOUR);
  expect(longestGap(times)).toBe(30_000);

  await eventually(async () => expect((await ovenHistory(server)).times.at(-1)).toBeGreaterThan(times.at(-1)));
  await server.call('POST', '/rules/cookie_plant/disable');
  await server.call('DELETE', '/workspaces/CookiePlant/entities/packer-c');
  await server.call('PUT', '/workspaces/CookiePlant/entities/mixer-1', { entityName: 'Old Faithful' });
  expect(await server.stop()).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/"(warn|error)"/) });

  server = await startServer({ args, data: server.data });
  expect((await entity(server, 'mixer-1')).body.entityName).toBe('Old Faithful');
  expect((await entity(server, 'packer-c')).status).toBe(404);
  expect((await server.call('GET', '/rules/cookie_plant')).body.rule.ruleDisabled).toBe(true);
  await server.stop();
});

test('a start on a folder that was left for hours fills the gap, also while another broker has the usual port', async () => {
  const data = scratchFolder();
  const store = await openStore(data, testRuntime());
  const left = Date.now() - 3 * HOUR;
  await store.telemetry.ensureTable(TELEMETRY);
  await writeHistory(store.telemetry, sensors, createReporter(sensors), left - HOUR, left);
  await writeHistory(store.telemetry, production, createReporter(production), left - 21 * DAY, left - 20 * DAY);
  expect(await newestTime(store.telemetry, sensors)).toBeGreaterThan(left - 30_001);
  await store.close();

  const other = createServer().listen(1883, '127.0.0.1');
  // If this fails, something else has the port, which is the case under test all the same.
  await once(other, 'listening').catch(() => undefined);
  const server = await startServer({ args: ['--demo'], data });
  other.close();
  const { times, values } = await ovenHistory(server);
  const meter = await meterHistory(server);
  await server.stop();
  expect(new URL(server.mqttUrl).port).not.toBe('1883');
  expect(meter.times.at(-1) - meter.times[0]).toBeGreaterThan(21 * DAY);
  expect(longestGap(meter.times)).toBe(300_000);
  expect(times[0]).toBeGreaterThan(left - HOUR);
  expect(times.at(-1)).toBeGreaterThan(left + 2.9 * HOUR);
  expect(longestGap(times)).toBe(30_000);
  expect(Math.max(...values.slice(1).map((value, at) => Math.abs(value - values[at])))).toBeLessThan(8);
});

/** A demo folder from before the meter and the packers: the plant without them, one rule, and the sensors' history. */
async function folderWithoutProduction(edit) {
  const data = scratchFolder();
  const store = await openStore(data, testRuntime());
  await store.telemetry.ensureTable(TELEMETRY);
  await writeHistory(store.telemetry, sensors, createReporter(sensors), Date.now() - 2 * HOUR, Date.now() - HOUR);
  await store.close();
  const server = await startServer({ data });
  await server.call('POST', '/api/import/model?workspaceId=CookiePlant', {
    files: [{ name: 'plant', content: plantModel }],
  });
  expect((await edit(server)).status).toBe(200);
  await server.stop();
  return data;
}

test('a stored plant without them gains a meter that resets and states that are sent on change, and keeps its edits', async () => {
  const data = await folderWithoutProduction((server) =>
    server.call('PUT', '/workspaces/CookiePlant/entities/line-a', { entityName: 'Shortbread' }),
  );
  const server = await startServer({ args, data });
  expect((await entity(server, 'line-a')).body.entityName).toBe('Shortbread');

  const { times, values } = await meterHistory(server);
  expect(times.at(-1) - times[0]).toBeGreaterThan(13.9 * DAY);
  const afterFalls = values.filter((value, at) => value < values[at - 1]);
  expect([2, 3]).toContain(afterFalls.length);
  expect(Math.max(...afterFalls)).toBeLessThan(25);
  await eventually(async () => expect((await meterHistory(server)).times.at(-1)).toBeGreaterThan(times.at(-1)));

  for (const property of ['Running', 'Mode']) {
    const states = (await stored(server, 'packer-a', property)).values;
    expect(states.length).toBeGreaterThan(200);
    expect(states.filter((state, at) => state === states[at - 1])).toEqual([]);
  }
  const { body } = await server.call(
    'GET',
    '/api/lookup/properties?entityId=main-meter&entityId=packer-a&timeSeries=true',
  );
  expect(Object.fromEntries(body.items.map(({ propertyName, kind }) => [propertyName, kind]))).toEqual({
    Energy: 'counter',
    Running: 'step',
    Mode: 'step',
  });
  expect(await server.stop()).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/"(warn|error)"/) });
});

test('a stored plant that has no place left for the packers still starts, and says so', async () => {
  const data = await folderWithoutProduction((server) =>
    server.call('DELETE', '/workspaces/CookiePlant/entities/line-c?isRecursive=true'),
  );
  const server = await startServer({ args, data });
  expect((await entity(server, 'line-c')).status).toBe(404);
  expect(await server.stop()).toMatchObject({ code: 0, stderr: expect.stringContaining('could not add its meter') });
});

test('the live states of the packers reach the store through their rule', async () => {
  const server = await startServer({ args });
  const ts = Math.floor(Date.now() / 1000) * 1000 - 1;
  const client = await mqtt.connectAsync(server.mqttUrl);
  await client.publishAsync('plant/packer-a/production', JSON.stringify({ ts, Running: false, Mode: 'BY HAND' }), {
    qos: 1,
  });
  await client.endAsync();
  for (const [property, value] of [
    ['Running', false],
    ['Mode', 'BY HAND'],
  ]) {
    await eventually(async () => {
      const { times, values } = await stored(server, 'packer-a', property);
      expect(values[times.indexOf(ts)]).toBe(value);
    });
  }
  await server.stop();
});

test('with only a read token the demo cannot publish, and says so', async () => {
  await expect(startServer({ args, readToken: 'reader' })).rejects.toThrow(
    /the demo cannot publish .* needs TWINSCOPE_TOKEN/,
  );
});
