import { setImmediate } from 'node:timers/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import { reasons } from '../catalog/rules';
import { viewOf } from '../read/decode';
import { scanRows } from '../read/table-sql';
import { allColumns, columnName, columnsOf, enclosingRange, versionField } from '../segments/segment';
import { writeRun, type WrittenSegments } from '../segments/write-segments';
import type { StoredTable } from '../table';
import type { BulkOutcome, BulkRows, LoadOptions } from '../telemetry';
import { BulkAdmission } from './bulk-admission';
import { sortOpenRows, type Ordered } from './bulk-order';
import type { SortedRows } from './sorted-rows';
import { takeOut } from '../segments/take-out';
import { Verdicts } from './verdicts';

/** SQL that says whether rows `a` and `b` hold the same values. An integer equals the double that it was widened to. */
function sameValuesSql(columns: readonly string[]): string {
  const tests = columns.map((column) => {
    const [double, bigint] = ['_double', '_bigint'].map((type) => column.replace(/_(double|bigint)$/, type));
    if (double === bigint || !columns.includes(double!) || !columns.includes(bigint!)) {
      return `a.${column} IS NOT DISTINCT FROM b.${column}`;
    }
    if (column === bigint) return `(a.${bigint} = b.${bigint}) IS NOT FALSE`;
    return `coalesce(a.${double}, a.${bigint}) IS NOT DISTINCT FROM coalesce(b.${double}, b.${bigint})`;
  });
  return tests.join(' AND ');
}

/** Calls back with the place of each row whose key the row before it has, and that of the key's first row. */
function forEachRepeat({ ms, nanos, extents }: SortedRows, visit: (at: number, first: number) => void): void {
  let start = 0;
  for (const { rows } of extents) {
    for (let first = start, at = start + 1; at < start + rows; at++) {
      if (ms[at] === ms[first] && nanos[at] === nanos[first]) visit(at, first);
      else first = at;
    }
    start += rows;
  }
}

/** One call of `Session.load`. The rows go straight into a run of segments, past the journal. */
export class BulkLoad {
  private readonly verdicts: Verdicts;

  constructor(
    private readonly connection: DuckDBConnection,
    private readonly table: StoredTable,
    private readonly given: BulkRows,
    private readonly options: LoadOptions,
  ) {
    this.verdicts = new Verdicts(given.line);
  }

  /** Must run in the table's turn. */
  async run(): Promise<BulkOutcome> {
    const { table, given, verdicts } = this;
    table.checkExists();
    const { typing, overwrite } = this.options;
    const admitted = new BulkAdmission(table, given, verdicts, typing ?? 'strict').run();
    await setImmediate();
    const ordered = sortOpenRows(table, given, admitted, verdicts);
    if (overwrite) this.keepLastOfRepeated(ordered);
    await this.compareWithStored(ordered);
    if (!overwrite) this.keepFirstOfRepeated(ordered);

    if (verdicts.openCount > 0) {
      const isWhole = verdicts.openCount === ordered.sorted.length;
      const open = isWhole ? ordered : sortOpenRows(table, given, admitted, verdicts);
      await (verdicts.replacing.size > 0 ? this.replaceStored(open) : this.add(open));
    }
    const { replaced, ...outcome } = verdicts.outcome();
    table.context.metrics.count({
      stored: outcome.stored + replaced,
      unchanged: outcome.unchanged,
      rejected: outcome.rejectedCount,
    });
    return overwrite ? { ...outcome, replaced } : outcome;
  }

  private async add({ sorted }: Ordered): Promise<void> {
    await this.table.compactor.addLoaded(await this.writeRun(sorted), this.options.moreFollow);
  }

  /** Adds the rows and takes out the records that have their keys, in one commit. */
  private async replaceStored({ sorted, order }: Ordered): Promise<void> {
    const { connection, table, verdicts } = this;
    // At version 1, the record would give way to a resend of the value that it corrects.
    order.forEach((row, place) => {
      const version = verdicts.replacing.get(row) ?? 1n;
      if (version > 1n) sorted.column(columnName(versionField)).set(place, version);
    });
    const { extents } = sorted;
    const rows = await sorted.stage(connection, []);
    await table.compactor.revise('overwrite', async (_connection, draft) => {
      await takeOut(connection, table, { sql: rows, extents }, draft);
      const written = await this.writeRun(sorted);
      draft.added.push(...written.segments);
      return { ...draft, grown: written.seriesKeys };
    });
    table.schema.markSaved();
    for (const { id } of extents) table.schema.index.byId.get(id)!.forgetNewest();
    table.compactor.inBackground(table.compactor.merge());
  }

  private writeRun(sorted: SortedRows): Promise<WrittenSegments> {
    const { context, compactor } = this.table;
    return writeRun(context.files, sorted, compactor.nextRun());
  }

  /** Judges the rows whose key the table has already. */
  private async compareWithStored({ sorted, order }: Ordered): Promise<void> {
    const { connection, table } = this;
    const { byId } = table.schema.index;
    const late = sorted.extents.filter(({ id, fromMs }) => fromMs <= byId.get(id)!.newestMs);
    if (late.length === 0) return;
    const range = enclosingRange(late);
    const seriesKeys = late.map(({ id }) => byId.get(id)!);
    const columns = allColumns(
      seriesKeys.flatMap(({ series }) => series.map(({ field }) => ({ columns: columnsOf(field) }))),
    );
    const version = columnName(versionField);
    const stored = await scanRows(connection, table, {
      seriesKeys: new Set(seriesKeys),
      range,
      columns: [...columns, version],
    });
    const met = await connection.run(
      `SELECT position, coalesce(${version}, 1), ${sameValuesSql(columns)}
       FROM (${await sorted.stage(connection, columns, true)}) a JOIN (${stored}) b USING (track, ms, nanos)`,
    );
    for (let at = 0; at < met.chunkCount; at++) {
      const chunk = met.getChunk(at);
      const [versions, isSame] = [viewOf(chunk, 1, BigInt64Array), viewOf(chunk, 2, Uint8Array)];
      viewOf(chunk, 0, Int32Array).forEach((position, row) => {
        this.judge(order[position]!, versions[row]!, isSame[row] === 1);
      });
      // The views point into the chunk, which must not be collected before this.
      chunk.reset();
    }
  }

  private judge(row: number, storedVersion: bigint, isSame: boolean): void {
    const { verdicts } = this;
    const { overwrite } = this.options;
    if (!overwrite && storedVersion > 1n) verdicts.reject(row, reasons.lowerVersion);
    else if (isSame) verdicts.skip(row);
    else if (overwrite) verdicts.replace(row, storedVersion);
    else verdicts.reject(row, reasons.sameVersion);
  }

  private keepFirstOfRepeated({ sorted, order }: Ordered): void {
    forEachRepeat(sorted, (at, first) => {
      if (sorted.haveSameValues(first, at)) this.verdicts.skip(order[at]!);
      else this.verdicts.rejectRepeat(order[at]!, order[first]!);
    });
  }

  /** A later load overwrites an earlier one, and the result must not depend on where a file is cut into loads. */
  private keepLastOfRepeated({ sorted, order }: Ordered): void {
    forEachRepeat(sorted, (at) => {
      if (sorted.haveSameValues(at - 1, at)) this.verdicts.skip(order[at - 1]!);
      else this.verdicts.supersede(order[at - 1]!);
    });
  }
}
