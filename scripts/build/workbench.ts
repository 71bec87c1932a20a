import { cpSync, rmSync } from 'node:fs';
import path from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { root, type Target } from './target';

const outdir = path.join(root, 'dist/workbench');

/**
 * `@grafana/ui` wants this CommonJS module's `default` member. esbuild gives a `.mjs` file the whole module instead, as
 * Node does, so the import goes through a file of another name.
 */
const webpackInterop: Plugin = {
  name: 'webpack-interop',
  setup(builder) {
    builder.onResolve({ filter: /^react-custom-scrollbars-2$/ }, ({ path, namespace, resolveDir }) =>
      namespace === 'file' ? { path, namespace: 'interop', pluginData: resolveDir } : undefined,
    );
    builder.onLoad({ filter: /./, namespace: 'interop' }, ({ path, pluginData }) => ({
      contents: `export { default } from '${path}';`,
      resolveDir: pluginData as string,
    }));
  },
};

/** Monaco's editor without its 80 languages, which the plugin does not use. */
const bareMonaco: Plugin = {
  name: 'bare-monaco',
  setup(builder) {
    builder.onResolve({ filter: /^monaco-editor$/ }, ({ kind, resolveDir }) =>
      builder.resolve('monaco-editor/esm/vs/editor/edcore.main.js', { kind, resolveDir }),
    );
  },
};

/** How to bundle a page that holds Grafana's packages. */
export const grafanaPage = {
  bundle: true,
  splitting: true,
  format: 'esm',
  target: 'es2022',
  loader: { '.ttf': 'file' },
  define: { global: 'globalThis' },
  plugins: [webpackInterop, bareMonaco],
  logLevel: 'error',
} satisfies BuildOptions;

/** What Grafana's packages fetch from Grafana's server, under the names that they ask for. */
const assets = {
  'node_modules/@grafana/ui/dist/public/img/icons': 'build/img/icons',
  'src/workbench/icons': 'build/img/icons/unicons',
  'node_modules/@fontsource/inter/files/inter-latin-400-normal.woff2': 'fonts/inter/Inter-Regular.woff2',
  'node_modules/@fontsource/inter/files/inter-latin-400-italic.woff2': 'fonts/inter/Inter-Italic.woff2',
  'node_modules/@fontsource/inter/files/inter-latin-500-normal.woff2': 'fonts/inter/Inter-Medium.woff2',
  'node_modules/@fontsource/inter/files/inter-latin-500-italic.woff2': 'fonts/inter/Inter-MediumItalic.woff2',
  'node_modules/@fontsource/inter/LICENSE': 'fonts/inter/LICENSE',
  'node_modules/@fontsource/roboto-mono/files/roboto-mono-latin-400-normal.woff2':
    'fonts/roboto/L0xTDF4xlVMF-BfR8bXMIhJHg45mwgGEFl0_3vrtSM1J-gEPT5Ese6hmHSh0mQ.woff2',
  'node_modules/@fontsource/roboto-mono/LICENSE': 'fonts/roboto/LICENSE',
  'src/workbench/index.html': 'index.html',
};

/** The page loads the plugin from `dist/plugin` when it runs. */
export const workbench: Target = {
  name: 'workbench',
  inputs: ['src', 'backend/contract', 'scripts/build/workbench.ts'],
  outputs: ['dist/workbench/index.html', 'dist/workbench/main.js'],
  async build() {
    rmSync(outdir, { recursive: true, force: true });
    await build({
      ...grafanaPage,
      absWorkingDir: root,
      entryPoints: {
        boot: 'src/workbench/boot.ts',
        main: 'src/workbench/main.tsx',
        'editor.worker': 'monaco-editor/esm/vs/editor/editor.worker.js',
      },
      outdir,
      minify: true,
      legalComments: 'linked',
    });
    for (const [from, to] of Object.entries(assets)) {
      cpSync(path.join(root, from), path.join(outdir, to), { recursive: true });
    }
  },
};
