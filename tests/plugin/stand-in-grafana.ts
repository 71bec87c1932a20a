import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import express from 'express';
import { root, scratchFolder } from '../support/paths';
import { run } from '../support/server';

const PAGE = `<!doctype html><link rel="icon" href="data:,"><link rel="stylesheet" href="/page/page.css"><div id="root"></div>
<script>
  window.grafanaBootData = { settings: { featureToggles: {} }, user: {} };
  window.MonacoEnvironment = { getWorker: () => new Worker('/public/editor.worker.js', { type: 'module' }) };
</script>
<script type="module" src="/page/page.js"></script>`;

async function buildPage() {
  const folder = path.join(root, 'tests/plugin/grafana-13');
  const outdir = scratchFolder();
  for (const script of [
    ['scripts/install.js', folder],
    ['--import', 'tsx', path.join(folder, 'build.ts'), outdir],
  ]) {
    const { code, stderr } = await run([process.execPath, ...script], { cwd: root });
    if (code !== 0) throw new Error(stderr);
  }
  return outdir;
}

/**
 * The parts of Grafana's server that the browser talks to, since no Grafana runs in these tests. `settings` holds the
 * data source's `url` and `token`, and may be changed; `requests` lists the queries that the browser sent.
 */
export async function startStandInGrafana(settings) {
  const requests = [];
  const { routes } = JSON.parse(readFileSync(path.join(root, 'dist/plugin-proxy/plugin.json'), 'utf8'));

  async function forward(request, response, target, headers) {
    const body = request.method === 'POST' ? await text(request) : undefined;
    if (body) requests.push(JSON.parse(body));
    const reply = await fetch(`${settings.url}/${target}`, { method: request.method, headers, body }).catch(
      () => undefined,
    );
    if (!reply) response.status(502).end();
    else if (reply.status === 401) response.status(400).send('Authentication to data source failed');
    else response.status(reply.status).send(await reply.text());
  }

  const bearer = () => ({ authorization: `Bearer ${settings.token}` });
  const server = express()
    .get('/', (_request, response) => response.send(PAGE))
    .use('/page', express.static(await buildPage()))
    .use('/public', express.static(path.join(root, 'dist/workbench')))
    .use('/plugins', express.static(path.join(root, 'dist')))
    .post('/api/ds/query', (request, response) => forward(request, response, 'api/query', bearer()))
    .use('/api/datasources/uid/twin/resources', (request, response) =>
      forward(request, response, `api${request.url}`, bearer()),
    )
    .use('/api/datasources/proxy/uid/twin', (request, response) => {
      const target = request.url.slice(1);
      const route = routes.find(({ method, path }) => method === request.method && target.startsWith(path));
      const headers = route?.headers.map(({ name, content }) => [
        name,
        content.replace('{{ .SecureJsonData.token }}', settings.token),
      ]);
      return forward(request, response, target, headers);
    })
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    stop: () => server.close().closeAllConnections(),
  };
}
