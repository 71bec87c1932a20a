// Usage: tsx tests/bench/files.ts [ROWS [RUNS [SHAPE]]]. Imports generated CSV files beside DuckDB's own load of them.
import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { scratchFolder } from '../support/paths';
import { startServer } from '../support/server';

const rows = Number(process.argv[2] ?? 5_000_000);
const runs = Number(process.argv[3] ?? 3);
const MB = 1_000_000;

const measure = `['Temperature', 'RPM', 'Level', 'FlowRate'][range % 4 + 1]`;
const reading = (salt) => `(hash(range + ${salt}) % 100000) / 100`;
const iso = (ms) => `strftime(epoch_ms(1735689600000 + ${ms}), '%Y-%m-%dT%H:%M:%S.%gZ')`;

/** Each has 1,000 series, in arrival order. `value` is the column whose sum is checked. */
const shapes = [
  {
    name: 'long',
    about: 'ISO times, one a second for all series',
    select: `${iso('range // 1000 * 1000')} AS time, 'mixer-' || range % 1000 // 4 AS assetId, ${measure} AS measure_name,
      ${reading(0)} AS measure_value`,
    value: 'measure_value',
    stored: 'measure_value::double',
  },
  {
    name: 'typed',
    about: 'epoch times, all different; two dimensions and measure_type',
    select: `1735689600000 + range AS time, 'Mixer' AS assetType, 'Mixer_' || md5((range % 1000 // 4)::VARCHAR) AS assetId,
      ${measure} AS measure_name, ${reading(0)} AS measure_value, 'DOUBLE' AS measure_type`,
    value: 'measure_value',
    stored: 'measure_value::double',
  },
  {
    name: 'wide',
    about: 'ISO times, all different; multi-measure records of three values',
    select: `range % 1000 AS gpio, ${iso('range')} AS time, ${reading(0)} AS temperature, ${reading(1)} AS humidity,
      ${reading(2)} AS pressure, 'metric' AS measure_name`,
    value: 'humidity',
    stored: 'humidity::double',
  },
].filter(({ name }) => name === (process.argv[4] ?? name));

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function timed(work) {
  const started = performance.now();
  const result = await work();
  return [(performance.now() - started) / 1000, result];
}

async function withDuckDB(file, work) {
  const instance = await DuckDBInstance.create(file);
  const connection = await instance.connect();
  try {
    return await work(connection);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

async function totalsOf(connection, table, column) {
  return (await connection.runAndReadAll(`SELECT count(*), sum(round("${column}" * 100)) FROM ${table}`)).getRows();
}

/** The seconds that DuckDB takes to have the file in a table on disk, and what it then finds there. */
function loadByDuckDB(folder, csv, { value }) {
  return withDuckDB(path.join(folder, 'peer.duckdb'), async (connection) => {
    const [seconds] = await timed(() => connection.run(`CREATE TABLE t AS FROM read_csv('${csv}'); CHECKPOINT`));
    return { seconds, totals: await totalsOf(connection, 't', value) };
  });
}

/** Runs a command while another client asks for the server's health, and gives the longest wait in milliseconds. */
async function besideRequests(server, args) {
  let running = true;
  let longestWait = 0;
  const asking = (async () => {
    for (; running; await setTimeout(100)) {
      const [seconds] = await timed(() => server.call('GET', '/healthz'));
      longestWait = Math.max(longestWait, seconds * 1000);
    }
  })();
  const [seconds, { code, stdout, stderr }] = await timed(() => server.cli(...args));
  running = false;
  await asking;
  assert.equal(code, 0, stderr);
  return { seconds, stdout, longestWait };
}

async function importByTwinscope(folder, csv, { stored }, totals, isLastRun) {
  const server = await startServer({ data: path.join(folder, 'data') });
  try {
    await server.call('GET', '/healthz');
    const imported = await besideRequests(server, ['import', csv, '--database', 'Bench']);
    const peakBytes = 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))[1]);
    assert.ok(imported.stdout.includes(`: ${rows.toLocaleString('en-US')} stored, 0 unchanged.`), imported.stdout);
    if (!isLastRun) return { ...imported, peakBytes };

    const again = await besideRequests(server, ['import', csv, '--database', 'Bench']);
    assert.match(again.stdout, /: 0 stored/);
    const exports = [];
    for (const file of ['export.csv', 'export.parquet'].map((name) => path.join(folder, name))) {
      exports.push(await besideRequests(server, ['export', file, '--database', 'Bench']));
      assert.deepEqual(await withDuckDB(':memory:', (connection) => totalsOf(connection, `'${file}'`, stored)), totals);
    }
    return { ...imported, peakBytes, others: [again, ...exports] };
  } finally {
    await server.stop();
  }
}

const imports = [
  '| File | Size | DuckDB | `twinscope import` | Times as long | Peak memory | Longest wait |',
  '|---|---|---|---|---|---|---|',
];
const others = ['| File | Import again | Export as CSV | Export as Parquet | Longest wait |', '|---|---|---|---|---|'];
const longestOf = (results) => `${Math.round(Math.max(...results.map(({ longestWait }) => longestWait)))} ms`;

for (const shape of shapes) {
  const source = scratchFolder();
  const csv = path.join(source, 'rows.csv');
  const [peers, ours] = [[], []];
  try {
    await withDuckDB(':memory:', (connection) =>
      connection.run(`COPY (SELECT ${shape.select} FROM range(${rows})) TO '${csv}'`),
    );
    for (let run = 1; run <= runs; run++) {
      const folder = mkdtempSync(path.join(source, 'run-'));
      peers.push(await loadByDuckDB(folder, csv, shape));
      ours.push(await importByTwinscope(folder, csv, shape, peers.at(-1).totals, run === runs));
      rmSync(folder, { recursive: true });
    }
    const [peer, own] = [peers, ours].map((results) => median(results.map(({ seconds }) => seconds)));
    const peak = Math.max(...ours.map(({ peakBytes }) => peakBytes));
    const size = `${Math.round(statSync(csv).size / MB)} MB`;
    imports.push(
      `| ${shape.name}: ${shape.about} | ${size} | ${peer.toFixed(2)} s | ${own.toFixed(2)} s | ${(own / peer).toFixed(2)} | ${Math.round(peak / MB)} MB | ${longestOf(ours)} |`,
    );
    const last = ours.at(-1).others;
    others.push(
      `| ${shape.name} | ${last.map(({ seconds }) => `${seconds.toFixed(2)} s`).join(' | ')} | ${longestOf(last)} |`,
    );
  } finally {
    rmSync(source, { recursive: true, force: true });
  }
}
console.log(
  `${rows.toLocaleString('en-US')} rows, median of ${runs}.\n\n${imports.join('\n')}\n\n${others.join('\n')}`,
);
