import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { scratchFolder } from '../support/paths';
import { startServer } from '../support/server';
import { createPlantTable, storedSpans, writeSpan } from './support';

const ROUNDS = 20;
const SPAN = 50;

/** Sends new spans, and now and then an old one at a higher version, until the server is gone. */
class Client {
  /** By a span's start: the highest version sent, and the highest acknowledged. */
  spans = new Map();
  calls = 0;

  constructor(id, revises) {
    Object.assign(this, { id, revises });
  }

  async run(server, onAcknowledged) {
    for (;;) {
      const isRevision = this.revises && ++this.calls % 5 === 0;
      const fromMs = SPAN * (isRevision ? (this.calls * 7919) % this.spans.size : this.spans.size);
      const span = this.spans.get(fromMs) ?? { sent: 0, acknowledged: 0 };
      this.spans.set(fromMs, span);
      const reply = await writeSpan(server, this.id, fromMs, SPAN, ++span.sent).catch(() => undefined);
      if (!reply) return;
      expect(reply).toMatchObject({ status: 200 });
      span.acknowledged = span.sent;
      onAcknowledged();
    }
  }
}

test('after 20 kills amid writes and compactions, each acknowledged record is there exactly once', async () => {
  // A buffer of a few calls keeps the store sealing and merging all the time.
  const options = { data: scratchFolder(), config: { logLevel: 'debug', limits: { storeBufferBytes: 4000 } } };
  const clients = ['a', 'b', 'c', 'd'].map((id, at) => new Client(id, at === 0));
  const moments = fc.sample(fc.record({ calls: fc.integer({ min: 5, max: 40 }), delayMs: fc.nat(30) }), ROUNDS);
  let log = '';

  for (const [round, { calls, delayMs }] of moments.entries()) {
    const server = await startServer(options);
    if (round === 0) await createPlantTable(server);
    let left = calls;
    const count = () => --left === 0 && setTimeout(delayMs).then(() => server.stop('SIGKILL'));
    await Promise.all(clients.map((client) => client.run(server, count))).finally(() => server.stop('SIGKILL'));
    expect(left).toBeLessThanOrEqual(0);
    log += server.output.stderr;
  }

  const server = await startServer(options);
  const stored = await storedSpans(server, SPAN).finally(() => server.stop());
  const byKey = new Map(stored.map((span) => [`${span.id} ${span.fromMs}`, span]));
  for (const { id, spans } of clients) {
    for (const [fromMs, { sent, acknowledged }] of spans) {
      const span = byKey.get(`${id} ${fromMs}`);
      // A call without a reply may have been stored, but only whole.
      if (!span && acknowledged === 0) continue;
      expect(span).toEqual({ id, fromMs, rows: SPAN, times: SPAN, lowest: span?.highest, highest: span?.lowest });
      expect(span.lowest).toBeGreaterThanOrEqual(acknowledged);
      expect(span.lowest).toBeLessThanOrEqual(sent);
    }
  }
  expect(log).toContain('"kind":"seal"');
  expect(log).toContain('"kind":"merge"');
  expect(log).not.toContain('"level":"error"');
}, 300_000);
