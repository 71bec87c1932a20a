import { startServer } from '../support/server';

test('the server answers /healthz and stops cleanly on SIGTERM', async () => {
  const server = await startServer();
  expect(await server.call('GET', '/healthz')).toMatchObject({ status: 200, body: { status: 'ok' } });
  expect(await server.stop()).toMatchObject({ code: 0 });
});
