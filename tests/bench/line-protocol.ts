// Usage: tsx tests/bench/line-protocol.ts [FIELDS:LINES...]. The same bytes go to Twinscope and to InfluxDB, by turns.
import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { rowsOf } from '../support/frames';
import { startInfluxd } from '../support/influxd';
import { scratchFolder } from '../support/paths';
import { startServer } from '../support/server';
import { peakMemory, printTable, send, using } from './store/measure';
import { denseFleet, idOf, noise, valueOf } from './store/readings';

const CLIENTS = 16;
const ROUNDS = 5;
/** Linux counts a process's time in hundredths of a second. */
const TICK_SECONDS = 0.01;

const { size, groupOf, timeOf } = denseFleet;

const cyclesOf = (series, step) => step * (series + 1);
const isRunning = (step) => step % 100 < 90;

/** By field: what is added up to check it, in SQL, in InfluxQL and from the generator. */
const checks = {
  value: { sql: 'sum(measure_value::double)', influxQl: 'sum(value) FROM machine', termOf: valueOf },
  load: { sql: 'sum(measure_value::double)', influxQl: 'sum(load) FROM machine', termOf: noise },
  cycles: { sql: 'sum(measure_value::bigint)', influxQl: 'sum(cycles) FROM machine', termOf: cyclesOf },
  running: {
    sql: 'count_if(measure_value::boolean)',
    influxQl: 'count(running) FROM machine WHERE running = true',
    termOf: (_, step) => Number(isRunning(step)),
  },
  state: {
    sql: `count_if(measure_value::varchar = 'RUN')`,
    influxQl: `count(state) FROM machine WHERE state = 'RUN'`,
    termOf: (_, step) => Number(isRunning(step)),
  },
};

/** By the number of fields: a series' line at a step, and how many steps make a round. */
const shapes = {
  1: {
    steps: 500,
    lineOf: (series, step) =>
      `machine,grp=g${groupOf(series)},id=${idOf(series)} value=${valueOf(series, step)} ${timeOf(step)}000000`,
  },
  // As an agent sends them: several types, and a time of its own on each line.
  5: {
    steps: 100,
    lineOf(series, step) {
      const floats = `value=${valueOf(series, step)},load=${noise(series, step)}`;
      const others = `cycles=${cyclesOf(series, step)}i,running=${isRunning(step)},state="${isRunning(step) ? 'RUN' : 'STOP'}"`;
      const nanos = String(Math.floor(noise(step, series) * 1e6)).padStart(6, '0');
      return `machine,grp=g${groupOf(series)},id=${idOf(series)} ${floats},${others} ${timeOf(step)}${nanos}`;
    },
  },
};

function bodiesOf({ steps, lineOf }, round, linesPerCall) {
  return Array.from({ length: (steps * size) / linesPerCall }, (_, call) => {
    const first = round * steps * size + call * linesPerCall;
    const lines = Array.from({ length: linesPerCall }, (_, at) =>
      lineOf((first + at) % size, Math.floor((first + at) / size)),
    );
    return Buffer.from(lines.join('\n'));
  });
}

async function twinscope(data) {
  const server = await startServer({ data });
  async function totals(field) {
    const statement = `SELECT count(*) AS n, ${checks[field].sql} AS total FROM bench.Telemetry WHERE measure_name = '${field}'`;
    const { n, total } = rowsOf((await server.query({ queryType: 'sql', statement })).frames[0])[0];
    return [n, total];
  }
  return { ...server, totals };
}

async function influxdb(data) {
  const influxd = await startInfluxd(data);
  const ask = async (q) => JSON.parse(await send(`${influxd.url}/query?${new URLSearchParams({ db: 'bench', q })}`));
  await ask('CREATE DATABASE bench');
  const numberOf = async (selection) => (await ask(`SELECT ${selection}`)).results[0].series[0].values[0][1];
  const totals = async (field) => [
    await numberOf(`count(${field}) FROM machine`),
    await numberOf(checks[field].influxQl),
  ];
  return { ...influxd, totals };
}

function processorSeconds(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(system)) * TICK_SECONDS;
}

/** Waits until a server has ended its work in the background, so that it takes nothing from the other's turn. */
async function idle(pid) {
  for (let before = -Infinity; processorSeconds(pid) - before > 2 * TICK_SECONDS; await setTimeout(200)) {
    before = processorSeconds(pid);
  }
}

/** The seconds until the last reply, and those of the processor until the server is idle. */
async function sendAll({ url, pid }, bodies) {
  let next = 0;
  const client = async () => {
    while (next < bodies.length) await send(`${url}/write?db=bench`, { body: bodies[next++] });
  };
  const [started, used] = [performance.now(), processorSeconds(pid)];
  await Promise.all(Array.from({ length: CLIENTS }, client));
  const seconds = (performance.now() - started) / 1000;
  await idle(pid);
  return { seconds, processor: processorSeconds(pid) - used };
}

async function checkTotals(systems, field, steps) {
  let expected = 0;
  for (let step = 0; step < steps; step++)
    for (let series = 0; series < size; series++) expected += checks[field].termOf(series, step);
  for (const system of systems) {
    const [count, total] = await system.totals(field);
    assert.equal(count, steps * size, `the field ${field} has ${count} values, not ${steps * size}`);
    assert.ok(Math.abs(total / expected - 1) < 1e-9, `the field ${field} adds up to ${total}, not ${expected}`);
  }
}

async function compare(systems, fields, linesPerCall) {
  const shape = shapes[fields];
  const timings = new Map(systems.map((system) => [system, []]));
  // The round before the first creates the series and warms both up.
  for (let round = 0; round <= ROUNDS; round++) {
    const bodies = bodiesOf(shape, round, linesPerCall);
    for (const system of round % 2 === 0 ? systems : systems.toReversed()) {
      const timing = await sendAll(system, bodies);
      if (round > 0) timings.get(system).push(timing);
    }
  }
  const memory = systems.map(({ pid }) => peakMemory(pid));
  for (const field of Object.keys(checks).slice(0, fields))
    await checkTotals(systems, field, (ROUNDS + 1) * shape.steps);

  const lines = ROUNDS * shape.steps * size;
  const totalOf = (name) => systems.map((system) => timings.get(system).reduce((sum, timing) => sum + timing[name], 0));
  const rates = totalOf('seconds').map((seconds) => lines / seconds);
  const [ours, theirs] = timings.values();
  const ratios = ours.map(({ seconds }, round) => theirs[round].seconds / seconds);
  const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  return {
    rates: [fields, linesPerCall, ...rates, rates[0] / rates[1], range],
    costs: [fields, linesPerCall, ...totalOf('processor').map((seconds) => (1e6 * seconds) / lines), ...memory],
  };
}

const cases = process.argv.length > 2 ? process.argv.slice(2) : ['1:100', '1:5000', '5:100', '5:5000'];
const results = [];
for (const [fields, linesPerCall] of cases.map((one) => one.split(':').map(Number))) {
  const folders = [scratchFolder(), scratchFolder()];
  const measured = using(twinscope(folders[0]), (ours) =>
    using(influxdb(folders[1]), (theirs) => compare([ours, theirs], fields, linesPerCall)),
  );
  results.push(await measured.finally(() => folders.forEach((folder) => rmSync(folder, { recursive: true }))));
}

const head = ['Fields a line', 'Lines a call'];
printTable(
  [...head, 'Twinscope, lines a second', 'InfluxDB', 'Ratio', 'Ratio by round'],
  results.map(({ rates }) => rates),
);
printTable(
  [...head, 'Twinscope, processor µs a line', 'InfluxDB', 'Twinscope, peak MB', 'InfluxDB'],
  results.map(({ costs }) => costs),
);
