import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/paths';
import { eventually, startServer, twinscope } from '../support/server';
import { createPlantTable, storedSpans, writeSpan } from './support';

const SPAN = 50;
let server;

beforeAll(async () => {
  server = await startServer({ token: 'writer', readToken: 'reader', config: { limits: { storeBufferBytes: 8000 } } });
  await createPlantTable(server);
});
afterAll(() => server.stop());

test('a backup taken amid writes and compactions holds all that came before it, and no gap', async () => {
  await server.call('POST', '/workspaces/Plant', { description: 'kept' });
  let written = 0;
  let isCopied = false;
  const writing = (async () => {
    for (; !isCopied; written++) expect((await writeSpan(server, 'a', written * SPAN, SPAN)).status).toBe(200);
  })();
  await eventually(() => expect(written).toBeGreaterThan(20));

  const before = written;
  const data = path.join(scratchFolder(), 'nightly', 'copy');
  const result = await server.cli('backup', data);
  isCopied = true;
  await writing;
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining(`serve --data ${data}`) });
  expect(written).toBeGreaterThan(before + 1);
  await eventually(() => expect(readdirSync(path.join(server.data, 'scratch'))).toEqual([]));

  const restored = await startServer({ data });
  try {
    const spans = await storedSpans(restored, SPAN);
    expect(spans.length).toBeGreaterThanOrEqual(before);
    expect(spans).toMatchObject(spans.map((_, at) => ({ fromMs: at * SPAN, rows: SPAN, times: SPAN })));
    expect((await restored.call('GET', '/workspaces/Plant')).body).toMatchObject({ description: 'kept' });
    expect((await writeSpan(restored, 'b', 0, SPAN)).status).toBe(200);
  } finally {
    await restored.stop();
  }
});

test('the read token gets no backup, and a failed backup leaves nothing behind', async () => {
  const parent = scratchFolder();
  const result = await twinscope(['backup', path.join(parent, 'copy'), '--url', server.url, '--token', 'reader']);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('needs a token with the role admin') });
  expect(readdirSync(parent)).toEqual([]);
});

test('a backup overwrites nothing', async () => {
  const folder = scratchFolder();
  writeFileSync(path.join(folder, 'notes.txt'), 'mine');
  expect(await server.cli('backup', folder)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is not empty'),
  });
  expect(readdirSync(folder)).toEqual(['notes.txt']);
});

test('metrics count the records by outcome, and show the segments', async () => {
  await writeSpan(server, 'counted', 0, 3, 2);
  await writeSpan(server, 'counted', 0, 3, 2);
  await writeSpan(server, 'counted', 0, 2, 1);
  const { body } = await server.call('GET', '/metrics');
  expect(body).toContain('twinscope_store_records_total{outcome="unchanged"} 3\n');
  expect(body).toContain('twinscope_store_records_total{outcome="rejected"} 2\n');
  expect(body).toMatch(/^twinscope_store_segment_bytes \d+$/m);
});
