import { once } from 'node:events';
import { createServer } from 'node:net';
import { newestTime, TELEMETRY, writeHistory } from '../../backend/demo/history';
import { createReporter } from '../../backend/demo/simulation';
import { openStore } from '../../backend/store/store';
import { rowsOf, seriesOf } from '../support/frames';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';
import { eventually, startServer } from '../support/server';

const HOUR = 3_600_000;
const args = ['--demo', '--mqtt-port', '0'];

const ovenHistory = async (server) =>
  seriesOf(
    (await server.query({ queryType: 'history', entityId: 'oven-a', properties: ['Temperature'], aggregate: 'raw' }))
      .frames[0],
  );

const longestGap = (times) => Math.max(...times.slice(1).map((time, at) => time - times[at]));

test('the demo has its plant and a day of history, goes on by MQTT, and keeps edits at a restart', async () => {
  let server = await startServer({ args });
  const statement =
    'SELECT r.relationshipName AS name, COUNT(*) AS edges FROM EntityGraph MATCH ()-[r]->() GROUP BY r.relationshipName ORDER BY name';
  expect(rowsOf((await server.query({ queryType: 'graph', statement })).frames[0])).toEqual([
    { name: 'feed', edges: 17 },
    { name: 'isChildOf', edges: 21 },
    { name: 'isLocationOf', edges: 15 },
  ]);
  const { times } = await ovenHistory(server);
  expect(times.at(-1) - times[0]).toBeGreaterThan(23.9 * HOUR);
  expect(longestGap(times)).toBe(30_000);

  await eventually(async () => expect((await ovenHistory(server)).times.at(-1)).toBeGreaterThan(times.at(-1)));
  await server.call('POST', '/rules/cookie_plant/disable');
  await server.call('PUT', '/workspaces/CookiePlant/entities/mixer-1', { entityName: 'Old Faithful' });
  expect(await server.stop()).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/"(warn|error)"/) });

  server = await startServer({ args, data: server.data });
  expect((await server.call('GET', '/workspaces/CookiePlant/entities/mixer-1')).body.entityName).toBe('Old Faithful');
  expect((await server.call('GET', '/rules/cookie_plant')).body.rule.ruleDisabled).toBe(true);
  await server.stop();
});

test('a start on a folder that was left for hours fills the gap, also while another broker has the usual port', async () => {
  const data = scratchFolder();
  const store = await openStore(data, testRuntime());
  const left = Date.now() - 3 * HOUR;
  await store.telemetry.ensureTable(TELEMETRY);
  await writeHistory(store.telemetry, createReporter(), left - HOUR, left);
  expect(await newestTime(store.telemetry)).toBeGreaterThan(left - 30_001);
  await store.close();

  const other = createServer().listen(1883, '127.0.0.1');
  // If this fails, something else has the port, which is the case under test all the same.
  await once(other, 'listening').catch(() => undefined);
  const server = await startServer({ args: ['--demo'], data });
  other.close();
  const { times, values } = await ovenHistory(server);
  await server.stop();
  expect(new URL(server.mqttUrl).port).not.toBe('1883');
  expect(times[0]).toBeGreaterThan(left - HOUR);
  expect(times.at(-1)).toBeGreaterThan(left + 2.9 * HOUR);
  expect(longestGap(times)).toBe(30_000);
  expect(Math.max(...values.slice(1).map((value, at) => Math.abs(value - values[at])))).toBeLessThan(8);
});

test('with only a read token the demo cannot publish, and says so', async () => {
  await expect(startServer({ args, readToken: 'reader' })).rejects.toThrow(
    /the demo cannot publish .* needs TWINSCOPE_TOKEN/,
  );
});
