import { chmodSync, rmSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { filesUnder, root, type Target } from './target';

const outdir = path.join(root, 'dist/backend');

/** The `twinscope` command. Each `NAME.worker.ts` becomes `NAME.worker.js` beside it. */
export const backend: Target = {
  name: 'backend',
  inputs: ['backend', 'scripts/build/backend.ts'],
  outputs: ['dist/backend/twinscope.js'],
  async build() {
    const workers = filesUnder('backend').filter((file) => file.endsWith('.worker.ts'));
    rmSync(outdir, { recursive: true, force: true });
    await build({
      absWorkingDir: root,
      entryPoints: ['backend/cli/twinscope.ts', ...workers],
      entryNames: '[name]',
      outdir,
      bundle: true,
      splitting: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      target: 'node20',
      logLevel: 'warning',
    });
    chmodSync(path.join(outdir, 'twinscope.js'), 0o755);
  },
};
