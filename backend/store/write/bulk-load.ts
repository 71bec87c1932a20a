import { setImmediate } from 'node:timers/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import { reasons } from '../catalog/rules';
import { viewOf } from '../read/decode';
import { scanRows } from '../read/table-sql';
import { allColumns, columnName, columnsOf, enclosingRange, versionField } from '../segments/segment';
import { writeSegments } from '../segments/write-segments';
import type { StoredTable } from '../table';
import type { BulkOutcome, BulkRows } from '../telemetry';
import { BulkAdmission } from './bulk-admission';
import { sortOpenRows, type Ordered } from './bulk-order';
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

/** One call of `Session.load`. The rows go straight into a run of segments, past the journal. */
export class BulkLoad {
  private readonly verdicts: Verdicts;

  constructor(
    private readonly connection: DuckDBConnection,
    private readonly table: StoredTable,
    private readonly given: BulkRows,
    private readonly lenient: boolean,
  ) {
    this.verdicts = new Verdicts(given.line);
  }

  /** Must run in the table's turn. */
  async run(): Promise<BulkOutcome> {
    const { connection, table, given, verdicts } = this;
    table.checkExists();
    const admitted = new BulkAdmission(table, given, verdicts, this.lenient).run();
    await setImmediate();
    const ordered = sortOpenRows(table, given, admitted, verdicts);
    await this.leaveStored(ordered);
    this.leaveRepeated(ordered);

    if (verdicts.openCount > 0) {
      const isWhole = verdicts.openCount === ordered.sorted.length;
      const { sorted } = isWhole ? ordered : sortOpenRows(table, given, admitted, verdicts);
      const { columns, extents } = sorted;
      const source = {
        rows: await sorted.stage(connection, columns),
        columns,
        extents,
        run: table.compactor.nextRun(),
      };
      await table.compactor.addLoaded(await writeSegments(connection, table.context.files, source));
    }
    const outcome = verdicts.outcome();
    table.context.metrics.count({
      stored: outcome.stored,
      unchanged: outcome.unchanged,
      rejected: outcome.rejectedCount,
    });
    return outcome;
  }

  /** Leaves out the rows whose key the table has already. */
  private async leaveStored({ sorted, order }: Ordered): Promise<void> {
    const { connection, table, verdicts } = this;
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
      `SELECT position, ${version} IS NOT NULL, ${sameValuesSql(columns)}
       FROM (${await sorted.stage(connection, columns, true)}) a JOIN (${stored}) b USING (track, ms, nanos)`,
    );
    for (let at = 0; at < met.chunkCount; at++) {
      const chunk = met.getChunk(at);
      const [isNewer, isSame] = [viewOf(chunk, 1, Uint8Array), viewOf(chunk, 2, Uint8Array)];
      viewOf(chunk, 0, Int32Array).forEach((position, row) => {
        if (!isNewer[row] && isSame[row]) verdicts.skip(order[position]!);
        else verdicts.reject(order[position]!, isNewer[row] ? reasons.lowerVersion : reasons.sameVersion);
      });
      // The views point into the chunk, which must not be collected before this.
      chunk.reset();
    }
  }

  /** Of rows that share a key, leaves out all but the first. */
  private leaveRepeated({ sorted, order }: Ordered): void {
    const { ms, nanos } = sorted;
    let start = 0;
    for (const { rows } of sorted.extents) {
      for (let first = start, at = start + 1; at < start + rows; at++) {
        if (ms[at] !== ms[first] || nanos[at] !== nanos[first]) first = at;
        else if (sorted.haveSameValues(first, at)) this.verdicts.skip(order[at]!);
        else this.verdicts.reject(order[at]!, reasons.sameVersion);
      }
      start += rows;
    }
  }
}
