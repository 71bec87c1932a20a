import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { startServer } from '../../support/server';
import { BUILDING_SIZE, modelFiles, things } from './campus';
import { forRun, shapes } from './shapes';
import { figure, printTable, quantile } from './timing';

const BUILDINGS_PER_IMPORT = 50;
const COUNT = 'SELECT COUNT(*) FROM EntityGraph MATCH (e)';

const execute = (server, queryStatement) =>
  server.call('POST', '/queries/execution', { workspaceId: 'Campus', queryStatement });

/** The most memory that a process has ever had, from Linux's accounts. */
function peakGigabytes({ pid }) {
  if (process.platform !== 'linux') return 'not measured';
  return figure((Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e9);
}

async function serving(data, work) {
  const started = performance.now();
  const server = await startServer({ data, env: { NODE_OPTIONS: undefined } });
  try {
    return await work(server, () => figure((performance.now() - started) / 1000));
  } finally {
    await server.stop();
  }
}

async function askEverything(server, buildings) {
  assert.deepEqual((await execute(server, COUNT)).body.rows, [{ rowData: [buildings * BUILDING_SIZE] }]);
  for (const { name, partiql } of shapes) {
    const { body } = await execute(server, forRun(partiql, 0, buildings));
    assert.ok(body.rows?.length > 0, `${name}: ${JSON.stringify(body)}`);
  }
}

/** Fills a data folder through `twinscope serve`, then starts the server on it again. */
export async function memory(data, buildings) {
  const imported = await serving(data, async (server, seconds) => {
    for (let from = 0; from < buildings; from += BUILDINGS_PER_IMPORT) {
      const files = modelFiles(things(from, Math.min(buildings, from + BUILDINGS_PER_IMPORT)));
      const { status, body } = await server.call('POST', '/api/import/model?workspaceId=Campus', { files });
      assert.equal(status, 200, JSON.stringify(body));
      // From the first query on, the indexes follow the imports.
      await execute(server, COUNT);
    }
    const took = seconds();
    await askEverything(server, buildings);
    return ['Import', took, peakGigabytes(server)];
  });
  const restarted = await serving(data, async (server, seconds) => {
    const took = seconds();
    await askEverything(server, buildings);
    return ['Start', took, peakGigabytes(server)];
  });
  const title = `${(buildings * BUILDING_SIZE).toLocaleString('en-US')} entities in \`twinscope serve\``;
  printTable(title, ['Step, then every shape', 'Seconds for the step', 'Peak memory, GB'], [imported, restarted]);
}

/** Runs statements that cannot finish, while a second client goes on looking entities up. */
export async function runaways(data, buildings) {
  const from = 'FROM EntityGraph MATCH p = (a)-[]-{1,10}(b)';
  await serving(data, async (server) => {
    await askEverything(server, buildings);
    const rows = [['Before', '', '', '', peakGigabytes(server)]];
    for (const [select, clients] of [
      ['a, b', 1],
      ['p', 1],
      ['COUNT(*)', 1],
      ['p', 16],
    ]) {
      const started = performance.now();
      let replies;
      const all = Array.from({ length: clients }, () => execute(server, `SELECT ${select} ${from}`));
      void Promise.all(all).then((settled) => (replies = settled));
      const waits = [];
      while (!replies) {
        const asked = performance.now();
        assert.equal((await execute(server, forRun(shapes[0].partiql, waits.length, buildings))).body.rows?.length, 1);
        waits.push(performance.now() - asked);
      }
      const limits = new Set(replies.map(({ body }) => /limits\.(\w+)/.exec(body.message)[1]));
      rows.push([
        `\`SELECT ${select}\`${clients > 1 ? `, ${clients} at once` : ''}`,
        [...limits].map((limit) => `\`${limit}\``).join(', '),
        figure((performance.now() - started) / 1000),
        [0.5, 0.99].map((share) => figure(quantile(waits, share))).join(' / '),
        peakGigabytes(server),
      ]);
    }
    const header = [
      'Statement',
      'Ended by',
      'Seconds',
      'Look-ups meanwhile, median / p99 ms',
      'Peak memory so far, GB',
    ];
    printTable(`Runaways: \`${from}\``, header, rows);
  });
}
