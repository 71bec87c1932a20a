import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { rowsOf } from '../support/frames';
import { root, scratchFolder } from '../support/paths';
import { startServer } from '../support/server';
import { freshCheckout, succeed } from './checkout';

async function packed() {
  const folder = scratchFolder();
  await succeed(['npm', 'pack', '--pack-destination', folder], root);
  return path.join(folder, readdirSync(folder)[0]);
}

test.each([
  ['the archive of npm pack', packed],
  ['a git URL', async () => `git+file://${await freshCheckout()}`],
])(
  'installed from %s, twinscope serves the demo and the workbench, without React or Grafana packages',
  async (_source, source) => {
    const home = scratchFolder();
    writeFileSync(path.join(home, 'package.json'), '{}');
    await succeed(['npm', 'install', await source()], home);
    const installed = await succeed(['npm', 'ls', '--all', '--parseable'], home);
    expect(installed).toMatch(/node_modules\/express$/m);
    expect(installed).not.toMatch(/node_modules\/(react|@grafana)/);

    const server = await startServer({
      command: [path.join(home, 'node_modules/.bin/twinscope')],
      args: ['--demo', '--mqtt-port', '0'],
      cwd: home,
    });
    try {
      const { body: page } = await server.call('GET', '/');
      const files = [...page.matchAll(/(?:src|href)="([^":]+)"/g)].map(
        ([, file]) => new URL(file, server.url).pathname,
      );
      expect(files.length).toBeGreaterThan(0);
      for (const file of files) expect([file, (await server.call('GET', file)).status]).toEqual([file, 200]);
      const { frames } = await server.query({
        queryType: 'latest',
        componentTypeId: 'plant.mixer',
        properties: ['RPM'],
        format: 'table',
      });
      expect(rowsOf(frames[0])).toHaveLength(9);
    } finally {
      await server.stop();
    }
  },
  600_000,
);
