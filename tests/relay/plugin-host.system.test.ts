import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { importSample, mixerTemperatures, sampleRange, temperatureQuery } from '../query/cookie-factory';
import { arrowToJson } from '../support/arrow';
import { seriesOf } from '../support/frames';
import { scratchFolder, shared } from '../support/paths';
import { launcher } from '../support/relay';
import { freePort, run, startServer } from '../support/server';

/** Launches the plugin through HashiCorp's go-plugin, the library that Grafana uses, with an empty environment. */
async function host(url, out) {
  const plugin = scratchFolder();
  cpSync(path.dirname(launcher), plugin, { recursive: true });
  symlinkSync(process.execPath, path.join(plugin, 'node'));
  const flags = {
    url,
    out,
    token: 'reader',
    query: JSON.stringify(temperatureQuery),
    'json-data': '{"workspaceId":"CookieFactory"}',
    ...sampleRange,
  };
  const args = Object.entries(flags).flatMap(([name, value]) => [`-${name}`, String(value)]);
  const { code, stdout, stderr } = await run([
    'sh',
    shared('tools/plugin-host/run'),
    ...args,
    path.join(plugin, path.basename(launcher)),
  ]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringMatching(/\[INFO\].*relay started/) });
  expect(stderr).not.toMatch(/\[(WARN|ERROR)\]/);
  return JSON.parse(stdout);
}

test("go-plugin gets the 26 mixers' temperatures in Arrow, with the read token", async () => {
  const server = await startServer({ token: 'writer', readToken: 'reader' });
  try {
    await importSample(server);
    const out = scratchFolder();
    expect(await host(server.url, out)).toMatchObject({ healthy: true, status: 200, error: '', frames: 26 });
    const series = Array.from({ length: 26 }, (_, at) =>
      seriesOf(arrowToJson(readFileSync(path.join(out, `${at}.arrow`)))),
    );
    expect(series.sort((a, b) => a.labels.entityId.localeCompare(b.labels.entityId))).toMatchObject(
      mixerTemperatures(),
    );
  } finally {
    await server.stop();
  }
}, 300_000);

test('go-plugin starts the relay while the backend is down, and is told so', async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  const unreachable = expect.stringContaining(`Cannot reach the Twinscope backend at ${url}`);
  expect(await host(url, scratchFolder())).toMatchObject({
    healthy: false,
    healthMessage: unreachable,
    status: 503,
    error: unreachable,
  });
});
