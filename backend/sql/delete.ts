import { limitError, type Limits } from '../contract/limits';
import { formatIsoTime, nanosOf } from '../contract/time';
import { parseTimestreamCondition } from '../language/timestream/parser';
import type { TableName } from '../store/record';
import type { DroppedName, Session, Telemetry } from '../store/telemetry';
import { planSelection } from './check/query';
import { withMemoryLimit } from './run/memory-watch';
import { PlanExecution } from './run/run';
import { SourceLocation } from './source-location';
import { typeWarnings } from './type-warnings';

const SELECTED = 'selected';

/** The records of a table for which a condition in Timestream SQL is true. */
interface RecordSelection extends TableName {
  readonly where: string;
}

export interface DeleteReport {
  /** How many records the condition selected. */
  readonly records: number;
  readonly earliest?: string;
  readonly latest?: string;
  /** False if they were only counted. */
  readonly deleted: boolean;
  readonly dropped: readonly DroppedName[];
  /** Why the condition may not select what its author meant. */
  readonly notices: readonly string[];
}

type Selected = Omit<DeleteReport, 'deleted' | 'dropped'>;

/** Puts the keys of the selected records into the session's table `SELECTED`. */
async function select(
  { where, database, table }: RecordSelection,
  telemetry: Telemetry,
  limits: Limits,
  session: Session,
  signal: AbortSignal,
): Promise<Selected> {
  // Throws for a missing table, which is no fault at a position in the condition.
  telemetry.definitions.table({ database, table });
  const condition = parseTimestreamCondition(where, limits);
  const location = new SourceLocation(where, limits, nanosOf(Date.now()), condition.span);
  const plan = planSelection(location, telemetry, { database, table }, condition);
  await new PlanExecution(location, session, signal).into(`${SELECTED} (track, time)`, plan);

  const summary = await session.connection.runAndReadAll(`SELECT count(*), min(time), max(time) FROM ${SELECTED}`);
  const [records, earliest, latest] = summary.getRows()[0] as [bigint, bigint, bigint];
  const times = records > 0n && { earliest: formatIsoTime(earliest), latest: formatIsoTime(latest) };
  return { records: Number(records), ...times, notices: typeWarnings(plan) };
}

/** What `deleteWhere` would delete now. */
export function countWhere(
  selection: RecordSelection,
  telemetry: Telemetry,
  limits: Limits,
  outer: AbortSignal,
): Promise<DeleteReport> {
  return withMemoryLimit(limits, outer, async (signal) => {
    const work = (session: Session): Promise<Selected> => select(selection, telemetry, limits, session, signal);
    return { ...(await telemetry.withSession(work, signal)), deleted: false, dropped: [] };
  });
}

/** Deletes all the selected records, or throws and deletes none. Only the selecting has a time limit. */
export function deleteWhere(
  selection: RecordSelection,
  telemetry: Telemetry,
  limits: Limits,
  outer: AbortSignal,
): Promise<DeleteReport> {
  const timeout = new AbortController();
  const timeOut = (): void =>
    timeout.abort(limitError(limits, 'queryTimeoutMs', 'the condition took too long', { kind: 'timeout' }));

  async function deleteIn(session: Session, signal: AbortSignal): Promise<DeleteReport> {
    let selected: Selected;
    const dropped = await session.delete(selection, async () => {
      const timer = setTimeout(timeOut, limits.queryTimeoutMs);
      selected = await select(selection, telemetry, limits, session, signal).finally(() => clearTimeout(timer));
      return SELECTED;
    });
    return { ...selected!, deleted: true, dropped };
  }

  return withMemoryLimit(limits, AbortSignal.any([outer, timeout.signal]), (signal) =>
    telemetry.withSession((session) => deleteIn(session, signal), signal),
  );
}
