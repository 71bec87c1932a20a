import { KinesisClient, PutRecordCommand } from '@aws-sdk/client-kinesis';
import { certificateFiles } from '../support/certificate';
import { startRelay, grafanaEnvironment } from '../support/relay';
import { startServer, twinscope } from '../support/server';

const { cert, key, pem } = certificateFiles();
let server;
beforeAll(async () => {
  server = await startServer({ config: { tls: { cert, key } }, token: 'secret' });
});
afterAll(() => server.stop());

test('the command reaches a server with TLS once it trusts the certificate', async () => {
  expect(server.url).toMatch(/^https:/);
  const query = (env) =>
    twinscope(['query', 'SELECT 1 AS one', '--format', 'csv', '--url', server.url, '--token', 'secret'], { env });
  expect(await query({ NODE_EXTRA_CA_CERTS: cert })).toMatchObject({ code: 0, stdout: 'one\n1\n' });
  expect(await query({})).toMatchObject({ code: 1, stderr: expect.stringMatching(/self-signed certificate/) });
});

test.each([
  [{ GF_PLUGIN_CA_CERTS: cert }, 1, /^Connected/],
  [{}, 2, /self-signed certificate/],
])("the relay checks the certificate against Grafana's setting ca_certs: %#", async (env, status, message) => {
  const relay = await startRelay({ url: server.url, token: 'secret' }, { env: { ...grafanaEnvironment, ...env } });
  const health = await relay.checkHealth();
  await relay.stop();
  expect(health).toMatchObject({ status, message: expect.stringMatching(message) });
});

test("AWS's Kinesis client gets its signed HTTP/2 request through", async () => {
  const client = new KinesisClient({
    ...server.aws,
    requestHandler: { nodeHttp2ConnectOptions: { ca: pem } },
  });
  const reply = await client
    .send(new PutRecordCommand({ StreamName: 'plant', PartitionKey: 'a', Data: Buffer.from('{}') }))
    .catch((error) => error);
  client.destroy();
  expect(reply).toMatchObject({ name: 'ResourceNotFoundException', message: expect.stringContaining('plant') });
});
