import type { Limits } from '../contract/limits';
import { nanosOf } from '../contract/time';
import { parseTimestream } from '../language/timestream/parser';
import type { Telemetry } from '../store/telemetry';
import { planQuery } from './check/query';
import { describeTable, show } from './metadata';
import type { SqlResult } from './result';
import { runPlan } from './run/run';
import { SourceLocation } from './source-location';
import { typeWarnings } from './type-warnings';

/** A statement that has passed its checks. */
export interface PreparedSql extends Pick<SqlResult, 'columns'> {
  /** An aborted signal stops it, and it then throws the signal's reason. */
  run(signal: AbortSignal): Promise<SqlResult>;
  /** Why the result may not be what its author meant, by the tables as they are now. */
  warnings(): string[];
}

/** Parses and checks a statement in Timestream SQL against the local store. Throws a positioned error. */
export function prepareSql(text: string, telemetry: Telemetry, limits: Limits): PreparedSql {
  const statement = parseTimestream(text, limits);
  const location = new SourceLocation(text, limits, nanosOf(Date.now()), statement.span);
  if (statement.kind === 'query') {
    const plan = planQuery(location, telemetry, statement);
    return {
      columns: plan.columns,
      run: (signal) => runPlan(location, telemetry, plan, signal),
      warnings: () => typeWarnings(plan),
    };
  }
  const result =
    statement.kind === 'show' ? show(location, telemetry, statement) : describeTable(location, telemetry, statement);
  return { columns: result.columns, run: () => Promise.resolve(result), warnings: () => [] };
}
