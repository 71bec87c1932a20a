import { chmodSync, rmSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { filesUnder, root, type Target } from './target';

const outdir = path.join(root, 'dist/backend');
const command = 'dist/backend/twinscope.cjs';

/** The `twinscope` command. Each `NAME.worker.ts` becomes `NAME.worker.js` beside it. */
export const backend: Target = {
  name: 'backend',
  inputs: ['backend', 'scripts/build/backend.ts'],
  outputs: [command, 'dist/backend/program.js'],
  async build() {
    const workers = filesUnder('backend').filter((file) => file.endsWith('.worker.ts'));
    rmSync(outdir, { recursive: true, force: true });
    await build({
      absWorkingDir: root,
      entryPoints: ['backend/cli/program.ts', ...workers],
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
    await build({ absWorkingDir: root, entryPoints: ['backend/cli/twinscope.cts'], outfile: command });
    chmodSync(path.join(root, command), 0o755);
  },
};
