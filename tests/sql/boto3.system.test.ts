import path from 'node:path';
import { root } from '../support/paths';
import { run, startServer } from '../support/server';

test('boto3 queries, pages, prepares and cancels, with signed requests', async () => {
  const server = await startServer({ token: 'secret-token-for-boto3' });
  try {
    const { stdout, stderr } = await run([
      '/usr/bin/python3',
      path.join(root, 'tests/sql/query_client.py'),
      server.url,
    ]);
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual({
      pages: [
        [
          ['1970-01-01 00:00:00.000000000', '1.0'],
          ['1970-01-01 00:02:00.000000000', '2.5'],
        ],
        [['1970-01-01 00:04:00.000000000', '4.5']],
      ],
      prepared: { ScalarType: 'DOUBLE' },
      cancelled: 'the query was cancelled',
      refused: "line 1:8: Column 'nothing' does not exist",
    });
  } finally {
    await server.stop();
  }
});
