// Usage: tsx build.ts FOLDER. Bundles the page from this folder's own packages.
import path from 'node:path';
import { build } from 'esbuild';
import { grafanaPage } from '../../../scripts/build/workbench';

await build({ ...grafanaPage, entryPoints: [path.join(import.meta.dirname, 'page.tsx')], outdir: process.argv[2] });
