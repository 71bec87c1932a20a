import { fileOf } from '../files/support';
import { startServer } from '../support/server';

test('a row of millions of cells fails with its cause, on a small heap', async () => {
  const server = await startServer({ env: { NODE_OPTIONS: '--max-old-space-size=256' } });
  const result = await server.cli('import', fileOf('a.csv', Buffer.alloc(19_000_000, ',')), '--dry-run');
  expect(result).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/line 1:1: .*limits\.importRowBytes/),
  });
  expect(await server.stop()).toMatchObject({ code: 0 });
});
