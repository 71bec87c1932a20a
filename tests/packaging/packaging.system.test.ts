import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { root, scratchFolder } from '../support/paths';
import { startRelay } from '../support/relay';
import { succeed } from './checkout';
import { readStages } from './dockerfile';

const PLUGIN = 'twinscope-twin-datasource';

test('docker-compose accepts the file, which builds stages of the Dockerfile and publishes ports on loopback alone', async () => {
  const { services } = parse(await succeed(['docker-compose', 'config'], root));
  const started = Object.keys(services).filter((name) => !services[name].profiles);
  expect(started.sort()).toEqual(['grafana', 'twinscope']);
  for (const name of started) expect(readStages().map((stage) => stage.name)).toContain(services[name].build.target);
  for (const { ports } of Object.values(services)) {
    for (const port of ports) expect(typeof port === 'string' ? port.split(':')[0] : port.host_ip).toBe('127.0.0.1');
  }
});

test('the zips unpack to one folder named after the plugin, the full one with an executable that runs', async () => {
  const release = scratchFolder();
  await succeed(['npx', 'tsx', 'scripts/package.ts', release], root);
  const { version } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));

  async function unpack(archive) {
    const plugins = scratchFolder();
    await succeed(['unzip', '-q', path.join(release, archive)], plugins);
    expect(readdirSync(plugins)).toEqual([PLUGIN]);
    const folder = path.join(plugins, PLUGIN);
    const manifest = JSON.parse(readFileSync(path.join(folder, 'plugin.json'), 'utf8'));
    expect(manifest).toMatchObject({ id: PLUGIN, info: { version } });
    for (const file of ['module.js', 'LICENSE', manifest.info.logos.small])
      expect(existsSync(path.join(folder, file))).toBe(true);
    return { folder, manifest };
  }

  const full = await unpack(`${PLUGIN}-${version}.zip`);
  const relay = await startRelay({}, { executable: path.join(full.folder, `${full.manifest.executable}_linux_amd64`) });
  expect(await relay.stop()).toMatchObject({ code: 0 });

  const proxy = await unpack(`${PLUGIN}-proxy-${version}.zip`);
  expect(proxy.manifest.executable).toBeUndefined();
  expect(readdirSync(proxy.folder).filter((name) => /^gpx_|relay/.test(name))).toEqual([]);
});
