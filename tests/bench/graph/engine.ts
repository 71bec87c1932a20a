import path from 'node:path';
import { build } from 'esbuild';
import { root } from '../../support/paths';
import { testRuntime } from '../../support/runtime';

let bundled;

/** The engine as the build makes it. Under tsx every closure would also pay for being given a name. */
async function bundle() {
  const outfile = path.join(root, 'dist/bench/graph-engine.js');
  const contents = ['graph/graph', 'store/store', 'twin/twin']
    .map((file) => `export * from './backend/${file}';`)
    .join('');
  await build({
    stdin: { contents, resolveDir: root },
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
  return import(outfile);
}

/** Opens a data folder in this process. */
export async function openEngine(folder) {
  const { Graph, openStore, openTwin } = await (bundled ??= bundle());
  const runtime = testRuntime();
  const store = await openStore(folder, runtime);
  const twin = await openTwin(store.documents, runtime);
  const graph = new Graph(runtime);
  return { twin, graph, run: (statement) => graph.run(twin.workspace(), statement), close: () => store.close() };
}

/** A result's rows, with each path as the ids of its nodes. */
export function plainRows({ columns, rows }) {
  return rows.map((row) =>
    row.map((cell, at) => (columns[at].type === 'PATH' ? cell.nodes.map(({ entityId }) => entityId) : cell)),
  );
}
