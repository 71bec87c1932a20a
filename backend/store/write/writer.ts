import { setImmediate } from 'node:timers/promises';
import { findSealed } from '../read/look-up';
import type { Rejection, TelemetryRecord, WriteOptions, WriteOutcome } from '../record';
import type { Compactor } from '../segments/compactor';
import type { TableState } from '../table-state';
import { Admission } from './admit';
import { encodeRows } from './row-codec';

/** Writers wait for compaction once the buffer is this many times its usual size. */
const MOST_BUFFERS_BEHIND = 3;

interface Group {
  readonly writes: { readonly records: readonly TelemetryRecord[]; readonly lenient: boolean }[];
  readonly committed: Promise<Rejection[][]>;
}

/** Commits the writes to one table in groups: all that arrive while one commit is under way share the next. */
export class Writer {
  private waiting?: Group;

  constructor(
    private readonly table: TableState,
    private readonly compactor: Compactor,
  ) {}

  async write(records: readonly TelemetryRecord[], { typing }: WriteOptions = {}): Promise<WriteOutcome> {
    const { writes, committed } = (this.waiting ??= this.openGroup());
    const place = writes.push({ records, lenient: typing === 'lenient' }) - 1;
    return { rejected: (await committed)[place]! };
  }

  private openGroup(): Group {
    const writes: Group['writes'] = [];
    const committed = this.table.inTurn(async () => {
      // Requests that have already arrived get to join.
      await setImmediate();
      this.waiting = undefined;
      return this.commit(writes);
    });
    return { writes, committed };
  }

  private async commit(writes: Group['writes']): Promise<Rejection[][]> {
    const { table, compactor } = this;
    const { schema, context } = table;
    const { storeBufferBytes } = context.limits;
    table.checkExists();
    if (table.active.bytes >= MOST_BUFFERS_BEHIND * storeBufferBytes) await compactor.drain();

    const stopTimer = context.metrics.commitSeconds.startTimer();
    const admission = new Admission(schema, table.definition);
    const rejections = writes.map(({ records, lenient }) => admission.offer(records, lenient));
    const snapshot = table.snapshot();
    const late = admission.candidates.filter(({ seriesKey, ms }) => seriesKey && ms <= seriesKey.sealedMs);
    if (late.length > 0) await context.files.reading(() => findSealed(context.chunkCache, snapshot.segments, late));
    admission.decide(snapshot);

    const { rows } = admission;
    if (rows.length > 0) {
      await context.journals.append(table.active.journals.at(-1)!, encodeRows(rows), schema.unsaved());
      schema.markSaved();
      for (const row of rows) table.add(row);
      if (table.active.bytes >= storeBufferBytes) compactor.sealSoon();
    }

    stopTimer();
    const offered = writes.reduce((sum, { records }) => sum + records.length, 0);
    const rejected = rejections.reduce((sum, { length }) => sum + length, 0);
    context.metrics.count({ stored: rows.length, rejected, unchanged: offered - rows.length - rejected });
    for (const list of rejections) list.sort((a, b) => a.index - b.index);
    return rejections;
  }
}
