// Usage: tsx scripts/package.ts [FOLDER]. Zips both builds of the plugin into FOLDER, by default `release`.
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { zipSync, type Zippable } from 'fflate';
import { PLUGIN_ID, VERSION } from '../backend/contract/version';
import { filesUnder, root } from './build/target';

/** Only an archive marked as made on Unix has file modes, and so an executable. */
const UNIX = 3;

const builds = {
  'dist/plugin': `${PLUGIN_ID}-${VERSION}.zip`,
  'dist/plugin-proxy': `${PLUGIN_ID}-proxy-${VERSION}.zip`,
};
const folder = path.resolve(root, process.argv[2] ?? 'release');
mkdirSync(folder, { recursive: true });

for (const [build, archive] of Object.entries(builds)) {
  const entries: Zippable = {};
  for (const file of filesUnder(build)) {
    const full = path.join(root, file);
    const mode = statSync(full).mode & 0o100 ? 0o100755 : 0o100644;
    // Grafana expects one folder, named after the plugin.
    const name = [PLUGIN_ID, ...path.relative(build, file).split(path.sep)].join('/');
    entries[name] = [readFileSync(full), { os: UNIX, attrs: mode << 16 }];
  }
  writeFileSync(path.join(folder, archive), zipSync(entries, { level: 9 }));
  console.log(path.join(folder, archive));
}
