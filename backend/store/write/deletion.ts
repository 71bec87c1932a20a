import type { DuckDBConnection } from '@duckdb/node-api';
import type { SchemaRemoval } from '../catalog/schema';
import { gapSeriesOf, type SeriesKey, type StoredSeries } from '../catalog/series-key';
import type { Replacement } from '../segments/compactor';
import { allColumns, columnsOf, covers, fieldSql, hasField, keyFilter, type Segment } from '../segments/segment';
import type { StoredTable } from '../table';
import type { DroppedName } from '../telemetry';
import { keptRowsSql, takeOut, type RowKeys } from '../segments/take-out';

function idsOf(series: readonly StoredSeries[]): number[] {
  return [...new Set(series.map(({ seriesKey }) => seriesKey.id))].sort((a, b) => a - b);
}

/** One call of `Session.delete`. The keys to delete stay in DuckDB, which spills them if they are many. */
export class Deletion {
  private readonly keysSql: string;
  private removal?: SchemaRemoval;

  /** `selected` is a temporary table of `track` and `time`. */
  constructor(
    private readonly connection: DuckDBConnection,
    private readonly table: StoredTable,
    private readonly selected: string,
  ) {
    this.keysSql = `SELECT track::INTEGER AS track, time // 1000000 AS ms, (time % 1000000)::INTEGER AS nanos
      FROM ${selected}`;
  }

  /** Must run in the table's turn, the same in which the records were selected. */
  async run(): Promise<readonly DroppedName[]> {
    const { table } = this;
    const seriesKeys = (await this.extents()).map(({ id }) => table.schema.index.byId.get(id)!);
    if (seriesKeys.length === 0) return [];
    await table.compactor.revise('delete', (_connection, draft) => this.prepare(seriesKeys, draft));
    for (const seriesKey of seriesKeys) seriesKey.forgetNewest();
    this.removal?.apply();
    return this.removal?.dropped ?? [];
  }

  private async prepare(seriesKeys: readonly SeriesKey[], draft: Replacement): Promise<Replacement> {
    const { connection, table } = this;
    const { keptFromMs } = table.snapshot();
    const emptied = await this.emptiedSeries(seriesKeys, keptFromMs);
    if (emptied.length > 0) {
      // A series that goes must leave no row, since its numbers may be given to another.
      const gaps = gapSeriesOf(emptied);
      await this.selectToo(gaps, Number.MAX_SAFE_INTEGER);
      await this.selectToo(emptied, keptFromMs);
      this.removal = table.schema.planRemoval(new Set([...emptied, ...gaps]));
    }
    await takeOut(connection, table, { sql: this.keysSql, extents: await this.extents() }, draft);
    return { ...draft, alongside: this.removal?.changes };
  }

  private async extents(): Promise<RowKeys['extents']> {
    const result = await this.connection.runAndReadAll(
      `SELECT track, min(ms), max(ms) FROM (${this.keysSql}) GROUP BY track`,
    );
    return result.getRows().map(([id, from, to]) => ({ id: Number(id), fromMs: Number(from), toMs: Number(to) }));
  }

  /** Adds to the selection the rows that the keys of some series have before a time. */
  private async selectToo(series: readonly StoredSeries[], beforeMs: number): Promise<void> {
    const { segments, context } = this.table;
    const ids = idsOf(series);
    const holders = segments.filter((segment) => segment.fromMs < beforeMs && ids.some((id) => covers(segment, id)));
    if (holders.length === 0) return;
    const rows = await context.files.rowsSql(holders, [], `${keyFilter(ids)} AND ms < ${beforeMs}`);
    await this.connection.run(`INSERT INTO ${this.selected} SELECT track, ms * 1000000 + nanos FROM (${rows})`);
  }

  /**
   * The series that will have no point. Upserts and expiry leave such series too, and one of those must not keep the
   * type of a measure or an attribute whose last record goes now.
   */
  private async emptiedSeries(seriesKeys: readonly SeriesKey[], keptFromMs: number): Promise<StoredSeries[]> {
    const touched = new Set(seriesKeys.flatMap(({ series }) => series));
    const emptied = await this.withoutPoints([...touched], keptFromMs);
    const fields = new Set(emptied.map(({ field }) => field));
    const measures = new Set(emptied.map(({ seriesKey }) => seriesKey.measure));
    const kin = this.table.schema.index.series.filter(
      (series) => !touched.has(series) && (fields.has(series.field) || measures.has(series.seriesKey.measure)),
    );
    return [...emptied, ...(await this.withoutPoints(kin, keptFromMs))];
  }

  /** Looks for a point of each series that stays, from the newest segment back, where most show one at once. */
  private async withoutPoints(series: readonly StoredSeries[], keptFromMs: number): Promise<readonly StoredSeries[]> {
    let unseen = series;
    for (const segment of this.table.segments.toSorted((a, b) => b.toMs - a.toMs)) {
      const sought = unseen.filter(({ seriesKey, field }) => covers(segment, seriesKey.id) && hasField(segment, field));
      if (sought.length === 0) continue;
      const found = await this.withPointsIn(segment, sought, keptFromMs).catch((error: unknown) => {
        // Damage must not stop a delete elsewhere, and what the segment may hold keeps its type.
        if (this.table.context.files.isDamaged(segment)) return sought;
        throw error;
      });
      const seen = new Set(found);
      unseen = unseen.filter((one) => !seen.has(one));
    }
    return unseen;
  }

  private async withPointsIn(
    segment: Segment,
    series: readonly StoredSeries[],
    keptFromMs: number,
  ): Promise<StoredSeries[]> {
    const fields = [...new Set(series.map(({ field }) => field))];
    // The fields of single measures share their columns.
    const tests = [...new Set(fields.map(fieldSql))];
    const columns = allColumns(fields.map((field) => ({ columns: columnsOf(field) })));
    const condition = `${keyFilter(idsOf(series))} AND ms >= ${keptFromMs}`;
    const rows = await this.table.context.files.rowsSql([segment], columns, condition);
    const result = await this.connection.runAndReadAll(
      `SELECT track, ${tests.map((value) => `count(${value}) > 0`).join()}
       FROM (${keptRowsSql(rows, segment, this.keysSql)}) GROUP BY track`,
    );
    const filledByKey = new Map(result.getRows().map(([id, ...filled]) => [id, filled]));
    return series.filter(({ seriesKey, field }) => filledByKey.get(seriesKey.id)?.[tests.indexOf(fieldSql(field))]);
  }
}
