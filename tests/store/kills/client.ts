import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { timestream } from '../support';
import { OLD_SPANS } from './old-folder';
import { DATABASE, DIMENSION, startOf, TABLE, timesOf } from './spans';

/** A delete or an overwrite takes up to so many spans, which mostly lie in several segments and a buffer. */
const MOST_SPANS = 6;
/** The share of deletes that take the whole measure, and so its type and series key. */
const WHOLE_DELETES = 0.2;

/** Changes one measure, a call at a time, and keeps a model of what the store must hold of it. */
export class Client {
  /** The value of each span, by the calls that were acknowledged. */
  spans = new Map(Array.from({ length: OLD_SPANS }, (_, span) => [span, 1]));
  /** What `spans` becomes if the call that has no reply takes effect. */
  unanswered = undefined;
  nextSpan = OLD_SPANS;
  /** Each call has a new value, which is its version too. */
  value = 1;
  acknowledged = 0;

  constructor(measure, random) {
    Object.assign(this, { measure, random });
  }

  /** Calls until the server is gone. `calls` names methods, each as often as it is likely. */
  async run(server, calls) {
    for (;;) {
      this.value++;
      this.unanswered = new Map(this.spans);
      const reply = await this[calls[this.below(calls.length)]](server).catch(() => undefined);
      if (!reply) return;
      assert.equal(reply.status, 200, JSON.stringify(reply.body));
      assert.equal(reply.body.refusedCount ?? 0, 0, JSON.stringify(reply.body));
      [this.spans, this.unanswered] = [this.unanswered, undefined];
      this.acknowledged++;
    }
  }

  /** Checks what a restarted server holds: all that was acknowledged, and all or nothing of the last call. */
  settle(stored) {
    if (isDeepStrictEqual(stored, this.unanswered)) this.spans = stored;
    assert.deepEqual({ [this.measure]: stored }, { [this.measure]: this.spans });
    this.unanswered = undefined;
  }

  append(server) {
    return this.write(server, this.nextSpan++);
  }

  upsert(server) {
    return this.write(server, this.below(this.nextSpan));
  }

  delete(server) {
    const spans = this.random() < WHOLE_DELETES ? [...Array(this.nextSpan).keys()] : this.someSpans();
    for (const span of spans) this.unanswered.delete(span);
    const [from, to] = [spans[0], spans.at(-1) + 1].map((span) => `from_milliseconds(${startOf(span)})`);
    const where = `measure_name = '${this.measure}' AND time >= ${from} AND time < ${to}`;
    return server.call('POST', '/api/delete/telemetry', { database: DATABASE, where, yes: true });
  }

  overwrite(server) {
    const spans = this.someSpans();
    for (const span of spans) this.unanswered.set(span, this.value);
    const rows = spans.flatMap(timesOf).map((ms) => `${ms},${DIMENSION.value},${this.value}\n`);
    const file = `time,${DIMENSION.name},${this.measure}::double\n${rows.join('')}`;
    return server.call('POST', `/api/import/telemetry?database=${DATABASE}&overwrite=true`, file);
  }

  write(server, span) {
    this.unanswered.set(span, this.value);
    return timestream(server, 'WriteRecords', {
      DatabaseName: DATABASE,
      TableName: TABLE,
      CommonAttributes: {
        Dimensions: [{ Name: DIMENSION.name, Value: DIMENSION.value }],
        MeasureName: this.measure,
        MeasureValue: String(this.value),
        Version: this.value,
      },
      Records: timesOf(span).map((ms) => ({ Time: String(ms) })),
    });
  }

  someSpans() {
    const count = 1 + this.below(MOST_SPANS);
    const first = this.below(this.nextSpan - count + 1);
    return Array.from({ length: count }, (_, at) => first + at);
  }

  below(bound) {
    return Math.floor(this.random() * bound);
  }
}
