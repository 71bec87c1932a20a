import { reasons } from '../../store/catalog/rules';
import type { BulkOutcome } from '../../store/telemetry';
import type { FileRows } from '../readers/source';
import type { ImportReport, Refusal } from '../../contract/imports';
import { Batch } from './batch';
import type { RowReader } from './row-reader';

const REFUSALS_LISTED = 1000;
/** Text in a batch keeps the chunks that it was cut from in memory. */
const MOST_CHUNKS = 1000;

/** A file has no versions, so its way out of a conflict is another than a write's. */
const conflicts = new Map<string, string>([
  [
    reasons.sameVersion,
    'a record already exists with the same time, dimensions and measure name, and another value; --overwrite replaces it',
  ],
  [reasons.lowerVersion, `${reasons.lowerVersion}; --overwrite replaces it`],
]);

type Totals = Required<
  Pick<ImportReport, 'records' | 'gaps' | 'stored' | 'replaced' | 'unchanged' | 'refusedCount' | 'refused'>
>;

/** Reads the rows into batches. While DuckDB stores one, the next is read. */
export async function loadRows(
  chunks: AsyncIterable<FileRows>,
  reader: RowReader,
  store?: (batch: Batch) => Promise<BulkOutcome>,
): Promise<Totals> {
  const totals = { records: 0, gaps: 0, stored: 0, replaced: 0, unchanged: 0, refusedCount: 0 };
  const badRows: Refusal[] = [];
  const rejected: Refusal[] = [];
  let [batch, spare] = [new Batch(), new Batch()];
  let chunksInBatch = 0;
  let storing = Promise.resolve();

  async function handOver(): Promise<void> {
    await storing;
    totals.records += batch.size;
    if (store && batch.size > 0) {
      storing = store(batch).then((outcome) => {
        totals.stored += outcome.stored;
        totals.replaced += outcome.replaced ?? 0;
        totals.unchanged += outcome.unchanged;
        totals.refusedCount += outcome.rejectedCount;
        if (rejected.length >= REFUSALS_LISTED) return;
        for (const { line, reason } of outcome.rejected)
          rejected.push({ line, reason: conflicts.get(reason) ?? reason });
      });
      // A failure is thrown where it is next awaited, not as an unhandled rejection.
      storing.catch(() => undefined);
    }
    [batch, spare] = [spare, batch];
    batch.clear();
    chunksInBatch = 0;
  }

  try {
    for await (const { rows } of chunks) {
      for (const row of rows) {
        if (batch.isFull) await handOver();
        const reason = reader.read(row, batch);
        if (reason === undefined) continue;
        totals.refusedCount++;
        if (badRows.length < REFUSALS_LISTED) badRows.push({ line: row.line, reason });
      }
      chunksInBatch++;
      if (chunksInBatch === MOST_CHUNKS) await handOver();
    }
    await handOver();
  } finally {
    await storing;
  }
  return { ...totals, refused: [...badRows, ...rejected].sort((a, b) => a.line - b.line).slice(0, REFUSALS_LISTED) };
}
