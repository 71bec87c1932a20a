import { readdirSync, readFileSync, statSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { checkAnswer, expectedOf } from './answers';

const CLIENTS = 16;
const RECORDS_PER_CALL = 100;

const agent = new http.Agent({ keepAlive: true, timeout: 2000 });

/** Gives the body of a successful reply. */
export function send(url, { method = 'POST', headers = {}, body = undefined } = {}) {
  return new Promise((resolve, reject) => {
    const request = http.request(url, { method, headers, agent }, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => {
        const reply = Buffer.concat(chunks);
        if (response.statusCode < 300) resolve(reply);
        else reject(new Error(`${url} answered ${response.statusCode}: ${reply}`));
      });
    });
    request.on('error', reject).end(body);
  });
}

/** Gives `work` a system that is starting, and stops it afterwards. */
export async function using(starting, work) {
  const system = await starting;
  try {
    return await work(system);
  } finally {
    await system.stop();
  }
}

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Writes the steps in arrival order, and gives the records per second. */
export async function writeRate(system, fromStep, toStep) {
  const { size } = system.fleet;
  const callsPerStep = size / RECORDS_PER_CALL;
  let next = fromStep * callsPerStep;
  const client = async () => {
    for (let call = next++; call < toStep * callsPerStep; call = next++) {
      const first = (call % callsPerStep) * RECORDS_PER_CALL;
      await system.write(
        Array.from({ length: RECORDS_PER_CALL }, (_, at) => first + at),
        Math.floor(call / callsPerStep),
      );
    }
  };
  const started = performance.now();
  await Promise.all(Array.from({ length: CLIENTS }, client));
  return ((toStep - fromStep) * size * 1000) / (performance.now() - started);
}

/**
 * For each system, the median milliseconds until a reply's last byte. Each query is first run once, untimed, and its
 * answer checked. The systems take turns by rounds, so that a change in the machine's speed meets them all.
 */
export async function readTimes(systems, queries, rounds) {
  for (const system of systems) {
    for (const query of queries) {
      checkAnswer(system.name, system.parse(String(await system.read(query)), query), expectedOf(system.fleet, query));
    }
  }
  const times = systems.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, system] of systems.entries()) {
      for (const query of queries) {
        const started = performance.now();
        await system.read(query);
        times[at].push(performance.now() - started);
      }
    }
  }
  return times.map(median);
}

export const readTime = async (system, queries, rounds) => (await readTimes([system], queries, rounds))[0];

export function folderBytes(folder) {
  const sizes = readdirSync(folder, { recursive: true }).map((name) =>
    statSync(path.join(folder, name), { throwIfNoEntry: false }),
  );
  return sizes.reduce((sum, stats) => sum + (stats?.isFile() ? stats.size : 0), 0);
}

/** The most memory that a process has held, in MB, as Linux reports it. */
export function peakMemory(pid) {
  return (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;
}

export function printTable(head, rows) {
  const cell = (value) =>
    typeof value === 'number' ? value.toLocaleString('en', { maximumSignificantDigits: 3 }) : value;
  for (const row of [head, head.map(() => '---'), ...rows]) console.log(`| ${row.map(cell).join(' | ')} |`);
  console.log();
}
