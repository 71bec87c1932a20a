import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { seriesOf } from '../support/frames';
import { scratchFolder } from '../support/paths';
import { eventually, run, startServer } from '../support/server';

test('live values arrive over TLS, with a token and a certificate for another name', async () => {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => path.join(scratchFolder(), name));
  await run([
    ...'openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=plant.test'.split(' '),
    '-keyout',
    key,
    '-out',
    cert,
  ]);
  const server = await startServer({
    args: ['--demo', '--mqtt-port', '0'],
    config: { tls: { cert, key } },
    token: 'secret',
  });

  async function pointCount() {
    const options = {
      method: 'POST',
      ca: readFileSync(cert),
      servername: 'plant.test',
      headers: { authorization: 'Bearer secret' },
    };
    const query = {
      refId: 'A',
      queryType: 'history',
      entityId: 'oven-a',
      properties: ['Temperature'],
      aggregate: 'raw',
    };
    const request = https
      .request(`${server.url}/api/query`, options)
      .end(JSON.stringify({ from: 0, to: Date.now(), queries: [query] }));
    const { results } = await json((await once(request, 'response'))[0]);
    return seriesOf(results.A.frames[0]).times.length;
  }

  try {
    expect(server.mqttUrl).toMatch(/^mqtts:/);
    const before = await pointCount();
    await eventually(async () => expect(await pointCount()).toBeGreaterThan(before), 25_000);
  } finally {
    await server.stop();
  }
});
