import { chmodSync, copyFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { root, type Target } from './target';

/** Grafana adds Go's names for the system and the processor; one script serves them all. */
const launchers = ['linux_amd64', 'linux_arm64', 'linux_arm', 'darwin_amd64', 'darwin_arm64'].map(
  (platform) => `dist/plugin/gpx_twinscope_${platform}`,
);

const bundle = 'dist/plugin/relay.cjs';

/** The plugin's executable: one file that needs nothing but Node, and the scripts that start it. */
export const relay: Target = {
  name: 'relay',
  inputs: ['backend/relay', 'backend/contract', 'scripts/build/relay.ts'],
  outputs: [bundle, ...launchers],
  async build() {
    await build({
      absWorkingDir: root,
      entryPoints: ['backend/relay/relay.ts'],
      outfile: bundle,
      bundle: true,
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      // The CommonJS build of jsonc-parser hides its imports from bundlers.
      alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
      minifyWhitespace: true,
      logLevel: 'warning',
    });
    for (const launcher of launchers) {
      copyFileSync(path.join(root, 'backend/relay/launcher.sh'), path.join(root, launcher));
      chmodSync(path.join(root, launcher), 0o755);
    }
  },
};
