import { readFileSync } from 'node:fs';
import path from 'node:path';
import { seriesOf } from '../support/frames';
import { root } from '../support/paths';
import { startServer } from '../support/server';

const page = readFileSync(path.join(root, 'docs/history.md'), 'utf8');

let server;
beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());

test('the commands that open the page on history give the table below them', async () => {
  for (const [, file, flags] of page.matchAll(/^twinscope import (\S+) (.*)/gm)) {
    expect(await server.cli('import', path.join(root, file), ...flags.split(' '))).toMatchObject({ code: 0 });
  }
  const { body } = await server.call('POST', '/api/query', /-d '(.*?)'/s.exec(page)[1]);
  const rows = [...page.matchAll(/^\| (2026\S+) \| (\d+) /gm)];
  expect(seriesOf(body.results.A.frames[0])).toMatchObject({
    times: rows.map(([, time]) => Date.parse(time)),
    values: rows.map(([, , value]) => Number(value)),
    config: { unit: 'kwatth' },
  });
});
