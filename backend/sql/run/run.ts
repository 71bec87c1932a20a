import type { DuckDBMaterializedResult } from '@duckdb/node-api';
import { limitError } from '../../contract/limits';
import type { Session, Telemetry } from '../../store/telemetry';
import { QueryWriter, type ScanSql } from '../generate/query-writer';
import type { SqlPlan, Relation, TableScan, SqlTerm } from '../plan';
import { prune } from '../prune';
import type { SqlResult } from '../result';
import type { SourceLocation } from '../source-location';
import type { SqlType, SqlValue } from '../types';
import { explainFailure } from './failures';
import { withMemoryLimit } from './memory-watch';
import { readRows } from './rows';

/** One plan, run in one session. */
export class PlanExecution {
  constructor(
    private readonly location: SourceLocation,
    private readonly session: Session,
    private readonly signal: AbortSignal,
  ) {}

  async result(plan: SqlPlan): Promise<SqlResult> {
    const types = plan.columns.map(({ type }) => type);
    return { columns: plan.columns, ...(await this.rows(await this.writerOf(plan), plan, types)) };
  }

  /** Puts all the rows into a new temporary table, given as its name and those of its columns. */
  async into(table: string, plan: SqlPlan): Promise<void> {
    const writer = await this.writerOf(plan);
    await this.run(`CREATE TEMP TABLE ${table} AS ${writer.statement(plan)}`, writer);
  }

  private async writerOf(plan: SqlPlan): Promise<QueryWriter> {
    const scans = new Map<TableScan, ScanSql>();
    for (const [scan, pruning] of await prune(plan, (terms) => this.evaluate(terms))) {
      const all = [...scan.columns];
      const used = all.filter(([slot]) => plan.used.has(slot));
      const read = new Map(used.length > 0 ? used : all.filter(([, { role }]) => role === 'TIMESTAMP'));
      scans.set(scan, {
        select: await this.session.scan(scan.table, [...read.values()], pruning),
        slots: [...read.keys()],
      });
    }
    return new QueryWriter(scans);
  }

  /** The values of some timestamps that depend on no row. */
  private async evaluate(times: readonly SqlTerm[]): Promise<readonly SqlValue[]> {
    const outputs = times.map((term, at) => ({
      term,
      slot: { kind: 'slot', type: term.type, name: `v${at}` } as const,
    }));
    const root: Relation = { kind: 'projection', outputs };
    const { rows } = await this.rows(
      new QueryWriter(),
      { root, named: [], references: [] },
      times.map(({ type }) => type),
    );
    return rows[0]!;
  }

  private async rows(
    writer: QueryWriter,
    plan: Parameters<QueryWriter['statement']>[0],
    types: readonly SqlType[],
  ): ReturnType<typeof readRows> {
    const { limits } = this.location;
    const result = await this.run(writer.statement(plan, BigInt(limits.resultRows) + 1n), writer);
    if (result.rowCount > limits.resultRows) throw limitError(limits, 'resultRows', 'the result has too many rows');
    return readRows(result, types, limits, this.signal);
  }

  private async run(sql: string, { parameters, checks }: QueryWriter): Promise<DuckDBMaterializedResult> {
    this.signal.throwIfAborted();
    // Not streamed: a stream that fails half way just ends, as if the result were complete.
    return this.session.connection.run(sql, parameters).catch((error: unknown) => {
      throw explainFailure(error, this.location, checks);
    });
  }
}

export function runPlan(
  location: SourceLocation,
  telemetry: Telemetry,
  plan: SqlPlan,
  outer: AbortSignal,
): Promise<SqlResult> {
  return withMemoryLimit(location.limits, outer, (signal) =>
    telemetry.withSession((session) => new PlanExecution(location, session, signal).result(plan), signal),
  );
}
