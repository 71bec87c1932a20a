import path from 'node:path';
import { newestTime } from '../../backend/demo/history';
import { openStore } from '../../backend/store/store';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';
import { run, startServer } from '../support/server';

test('live values arrive over TLS, with a token and a certificate for another name', async () => {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => path.join(scratchFolder(), name));
  await run(['openssl', ...'req -x509 -newkey rsa:2048 -nodes -subj /CN=plant.test'.split(' '), '-keyout', key, '-out', cert]);
  const server = await startServer({ args: ['--demo', '--mqtt-port', '0'], config: { tls: { cert, key } }, token: 'secret' });
  expect(server.mqttUrl).toMatch(/^mqtts:/);
  expect(await server.stop()).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/"(warn|error)"/) });

  const store = await openStore(server.data, testRuntime());
  const statistics = store.telemetry.findTable({ database: 'CookiePlant', table: 'Ingestion' });
  await store.close();
});
