import type { ImportReport, Refusal } from '../../contract/imports';
import { reasons } from '../../store/catalog/rules';
import type { BulkOutcome, BulkRejection } from '../../store/telemetry';
import type { FileRows, RowSource } from '../readers/source';
import { Batch } from './batch';
import type { GridReader } from './grid-reader';
import type { RowReader, RowSink } from './row-reader';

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

function refusalOf({ line, reason, earlierLine }: BulkRejection, counts: RowSource['counts']): Refusal {
  if (earlierLine === undefined) return { line, reason: conflicts.get(reason) ?? reason };
  const conflict = `${counts} ${earlierLine} has the same time, dimensions and measure name, and another value`;
  return { line, reason: `${conflict}; --overwrite keeps the later one` };
}

const isFull = ({ records, gaps }: RowSink): boolean => records.isFull || gaps.isFull;

type Totals = Required<
  Pick<ImportReport, 'records' | 'gaps' | 'stored' | 'replaced' | 'unchanged' | 'refusedCount' | 'refused'>
>;

/** Reads the rows into batches. While one is stored, the next is read. */
export async function loadRows(
  chunks: AsyncIterable<FileRows>,
  counts: RowSource['counts'],
  { reader, gridReader }: { readonly reader: RowReader; readonly gridReader?: GridReader },
  store?: (batch: Batch, moreFollow: boolean) => Promise<BulkOutcome>,
): Promise<Totals> {
  const totals = { records: 0, gaps: 0, stored: 0, replaced: 0, unchanged: 0, refusedCount: 0 };
  const unreadable: Refusal[] = [];
  const rejected: Refusal[] = [];
  function refuse(line: number, reason: string): void {
    totals.refusedCount++;
    if (unreadable.length < REFUSALS_LISTED) unreadable.push({ line, reason });
  }
  const newSink = (): RowSink => ({ records: new Batch(), gaps: new Batch(), refuse });
  let [sink, spare] = [newSink(), newSink()];
  let chunksInBatch = 0;
  let storing = Promise.resolve();

  async function storeBatch(batch: Batch, moreFollow: boolean): Promise<BulkOutcome | undefined> {
    if (!store || batch.size === 0) return undefined;
    const outcome = await store(batch, moreFollow);
    totals.refusedCount += outcome.rejectedCount;
    if (rejected.length < REFUSALS_LISTED) rejected.push(...outcome.rejected.map((one) => refusalOf(one, counts)));
    return outcome;
  }

  /** Gaps are no records, so they count neither as stored nor as unchanged. */
  async function storeBoth({ records, gaps }: RowSink, moreFollow: boolean): Promise<void> {
    const { stored = 0, replaced = 0, unchanged = 0 } = (await storeBatch(records, moreFollow)) ?? {};
    totals.stored += stored;
    totals.replaced += replaced;
    totals.unchanged += unchanged;
    await storeBatch(gaps, moreFollow);
  }

  async function handOver({ isLast = false } = {}): Promise<void> {
    await storing;
    totals.records += sink.records.size;
    totals.gaps += sink.gaps.size;
    storing = storeBoth(sink, !isLast);
    // A failure is thrown where it is next awaited, not as an unhandled rejection.
    storing.catch(() => undefined);
    [sink, spare] = [spare, sink];
    sink.records.clear();
    sink.gaps.clear();
    chunksInBatch = 0;
  }

  try {
    for await (const chunk of chunks) {
      if (chunk.grid && gridReader) {
        if (isFull(sink)) await handOver();
        gridReader.read(chunk.grid, sink);
      } else {
        for (const row of chunk.rows) {
          if (isFull(sink)) await handOver();
          reader.read(row, sink);
        }
      }
      chunksInBatch++;
      if (chunksInBatch === MOST_CHUNKS) await handOver();
    }
    await handOver({ isLast: true });
  } finally {
    await storing;
  }
  return { ...totals, refused: [...unreadable, ...rejected].sort((a, b) => a.line - b.line).slice(0, REFUSALS_LISTED) };
}
