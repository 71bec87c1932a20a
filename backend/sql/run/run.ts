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
class PlanExecution {
  constructor(
    private readonly location: SourceLocation,
    private readonly session: Session,
    private readonly signal: AbortSignal,
  ) {}

  async result(plan: SqlPlan): Promise<SqlResult> {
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
    const types = plan.columns.map(({ type }) => type);
    return { columns: plan.columns, ...(await this.rows(new QueryWriter(scans), plan, types)) };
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
    const { location, signal } = this;
    const { limits } = location;
    const sql = writer.statement(plan, BigInt(limits.resultRows) + 1n);
    signal.throwIfAborted();
    // Not streamed: a stream that fails half way just ends, as if the result were complete.
    const result = await this.session.connection.run(sql, writer.parameters).catch((error: unknown) => {
      throw explainFailure(error, location, writer.checks);
    });
    if (result.rowCount > limits.resultRows) throw limitError(limits, 'resultRows', 'the result has too many rows');
    return readRows(result, types, limits, signal);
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
