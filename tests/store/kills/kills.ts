import assert from 'node:assert/strict';
import { cpSync, rmSync, watch } from 'node:fs';
import { createInterface } from 'node:readline';
import fc from 'fast-check';
import { scratchFolder } from '../../support/paths';
import { launchServer } from '../../support/server';
import { Client } from './client';
import { makeOldFolder } from './old-folder';
import { DATABASE, importTwin, MEASURES, storedSpans } from './spans';

const repeated = (call, times) => Array(times).fill(call);
const WRITES = [...repeated('append', 8), 'upsert'];

/**
 * What the kills of one data folder aim at, in turn, with the calls that bring it about. `start` is the first start on
 * a folder of format 1, from the change of `format.json` on; the others are kinds of compaction.
 */
const CALLS_BY_PHASE = {
  start: [],
  upgrade: WRITES,
  seal: WRITES,
  delete: [...WRITES, ...repeated('delete', 6)],
  overwrite: [...WRITES, ...repeated('overwrite', 6)],
  merge: ['append'],
};
export const PHASES = Object.keys(CALLS_BY_PHASE);

/** A buffer of a few calls keeps the store sealing and merging all the time. */
const config = { logLevel: 'debug', limits: { storeBufferBytes: 4000 } };
/** The other measures stay as format 1 had them, so that only an upgrade or a merge rewrites them. */
const BUSY_CLIENTS = 4;
/** A kill comes up to this share of a phase's last duration after its beginning, so some fall just after its commit. */
const LATEST_SHARE = 1.1;
/** So many phases may end before the one that is aimed at begins. Merges are too rare for that. */
const MOST_PASSED = 2;
/** A phase that has not begun by then never will. */
const PATIENCE_MS = 60_000;

function seededRandom(seed) {
  const numbers = fc.sample(fc.noBias(fc.infiniteStream(fc.nat(999_999))), { seed, numRuns: 1 })[0];
  return () => numbers.next().value / 1_000_000;
}

/** One life of the server. It knows from the log which phases are under way. */
class Target {
  underWay = new Set();
  onBegin = () => undefined;

  constructor(data, durations) {
    Object.assign(this, launchServer({ data, config }), { durations, began: new Map() });
    this.watcher = watch(data, (_event, file) => {
      if (file === 'format.json' && !this.began.has('start')) this.begin('start');
    });
    this.ready.then(
      () => this.end('start'),
      () => undefined,
    );
    createInterface({ input: this.child.stderr }).on('line', (line) => {
      if (!line.startsWith('{') || !line.endsWith('}')) return;
      const { msg, database, kind } = JSON.parse(line);
      if (database === DATABASE && msg === 'compacting') this.begin(kind);
      if (database === DATABASE && msg === 'compacted') this.end(kind);
    });
  }

  begin(phase) {
    this.began.set(phase, performance.now());
    this.underWay.add(phase);
    this.onBegin(phase);
  }

  end(phase) {
    if (this.underWay.delete(phase)) this.durations.set(phase, performance.now() - this.began.get(phase));
  }

  /** Kills the server some time into a phase, after letting some pass. */
  aim(phase, passed, delayMs) {
    let left = passed;
    this.timer = setTimeout(() => this.kill(), PATIENCE_MS);
    this.onBegin = (begun) => {
      if (begun !== phase || left-- !== 0) return;
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.kill(), delayMs());
    };
  }

  /** Ends when the whole log has been read. */
  async kill() {
    this.child.kill('SIGKILL');
    const exit = await this.exited;
    clearTimeout(this.timer);
    this.watcher.close();
    return exit;
  }
}

/** Kills servers, and checks after each restart that the store holds what its clients were told. */
export class KillRun {
  kills = 0;
  /** Calls that were acknowledged. */
  calls = 0;
  /** By phase: the kills that aimed at it, and those that came while it was under way, whatever their aim. */
  tally = Object.fromEntries(PHASES.map((phase) => [phase, { aimed: 0, hit: 0 }]));
  durations = new Map();

  constructor(seed) {
    this.random = seededRandom(seed);
  }

  get missed() {
    return PHASES.filter((phase) => this.tally[phase].hit === 0);
  }

  /** Kills so many times, with several folders at once if that is asked for. */
  async run(kills, { foldersAtOnce = 1, onKill = () => undefined } = {}) {
    const oldFolder = await makeOldFolder();
    let left = kills;
    const runFolders = async () => {
      while (left > 0) {
        const phases = PHASES.slice(0, left);
        left -= phases.length;
        await this.runFolder(oldFolder, phases, onKill);
      }
    };
    const runs = Array.from({ length: foldersAtOnce }, () => runFolders().finally(() => (left = 0)));
    // A failure is thrown once no server runs any more.
    await Promise.allSettled(runs);
    await Promise.all(runs);
    rmSync(oldFolder, { recursive: true });
  }

  /** A folder that fails a check is kept, and named in the error. */
  async runFolder(oldFolder, phases, onKill) {
    const data = scratchFolder();
    cpSync(oldFolder, data, { recursive: true });
    const clients = MEASURES.map((measure) => new Client(measure, this.random));
    const withServer = async (work) => {
      const target = new Target(data, this.durations);
      try {
        await work(target).finally(() => target.kill());
        assert.doesNotMatch(target.output.stderr, /"level":"error"/);
      } catch (cause) {
        throw new Error(`the folder ${data} failed: ${cause.message}`, { cause });
      }
    };
    for (const phase of phases) {
      await withServer((target) => this.killIn(phase, target, clients));
      onKill();
    }
    await withServer(async (target) => this.check(await target.ready, clients));
    for (const { acknowledged } of clients) this.calls += acknowledged;
    rmSync(data, { recursive: true });
  }

  async killIn(phase, target, clients) {
    const aim = () => {
      const passed = ['start', 'merge'].includes(phase) ? 0 : Math.floor(this.random() * (MOST_PASSED + 1));
      target.aim(phase, passed, () => this.delayInto(phase));
    };
    const load = (server) =>
      Promise.all(clients.slice(0, BUSY_CLIENTS).map((client) => client.run(server, CALLS_BY_PHASE[phase])));

    if (phase === 'start') {
      aim();
    } else if (phase === 'upgrade') {
      // It begins with the start, and does not wait for a check. No call came before, so the next check covers both kills.
      aim();
      await target.ready.then(load, () => undefined);
    } else {
      const server = await target.ready;
      await this.check(server, clients);
      aim();
      await load(server);
    }

    const { signal, stderr } = await target.exited;
    assert.equal(signal, 'SIGKILL', stderr);
    assert.ok(target.began.has(phase), `no ${phase} began`);
    this.kills++;
    this.tally[phase].aimed++;
    for (const hit of PHASES.filter((one) => target.underWay.has(one))) this.tally[hit].hit++;
  }

  /** A phase that no kill has hit yet gets one at once. */
  delayInto(phase) {
    return this.tally[phase].hit === 0 ? 0 : this.random() * LATEST_SHARE * (this.durations.get(phase) ?? 0);
  }

  async check(server, clients) {
    await importTwin(server);
    const stored = await storedSpans(server, Math.max(...clients.map(({ nextSpan }) => nextSpan)));
    for (const client of clients) client.settle(stored.get(client.measure));
  }
}
